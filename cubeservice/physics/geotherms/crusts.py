"""Published models of the heat production and conductivity of continental lithosphere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cubeservice.physics.constants import GPA, KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.geotherms.adiabat import Adiabat

MICROWATT = 1e-6  # W
MILLIWATT = 1e-3  # W

Conductivity = Callable[[Array, Array, Array], Array]
"""W/m/K at a temperature (K) and depth (m), under a crust of some thickness (m)."""


@dataclass(frozen=True)
class Layer:
    """One layer. Its heat production has a fixed part and a part that follows surface heat flow."""

    conductivity: Conductivity
    base: float = np.inf  # m; the Moho cuts a crustal layer short
    heat_production: float = 0.0  # W/m3
    share_above: Callable[[Values], Values] = lambda depth: 0.0
    """The share of surface heat flow that this layer's source would supply above a depth (m)."""

    def heat_supplied(self, top: Values, depth: Values, surface_heat_flow: Values) -> Values:
        """Heat (W/m2) produced between the layer's top and a depth within it."""
        share = self.share_above(depth) - self.share_above(top)
        return share * surface_heat_flow + self.heat_production * (depth - top)


@dataclass(frozen=True)
class ContinentalModel:
    """Crustal layers from the top down, over a mantle."""

    crust: tuple[Layer, ...]
    mantle: Layer
    crustal_thickness: float  # m, where no Moho is given
    adiabat: Adiabat
    reference: str
    caveat: str = ""
    """The constants that have not been checked against a source."""


def _chapman_crust(at_surface: float, per_kelvin: float) -> Conductivity:
    def conductivity(temperature: Array, depth: Array, moho: Array) -> Array:
        return at_surface * (1 + 1.5e-3 * depth / KM) / (1 + per_kelvin * (temperature - ZERO_CELSIUS))

    return conductivity


def _schatz_simmons(temperature: Array, depth: Array, moho: Array) -> Array:
    """Lattice and radiative conductivity of olivine: Schatz & Simmons (1972)."""
    lattice = np.maximum(1 / (0.0741 + 5.02e-4 * temperature), 1.255 * (1 + depth / (1000 * KM)))
    return lattice + 2.3e-3 * np.maximum(temperature - 500, 0)


_CHAPMAN = ContinentalModel(
    crust=(
        Layer(
            _chapman_crust(3.0, 1.5e-3),
            base=16 * KM,
            # 40% of surface heat flow, from a source that decays over 8 km.
            share_above=lambda depth: -0.4 * np.expm1(-depth / (8 * KM)),
        ),
        Layer(_chapman_crust(2.6, 1.0e-4), heat_production=0.45 * MICROWATT),
    ),
    mantle=Layer(_schatz_simmons, heat_production=0.02 * MICROWATT),
    crustal_thickness=35 * KM,
    adiabat=Adiabat(),
    reference=(
        "Chapman, D. S. (1986). Thermal gradients in the continental crust. Geological Society, London, "
        "Special Publications 24, 63-70."
    ),
    caveat=(
        "Chapman's heat production (40% of surface heat flow over 8 km, then 0.45 and 0.02 uW/m3), "
        "his default depths (16 and 35 km) and his use of Schatz & Simmons' mantle conductivity "
        "are unconfirmed: they have not been checked against the paper."
    ),
)

Coefficients = tuple[float, float, float, float]

_QUARTZ_TRANSITION = 844.0  # K
_SPINEL_MANTLE = (2.271, 681.12, -1.259e-7, 0.0399)
_GARNET_MANTLE = (2.371, 669.40, -1.288e-7, 0.0384)


def _hasterok_pressure(depth: Array, moho: Array) -> Array:
    return (0.0285 * np.minimum(depth, moho) + 0.0334 * np.maximum(depth - moho, 0)) * GPA / KM


def _hasterok_conductivity(k: Coefficients, temperature: Array, pressure: Array) -> Array:
    return (k[0] + k[1] / temperature + k[2] * temperature**2) * (1 + k[3] * pressure / GPA)


def _hasterok_crust(cool: Coefficients, hot: Coefficients) -> Conductivity:
    def conductivity(temperature: Array, depth: Array, moho: Array) -> Array:
        pressure = _hasterok_pressure(depth, moho)
        return np.where(
            temperature > _QUARTZ_TRANSITION,
            _hasterok_conductivity(hot, temperature, pressure),
            _hasterok_conductivity(cool, temperature, pressure),
        )

    return conductivity


def _hasterok_mantle(temperature: Array, depth: Array, moho: Array) -> Array:
    pressure = _hasterok_pressure(depth, moho)
    garnet_in = (1.4209 + np.exp(3.9073e-3 * temperature - 6.8041)) * GPA
    return np.where(
        pressure > garnet_in,
        _hasterok_conductivity(_GARNET_MANTLE, temperature, pressure),
        _hasterok_conductivity(_SPINEL_MANTLE, temperature, pressure),
    )


# The heat production is in the paper's abstract. The depths and conductivities are those of public
# ports of Hasterok's own program.
_HASTEROK = ContinentalModel(
    crust=(
        Layer(
            _hasterok_crust((1.496, 398.84, 4.573e-7, 0.0950), (2.964, -495.29, 0.866e-7, 0.0692)),
            base=16 * KM,
            share_above=lambda depth: 0.26 * depth / (16 * KM),
        ),
        Layer(
            _hasterok_crust((1.733, 194.59, 2.906e-7, 0.0788), (2.717, -398.93, 0.032e-7, 0.0652)),
            base=23 * KM,
            heat_production=0.4 * MICROWATT,
        ),
        Layer(
            _hasterok_crust((1.723, 219.88, 1.705e-7, 0.0520), (2.320, -96.98, -0.981e-7, 0.0463)),
            heat_production=0.4 * MICROWATT,
        ),
    ),
    mantle=Layer(_hasterok_mantle, heat_production=0.02 * MICROWATT),
    crustal_thickness=39 * KM,
    adiabat=Adiabat(ZERO_CELSIUS + 1300, 0.3 / KM),
    reference=(
        "Hasterok, D. & Chapman, D. S. (2011). Heat production and geotherms for the continental "
        "lithosphere. Earth and Planetary Science Letters 307, 59-70."
    ),
)

CONTINENTAL_MODELS = {"chapman1986": _CHAPMAN, "hasterok2011": _HASTEROK}
