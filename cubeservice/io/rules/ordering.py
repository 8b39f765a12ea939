"""The axes of a grid in ascending order, each position once."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.io.reading import Reading
from cubeservice.io.rules.nodes import eastward, merged, snapped, wrapped
from cubeservice.physics.constants import Array

GRID_AXES = ("period", "depth", "latitude", "longitude")
_COMPARED = 2**16  # values of a repeated column that are compared with its twin


def order_axes(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The grid with clean, ascending axes. Reordering is lazy."""
    for axis in [axis for axis in GRID_AXES if axis in data.dims]:
        values = data[axis].values.astype(float)
        if not np.isfinite(values).all():
            raise reading.damaged(f"the {axis} axis has missing values. The file may be damaged.")
        values = snapped(values)
        if axis == "longitude":
            values = eastward(merged(wrapped(values)))
        order = downward_order(values) if axis == "depth" else np.argsort(values, kind="stable")
        order = _without_repeats(data, axis, values, order, reading)
        data = data.isel({axis: _as_slice(order)}).assign_coords({axis: values[order]})
    return data


def downward_order(depth: Array) -> NDArray[np.intp]:
    """The order that sorts depths. A file that runs upwards gives a discontinuity's lower side first."""
    steps = np.diff(depth)
    if (steps < 0).sum() > (steps > 0).sum():
        return len(depth) - 1 - np.argsort(depth[::-1], kind="stable")
    return np.argsort(depth, kind="stable")


def _as_slice(order: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    steps = np.diff(order)
    if (steps == 1).all():
        return slice(order[0], order[-1] + 1)
    return slice(order[0], order[-1] - 1 if order[-1] else None, -1) if (steps == -1).all() else order


def _without_repeats(
    data: xr.Dataset, axis: str, values: Array, order: NDArray[np.intp], reading: Reading
) -> NDArray[np.intp]:
    repeats = np.flatnonzero(np.diff(values[order]) == 0) + 1
    if axis == "depth":
        repeats = repeats[np.isin(repeats - 1, repeats)]  # twice is a discontinuity
    if len(repeats) > max(len(values) // 4, 2):
        raise reading.damaged(f"most values of the {axis} axis are repeated. The file may be damaged.")
    order = order.copy()
    for position in repeats:
        first, second = order[position - 1], order[position]
        one, other = (_plane(data, axis, index) for index in (first, second))
        if np.isnan(one).sum() > np.isnan(other).sum():
            order[position - 1] = second
        both = ~np.isnan(one + other)
        if np.allclose(one[both], other[both], rtol=1e-4):
            continue
        raw = data[axis].values[[first, second]]
        if axis != "longitude" or abs(raw[1] - raw[0]) < 180:
            raise reading.damaged(
                f"the {axis} axis repeats {values[first]:g}, with different values each time."
            )
        kept = data[axis].values[order[position - 1]]
        reading.assume(
            f"Longitudes {raw[0]:g} and {raw[1]:g} are one meridian, but their values differ by up to "
            f"{np.abs(one - other)[both].max():.3g}; those at {kept:g} were kept."
        )
    return np.delete(order, repeats)


def _plane(data: xr.Dataset, axis: str, index: int) -> Array:
    """A bounded part of the values at one position along an axis."""
    parts = [np.empty(0)]
    for values in data.data_vars.values():
        if axis in values.dims and values.dtype.kind in "fiu":
            plane = values.variable.isel({axis: index})
            if plane.size > _COMPARED:
                plane = plane[tuple(slice(size // 2, size // 2 + 1) for size in plane.shape[:-1])]
            parts.append(np.ravel(plane.values).astype(float))
    return np.concatenate(parts)
