"""The rows of a table as a grid, a grid with gaps, a 1-D model, or scattered points."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.variables import POINT
from cubeservice.errors import LimitError
from cubeservice.io import limits
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.nodes import completed, eastward, is_evenly_spaced, merged, snapped, wrapped
from cubeservice.io.rules.ordering import GRID_AXES, order_axes
from cubeservice.io.rules.repeats import resolve_repeats
from cubeservice.io.vocabulary import quantity_named
from cubeservice.physics.constants import Array

# The share of a lattice's nodes that rows must fill to be a grid: any lattice, and an evenly spaced one.
_DENSE = 0.6
_SPARSE = 0.1
_MAPS = ("moho_depth", "lithosphere_thickness", "heat_flow", "seafloor_age")
_ROWS_PER_LINE = 4  # on average along each parallel and meridian of a sparse grid


@dataclass
class _Axis:
    """The distinct values of a column, ascending, and which of them each row has."""

    nodes: Array
    codes: NDArray[np.intp]


def arrange_rows(table: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The table as a grid if its rows are the nodes of one, or else as points."""
    table = _placed_rows(table, reading)
    names = [name for name in GRID_AXES if name in table.coords and table[name].dims == (POINT,)]
    is_map = "latitude" in names
    layout = reading.hints.layout or (None if reading.lines is not None else "points")
    if is_map and layout != "points" and (layout == "grid" or not _has_names(table)):
        if (nested := _nested_axes(table, names)) is not None:
            return _folded(table, nested, reading)
        axes = _find_axes(table, names, merge=False)
        if _share(axes) < 0.9:
            axes = _find_axes(table, names, merge=True)
        if layout == "grid" or _is_grid(axes):
            return _as_grid(table, axes, reading)
    if not is_map:
        axes = _find_axes(table, names, merge=False)
        # Many rows at each depth are measurements there, not a profile.
        are_points = reading.hints.layout == "points" or (layout != "grid" and _share(axes) > 2.5)
        return table if are_points else _as_grid(table, axes, reading)
    return table.assign_coords(longitude=(POINT, eastward(table["longitude"].values, scattered=True)))


def _placed_rows(table: xr.Dataset, reading: Reading) -> xr.Dataset:
    placed = np.ones(table.sizes[POINT], bool)
    for name in GRID_AXES:
        if name in table.coords and table[name].dims == (POINT,):
            placed &= np.isfinite(table[name].values)
    if placed.all():
        return table
    if not placed.any():
        raise reading.damaged("no row has a complete position.")
    first = reading.place(int(np.argmin(placed)))
    reading.assume(f"{(~placed).sum():,} row(s) without a position were left out, the first at {first}.")
    reading.lines = None if reading.lines is None else reading.lines[placed]
    return table.isel({POINT: placed})


def _has_names(table: xr.Dataset) -> bool:
    """Whether a column of text tells most rows apart, as the names of sites do."""
    texts = [values.values[:1000] for values in table.data_vars.values() if values.dtype.kind not in "fiub"]
    return any(len(pd.unique(text)) > max(len(text) / 2, 1) for text in texts)


def _nested_axes(table: xr.Dataset, names: list[str]) -> dict[str, Array] | None:
    """The axes from slowest to fastest, if the rows run through a whole grid as nested loops write them.

    Most large tables do, and then need no search for each row's node.
    """
    count = table.sizes[POINT]
    columns = {name: table[name].values for name in names}
    runs = {name: int(np.argmax(values != values[0])) or count for name, values in columns.items()}
    axes, span = {}, count
    for name in sorted(names, key=lambda name: -runs[name]):
        if span % runs[name]:
            return None
        nodes = columns[name][: span : runs[name]]
        cleaned = snapped(merged(wrapped(nodes) if name == "longitude" else nodes))
        repeats = columns[name].reshape(-1, len(nodes), runs[name])
        if len(np.unique(cleaned)) < len(nodes) or not (repeats == nodes[:, None]).all():
            return None
        axes[name], span = nodes.copy(), runs[name]
    return axes if span == 1 and all(values.dims == (POINT,) for values in table.values()) else None


def _folded(table: xr.Dataset, axes: dict[str, Array], reading: Reading) -> xr.Dataset:
    sizes = {name: len(values) for name, values in axes.items()}
    grids = {name: _on_axes(column, column.values, sizes) for name, column in table.data_vars.items()}
    return order_axes(xr.Dataset(grids, axes | _other_coordinates(table), table.attrs), reading)


def _other_coordinates(table: xr.Dataset) -> dict[str, xr.Variable]:
    return {str(name): values.variable for name, values in table.coords.items() if POINT not in values.dims}


def _find_axes(table: xr.Dataset, names: list[str], merge: bool) -> dict[str, _Axis]:
    axes = {}
    for name in names:
        codes, distinct = pd.factorize(table[name].values, size_hint=1024)
        distinct = snapped(merged(distinct) if merge else distinct)
        if name == "longitude":
            distinct = eastward(merged(wrapped(distinct)))
        nodes, ranks = np.unique(distinct, return_inverse=True)
        axes[name] = _Axis(nodes, ranks[codes])
    return axes


def _share(axes: dict[str, _Axis]) -> float:
    return len(next(iter(axes.values())).codes) / math.prod(len(axis.nodes) for axis in axes.values())


