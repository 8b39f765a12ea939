"""A short cut for many samples of one rock, each at its own pressure.

It interpolates between the tables of the two nearest pressures on a lattice, and leaves to the
mineral kernel the few samples for which that would be inexact or could change a flag.
"""

import numpy as np
from numba import njit

from cubeservice.physics.constants import GPA, ZERO_CELSIUS, Array
from cubeservice.physics.inverse.tables import CELLS, InverseTables

STEP = GPA / 16
LATTICE = np.arange(0, 14 * GPA + STEP, STEP)
TOLERANCE = 0.04  # K
_NEAR_SOLIDUS = 0.1  # K
_BLOCK = 512


@njit(nogil=True, cache=True, error_model="numpy")
def interpolate_pressures(velocity: Array, pressure: Array, solidus: Array, tables: InverseTables) -> Array:
    """Temperature (K) of each sample: -inf if too fast, +inf if too slow, NaN if it is left unsolved."""
    result = np.empty(len(velocity))
    limits, cells = tables.limits, tables.cells.ravel()
    cell, within = np.empty(2 * _BLOCK, np.uint32), np.empty(2 * _BLOCK)
    lines = np.empty(2 * _BLOCK, np.uint64)
    pairs = lines.view(np.float32)
    for first in range(0, len(velocity), _BLOCK):
        block = slice(first, first + _BLOCK)
        speeds, pressures, melting, kelvin = velocity[block], pressure[block], solidus[block], result[block]
        for i in range(len(speeds)):
            along = pressures[i] * (1 / STEP)
            row = np.uint32(along if 0 <= along < len(LATTICE) - 1 else 0)
            for side in range(2):
                position = (limits[row + side, 0] - speeds[i]) * limits[row + side, 3]
                index = np.uint32(min(position if position > 0 else 0.0, CELLS - 1.0))
                position = np.inf if speeds[i] < limits[row + side, 1] else position
                cell[2 * i + side], within[2 * i + side] = (row + side) * CELLS + index, position - index
        # Alone in their loop, the cache misses of these look-ups overlap.
        for i in range(2 * len(speeds)):
            lines[i] = cells[cell[i]]
        for i in range(len(speeds)):
            along = pressures[i] * (1 / STEP)
            low, high = within[2 * i], within[2 * i + 1]
            low_rise, high_rise = pairs[4 * i + 1], pairs[4 * i + 3]
            at_low = pairs[4 * i] + low_rise * low
            change = pairs[4 * i + 2] + high_rise * high - at_low
            value = at_low + change * (along - np.floor(along)) + ZERO_CELSIUS
            # The two slopes differ as much as the curve bends between the two temperatures.
            straight = abs(change * (high_rise - low_rise)) <= 4 * TOLERANCE * low_rise
            inside = (low >= 0) & (low <= 1) & (high >= 0) & (high <= 1)
            value = value if straight & inside & (abs(value - melting[i]) > _NEAR_SOLIDUS) else np.nan
            value = -np.inf if (low < 0) & (high < 0) else value
            value = np.inf if (low == np.inf) & (high == np.inf) else value
            kelvin[i] = value if (along >= 0) & (along < len(LATTICE) - 1) else np.nan
    return result
