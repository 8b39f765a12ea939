"""Which variable and level of a cube a figure shows, and what kind of figure that makes."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import xarray as xr

from cubeservice.cube.access import depth_of
from cubeservice.cube.flags import flag_masks
from cubeservice.errors import InvalidCubeError, ParameterError, choose
from cubeservice.plot.cells import cell_edges
from cubeservice.plot.flags import flag_bits, flag_of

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
    cube = cube.squeeze(_idle_dims(cube[name]))
    kind = _kind(cube[name])
    flag = flag_of(cube, name)
    wanted = {name, f"{name}_std", None if flag is None else flag.name}
    is_vertical = kind in ("section", "profile")
    wanted.update(_COMPANIONS if is_vertical else ())
    cube = cube[[other for other in cube.data_vars if other in wanted]].compute()
    return _without_deep_mantle(cube, name) if is_vertical else cube, name, kind


def _without_deep_mantle(cube: xr.Dataset, name: str) -> xr.Dataset:
    """A whole-mantle model down to its first level that is too deep to convert. The rest would be blank."""
    flag = flag_of(cube, name)
    mask = 0 if flag is None else flag_masks(flag).get("outside_depth_range", 0)
    if flag is None or not mask:
        return cube
    field, depth = cube[name].transpose("depth", ...), cube.depth.values
    outside = (flag_bits(flag, field) & mask).reshape(len(field), -1).any(axis=1)
    known = field.notnull().values.reshape(len(field), -1).any(axis=1)
    # The same flag marks levels above the ground, which stay.
    too_deep = depth[outside & (depth > depth[known].max())] if known.any() else depth[:0]
    return cube.isel(depth=depth <= too_deep.min()) if too_deep.size else cube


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


def level_index(field: xr.DataArray, level: str, wanted: float | None) -> int | None:
    """Where the depth or period nearest to `wanted` is: at a discontinuity, its lower side.

    None if the field has no levels: it lacks the coordinate, or is a table of points scattered along it.
    """
    if level not in field.coords:
        if wanted is not None:
            raise ParameterError(f'"{field.name}" has no {level}. Leave {level}= out.')
        return None
    levels = np.atleast_1d(field[level].values)
    is_table = field[level].ndim and level not in field.dims
    distinct = np.unique(levels[np.isfinite(levels)])
    scattered = is_table and distinct.size > min(_FEW_LEVELS, levels.size / 2)
    if not distinct.size or (wanted is None and scattered):
        return None
    if wanted is None:
        wanted = DEFAULT_DEPTH if level == "depth" else float(np.median(distinct))
    elif not cell_edges(distinct)[0] <= wanted <= cell_edges(distinct)[-1]:
        raise ParameterError(
            f"{level}={wanted:g} is outside the cube. "
            f"Choose a {level} from {distinct[0]:g} to {distinct[-1]:g}."
        )
    return levels.size - 1 - int(np.nanargmin(np.abs(levels - wanted)[::-1]))


def _at_level(cube: xr.Dataset, name: str, level: str, wanted: float | None) -> xr.Dataset:
    field, index = cube[name], level_index(cube[name], level, wanted)
    if index is None or not field[level].ndim:
        return cube
    if _is_table(field):
        return cube.isel({field.dims[0]: field[level].values == field[level].values[index]})
    is_stack = field.ndim > 2 or _is_table(field.isel({field[level].dims[0]: 0}))
    return cube.isel({field[level].dims[0]: index}) if is_stack or wanted is not None else cube


def _idle_dims(field: xr.DataArray) -> list[Hashable]:
    """The dimensions of length one, except that a single point or a single cell is still a map."""
    if _is_table(field):
        return []
    is_cell = field.size == 1 and {"latitude", "longitude"} <= set(field.dims)
    kept = ("latitude", "longitude") if is_cell else ()
    return [dim for dim, size in field.sizes.items() if size == 1 and dim not in kept]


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