def _is_grid(axes: dict[str, _Axis]) -> bool:
    if _share(axes) < _SPARSE / 2:
        return False
    north, east = axes["latitude"], axes["longitude"]
    cells = north.codes * len(east.nodes) + east.codes
    visits = np.bincount(cells, minlength=len(north.nodes) * len(east.nodes))
    places = np.count_nonzero(visits)
    levels = math.prod(len(axes[name].nodes) for name in axes if name not in ("latitude", "longitude"))
    if len(cells) < places * max(_SPARSE * levels, min(0.7 * levels, 2)):
        return False  # each place has depths of its own
    if places >= _DENSE * visits.size:
        return True
    repeated = len(cells) > 1.02 * places * levels  # as sites are, when positions are rounded
    lines = max(len(north.nodes), len(east.nodes))
    is_even = is_evenly_spaced(north.nodes) and is_evenly_spaced(east.nodes)
    return bool(is_even and not repeated and places >= max(_SPARSE * visits.size, _ROWS_PER_LINE * lines))


def _with_lost_lines(axis: _Axis) -> _Axis:
    nodes = completed(axis.nodes)
    return (
        axis
        if len(nodes) == len(axis.nodes)
        else _Axis(nodes, np.searchsorted(nodes, axis.nodes)[axis.codes])
    )


def _as_grid(table: xr.Dataset, axes: dict[str, _Axis], reading: Reading) -> xr.Dataset:
    if _share(axes) < 1:
        axes = axes | {
            name: _with_lost_lines(axes[name]) for name in ("latitude", "longitude") if name in axes
        }
    nodes = {name: axis.nodes for name, axis in axes.items()}
    size = math.prod(map(len, nodes.values()))
    if size > limits.GRID_NODES or (size > 10**7 and _share(axes) < 0.01):
        raise LimitError(
            f"{reading.source.label}: {table.sizes[POINT]:,} rows would make a grid of {size:,} nodes, past "
            f"the limit. Keep them as {spell('layout', 'points')}, or interpolate them with "
            f"{spell('grid', 1)}."
        )
    codes = {name: axis.codes for name, axis in axes.items()}
    index, filled = _index(codes, nodes)
    if np.count_nonzero(filled) < len(index):
        table, codes, nodes = resolve_repeats(table.compute(), codes, nodes, index, reading)
        index, filled = _index(codes, nodes)
    if gaps := filled.size - len(index):
        _report_gaps(gaps, codes, nodes, reading)
    sizes = {name: len(values) for name, values in nodes.items()}
    grids = {name: _spread(column, index, sizes) for name, column in table.data_vars.items()}
    return xr.Dataset(grids, nodes | _other_coordinates(table), table.attrs)


def _spread(column: xr.DataArray, index: NDArray[np.intp], sizes: dict[str, int]) -> xr.Variable:
    """A column with each row at its node."""
    values, size = column.variable.transpose(..., POINT).values, math.prod(sizes.values())
    shape = (*values.shape[:-1], size)
    if len(index) == size:
        flat = np.empty(shape, values.dtype)
    elif values.dtype.kind in "fiub":
        flat = np.full(shape, np.nan, values.dtype if values.dtype.kind == "f" else float)
    else:
        flat = np.full(shape, "", object)
    flat[..., index] = values
    return _on_axes(column, flat, sizes)


def _on_axes(column: xr.DataArray, flat: np.ndarray, sizes: dict[str, int]) -> xr.Variable:
    """Values in the order of the nodes as a grid. A map that is repeated at every depth is a map again."""
    dims = (*(dim for dim in column.dims if dim != POINT), *sizes)
    grid = xr.Variable(dims, flat.reshape(*flat.shape[:-1], *sizes.values()), column.attrs, column.encoding)
    if len(sizes) > 2 and "depth" in sizes and quantity_named(column.name) in _MAPS:
        low, high = (grid.reduce(extreme.reduce, "depth", keep_attrs=True) for extreme in (np.fmin, np.fmax))
        return low if low.equals(high) else grid
    return grid


def _index(
    codes: dict[str, NDArray[np.intp]], nodes: dict[str, Array]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Each row's place in the flattened grid, and which places have a row."""
    shape = tuple(map(len, nodes.values()))
    index = np.ravel_multi_index(tuple(codes.values()), shape)
    filled = np.zeros(math.prod(shape), bool)
    filled[index] = True
    return index, filled


def _report_gaps(
    gaps: int, codes: dict[str, NDArray[np.intp]], nodes: dict[str, Array], reading: Reading
) -> None:
    rows = len(next(iter(codes.values())))
    if gaps > 1 and rows > 20 and reading.hints.layout != "grid" and _stops_short(codes, nodes):
        raise reading.ambiguous(
            f"the rows fill a grid in order but stop {gaps:,} short of its end, at "
            f"{reading.place(rows - 1)}. The file looks truncated: copy it again, or accept the gap with "
            f"{spell('layout', 'grid')}."
        )
    reading.assume(f"{gaps:,} of the grid's {gaps + rows:,} nodes have no row; they are NaN.")


def _stops_short(codes: dict[str, NDArray[np.intp]], nodes: dict[str, Array]) -> bool:
    """Whether the rows run through the grid node by node, with no gap until they end."""
    index = 0
    for name in sorted(codes, key=lambda name: np.count_nonzero(np.diff(codes[name]))):
        visited = pd.factorize(codes[name])[0]
        index = index * len(nodes[name]) + visited
    return bool((np.diff(index) == 1).all())
