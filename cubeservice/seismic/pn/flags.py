"""Why a pick was left out of the fit, or says less than it seems to."""

from enum import IntFlag


class PickFlag(IntFlag):
    """The bits of `residual_flag`. A pick has at most one, and only `unchecked` picks are in the fit."""

    INVALID = 1
    DUPLICATE = 2
    OUTSIDE_DISTANCE_RANGE = 4
    OUTLIER = 8
    DISCONNECTED = 16
    UNCHECKED = 32
