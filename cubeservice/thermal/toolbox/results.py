"""Running an array kernel on xarray objects, and labelling what it returns."""

from collections.abc import Callable, Iterable, Mapping
from enum import IntFlag
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from cubeservice.cube.flags import flag_attributes

Flags = NDArray[np.uint8]

_SAMPLES_PER_SLAB = 200_000


def first_flag(conditions: Mapping[IntFlag, Any]) -> Flags:
    """For each sample, the first of the flags whose condition holds, or 0."""
    return np.select(list(conditions.values()), [np.uint8(flag) for flag in conditions], np.uint8(0))


def every_flag(conditions: Mapping[IntFlag, Any]) -> Flags:
    """For each sample, all the flags whose conditions hold."""
    return np.asarray(sum(np.uint8(flag) * holds for flag, holds in conditions.items()), dtype=np.uint8)


def any_missing(*arrays: Any) -> NDArray[np.bool_]:
    """Where any of the arrays, which broadcast, is NaN or infinite."""
    return ~reduce(np.logical_and, map(np.isfinite, arrays))


def flagged_dataset(
    kernel: Callable[..., tuple[NDArray, ...]],
    inputs: list[xr.DataArray],
    outputs: Mapping[str, dict[str, Any]],
    flags: type[IntFlag],
    flag_of: str,
    dtype: DTypeLike,
    core_dims: list[list[str]] | None = None,
) -> xr.Dataset:
    """Lazily apply a kernel that returns one array for each of `outputs`, then their flags.

    `outputs` holds each variable's attributes, and the flag variable is named `<flag_of>_flag`.
    """
    flag_name = f"{flag_of}_flag"
    attributes = {name: attrs | {"ancillary_variables": flag_name} for name, attrs in outputs.items()}
    attributes[flag_name] = flag_attributes(flags, flag_of)
    dtypes = [dtype] * len(outputs) + [np.uint8]

    def typed(*arrays: NDArray) -> tuple[NDArray, ...]:
        with np.errstate(invalid="ignore", over="ignore"):  # bad input is flagged, not warned of
            found = kernel(*(np.asarray(array, dtype=float) for array in arrays))
            return tuple(np.asarray(x, dtype=kind) for x, kind in zip(found, dtypes, strict=True))

    results = xr.apply_ufunc(
        typed if core_dims else partial(_in_slabs, typed),
        *inputs,
        input_core_dims=core_dims,
        output_core_dims=[[]] * len(dtypes),
        dask="parallelized",
        output_dtypes=dtypes,
        keep_attrs="override",  # for the coordinates' sake
    )
    for result, attrs in zip(results, attributes.values(), strict=True):
        result.attrs = attrs
    return xr.Dataset(dict(zip(attributes, results, strict=True)))


def _in_slabs(kernel: Callable[..., tuple[NDArray, ...]], *arrays: NDArray) -> tuple[NDArray, ...]:
    """Run an elementwise kernel on halves of halves of its input, which keeps its temporaries small."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    if np.prod(shape) <= _SAMPLES_PER_SLAB:
        return kernel(*arrays)
    axis = int(np.argmax(shape)) - len(shape)
    halves = [
        np.array_split(x, 2, axis) if np.ndim(x) >= -axis and x.shape[axis] > 1 else (x, x) for x in arrays
    ]
    first, second = (_in_slabs(kernel, *half) for half in zip(*halves, strict=True))
    return tuple(np.concatenate(pair, axis) for pair in zip(first, second, strict=True))


def credited(result: xr.Dataset, references: Iterable[str] = (), caveat: str = "") -> xr.Dataset:
    """`result` with more works to cite, and with a caveat on the cube and on each of its values."""
    result = result.copy()
    cited = [*references, *result.attrs["references"].splitlines()]
    result.attrs["references"] = "\n".join(dict.fromkeys(cited))
    if caveat:
        result.attrs["comment"] = f"{caveat} {result.attrs.get('comment', '')}".strip()
        for values in result.data_vars.values():
            values.attrs |= {"comment": caveat} if "ancillary_variables" in values.attrs else {}
    return result
