"""A bounded sample of a variable, from which its unit and its fill values are judged."""

import math

import numpy as np
import xarray as xr

from cubeservice.physics.constants import Array

_WHOLE = 2**18  # values that are read entire
_WINDOWS = 12
_WINDOW = 2**15


def sample(values: xr.DataArray) -> Array:
    """Finite values from all over the variable: all of a small one, and windows of a large one."""
    variable = values.variable
    if "sample" not in variable.encoding:
        if variable.size <= _WHOLE:
            found = _finite(variable)
        elif variable._in_memory:
            flat = variable.values.ravel()
            found = _finite(xr.Variable("point", flat[:: _prime_above(flat.size // _WHOLE)]))
        else:
            found = np.concatenate([_finite(variable[window]) for window in _windows(variable.shape)])
        if variable.size > _WHOLE and len(np.unique(found[:: len(found) // 4096 + 1])) < 3:
            found = np.append(found, _first_with_data(variable))
        variable.encoding["sample"] = found
    return variable.encoding["sample"]


def _finite(variable: xr.Variable) -> Array:
    found = np.asarray(variable.compute(scheduler="synchronous").values).ravel()
    found = found if found.dtype.kind == "f" else found.astype(float)
    return found[np.isfinite(found)]


def _prime_above(number: int) -> int:
    """A stride that shares no factor with the rows of a grid, and so visits every column."""
    while any(number % factor == 0 for factor in range(2, math.isqrt(number) + 1)) or number < 2:
        number += 1
    return number


def _windows(shape: tuple[int, ...]) -> list[tuple[slice, ...]]:
    """Small blocks from the first level to the last, each at another place on the map."""
    sides = [1] * max(len(shape) - 2, 0) + [round(_WINDOW ** (1 / min(len(shape), 2)))] * min(len(shape), 2)
    windows = []
    for step in range(_WINDOWS):
        places = [(step * (1, 5, 7, 11)[axis % 4] + 6 * bool(axis)) % _WINDOWS for axis in range(len(shape))]
        starts = [
            max(size - side, 0) * place // (_WINDOWS - 1)
            for size, side, place in zip(shape, sides, places, strict=True)
        ]
        windows.append(tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True)))
    return windows


def _first_with_data(variable: xr.Variable) -> Array:
    """For a variable that is mostly gaps: thinned slabs, from the middle outwards, until one has data."""
    length, rest = variable.shape[0], variable.size // variable.shape[0]
    rows = max(8 * _WHOLE // rest, 1)
    stride = math.ceil(max(rest / (8 * _WHOLE), 1) ** (1 / max(variable.ndim - 1, 1)))
    for start in sorted(range(0, length, rows), key=lambda start: abs(start - length / 2))[:_WINDOWS]:
        slab = (slice(start, start + rows), *[slice(None, None, stride)] * (variable.ndim - 1))
        found = np.unique(_finite(variable[slab]))
        if len(found) > 2:
            return found[:: len(found) // _WHOLE + 1]
    return np.empty(0, variable.dtype if variable.dtype.kind == "f" else float)
