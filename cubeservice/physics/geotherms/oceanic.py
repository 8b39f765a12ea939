"""Cooling of the oceanic lithosphere with age (s), at depths (m) below a seafloor at 0 °C.

A negative age or depth gives NaN.
"""

from dataclasses import dataclass, field

import numpy as np

from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.laws.shapiro import SHAPIRO_2004

PARSONS_1977 = (
    "Parsons, B. & Sclater, J. G. (1977). An analysis of the variation of ocean floor bathymetry and heat "
    "flow with age. Journal of Geophysical Research 82, 803-827."
)
STEIN_1992 = (
    "Stein, C. A. & Stein, S. (1992). A model for the global variation in oceanic depth and heat flow with "
    "lithospheric age. Nature 359, 123-129."
)

SEAFLOOR_TEMPERATURE = ZERO_CELSIUS
CONDUCTIVITY = 3.138  # W/m/K; Parsons & Sclater (1977), kept by Stein & Stein (1992)
PLATE_DIFFUSIVITY = CONDUCTIVITY / (3330 * 1171)  # m2/s, from their density and heat capacity

# Until π²κt/H² reaches this, the plate has not felt its base and its series converges slowly.
_YOUNG_PLATE = 0.05
_SERIES_TERMS = 20  # the first term left out is below 1e-9 at the youngest age that uses the series


def _not_negative(values: Values) -> Array:
    return np.where(np.greater_equal(values, 0), values, np.nan)


@dataclass(frozen=True)
class HalfSpace:
    """A cooling half-space: Shapiro & Ritzwoller (2004), eq. B7, with their constants."""

    mantle_temperature: float = ZERO_CELSIUS + 1300  # K
    diffusivity: float = 1e-6  # m2/s
    reference: str = SHAPIRO_2004

    @property
    def contrast(self) -> float:
        """How much hotter the mantle is than the seafloor (K)."""
        return self.mantle_temperature - SEAFLOOR_TEMPERATURE

    def diffusion_length(self, age: Values) -> Array:
        """2 √(κt), in metres."""
        return 2 * np.sqrt(self.diffusivity * _not_negative(age))

    def temperature(self, depth: Values, age: Values) -> Array:
        """Temperature (K). At the ridge the mantle reaches the seafloor."""
        from scipy.special import erf

        length = np.maximum(self.diffusion_length(age), 1e-30)
        return SEAFLOOR_TEMPERATURE + self.contrast * erf(_not_negative(depth) / length)

    def heat_flow(self, age: Values) -> Array:
        """Heat flow through the seafloor (W/m2), which is infinite at the ridge."""
        with np.errstate(divide="ignore"):
            return 2 / np.sqrt(np.pi) * CONDUCTIVITY * self.contrast / self.diffusion_length(age)


@dataclass(frozen=True)
class Plate:
    """A cooling plate whose base is held at the mantle's temperature."""

    thickness: float  # m
    mantle_temperature: float  # K
    diffusivity: float = PLATE_DIFFUSIVITY  # m2/s
    reference: str = ""

    @property
    def _half_space(self) -> HalfSpace:
        return HalfSpace(self.mantle_temperature, self.diffusivity)

    def _scaled_age(self, age: Values) -> Array:
        return np.pi**2 * self.diffusivity * _not_negative(age) / self.thickness**2

    def temperature(self, depth: Values, age: Values) -> Array:
        """Temperature (K): T = Tm [z/H + (2/π) Σ exp(-n²π²κt/H²) sin(nπz/H) / n], and Tm below H."""
        time = self._scaled_age(age)
        level = np.minimum(_not_negative(depth) / self.thickness, 1)
        transient = sum(
            np.exp(-(n**2) * time) * np.sin(n * np.pi * level) / n for n in range(1, _SERIES_TERMS + 1)
        )
        series = SEAFLOOR_TEMPERATURE + self._half_space.contrast * (level + 2 / np.pi * transient)
        return np.where(time < _YOUNG_PLATE, self._half_space.temperature(depth, age), series)

    def heat_flow(self, age: Values) -> Array:
        """Heat flow through the seafloor (W/m2): q = (k Tm / H) [1 + 2 Σ exp(-n²π²κt/H²)]."""
        time = self._scaled_age(age)
        transient = sum(np.exp(-(n**2) * time) for n in range(1, _SERIES_TERMS + 1))
        series = CONDUCTIVITY * self._half_space.contrast / self.thickness * (1 + 2 * transient)
        return np.where(time < _YOUNG_PLATE, self._half_space.heat_flow(age), series)


@dataclass(frozen=True)
class LidOverAdiabat:
    """A conductive lid, a transition and an adiabat: Shapiro & Ritzwoller (2004), section 4.2.

    The paper asks only that the transition be smooth. Here it is the cubic that meets the lid and the
    adiabat with their own temperatures and gradients.
    """

    lid: HalfSpace = field(default_factory=HalfSpace)
    adiabat: Adiabat = field(default_factory=lambda: Adiabat(ZERO_CELSIUS + 1300))
    base_temperature: float = ZERO_CELSIUS + 1100  # K, where the lid ends
    transition_ratio: float = 0.7  # the transition's thickness over the lid's
    reference: str = SHAPIRO_2004

    @property
    def _base_similarity(self) -> float:
        """z / 2√(κt) at the base of the lid."""
        from scipy.special import erfinv

        return erfinv((self.base_temperature - SEAFLOOR_TEMPERATURE) / self.lid.contrast)

    def conductive_base(self, age: Values) -> Array:
        """Depth (m) at which the lid ends."""
        return self._base_similarity * self.lid.diffusion_length(age)

    def transition_base(self, age: Values) -> Array:
        """Depth (m) at which the adiabat starts."""
        return (1 + self.transition_ratio) * self.conductive_base(age)

    def temperature(self, depth: Values, age: Values) -> Array:
        """Temperature (K)."""
        top, bottom = self.conductive_base(age), self.transition_base(age)
        across = np.clip((depth - top) / np.maximum(bottom - top, 1e-30), 0, 1)
        below_lid = np.where(
            depth >= bottom, self.adiabat.temperature(depth), self._transition(across, top, bottom)
        )
        return np.where(depth <= top, self.lid.temperature(depth, age), below_lid)

    def heat_flow(self, age: Values) -> Array:
        """Heat flow through the seafloor (W/m2)."""
        return self.lid.heat_flow(age)

    def _transition(self, across: Array, top: Array, bottom: Array) -> Array:
        """Cubic Hermite interpolation, with `across` running from 0 at the top to 1 at the bottom."""
        rise = self.adiabat.temperature(bottom) - self.base_temperature
        similarity = self._base_similarity
        lid_slope = self.lid.contrast * 2 / np.sqrt(np.pi) * similarity * np.exp(-(similarity**2))
        # An end steeper than three times the rise would make the cubic overshoot a cool adiabat.
        steepest = 3 * np.maximum(rise, 0)
        start = np.minimum(lid_slope * self.transition_ratio, steepest)
        end = np.minimum(self.adiabat.gradient * (bottom - top), steepest)
        bend = across * (1 - across) * ((1 - across) * (start - rise) - across * (end - rise))
        return self.base_temperature + rise * across + bend


OceanicModel = HalfSpace | Plate | LidOverAdiabat

OCEANIC_MODELS: dict[str, OceanicModel] = {
    "half_space": HalfSpace(),
    "ps77": Plate(125 * KM, ZERO_CELSIUS + 1350, reference=PARSONS_1977),
    "gdh1": Plate(95 * KM, ZERO_CELSIUS + 1450, reference=STEIN_1992),
    "shapiro2004": LidOverAdiabat(),
}
