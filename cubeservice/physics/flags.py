"""The bits that the conversion kernels set."""

from enum import IntFlag


class TemperatureFlag(IntFlag):
    """The bits of `temperature_flag`. NO_DATA, OUTSIDE_DEPTH_RANGE and CRUST exclude all others."""

    NO_DATA = 1
    TOO_FAST = 2
    TOO_SLOW = 4
    CRUST = 8
    OUTSIDE_DEPTH_RANGE = 16
    ABOVE_SOLIDUS = 32
    EXTRAPOLATED = 64
