"""The rules that keep a sample from being converted, shared by both kernels."""

import numpy as np
from numba import njit

from cubeservice.physics.constants import KM
from cubeservice.physics.flags import TemperatureFlag
from cubeservice.physics.laws.base import DEEPEST, SHALLOWEST

NO_DATA, TOO_FAST, TOO_SLOW, CRUST, OUTSIDE, ABOVE_SOLIDUS, EXTRAPOLATED = map(int, TemperatureFlag)
NO_TEMPERATURE = NO_DATA | TOO_FAST | TOO_SLOW | CRUST | OUTSIDE

# Without a Moho, rock this slow (m/s) and this shallow is taken for crust.
CRUSTAL_VELOCITY = {"S": 4000.0, "P": 7400.0}
DEEPEST_CRUST = 80 * KM


@njit(inline="always", cache=True)
def sample_flag(velocity: float, depth: float, moho: float, crustal_velocity: float, converted: int) -> int:
    """The flag of one sample: `converted`, unless it is missing, out of range or crust.

    An unknown Moho is NaN. A velocity of zero is water in the crust, and a fill value beneath it.
    There are no branches, so that the loops that call this are vectorised.
    """
    too_slow_for_mantle = (velocity < crustal_velocity) & (depth < DEEPEST_CRUST)
    crust = (depth < moho) | ((moho != moho) & too_slow_for_mantle)
    present = ((velocity > 0) | ((velocity == 0) & crust)) & (velocity < np.inf) & (depth == depth)
    flag = CRUST if crust else converted
    flag = OUTSIDE if (depth > DEEPEST) | (depth < SHALLOWEST) else flag
    return flag if present else NO_DATA
