"""Maps carried onto the positions of another cube."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, decoded, is_number, like, raw_variable, variable
from cubeservice.cube.sphere import wrap_longitude
from cubeservice.cube.units import in_table_units
from cubeservice.cube.variables import POINT
from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.physics.constants import Array

_HORIZONTAL = ("latitude", "longitude")
_SHORT_NAMES = {"lat": "latitude", "lon": "longitude"}


def map_argument(value: Any, cube: Cube, name: str, option: str) -> xr.DataArray:
    """An option that is a number or a map, on the positions of `cube`, in the table's unit for `name`."""
    values = as_map(value, cube, name, option)
    return values if is_number(value) else onto(values, cube, label=option)


def as_map(value: Any, cube: Cube, name: str, option: str) -> xr.DataArray:
    """An option that is a number or a map, on its own grid, in the table's unit for `name`.

    A Dataset gives its variable `name`, or its only one, and a plain array has a value for each place
    of `cube`. `option` is what errors call the argument.
    """
    if is_number(value):
        if not np.isfinite(value):
            raise ParameterError(f"{option}={value} is not a finite number.")
        return xr.DataArray(float(value))
    if isinstance(value, xr.Dataset):
        only = [str(key) for key in value.data_vars]
        value = value[only[0]] if len(only) == 1 and name not in only else raw_variable(value, name)
    places = {dim: size for dim, size in cube.sizes.items() if dim != "depth"}
    if not isinstance(value, xr.DataArray):
        if getattr(value, "shape", None) != tuple(places.values()):
            raise ParameterError(
                f"{option}= takes a number, an xarray map with latitude and longitude, or an array of shape "
                f"{tuple(places.values())}, not this {type(value).__name__}. Open a file with "
                "cubeservice.open_cube first."
            )
        value = xr.DataArray(value.to_numpy() if hasattr(value, "to_numpy") else value, dims=list(places))
    kept = {*places, *_HORIZONTAL, *_SHORT_NAMES, POINT}
    single = [dim for dim, size in value.sizes.items() if size == 1 and dim not in kept]  # a time or a band
    return in_table_units(decoded(value.squeeze(single, drop=True)), name, option)


def with_full_names(source: xr.DataArray, cube: Cube) -> xr.DataArray:
    """`source` with lat and lon spelt out, unless `cube` has them short too."""
    short = {
        old: new for old, new in _SHORT_NAMES.items() if old in source.coords and new not in source.coords
    }
    return source.rename({old: new for old, new in short.items() if old not in cube.dims})


def onto(source: xr.DataArray, cube: Cube, *, nearest: bool = False, label: str = "map") -> xr.DataArray:
    """A map at the latitudes and longitudes of `cube`: bilinear, or the nearest node for categories.

    The map reaches half a cell past its outer nodes, closes round the globe, and is NaN elsewhere.
    Its other dimensions are kept. The result is lazy if `cube` is, and carries no coordinates
    on the dimensions of `cube`, so that it combines with it by position.
    """
    source = with_full_names(source, cube)
    if "depth" in source.dims and source.sizes["depth"] != cube.sizes.get("depth", source.sizes["depth"]):
        raise InvalidCubeError(
            f"{label} has other depths than the cube. Select one, or use .interp_like(cube)."
        )
    if _shares_positions(source, cube):
        return like(without_coordinates(source, cube), cube)
    if not all(axis in source.dims and axis in source.coords for axis in _HORIZONTAL):
        raise InvalidCubeError(
            f"{label} has dimensions {source.dims}, which neither match the cube's nor form a grid. Give "
            "both of them coordinates named latitude and longitude; scattered points must be gridded first."
        )
    if not source.sizes["latitude"] * source.sizes["longitude"]:
        raise InvalidCubeError(f"{label} is empty. A slice must run the same way as its axis.")
    rows, latitudes = ascending(variable(source, "latitude").values)
    columns, longitudes = eastward(variable(source, "longitude").values)
    grid = source.reset_coords(drop=True).drop_vars(_HORIZONTAL).rename(latitude="_row", longitude="_column")
    grid = grid.chunk(_row=-1, _column=-1) if grid.chunks else grid
    latitude, longitude = (like(xr.DataArray(variable(cube, axis).variable), cube) for axis in _HORIZONTAL)
    result = xr.apply_ufunc(
        _sample,
        grid,
        latitude,
        longitude,
        input_core_dims=[["_row", "_column"], [], []],
        kwargs={"rows": (rows, latitudes), "columns": (columns, longitudes), "nearest": nearest},
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )
    return like(result, cube)


