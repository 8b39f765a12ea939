"""One cube's variable at the depths and places of another."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import depth_of, like
from cubeservice.cube.regrid import onto, without_coordinates
from cubeservice.errors import InvalidCubeError
from cubeservice.physics.constants import Array

_LEVEL = "_level"


def at_depths(values: xr.DataArray, depth: xr.DataArray) -> xr.DataArray:
    """`values`, which has a depth dimension, at other depths (km): linear, lazy and NaN beyond its ends."""
    levels = depth_of(values).values
    order = np.argsort(levels, kind="stable")
    stack = values.drop_vars([name for name in values.coords if "depth" in values[name].dims])
    stack = stack.rename(depth=_LEVEL)
    return xr.apply_ufunc(
        _interpolate,
        xr.DataArray(depth.data, dims=depth.dims),
        stack.chunk({_LEVEL: -1}) if stack.chunks else stack,
        input_core_dims=[[], [_LEVEL]],
        kwargs={"levels": levels[order], "order": order},
        dask="parallelized",
        output_dtypes=[values.dtype],
        keep_attrs="drop_conflicts",  # for the coordinates' sake
    )


def _interpolate(depth: Array, values: Array, levels: Array, order: NDArray[np.intp]) -> Array:
    upper = np.clip(np.searchsorted(levels, depth, side="right") - 1, 0, len(levels) - 1)
    lower = np.minimum(upper + 1, len(levels) - 1)
    span = levels[lower] - levels[upper]
    share = (depth - levels[upper]) / np.where(span > 0, span, 1)
    place = np.indices(values.shape[:-1], sparse=True)
    above, below = values[(*place, order[upper])], values[(*place, order[lower])]
    result = np.where(share == 0, above, above + share * (below - above))
    return np.where((depth >= levels[0]) & (depth <= levels[-1]), result, np.nan).astype(values.dtype)


def matched(values: xr.DataArray, cube: xr.DataArray, label: str) -> xr.DataArray:
    """`values` interpolated to the samples of `cube`, without coordinates of its own."""
    if not set(values.dims) - {"depth"} and set(cube.dims) - {"depth"}:
        raise InvalidCubeError(f"{label} is one profile. Pass a model that varies from place to place.")
    if "depth" not in values.dims:
        if "depth" in values.coords and "depth" in cube.coords and not _same_depths(values, cube):
            raise InvalidCubeError(f"{label} is at other depths than the cube. Pass it with all its depths.")
        result = onto(values, cube, label=label)
    elif "depth" in cube.dims:
        result = onto(at_depths(values, depth_of(cube)), cube, label=label)
    else:  # each place may have a depth of its own
        columns = onto(values, cube, label=label).assign_coords(depth=values["depth"].variable)
        result = at_depths(columns, depth_of(cube))
    return like(without_coordinates(result, cube), cube)


def _same_depths(first: xr.DataArray, second: xr.DataArray) -> bool:
    ours, theirs = depth_of(first).variable, depth_of(second).variable
    if any(ours.sizes.get(dim, size) != size for dim, size in theirs.sizes.items()):
        return False
    return bool(ours.chunks or theirs.chunks) or bool((abs(ours - theirs) < 1e-3).all())
