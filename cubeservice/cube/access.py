"""Taking variables and coordinates from a caller's xarray object, in the table's units."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from cubeservice.cube.units import in_table_units
from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import InvalidCubeError, MissingVariableError, suggestion

Cube = xr.Dataset | xr.DataArray


def as_dataset(cube: Cube, name: str | None = None) -> xr.Dataset:
    """A Dataset as it is, or a DataArray as one. `name` is given to an array that the table cannot name."""
    if isinstance(cube, xr.Dataset):
        return cube
    if not isinstance(cube, xr.DataArray):
        raise InvalidCubeError(f"Expected an xarray Dataset or DataArray, not {type(cube).__name__}.")
    label = cube.name if cube.name in VARIABLES or name is None else name
    if label is None:
        raise InvalidCubeError('The array has no name, so its quantity is unknown. Name it: .rename("vs").')
    return cube.to_dataset(name=label).assign_attrs(cube.attrs)


def variable(cube: Cube, name: str) -> xr.DataArray:
    """A variable or coordinate of the table, as floats in the table's unit, lazily."""
    return in_table_units(raw_variable(cube, name), name)


def raw_variable(cube: Cube, name: str) -> xr.DataArray:
    """A variable or coordinate with its own unit and attributes, and NaN for its declared fill value."""
    if name in cube.coords:
        return cube[name]
    dataset = as_dataset(cube, name) if name not in ("depth", "latitude", "longitude") else cube
    names = [str(key) for key in (dataset.variables if isinstance(dataset, xr.Dataset) else dataset.coords)]
    if name not in names:
        raise MissingVariableError(
            f'There is no "{name}" here, only: {", ".join(names) or "nothing"}.{suggestion(name, names)} '
            f'Rename the one that holds it with .rename({{"old": "{name}"}}), or add it with '
            f".assign_coords({name}=...)."
        )
    return decoded(dataset[name])


def decoded(values: xr.DataArray) -> xr.DataArray:
    """Apply the packing attributes that remain on data opened with mask_and_scale=False."""
    if not {"_FillValue", "missing_value", "scale_factor", "add_offset"} & set(values.attrs):
        return values
    unpacked = xr.conventions.decode_cf_variable(
        values.name, values.variable, decode_times=False, decode_timedelta=False
    )
    return xr.DataArray(unpacked, coords=values.coords, name=values.name)


def depth_of(cube: Cube) -> xr.DataArray:
    """Depth in km, positive down, as float64 on the caller's own coordinates."""
    raw = raw_variable(cube, "depth")
    depth = in_table_units(raw.astype(float) if raw.dtype.kind in "fiu" else raw, "depth")
    return -depth if str(raw.attrs.get("positive", "")).lower() == "up" else depth


def is_lazy(cube: Cube) -> bool:
    """Whether any data variable is held by Dask."""
    arrays = cube.data_vars.values() if isinstance(cube, xr.Dataset) else [cube]
    return any(array.chunks is not None for array in arrays)


def chunks_of(cube: Cube) -> dict[str, tuple[int, ...]]:
    """The chunk sizes of each dimension, taken from the first lazy variable that has it."""
    arrays = list(cube.data_vars.values()) if isinstance(cube, xr.Dataset) else [cube]
    return {str(dim): size for array in reversed(arrays) for dim, size in array.variable.chunksizes.items()}


def like(values: xr.DataArray, cube: Cube) -> xr.DataArray:
    """`values` in the chunks of `cube` if that is lazy, and in memory if it is not."""
    if not is_lazy(cube):
        return values.compute()
    chunks = {dim: size for dim, size in chunks_of(cube).items() if dim in values.dims}
    bare = values.variable.to_base_variable()
    return xr.DataArray(bare.chunk(chunks) if chunks else bare, coords=values.coords, name=values.name)


def whole_along(values: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """`values` with one chunk along `dim`. Other chunks are never merged, so a column reads only its own."""
    if values.chunks is None or len(values.variable.chunksizes[dim]) == 1:
        return values
    import dask

    joined = values.variable.chunk({dim: -1})
    largest = np.prod(joined.data.chunksize) * values.dtype.itemsize
    if largest > dask.utils.parse_bytes(dask.config.get("array.chunk-size")):
        joined = values.variable.chunk(dict.fromkeys(values.dims, "auto") | {dim: -1})
    return values.copy(data=joined.data)


def is_number(value: object) -> bool:
    """Whether `value` is one real number, of Python or NumPy."""
    scalar = isinstance(value, int | float | np.number) or (isinstance(value, np.ndarray) and not value.ndim)
    return scalar and np.asarray(value).dtype.kind in "fiu"
