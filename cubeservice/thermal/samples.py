"""Running an array function over the samples of a cube, lazily if the cube is lazy."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.access import decoded
from cubeservice.cube.regrid import with_full_names
from cubeservice.errors import InvalidCubeError


def map_samples(
    function: Callable[..., tuple[Any, ...]],
    main: xr.Variable,
    others: Sequence[xr.Variable],
    dtypes: Sequence[Any],
) -> tuple[xr.Variable, ...]:
    """The two or more arrays that `function` returns for blocks of `main` and `others`, which broadcast.

    The results have the dimensions and chunks of `main`. A dimension that only the others have comes last.
    """
    main = main.to_base_variable()
    if main.chunks is None:
        others = [other.compute() for other in others]
    else:
        others = [_in_chunks(other.to_base_variable(), main.chunksizes) for other in others]
    return tuple(
        xr.apply_ufunc(
            function,
            main,
            *others,
            dask="parallelized",
            output_core_dims=[[]] * len(dtypes),
            output_dtypes=list(dtypes),
            keep_attrs=False,
        )
    )


def _in_chunks(values: xr.Variable, chunks: Mapping[Any, tuple[int, ...]]) -> xr.Variable:
    return values.chunk({dim: chunks.get(dim, -1) for dim in values.dims}) if values.ndim else values


def broadcast_argument(value: Any, template: xr.DataArray, option: str) -> xr.DataArray:
    """An array argument on the dimensions of `template`: by label if it has labels, else as in NumPy."""
    if isinstance(value, xr.DataArray):
        value = with_full_names(decoded(value), template)
        return aligned(value, template, option, value.dims)
    try:
        array: Any = value if hasattr(value, "shape") else np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise InvalidCubeError(f"{option} must be a number or an array of numbers, not {value!r:.80}.")
    trailing = template.dims[template.ndim - array.ndim :] if array.ndim <= template.ndim else None
    if trailing is not None:
        sizes = zip(trailing, array.shape, strict=True)
        if all(size in (1, template.sizes[dim]) for dim, size in sizes):
            return xr.DataArray(array, dims=trailing).squeeze(drop=True)
    if array.shape == (template.sizes.get("depth"),):
        return xr.DataArray(array, dims="depth")
    raise InvalidCubeError(
        f"{option} has shape {array.shape}, which does not broadcast against {dict(template.sizes)}. "
        "Pass a DataArray with named dimensions."
    )


def aligned(value: xr.DataArray, template: xr.DataArray, option: str, dims: Sequence[Any]) -> xr.DataArray:
    """`value` in the order of `template` along those of `dims` that it has."""
    for dim in [dim for dim in dims if dim in value.dims]:
        if dim in value.indexes and dim in template.coords and template[dim].chunks is None:
            ours, theirs = value[dim].variable, template[dim].variable
            if ours.dims == theirs.dims and ours.shape == theirs.shape and _same(ours.values, theirs.values):
                continue
            try:
                value = value.sel({dim: theirs.to_base_variable()})
            except (KeyError, ValueError, TypeError, pd.errors.InvalidIndexError) as error:
                raise InvalidCubeError(
                    f"{option} is not given at every {dim} of the cube. "
                    "Interpolate it first, with .interp_like(cube)."
                ) from error
        elif template.sizes.get(dim, value.sizes[dim]) != value.sizes[dim]:
            raise InvalidCubeError(
                f"{option} has {value.sizes[dim]} values along {dim}, and the cube {template.sizes[dim]}. "
                "Give it the cube's coordinates."
            )
    return value


def _same(ours: Any, theirs: Any) -> bool:
    numeric = ours.dtype.kind in "fiu" and theirs.dtype.kind in "fiu"
    return bool(np.allclose(ours, theirs, rtol=1e-6, atol=1e-6) if numeric else np.array_equal(ours, theirs))
