"""Where columns of temperature cross an isotherm."""

from typing import Any

import numpy as np
from numba import njit

from cubeservice.physics.constants import KM, Array
from cubeservice.physics.flags import LithosphereFlag, TemperatureFlag

SEARCH_STARTS_ABOVE = 100 * KM
_NO_DATA, _SHALLOWER, _DEEPER, _MULTIPLE = map(int, LithosphereFlag)
_TOO_FAST, _TOO_SLOW = int(TemperatureFlag.TOO_FAST), int(TemperatureFlag.TOO_SLOW)


@njit(nogil=True, cache=True, error_model="numpy")
def isotherm_depth(temperature: Array, flags: Any, depth: Array, isotherm: Array) -> tuple[Array, Any]:
    """Depth (m) and flag of the crossing in each column of `temperature` (°C), which is (level, column).

    `depth` ascends and `isotherm` has a value for each level. The search goes down from the coldest
    sample in the top 100 km, because crust that leaks into the top of a model looks hot. A column
    without a crossing gets the depth that bounds it.
    """
    levels, columns = temperature.shape
    result, result_flags = np.empty(columns), np.empty(columns, np.uint8)
    excess, known = np.empty(levels), np.empty(levels)
    for column in range(columns):
        count, start, coldest = 0, 0, np.inf
        for level in range(levels):
            value, flag = float(temperature[level, column]), flags[level, column]
            value = 0.0 if flag & _TOO_FAST else 2000.0 if flag & _TOO_SLOW else value
            if abs(value) < np.inf:
                if depth[level] <= SEARCH_STARTS_ABOVE and value < coldest:
                    start, coldest = count, value
                excess[count], known[count] = value - isotherm[level], depth[level]
                count += 1
        result[column], result_flags[column] = _crossing(excess, known, start, count)
    return result, result_flags


@njit(inline="always", cache=True, error_model="numpy")
def _crossing(excess: Array, depth: Array, start: int, count: int) -> tuple[float, int]:
    if count == 0:
        return np.nan, _NO_DATA
    if excess[start] > 0:
        return depth[0], _SHALLOWER
    below = start
    while below < count and excess[below] < 0:
        below += 1
    if below == count:
        return depth[count - 1], _DEEPER
    crossing = depth[below]
    if below > start:
        crossing -= (depth[below] - depth[below - 1]) * excess[below] / (excess[below] - excess[below - 1])
    cools_again = False
    for level in range(below + 1, count):
        cools_again |= excess[level] < 0
    return crossing, _MULTIPLE if cools_again else 0
