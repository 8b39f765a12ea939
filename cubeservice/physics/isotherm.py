"""Where columns of temperature cross an isotherm."""

from typing import Any

import numpy as np
from numba import njit

from cubeservice.physics.constants import KM, Array
from cubeservice.physics.flags import LithosphereFlag, TemperatureFlag

SEARCH_STARTS_ABOVE = 100 * KM
_NO_DATA, _SHALLOWER, _DEEPER, _MULTIPLE = map(int, LithosphereFlag)
_TOO_FAST, _TOO_SLOW = int(TemperatureFlag.TOO_FAST), int(TemperatureFlag.TOO_SLOW)

# A block of columns is swept level by level without branches, so that the loops are vectorised. Its
# state is one array of rows at fixed offsets; levels are held as their index, and NaN means none yet.
_BLOCK = 512
_VALUE, _COLDEST, _START, _TOP, _COLD_LEVEL, _COLD, _HOT_LEVEL, _HOT, _COOLS, _END = range(
    0, 10 * _BLOCK, _BLOCK
)


@njit(nogil=True, cache=True, error_model="numpy")
def isotherm_depth(temperature: Array, flags: Any, depth: Array, isotherm: Array) -> tuple[Array, Any]:
    """Depth (m) and flag of the crossing in each column of `temperature` (°C), which is (level, column).

    `depth` ascends and `isotherm` has a value for each level. The search goes down from the coldest
    sample in the top 100 km, because crust that leaks into the top of a model looks hot. A column
    without a crossing gets the depth that bounds it.
    """
    levels, columns = temperature.shape
    result, result_flags = np.empty(columns), np.empty(columns, np.uint8)
    state = np.empty(_END, temperature.dtype)
    index, threshold = np.arange(levels).astype(temperature.dtype), isotherm.astype(temperature.dtype)
    for first in range(0, columns, _BLOCK):
        block = slice(first, first + _BLOCK)
        for i in range(_END):
            state[i] = np.nan
        for level in range(np.searchsorted(depth, SEARCH_STARTS_ABOVE, side="right")):
            _load(state, temperature[level, block], flags[level, block])
            _find_coldest(state, index[level])
        for level in range(levels):
            _load(state, temperature[level, block], flags[level, block])
            _descend(state, index[level], threshold[level])
        for i in range(min(_BLOCK, columns - first)):
            result[first + i], result_flags[first + i] = _crossing(state, i, depth)
    return result, result_flags


@njit(inline="always", cache=True)
def _load(state: Array, temperature: Array, flags: Any) -> None:
    for i in range(len(temperature)):
        value = temperature[i] if abs(temperature[i]) < np.float32(np.inf) else np.float32(np.nan)
        value = np.float32(2000) if flags[i] & _TOO_SLOW else value
        state[_VALUE + i] = np.float32(0) if flags[i] & _TOO_FAST else value


@njit(inline="always", cache=True)
def _find_coldest(state: Array, level: float) -> None:
    for i in range(_BLOCK):
        value = state[_VALUE + i]
        colder = (value == value) & (not value >= state[_COLDEST + i])
        state[_COLDEST + i] = value if colder else state[_COLDEST + i]
        state[_START + i] = level if colder else state[_START + i]


@njit(inline="always", cache=True)
def _descend(state: Array, level: float, isotherm: float) -> None:
    """Keep the last cold sample and the first hot one beneath the start."""
    for i in range(_BLOCK):
        excess = state[_VALUE + i] - isotherm
        started = not level < state[_START + i]
        crossed = state[_HOT_LEVEL + i] == state[_HOT_LEVEL + i]
        cold, hot = started & (excess < 0) & (not crossed), started & (excess >= 0) & (not crossed)
        state[_TOP + i] = (
            level if (excess == excess) & (state[_TOP + i] != state[_TOP + i]) else state[_TOP + i]
        )
        state[_COOLS + i] = level if crossed & (excess < 0) else state[_COOLS + i]
        state[_COLD_LEVEL + i] = level if cold else state[_COLD_LEVEL + i]
        state[_COLD + i] = excess if cold else state[_COLD + i]
        state[_HOT_LEVEL + i] = level if hot else state[_HOT_LEVEL + i]
        state[_HOT + i] = excess if hot else state[_HOT + i]


@njit(inline="always", cache=True, error_model="numpy")
def _crossing(state: Array, i: int, depth: Array) -> tuple[float, int]:
    cold, hot = float(state[_COLD + i]), float(state[_HOT + i])
    flag = 0 if np.isnan(state[_COOLS + i]) else _MULTIPLE
    if np.isnan(state[_TOP + i]):
        return np.nan, _NO_DATA
    if np.isnan(hot):
        return depth[int(state[_COLD_LEVEL + i])], _DEEPER
    below = depth[int(state[_HOT_LEVEL + i])]
    if np.isnan(cold):
        return (depth[int(state[_TOP + i])], _SHALLOWER) if hot > 0 else (below, flag)
    return below - (below - depth[int(state[_COLD_LEVEL + i])]) * hot / (hot - cold), flag
