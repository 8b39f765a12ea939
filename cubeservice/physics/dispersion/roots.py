"""The wavenumber of one numbered mode."""

import math
from typing import NamedTuple

import numpy as np

from cubeservice.physics.dispersion.basis import NODES
from cubeservice.physics.dispersion.column import Column
from cubeservice.physics.dispersion.compiled import compiled
from cubeservice.physics.dispersion.matrices import factorise, inverse_step, ocean_load

_TOLERANCE = 1e-8  # relative change of k at which inverse iteration has settled
_NEAR = 2e-5  # how close to the root the last factorisation must be
_FIRST_LOAD = 1 / np.sqrt(1 + np.arange(2 * NODES))  # of no symmetry, and so orthogonal to no mode


class Wave(NamedTuple):
    """A mode that is sought."""

    love: bool
    mode: int
    omega: float
    softening: float  # moduli are M (1 + softening / Q) at this frequency


@compiled
def find_root(
    elements: np.ndarray, column: Column, wave: Wave, k: float, least: float
) -> tuple[float, float]:
    """Mode `wave.mode` from a guess k: its k and its energy's slope in k, with its shape in the elements.

    Inverse iteration proposes, and counting decides: a root is accepted only between two trials that
    have exactly `mode` and `mode + 1` slower modes. Returns k = 0 if the mode lies below `least`.
    """
    mode = wave.mode
    free = wave.love and column.on_fluid and elements[len(elements) - 1].bottom == column.bottom
    for e in range(len(elements)):
        for n in range(2 * NODES):
            elements[e].load[n] = _FIRST_LOAD[n] / (1 + e)
    low, high, at_low, at_high = least, math.inf, -1, -1
    estimate = 0.0
    for trial in range(200):
        ocean, ocean_slope, count = 0.0, 0.0, 0
        if not wave.love:
            ocean, ocean_slope, _, count = ocean_load(column, elements[0].radius[0], wave.omega, k)
        count += factorise(elements, k, ocean, free, wave.love)
        if count > mode:
            low, at_low = k, count
        elif k <= least:
            return 0.0, 0.0
        else:
            high, at_high = k, count

        proposal = 0.0
        collapsed = high - low < 1e-12 * k  # two modes coincide to rounding
        if mode <= count <= mode + 1 or collapsed:
            change = slope = math.inf
            for _ in range(4):
                step, slope = inverse_step(elements, k, ocean_slope, wave.love)
                change, estimate = abs(k + step - estimate), k + step
                if change < (_TOLERANCE if abs(step) < _NEAR * k else _NEAR) * k:
                    break
            isolated = at_low == mode + 1 and at_high == mode
            if collapsed:
                return k, slope
            if low - _TOLERANCE * k <= estimate <= high + _TOLERANCE * k:
                # A root on the bracket's very edge may be the neighbour's, until a count beyond it says not.
                on_low, on_high = estimate < low + _TOLERANCE * k, estimate > high - _TOLERANCE * k
                inside = not (on_low or on_high) or high - low < 30 * _TOLERANCE * k
                if isolated and inside and change < _TOLERANCE * k and abs(estimate - k) < _NEAR * k:
                    return estimate, slope
                # Overshoot a little, so that the next count closes the bracket from the other side.
                overshoot = max(change / 2, 10 * _TOLERANCE * k)
                upwards = on_low or (at_high != mode and not on_high)
                proposal = estimate + (overshoot if upwards else -overshoot)
        if low < proposal < high and (trial < 6 or trial % 3):
            k = proposal
        elif at_low < 0:
            k = least
        else:
            k = min((low + high) / 2, 1.2 * low)
    return math.nan, math.nan
