"""Shapiro & Ritzwoller (2004): the minerals of Goes et al., with Q recalibrated on their tomography."""

from dataclasses import dataclass
from typing import Any

from cubeservice.physics.laws.goes import GOES_2000, MineralLaw, Relaxation

SHAPIRO_2004 = (
    "Shapiro, N. M. & Ritzwoller, M. H. (2004). Thermodynamic constraints on seismic inversions. "
    "Geophysical Journal International 157, 1175-1188."
)


@dataclass(frozen=True, kw_only=True)
class Shapiro2004(MineralLaw):
    """Their appendix A, with the misprints in eqs A12 and A13 corrected. Their models refer to 1 Hz."""

    composition: Any = "off-cratonic"
    anelasticity: Any = "shapiro2004"

    name = "shapiro2004"
    references = (SHAPIRO_2004, GOES_2000)
    fitted_to_tomography = True

    def own_frequency(self, wave: str) -> float:
        return 1.0

    def relaxation(self, frequency: float) -> Relaxation:
        """Eq. A12 has no bulk attenuation."""
        return Relaxation(frequency, self.anelasticity.dispersion(), 0.0, 0.0)
