"""The two laws of Priestley & McKenzie."""

from dataclasses import dataclass

import numpy as np

from cubeservice.physics.constants import GAS_CONSTANT, GPA, KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.laws.empirical import (
    ROUNDED_ZERO_CELSIUS,
    EmpiricalLaw,
    linear_density,
    viscosity_ratio,
)

# McCarthy et al. (2011): the relaxed modulus as a polynomial in the logarithm of normalised frequency.
_MASTER_CURVE = (0.55097, 0.054332, -0.0023615, -5.7175e-5, 9.9473e-6, -3.4761e-7, 3.9461e-9)
_UNRELAXED_ABOVE = 1e13


@dataclass(frozen=True, kw_only=True)
class Priestley2006(EmpiricalLaw):
    """Vs, scaled to 50 km, as a line in temperature with an activated term. It has no period."""

    cold_velocity: float = 4720.0  # m/s
    temperature_slope: float = -0.28  # m/s/K
    depth_slope: float = 3.84e-7  # per m

    name = "priestley2006"
    references = (
        "Priestley, K. & McKenzie, D. (2006). The thermal structure of the lithosphere from shear wave "
        "velocities. Earth and Planetary Science Letters 244, 285-301.",
    )
    depends_on_frequency = False

    def __post_init__(self) -> None:
        self._require_numbers(*self.free_parameters())

    def velocity(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        activated = 1.8e16 * np.exp(-(409e3 + 10e-6 * pressure) / (GAS_CONSTANT * temperature))
        at_50_km = self.cold_velocity + self.temperature_slope * (temperature - ZERO_CELSIUS) - activated
        return (1 + self.depth_slope * (depth - 50 * KM)) * at_50_km

    def own_frequency(self, wave: str) -> None:
        return None

    def free_parameters(self) -> dict[str, tuple[float, float]]:
        return {
            "cold_velocity": (self.cold_velocity, 150.0),
            "temperature_slope": (self.temperature_slope, 0.15),
            "depth_slope": (self.depth_slope, 2e-7),
        }


@dataclass(frozen=True, kw_only=True)
class Priestley2013(EmpiricalLaw):
    """A shear modulus relaxed along the master curve of McCarthy et al. (2011)."""

    modulus: float = 72.66 * GPA
    temperature_slope: float = -8.71e6  # Pa/K
    pressure_slope: float = 2.04
    log_viscosity: float = 22.38  # Pa s, at 1473 K and 1.5 GPa
    activation_energy: float = 402.9e3  # their Table 1, as two independent implementations give it
    activation_volume: float = 7.81e-6

    name = "priestley2013"
    references = (
        "Priestley, K. & McKenzie, D. (2013). The relationship between shear wave velocity, temperature, "
        "attenuation and viscosity in the shallow part of the mantle. Earth and Planetary Science Letters "
        "381, 78-91.",
        "McCarthy, C., Takei, Y. & Hiraga, T. (2011). Experimental study of attenuation and dispersion over "
        "a broad frequency range: 2. Journal of Geophysical Research 116, B09207.",
    )
    caveat = "Unconfirmed: the density and the period of 100 s are taken from Yamauchi & Takei (2016)."

    def __post_init__(self) -> None:
        self._require_numbers(*self.free_parameters())

    def velocity(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        modulus, relaxed, _ = self._relaxation(temperature, pressure, frequency)
        return np.sqrt(modulus * relaxed / linear_density(temperature, pressure))

    def quality(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        _, relaxed, normalised = self._relaxation(temperature, pressure, frequency)
        time = 1 / (2 * np.pi * normalised)
        spectrum = np.where(
            time >= 1e-11, 0.32 * time ** (0.39 - 0.28 / (1 + 2.6 * time**0.1)), 1853 * np.sqrt(time)
        )
        return 1 / (relaxed * (np.pi * spectrum / 2 + time))

    def _relaxation(
        self, temperature: Values, pressure: Values, frequency: float | None
    ) -> tuple[Values, Array, Array]:
        """The unrelaxed modulus, the share of it that remains, and frequency times the Maxwell time."""
        kelvin = temperature - ZERO_CELSIUS + ROUNDED_ZERO_CELSIUS
        modulus = self.modulus + self.temperature_slope * kelvin + self.pressure_slope * pressure
        ratio = viscosity_ratio(kelvin, pressure, self.activation_energy, self.activation_volume)
        normalised = 10**self.log_viscosity * ratio / modulus * (frequency or self.own_frequency("S"))
        # The polynomial was fitted down to a normalised frequency of about one, and is held there.
        curve = np.polynomial.polynomial.polyval(np.log(np.maximum(normalised, 1)), _MASTER_CURVE)
        return modulus, np.where(normalised <= _UNRELAXED_ABOVE, curve, 1.0), normalised

    def rock_density(self, temperature: Values, pressure: Values, depth: Values) -> Array:
        return linear_density(temperature, pressure)

    def own_frequency(self, wave: str) -> float:
        return 0.01

    def free_parameters(self) -> dict[str, tuple[float, float]]:
        return {
            "modulus": (self.modulus, 5 * GPA),
            "temperature_slope": (self.temperature_slope, 5e6),
            "pressure_slope": (self.pressure_slope, 1.0),
            "log_viscosity": (self.log_viscosity, 1.0),
            "activation_energy": (self.activation_energy, 100e3),
            "activation_volume": (self.activation_volume, 4e-6),
        }
