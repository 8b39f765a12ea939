"""Numbers that stand for missing data without having been declared."""

import numpy as np
from numpy.typing import NDArray

from cubeservice.physics.constants import Array

_NINES = (99, 999, 9999, 99_999, 999_999, 9_999_999, 99_999_999)
_FRACTIONS = (99.9, 99.99, 99.999, 999.9, 999.99, 999.999, 9999.9, 9999.99, 9999.999, 99_999.9, 99_999.99)
_OTHERS = (-9.99, -9.999, -999.25, -12345, -8888)
_INTEGER_LIMITS = (32767, -32767, -32768, 65535, 2**31 - 1, -(2**31) + 1, -(2**31))
SENTINELS = np.array(
    [*(sign * value for value in (*_NINES, *_FRACTIONS) for sign in (1, -1)), *_OTHERS, *_INTEGER_LIMITS]
)
#: No quantity of the solid Earth comes near this, while netCDF's default fill and Surfer's blank pass it.
HUGE = 1e29


def is_among(values: Array, numbers: Array | tuple[float, ...]) -> NDArray[np.bool_]:
    """Where `values` equal one of `numbers`, whether those were stored in single or double precision."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.append(numbers, np.asarray(numbers, "f4")))


def ordinary_values(sample: Array, also: tuple[float, ...] = (0, -1)) -> Array:
    """The distinct values of a sample that cannot be fills. However common a fill is, it counts once."""
    distinct = np.unique(sample)
    return distinct[~is_among(distinct, (*SENTINELS, *also)) & (np.abs(distinct) < HUGE)].astype(float)


def undeclared_fills(sample: Array) -> tuple[float, ...]:
    """The sentinels that are fills in this variable.

    9999 m/s is a real velocity and 999 °C a real temperature, so a sentinel counts only if it lies far
    beyond or below all other values, or is commoner than all its neighbours together.
    """
    distinct = np.unique(sample)
    others = ordinary_values(distinct, also=())
    reach = float(np.abs(others).max()) if len(others) else 0.0
    suspects = distinct[is_among(distinct, SENTINELS)]
    present = SENTINELS[np.isin(SENTINELS.astype("f4"), suspects.astype("f4"))]
    fills = []
    for value in map(float, SENTINELS):
        size = abs(value)
        is_far = size > 2 * reach and (
            size >= 9999 or (value in present and (size >= 999 or len(others) > 5))
        )
        is_far_below = value <= -99 and value in present and len(others) > 5 and others[0] > value / 2
        if is_far or is_far_below or (size >= 999 and value in present and _stands_out(value, sample)):
            fills.append(value)
    return tuple(fills)


def wild_perturbations(sample: Array) -> tuple[float, ...]:
    """The one or two numbers, such as 1000 or 1e20, that pass 100% and dwarf all the others."""
    distinct = ordinary_values(sample, also=())
    is_wild = np.abs(distinct) >= 100
    wild, tame = distinct[is_wild], distinct[~is_wild]
    stand_apart = 0 < len(wild) <= 2 and len(tame) > 5 and np.abs(wild).min() > 3 * np.abs(tame).max()
    return tuple(map(float, wild)) if stand_apart else ()


def _stands_out(value: float, sample: Array) -> bool:
    count = np.count_nonzero(is_among(sample, (value,)))
    near = np.count_nonzero(np.abs(sample - value) < 0.005 * abs(value)) - count
    return bool(count > (near if abs(value) >= 9999 or value < 0 else 5 * near + 2))
