"""Variables as Dask arrays, ordered (period, depth, latitude, longitude)."""

import math

import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.rules.ordering import GRID_AXES
from cubeservice.io.vocabulary import is_volumetric

CHUNK_VALUES = 2**22
_CHUNK_DEPTHS = 16  # as in the store, so that writing one gathers no more than it must


def in_dask(data: xr.Dataset) -> xr.Dataset:
    """The dataset with its variables in Dask and its coordinates in memory."""
    cube = data.copy()
    for name, values in data.variables.items():
        variable = values.copy(deep=False)
        stored = variable.encoding.get("preferred_chunks", {})
        variable.encoding = {}
        if variable.chunks is None and name in data.data_vars:
            cube[name] = xr.DataArray(variable).chunk(_chunks(variable, stored)).variable
        elif variable.chunks is None:
            cube.variables[name].load()
    return cube


def as_cube_arrays(data: xr.Dataset) -> xr.Dataset:
    """The dataset in Dask and in order, with the level of a lone slice as an axis of length one."""
    cube = in_dask(data)
    for axis in ("depth", "period"):
        if axis in cube.coords and not cube[axis].ndim and "latitude" in cube.dims:
            level = cube[axis].item()
            cube = cube.drop_vars(axis).assign_coords({axis: [level]})
            layered = [name for name in cube.data_vars if is_volumetric(name)] if axis == "depth" else []
            for name in layered or cube.data_vars:
                cube[name] = cube.variables[name].set_dims((axis, *cube[name].dims))
    return cube.transpose(..., *GRID_AXES, POINT, missing_dims="ignore")


def _chunks(variable: xr.Variable, stored: dict) -> dict:
    """Whole multiples of the file's own chunks, grown along the axes that are contiguous on disk."""
    chunks = {
        dim: min(size, stored[dim] if isinstance(stored.get(dim), int) else 1)
        for dim, size in variable.sizes.items()
    }
    if "depth" in chunks and math.prod(chunks.values()) * _CHUNK_DEPTHS <= CHUNK_VALUES * chunks["depth"]:
        chunks["depth"] *= max(_CHUNK_DEPTHS // chunks["depth"], 1)
    for dim, size in reversed(list(variable.sizes.items())):
        chunks[dim] = min(size, chunks[dim])
        others = math.prod(min(length, variable.sizes[other]) for other, length in chunks.items())
        chunks[dim] = min(size, chunks[dim] * max(CHUNK_VALUES // others, 1))
    return chunks
