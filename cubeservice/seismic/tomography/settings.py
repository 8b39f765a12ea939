"""The options that every inversion of paths shares."""

from dataclasses import dataclass

from cubeservice.thermal.toolbox.arguments import number

LEGENDRE_2012 = (
    "Legendre, C. P., Meier, T., Lebedev, S., Friederich, W. & Viereck-Götte, L. (2012). A shear wave velocity "
    "model of the European upper mantle from automated inversion of seismic shear and surface waveforms. "
    "Geophysical Journal International 191, 282-304."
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

    def __post_init__(self) -> None:
        number("spacing", self.spacing, 0.01, 3000, "km")
        if self.smoothing is not None:
            number("smoothing", self.smoothing, 1e-4, 1e6)
        if self.damping is not None:
            number("damping", self.damping, 0, 1e6)
        if self.outliers:
            number("outliers", self.outliers, 2, 1e6, "standard deviations, or 0 to keep every path")
