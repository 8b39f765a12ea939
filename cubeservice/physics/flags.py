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


class LithosphereFlag(IntFlag):
    """The bits of `lithosphere_thickness_flag`."""

    NO_DATA = 1
    SHALLOWER_THAN_TOP = 2
    DEEPER_THAN_BOTTOM = 4
    MULTIPLE_CROSSINGS = 8


class PropertyFlag(IntFlag):
    """The bits of a property computed from temperature, in the places that TemperatureFlag gives them."""

    NO_DATA = 1
    TOO_COLD = 2
    TOO_HOT = 4
    CRUST = 8
    OUTSIDE_DEPTH_RANGE = 16
    ABOVE_SOLIDUS = 32
    EXTRAPOLATED = 64
