"""The arguments that the toolbox's functions share."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, is_number, raw_variable
from cubeservice.cube.regrid import map_argument
from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.thermal.conditions import moho_depths

Map = float | xr.DataArray | xr.Dataset


def number(option: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """`value`, if it is one number within its limits."""
    if not (is_number(value) and low <= value <= high):
        limits = f"from {low:g} to {high:g} {unit}".strip()
        raise ParameterError(f"{option} must be a number {limits}, not {value!r:.80}.")
    return float(value)


def moho_map(moho: Map | None, cube: Cube, positions: xr.DataArray) -> xr.DataArray | None:
    """The Moho (km below sea level) at `positions`: the one given, else the cube's own, else None."""
    if moho is None and isinstance(cube, xr.Dataset) and "moho_depth" in cube.variables:
        moho = raw_variable(cube, "moho_depth")
    return None if moho is None else xr.DataArray(moho_depths(moho, positions))


def surface_map(surface: Map, positions: xr.DataArray) -> xr.DataArray:
    """Depth (km) of the ground or seafloor at `positions`. A Dataset may give its `elevation` instead."""
    if isinstance(surface, xr.Dataset) and "elevation" in surface.variables:
        return -map_argument(surface["elevation"], positions, "depth", "surface")
    if is_number(surface):
        number("surface", surface, -10, 12, "km below sea level")
    return map_argument(surface, positions, "depth", "surface")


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
