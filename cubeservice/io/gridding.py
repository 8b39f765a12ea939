"""Scattered points onto a regular grid, one level at a time."""

import math
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.sphere import unit_vectors
from cubeservice.cube.variables import POINT
from cubeservice.errors import LimitError, ParameterError
from cubeservice.io import limits
from cubeservice.io.hints import spell
from cubeservice.io.rules.nodes import eastward
from cubeservice.physics.constants import Array

_MOST_LEVELS = 2000
_LEVEL_NODES = 50_000_000
#: A node further from every point than this many times their local spacing has no data.
_REACH = 2.0
_NEIGHBOUR = 4  # the local spacing is the distance from a point to its fourth nearest neighbour
_MARGIN = 45.0  # degrees repeated on either side of a global table, so that triangles span the seam


def grid_points(table: xr.Dataset, spacing: float) -> xr.Dataset:
    """The table interpolated linearly between its points, lazily, at each of its depths or periods.

    Points that share a position are averaged. Nodes outside the points, or in a hole much wider
    than their spacing, are NaN. Text and flags cannot be interpolated, and are left out.
    """
    import dask
    import dask.array

    latitude, longitude = table["latitude"].values, eastward(table["longitude"].values)
    is_global = np.diff(np.unique(longitude), append=longitude.min() + 360).max() < _MARGIN * 2
    axis = next((name for name in ("depth", "period") if name in table.coords), None)
    levels, which = np.unique(table[axis].values if axis else np.zeros(len(latitude)), return_inverse=True)
    if len(levels) > _MOST_LEVELS or len(latitude) < 3 * len(levels):
        raise ParameterError(
            f"The points lie at {len(levels):,} different values of {axis or 'depth'}, too few at each to "
            "make a map. Round them to levels, or skip that column with columns=."
        )
    _check_size(np.ptp(latitude), 360 if is_global else float(np.ptp(longitude)), len(levels), spacing)
    north = _nodes(latitude.min(), latitude.max(), spacing)
    east = (
        _nodes(-180, 180 - spacing / 2, spacing)
        if is_global
        else _nodes(longitude.min(), longitude.max(), spacing)
    )
    rows = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    grid = xr.Dataset(coords={"latitude": north, "longitude": east}, attrs=table.attrs)
    for name, column in table.data_vars.items():
        if column.dims == (POINT,) and column.dtype.kind in "fiu" and "flag_masks" not in column.attrs:
            values, dtype = column.values, column.dtype if column.dtype.kind == "f" else np.dtype(float)
            tasks = [
                dask.delayed(_map, pure=True)(
                    latitude[own], longitude[own], values[own].astype(dtype), north, east, is_global
                )
                for own in rows
            ]
            maps = dask.array.stack(
                [dask.array.from_delayed(task, (len(north), len(east)), dtype) for task in tasks]
            )
            dims = ("latitude", "longitude")
            grid[name] = ((axis, *dims), maps, column.attrs) if axis else (dims, maps[0], column.attrs)
    return grid.assign_coords({axis: levels}) if axis else grid


def _check_size(height: float, width: float, levels: int, spacing: float) -> None:
    nodes = (height / spacing + 1) * (width / spacing + 1)
    excess = max(nodes / _LEVEL_NODES, nodes * levels / limits.GRID_NODES)
    if excess > 1:
        coarser = float(f"{min(1.2 * spacing * math.sqrt(excess), 1):.1g}")
        raise LimitError(
            f"grid={spacing:g} would make {nodes * levels:.3g} nodes; the limit is {limits.GRID_NODES:,}, "
            f"and {_LEVEL_NODES:,} in one map. Choose a wider spacing, such as {spell('grid', coarser)}."
        )


def _nodes(low: float, high: float, spacing: float) -> Array:
    """The multiples of the spacing between two values."""
    nodes = np.arange(math.ceil(low / spacing - 1e-9), math.floor(high / spacing + 1e-9) + 1) * spacing
    if not len(nodes):
        raise ParameterError(
            f"grid={spacing:g} is wider than the points, which span {high - low:g}°. Choose a finer one."
        )
    return np.round(nodes, 10)


def _map(latitude: Array, longitude: Array, values: Array, north: Array, east: Array, is_global: bool) -> Any:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    known = np.isfinite(values)
    places, site = np.unique(np.column_stack([latitude, longitude])[known], axis=0, return_inverse=True)
    result = np.full((len(north), len(east)), np.nan, values.dtype)
    if len(places) < 3:
        return result
    means = np.bincount(site, values[known]) / np.bincount(site)
    tree = KDTree(unit_vectors(*places.T))
    local = tree.query(tree.data, [min(_NEIGHBOUR + 1, len(places))])[0][:, 0]
    # Rows of a latitude-longitude lattice crowd towards the poles, where their own spacing says little.
    reach = _REACH * np.maximum(local, np.median(local))
    if is_global:
        copies = np.concatenate([places + np.array([0, turn]) for turn in (-360, 0, 360)])
        near = np.abs(copies[:, 1]) <= 180 + 2 * _MARGIN
        places, means = copies[near], np.tile(means, 3)[near]
    try:
        interpolate = LinearNDInterpolator(places, means)
    except QhullError:  # the points lie on a line
        return result
    for row, parallel in enumerate(north):
        distance, nearest = tree.query(unit_vectors(parallel, east))
        result[row] = np.where(distance <= reach[nearest], interpolate(parallel, east), np.nan)
    return result