def without_coordinates(values: xr.DataArray, cube: Cube) -> xr.DataArray:
    """`values` with no coordinate that could clash with those of `cube`."""
    own = [name for name in values.indexes if name not in cube.dims]
    return xr.DataArray(values.variable.to_base_variable(), {name: values[name].variable for name in own})


def _shares_positions(source: xr.DataArray, cube: Cube) -> bool:
    if any(cube.sizes.get(dim) != size for dim, size in source.sizes.items() if dim != "depth"):
        return False
    for axis in {*_HORIZONTAL, *source.dims} - {"depth", POINT}:
        if axis in source.coords and source[axis].ndim and axis in cube.coords:
            ours, theirs = source[axis].variable, cube[axis].variable
            if ours.chunks is None and theirs.chunks is None and not ours.equals(theirs):
                return False
    return True


def ascending(axis: Array) -> tuple[NDArray[np.intp], Array]:
    nodes, order = np.unique(axis.astype(float), return_index=True)
    return order, nodes


def eastward(longitude: Array) -> tuple[NDArray[np.intp], Array]:
    """Columns in order from the map's western edge. A global map ends with its first column again."""
    order, nodes = ascending(longitude)
    if abs(nodes[-1] - nodes[0] - 360) < 1e-4:
        return order, nodes
    order, nodes = ascending(np.round(wrap_longitude(longitude), 6))
    gaps = np.diff(nodes, append=nodes[0] + 360)
    widest = int(gaps.argmax())
    if len(nodes) > 2 and gaps[widest] <= 1.5 * np.delete(gaps, widest).max():
        return np.append(order, order[0]), np.append(nodes, nodes[0] + 360)
    order, nodes = np.roll(order, -widest - 1), np.roll(nodes, -widest - 1)
    return order, np.where(nodes < nodes[0], nodes + 360, nodes)


def neighbours(order: NDArray[np.intp], nodes: Array, at: Array, nearest: bool) -> list[tuple[Any, Array]]:
    """The two nodes round each position with their weights, which are zero off the map."""
    first, last = (nodes[1] - nodes[0], nodes[-1] - nodes[-2]) if len(nodes) > 1 else (0.0, 0.0)
    inside = (at >= nodes[0] - first / 2 - 1e-5) & (at <= nodes[-1] + last / 2 + 1e-5)
    index = np.interp(np.where(inside, at, nodes[0]), nodes, np.arange(len(nodes)))
    index = np.round(index) if nearest else index
    below = index.astype(np.intp)
    above = np.minimum(below + 1, len(nodes) - 1)
    return [(order[below], (1 - index + below) * inside), (order[above], (index - below) * inside)]


def _sample(
    grid: Array,
    latitude: Array,
    longitude: Array,
    rows: tuple[NDArray[np.intp], Array],
    columns: tuple[NDArray[np.intp], Array],
    nearest: bool,
) -> Array:
    nodes = columns[1]
    longitude = wrap_longitude(longitude, west=(nodes[0] + nodes[-1]) / 2 - 180)
    leading = np.indices(grid.shape[:-2], sparse=True)
    total, weight = np.zeros(()), np.zeros(())
    for row, row_weight in neighbours(*rows, np.asarray(latitude, dtype=float), nearest):
        for column, column_weight in neighbours(*columns, longitude, nearest):
            corner = grid[(*leading, row, column)]
            known = np.isfinite(corner)
            total = total + np.where(known, corner, 0) * row_weight * column_weight
            weight = weight + known * row_weight * column_weight
    # Beside a gap, a place takes its value from the nodes that exist if they carry half the weight.
    return np.where(weight >= 0.5, total / np.maximum(weight, 0.5), np.nan)
