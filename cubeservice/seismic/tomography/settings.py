"""The options that every inversion of paths shares."""

from dataclasses import dataclass
from typing import Any

from cubeservice.errors import number

LEGENDRE_2012 = (
    "Legendre, C. P., Meier, T., Lebedev, S., Friederich, W. & Viereck-Götte, L. (2012). A shear wave "
    "velocity model of the European upper mantle from automated inversion of seismic shear and surface "
    "waveforms. Geophysical Journal International 191, 282-304."
)
MAX_PERIODS = 200
OUTLIERS = 4.0  # standard deviations


@dataclass(frozen=True)
class Settings:
    """See `invert_paths` for their meaning."""

    spacing: float
    smoothing: float | None
    damping: float | None
    outliers: float | None
    downweight: bool

    @classmethod
    def checked(
        cls, spacing: Any, smoothing: Any, damping: Any, outliers: Any, downweight: bool
    ) -> "Settings":
        """From a user's values."""
        if outliers is True:
            outliers = OUTLIERS
        return cls(
            checked_spacing(spacing),
            None if smoothing is None else checked_smoothing(smoothing),
            None if damping is None else number("damping", damping, 0, 1e6),
            number("outliers", outliers, 2, 1e6, "standard deviations; 0 keeps all") if outliers else None,
            bool(downweight),
        )


def checked_spacing(spacing: Any) -> float:
    return number("spacing", spacing, 0.01, 3000, "km")


def checked_smoothing(smoothing: Any) -> float:
    return number("smoothing", smoothing, 1e-4, 1e6)
