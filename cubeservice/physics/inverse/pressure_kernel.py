"""A short cut for many samples of one rock, each at its own pressure.

It interpolates between the tables of the two nearest pressures on a lattice, and leaves to an exact
solver the few samples for which that would be inexact or could change a flag.
"""

import numpy as np
from numba import njit

from cubeservice.physics.constants import GPA, ZERO_CELSIUS, Array
from cubeservice.physics.inverse.tables import CELLS, InverseTables

STEP = GPA / 16
LATTICE = np.arange(0, 14 * GPA + STEP, STEP)
TOLERANCE = 0.04  # K
_NEAR_SOLIDUS = 0.1  # K
_ROWS = len(LATTICE) - 1

# The work space is one array of rows at fixed offsets, which proves to the compiler that none overlap.
# _WITHIN, _START and _RISE each have a row for the lower pressure, and the next for the higher.
_BLOCK = 256
_SPEED, _SHARE, _SOLIDUS, _RESULT, _FASTEST, _SLOWEST, _PER_VELOCITY = range(0, 7 * _BLOCK, _BLOCK)
_WITHIN, _START, _RISE, _END = range(7 * _BLOCK, 15 * _BLOCK, 2 * _BLOCK)


@njit(nogil=True, cache=True, error_model="numpy")
def interpolate_pressures(velocity: Array, pressure: Array, solidus: Array, tables: InverseTables) -> Array:
    """Temperature (K) of each sample: -inf if too fast, +inf if too slow, NaN if it is left unsolved."""
    result = np.empty(len(velocity))
    w, limits, cells = np.zeros(_END), tables.limits.ravel(), tables.cells.ravel()
    row, cell = np.zeros(_BLOCK, np.uint32), np.zeros(_BLOCK, np.uint32)
    lines = np.empty(_BLOCK, np.uint64)
    pairs = lines.view(np.float32)
    for first in range(0, len(velocity), _BLOCK):
        block = slice(first, first + _BLOCK)
        speeds, pressures, melting, kelvin = velocity[block], pressure[block], solidus[block], result[block]
        if len(speeds) < _BLOCK:
            row[:] = 0  # the rest of the last block is looked up too, and must stay inside the tables
        for i in range(len(speeds)):
            w[_SPEED + i], w[_SOLIDUS + i] = speeds[i], melting[i]
        for i in range(len(speeds)):
            along = pressures[i] * (1 / STEP)
            on_lattice = (along >= 0) & (along < _ROWS)
            below = np.int32(along if on_lattice else 0.0)
            row[i], w[_SHARE + i] = below, along - below if on_lattice else np.nan
        for side in (0, _BLOCK):
            # Look-ups stand alone in their loops, so that their cache misses overlap and the rest vectorises.
            for i in range(_BLOCK):
                at = np.uint32(4 * row[i])
                w[_FASTEST + i], w[_SLOWEST + i], w[_PER_VELOCITY + i] = (
                    limits[at],
                    limits[at + 1],
                    limits[at + 3],
                )
            within = w[_WITHIN + side : _WITHIN + side + _BLOCK]
            for i in range(_BLOCK):
                position = (w[_FASTEST + i] - w[_SPEED + i]) * w[_PER_VELOCITY + i]
                clipped = position if position > 0 else 0.0
                index = np.int32(clipped if clipped < CELLS - 1 else CELLS - 1.0)
                cell[i], row[i] = row[i] * CELLS + index, row[i] + 1
                w[_RESULT + i] = np.inf if w[_SPEED + i] < w[_SLOWEST + i] else position - index
            for i in range(_BLOCK):
                lines[i] = cells[cell[i]]
            starts, rises = w[_START + side :], w[_RISE + side :]
            for i in range(_BLOCK):
                within[i] = w[_RESULT + i]
            for i in range(_BLOCK):
                starts[i], rises[i] = pairs[2 * i], pairs[2 * i + 1]
        _blend(w)
        for i in range(len(speeds)):
            kelvin[i] = w[_RESULT + i]
    return result


@njit(inline="always", cache=True)
def _blend(w: Array) -> None:
    for i in range(_BLOCK):
        low, high = w[_WITHIN + i], w[_WITHIN + _BLOCK + i]
        low_rise, high_rise = w[_RISE + i], w[_RISE + _BLOCK + i]
        at_low = w[_START + i] + low_rise * low
        change = w[_START + _BLOCK + i] + high_rise * high - at_low
        value = at_low + change * w[_SHARE + i] + ZERO_CELSIUS
        # The two slopes differ as much as the curve bends between the two temperatures.
        straight = abs(change * (high_rise - low_rise)) <= 4 * TOLERANCE * low_rise
        inside = (low >= 0) & (low <= 1) & (high >= 0) & (high <= 1)
        value = value if straight & inside & (abs(value - w[_SOLIDUS + i]) > _NEAR_SOLIDUS) else np.nan
        value = -np.inf if (low < 0) & (high < 0) else value
        value = np.inf if (low == np.inf) & (high == np.inf) else value
        w[_RESULT + i] = value if w[_SHARE + i] >= 0 else np.nan
