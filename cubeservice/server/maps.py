"""The part of an entry that a map shows: one level, within a region, thinned to a size."""

import math
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.catalog.regions import Region
from cubeservice.cube.sphere import wrap_longitude
from cubeservice.errors import ParameterError
from cubeservice.plot.selection import level_index
from cubeservice.server import limits
from cubeservice.server.contents import LEVEL_UNITS, Slice, choose_variable, layout_of, with_companions
from cubeservice.server.views import View


def map_slice(
    view: View, show: str | None, levels: dict[str, float | None], region: str | None, size: int | None
) -> Slice:
    """`levels` gives the depth and the period wanted; `size` is the most nodes along either axis."""
    if layout_of(view.cube) == "profile":
        what = f'"{view.name}"' + (f" as {view.derivation.product.name}" if view.derivation else "")
        raise ParameterError(f"{what} is a 1-D model, so it has no map. Ask for its profile.")
    name = choose_variable(view, show)
    field, box = view.cube[name], None if region is None else Region.parse(region)
    select = _grid_selection if layout_of(view.cube) == "grid" else _table_selection
    selection, stack = select(view, field, levels, box)
    notes = _thin(selection, size, field) if size else []
    count = math.prod(len(index) for index in selection.values())
    if not count:
        raise ParameterError(f'"{view.name}" has no sample in that region. Give west,east,south,north.')
    limits.check_reply(count, "Give a region, or a size such as 1500.")
    cube = view.cut(with_companions(view.cube, name), {d: _as_slice(i) for d, i in selection.items()})
    cube = cube.squeeze([dim for dim in LEVEL_UNITS if dim in cube.dims])
    if box and "longitude" in cube.dims:
        cube = cube.assign_coords(longitude=cube.longitude.copy(data=_eastward(cube.longitude.values, box)))
    return Slice(cube, name, notes=notes, levels=stack)


def _grid_selection(
    view: View, field: xr.DataArray, levels: dict[str, float | None], box: Region | None
) -> tuple[dict[str, Any], dict[str, Any] | None]:
    selection = {dim: np.arange(field.sizes[dim]) for dim in ("latitude", "longitude")}
    if box:
        latitude, longitude = field.latitude.values, _eastward(field.longitude.values, box)
        order = np.argsort(longitude, kind="stable")
        selection["latitude"] = np.flatnonzero((latitude >= box.south) & (latitude <= box.north))
        selection["longitude"] = order[longitude[order] <= box.east]
    stack = None
    for level, wanted in levels.items():
        index = level_index(field, level, wanted)
        if level in field.dims:
            selection[level], stack = np.array([index]), _stack(level, field[level].values)
    return selection, stack


def _table_selection(
    view: View, field: xr.DataArray, levels: dict[str, float | None], box: Region | None
) -> tuple[dict[str, Any], dict[str, Any] | None]:
    limits.check_reading(field.size)
    field = field.assign_coords(view.computed(field.coords.to_dataset()).coords)
    (along,) = field.latitude.dims
    latitude, longitude = field.latitude.values, field.longitude.values
    wanted = np.isfinite(latitude + longitude)
    if box:
        wanted &= (latitude >= box.south) & (latitude <= box.north) & (_eastward(longitude, box) <= box.east)
    selection, stack = {}, None
    for level, value in levels.items():
        index = level_index(field, level, value)
        if index is None or not field[level].ndim:
            continue
        stack = _stack(level, np.unique(field[level].dropna(field[level].dims[0])))
        if level in field.dims:
            selection[level] = np.array([index])
        else:
            wanted &= field[level].values == field[level].values[index]
    return selection | {str(along): np.flatnonzero(wanted)}, stack


def _stack(level: str, values: np.ndarray) -> dict[str, Any]:
    return {"name": level, "units": LEVEL_UNITS[level], "values": values}


def _eastward(longitude: np.ndarray, box: Region) -> np.ndarray:
    return wrap_longitude(longitude, box.west)


def _thin(selection: dict[str, Any], size: int, field: xr.DataArray) -> list[str]:
    """Keep every n-th node, and say so. A table keeps as many points as a grid would keep nodes."""
    is_grid = "latitude" in field.dims
    stride = math.ceil(max(map(len, selection.values())) / (size if is_grid else size**2))
    if stride <= 1:
        return []
    selection.update({dim: index[::stride] for dim, index in selection.items()})
    return [f"Thinned to one {'node along each axis' if is_grid else 'point'} in {stride}."]


def _as_slice(index: np.ndarray) -> slice | np.ndarray:
    """Dask cuts by a slice far faster than by a list."""
    steps = np.unique(np.diff(index))
    if steps.size > 1 or (steps < 1).any():
        return index
    return slice(int(index[0]), int(index[-1]) + 1, int(steps[0]) if steps.size else 1)
