"""The arguments that the toolbox's functions share."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, is_number, raw_variable
from cubeservice.cube.regrid import map_argument
from cubeservice.errors import InvalidCubeError, ParameterError, number
from cubeservice.thermal.conditions import moho_depths

Map = float | xr.DataArray | xr.Dataset


def place_map(value: Any, positions: xr.DataArray, quantity: str, option: str) -> xr.DataArray:
    """An option with one value for each place of `positions`, in the table's unit for `quantity`."""
    return _without_levels(map_argument(value, positions, quantity, option), positions, option)


def _without_levels(values: xr.DataArray, positions: xr.DataArray, option: str) -> xr.DataArray:
    if extra := [str(dim) for dim in values.dims if dim not in positions.dims]:
        raise ParameterError(
            f"{option} varies with {extra[0]}. Pass a number, or a map with one value a place."
        )
    return values


def moho_map(moho: Map | None, cube: Cube, positions: xr.DataArray) -> xr.DataArray | None:
    """The Moho (km below sea level) at `positions`: the one given, else the cube's own, else None."""
    if moho is None and isinstance(cube, xr.Dataset) and "moho_depth" in cube.variables:
        moho = raw_variable(cube, "moho_depth")
    if moho is None:
        return None
    return _without_levels(xr.DataArray(moho_depths(moho, positions)), positions, "moho")


def surface_map(surface: Map, positions: xr.DataArray) -> xr.DataArray:
    """Depth (km) of the ground or seafloor at `positions`. A Dataset may give its `elevation` instead."""
    if isinstance(surface, xr.Dataset) and "elevation" in surface.variables:
        return -place_map(surface["elevation"], positions, "depth", "surface")
    if is_number(surface):
        number("surface", surface, -10, 12, "km below sea level")
    return place_map(surface, positions, "depth", "surface")


def refuse_mixed_depths(cube: Cube, statistic: str) -> None:
    """Raise if `cube` is a table whose points are not known to share one depth."""
    if "depth" not in cube.coords or cube["depth"].dims in ((), ("depth",)):
        return
    if cube["depth"].chunks or np.unique(cube["depth"]).size > 1:
        raise InvalidCubeError(
            f"Each point has its own depth, and a {statistic} would mix them. Select the points of one "
            'depth, then .drop_vars("depth").'
        )


def refuse_options(owner: str, **options: Any) -> None:
    """Raise if any of these options, which `owner` does not have, was given."""
    given = [name for name, value in options.items() if value is not None]
    if given:
        raise ParameterError(f"{owner} has no option {' or '.join(given)}. Leave it out.")
