"""What the laws fitted to shear-wave tomography have in common.

Their formulas take kelvin as °C + 273 and pressure as one GPa every 30 km, and are followed in both.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cubeservice.physics.constants import GAS_CONSTANT, GPA, KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.laws.base import Law

ROUNDED_ZERO_CELSIUS = 273.0


@dataclass(frozen=True, kw_only=True)
class EmpiricalLaw(Law):
    """A law for S waves whose parameters were fitted to a tomography model."""

    waves = ("S",)
    fitted_to_tomography = True

    def own_pressure(self, depth: Values) -> Array:
        return np.maximum(depth, 0) / (30 * KM) * GPA

    def extrapolated(self, pressure: Values, depth: Values) -> Any:
        """The fits are anchored at 50 km; above it, surface-wave models mix in the crust."""
        return depth < 50 * KM


def viscosity_ratio(kelvin: Values, pressure: Values, energy: float, volume: float) -> Array:
    """Arrhenius viscosity relative to that at 1473 K and 1.5 GPa."""
    exponent = (energy + volume * pressure) / kelvin - (energy + volume * 1.5 * GPA) / 1473
    return np.exp(np.minimum(exponent / GAS_CONSTANT, 500))


def linear_density(temperature: Values, pressure: Values) -> Array:
    """Density (kg/m3) with constant expansivity and bulk modulus, as in Yamauchi & Takei (2016)."""
    return np.asarray(3291 * (1 - 3.59e-5 * (temperature - ZERO_CELSIUS - 600) + pressure / (115.2 * GPA)))


def finite_strain_density(temperature: Values, pressure: Values) -> Array:
    """Density (kg/m3) after Grose & Afonso (2013), whose expansivity falls with compression."""
    celsius = temperature - ZERO_CELSIUS
    expansion = 2.832e-5 * celsius + 0.379e-8 * (
        (celsius + ROUNDED_ZERO_CELSIUS) ** 2 - ROUNDED_ZERO_CELSIUS**2
    )
    compression = np.interp(pressure, *_birch_murnaghan())
    return 3330 * compression * (1 - compression * np.exp(7 * (1 / compression - 1)) * expansion)


@cache
def _birch_murnaghan() -> tuple[Array, Array]:
    """Pressure against compression, for a bulk modulus of 130 GPa with a pressure derivative of 4.8."""
    x = np.linspace(1, 1.25, 2501)
    return 195 * GPA * (x ** (7 / 3) - x ** (5 / 3)) * (1 + 0.6 * (x ** (2 / 3) - 1)), x
