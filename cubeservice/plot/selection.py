"""Which variable and level of a cube a figure shows, and what kind of figure that makes."""

from typing import Literal

import numpy as np
import xarray as xr

from cubeservice.cube.access import depth_of
from cubeservice.errors import InvalidCubeError, ParameterError, choose
from cubeservice.plot.cells import cell_edges
from cubeservice.plot.flags import flag_of

Kind = Literal["map", "points", "section", "profile", "curve"]

DEFAULT_DEPTH = 100.0  # km
_FIRST_CHOICES = ("temperature", "lithosphere_thickness", "vs", "vsv", "vp", "dvs", "dvp")
_COMPANIONS = ("lithosphere_thickness", "moho_depth")
_FEW_LEVELS = 100  # a table of points with no more depths than this is a stack of maps


def select(
    cube: xr.Dataset | xr.DataArray, variable: str | None, *, depth: float | None, period: float | None
) -> tuple[xr.Dataset, str, Kind]:
    """The part of a cube that one figure shows, in memory, with its variable's name and its kind."""
    if isinstance(cube, xr.DataArray):
        cube = cube.to_dataset(name=cube.name or "value").assign_attrs(cube.attrs)
    name = main_variable(cube, variable)
    if not cube[name].size:
        raise InvalidCubeError(f'"{name}" has no samples to draw. Check the selection that made it.')
    if "depth" in cube.coords:
        cube = cube.assign_coords(depth=depth_of(cube).variable)
    cube = _at_level(_at_level(cube, name, "depth", depth), name, "period", period)
    cube = cube.squeeze(
        [dim for dim in cube[name].dims if cube.sizes[dim] == 1 and not _is_table(cube[name])]
    )
    kind = _kind(cube[name])
    flag = flag_of(cube, name)
    wanted = {name, f"{name}_std", None if flag is None else flag.name}
    if kind in ("section", "profile"):
        wanted.update(_COMPANIONS)
    return cube[[other for other in cube.data_vars if other in wanted]].compute(), name, kind


def drawable(cube: xr.Dataset) -> list[str]:
    """The variables that hold numbers, flags last."""
    names = [name for name, field in cube.data_vars.items() if field.dtype.kind in "fiub"]
    return [str(name) for name in sorted(names, key=lambda name: "flag_masks" in cube[name].attrs)]


def main_variable(cube: xr.Dataset, variable: str | None = None) -> str:
    """The variable asked for, or else the one that the cube is about."""
    names = drawable(cube)
    if not names:
        raise InvalidCubeError("The cube has no variable that holds numbers.")
    if variable is not None:
        return variable if variable in names else choose("variable", variable, names)
    return next((name for name in _FIRST_CHOICES if name in names), names[0])


def nearest_level(levels: np.ndarray, wanted: float | None, name: str = "depth") -> int:
    """The index of the level nearest to `wanted`: at a discontinuity, of its lower side."""
    if wanted is None:
        wanted = DEFAULT_DEPTH if name == "depth" else float(np.nanmedian(levels))
    else:
        edges = cell_edges(np.unique(levels[np.isfinite(levels)]))
        if not edges[0] <= wanted <= edges[-1]:
            raise ParameterError(
                f"{name}={wanted:g} is outside the cube. "
                f"Choose a {name} from {np.nanmin(levels):g} to {np.nanmax(levels):g}."
            )
    return levels.size - 1 - int(np.nanargmin(np.abs(levels - wanted)[::-1]))


def _at_level(cube: xr.Dataset, name: str, level: str, wanted: float | None) -> xr.Dataset:
    field = cube[name]
    if level not in field.coords:
        if wanted is not None:
            raise ParameterError(f'"{name}" has no {level}. Leave {level}= out.')
        return cube
    levels = np.atleast_1d(field[level].values)
    if _is_table(field) and field[level].dims == field.dims:
        if wanted is None and np.unique(levels).size > min(_FEW_LEVELS, levels.size / 2):
            return cube
        return cube.isel({field.dims[0]: levels == levels[nearest_level(levels, wanted, level)]})
    if wanted is None and field.ndim < 3:
        return cube
    index = nearest_level(levels, wanted, level)
    return cube.isel({level: index}) if level in field.dims else cube


def _is_table(field: xr.DataArray) -> bool:
    placed = {"latitude", "longitude"} <= set(field.coords)
    return (
        placed
        and field.ndim == 1
        and field.dims[0] != "distance"
        and (field.latitude.dims == field.longitude.dims == field.dims)
    )


def _kind(field: xr.DataArray) -> Kind:
    dims = set(field.dims)
    if _is_table(field):
        return "points"
    if dims == {"latitude", "longitude"}:
        return "map"
    if "depth" in dims and "depth" in field.coords and len(dims) <= 2:
        return "profile" if len(dims) == 1 else "section"
    if len(dims) == 1:
        return "curve"
    raise InvalidCubeError(
        f'"{field.name}" has dimensions ({", ".join(map(str, field.dims))}), which make no map, section or '
        "profile. Select along the others with .sel, or open the file with cubeservice.open_cube."
    )
