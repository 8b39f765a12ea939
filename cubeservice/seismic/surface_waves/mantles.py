"""The ways to describe the upper mantle, after Shapiro & Ritzwoller (2004). SI units.

Each takes its parameters from 0 to 1 on (member, parameter), the depth of the ground or sea floor, and
depths and a Moho that have one row for each member.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from cubeservice.physics.constants import KM, MYR, ZERO_CELSIUS, Array
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.moho import Setting, moho_temperature_bounds, uniform_crust_temperature
from cubeservice.physics.geotherms.oceanic import LidOverAdiabat
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.seismic.surface_waves.rock import Properties, Rock

# Knots of the cubic B-splines, from the Moho (0) to 410 km (1), where all four have died away. Under a
# 35 km crust they stand for about 35, 70, 150 and 270 km.
_SPLINE_KNOTS = (0, 0, 0, 0, 0.3, 0.6, 1, 1, 1, 1)
_SPLINE_BOUNDS = np.array([(-0.09, 0.08), (-0.14, 0.12), (-0.14, 0.12), (-0.10, 0.10)])  # about ak135
COMPOSITION_ERROR = 0.01  # in velocity: their section 2.1.1

COOLING_AGES = (1.0, 200.0)  # Ma
POTENTIAL_TEMPERATURES = (ZERO_CELSIUS + 1100, ZERO_CELSIUS + 1550)
CONDUCTIVE_BASES = (20 * KM, 300 * KM)  # below the Moho
MANTLE_CONDUCTIVITY = 4.0  # W/m/K: their table 2
_ROUNDING = 30.0  # K; the geotherm joins the adiabat smoothly over about this range
# Laws for olivine rise too slowly with depth to meet the transition zone, so they give way to ak135.
_LAW_TO_AVERAGE = (250 * KM, DEEPEST)


def spread(share: Array, bounds: Any) -> Array:
    """A parameter from 0 to 1, spread between its bounds."""
    return bounds[0] + share * (bounds[1] - bounds[0])


@cache
def _splines() -> Any:
    from scipy.interpolate import BSpline

    return BSpline(_SPLINE_KNOTS, np.eye(6)[:, :4], 3)


@dataclass(frozen=True)
class Mantle(ABC):
    """What the three descriptions share."""

    rock: Rock
    ground: float

    size: ClassVar[int]

    @abstractmethod
    def properties(self, x: Array, depth: Array, moho: Array) -> Properties:
        """The rock at each depth."""

    def geotherm(self, x: Array, depth: Array, moho: Array) -> Array | None:
        """The temperature, if the description has one of its own."""
        return None

    def scalars(self, x: Array, moho: Array) -> dict[str, Array]:
        """The parameters that mean something in themselves, in the cube's units."""
        return {}

    def other_residuals(self, x: Array, moho: Array) -> Array:
        """The misfits to data other than dispersion."""
        return np.empty((len(x), 0))

    def pressed(self, x: Array) -> Array:
        """The parameters whose bounds are meant to be too wide to matter."""
        return x


@dataclass(frozen=True)
class Splines(Mantle):
    """Four B-splines of shear velocity. Only the first reaches the Moho, where it may have bounds."""

    below_moho: tuple[float, float] | None = None

    size = 4

    def properties(self, x: Array, depth: Array, moho: Array) -> Properties:
        amplitude = spread(x, _SPLINE_BOUNDS.T)
        if self.below_moho is not None:
            amplitude[:, :1] = spread(x[:, :1], self.below_moho) / self.rock.average(moho).vs - 1
        shapes = _splines()(np.clip((depth - moho) / (DEEPEST - moho), 0, 1))
        factor = 1 + np.einsum("mds,ms->md", shapes, amplitude)
        average = self.rock.average(depth)
        return average._replace(vs=average.vs * factor, vp=average.vp * factor)

    def pressed(self, x: Array) -> Array:
        return x if self.below_moho is None else x[:, 1:]


def bounds_below_moho(
    rock: Rock, ground: float, moho: float, moho_range: float, heat_flow: float, setting: Setting
) -> tuple[float, float]:
    """The slowest and fastest mantle that the heat flow allows at the Moho: their sections 3.1 and 3.2.

    The bounds only ever narrow the splines' own, unless they lie wholly outside them.
    """
    bounds = moho_temperature_bounds(heat_flow, moho - ground, setting, moho_uncertainty=moho_range)
    temperature = np.array([bounds.hottest, bounds.coldest])
    depth = np.maximum(ground + np.array([bounds.hottest_depth, bounds.coldest_depth]), 0)
    slowest, fastest = rock.shear_velocity(temperature, depth) * (1 + COMPOSITION_ERROR * np.array([-1, 1]))
    low, high = rock.average(np.array(moho)).vs * (1 + _SPLINE_BOUNDS[0])
    return (max(slowest, low), min(fastest, high)) if slowest < high and fastest > low else (slowest, fastest)


@dataclass(frozen=True)
class Thermal(Mantle):
    """A mantle whose velocity, density and Q follow from a geotherm. Its first parameter is the adiabat."""

    @abstractmethod
    def geotherm(self, x: Array, depth: Array, moho: Array) -> Array: ...

    def properties(self, x: Array, depth: Array, moho: Array) -> Properties:
        by_law = self.rock.at(self.geotherm(x, depth, moho), depth)
        share = np.interp(depth, _LAW_TO_AVERAGE, (0, 1))
        return Properties(
            *(a + share * (b - a) for a, b in zip(by_law, self.rock.average(depth), strict=True))
        )

    @staticmethod
    def adiabat(x: Array) -> Adiabat:
        return Adiabat(spread(x[:, :1], POTENTIAL_TEMPERATURES))

    def scalars(self, x: Array, moho: Array) -> dict[str, Array]:
        return {"potential_temperature": np.asarray(self.adiabat(x).potential_temperature) - ZERO_CELSIUS}


@dataclass(frozen=True)
class Ocean(Thermal):
    """A cooling half-space over an adiabat: their section 4.2. The lid's thickness has a uniform prior."""

    size = 2

    @staticmethod
    def age(x: Array) -> Array:
        return spread(x[:, 1:], np.sqrt(COOLING_AGES)) ** 2

    def geotherm(self, x: Array, depth: Array, moho: Array) -> Array:
        return LidOverAdiabat(adiabat=self.adiabat(x)).temperature(depth - self.ground, self.age(x) * MYR)

    def scalars(self, x: Array, moho: Array) -> dict[str, Array]:
        return super().scalars(x, moho) | {"cooling_age": self.age(x)}


@dataclass(frozen=True)
class Continent(Thermal):
    """Steady conduction through a uniform crust and a barren mantle, down to an adiabat: their figure 15.

    The parameters are the adiabat, the depth at which conduction meets it, and the crust's heat
    production and conductivity. The surface heat flow follows, and is one more datum if it is known.
    """

    setting: Setting
    heat_flow: float

    size = 4

    def _state(self, x: Array, moho: Array) -> tuple[Array, Array, Array, Array]:
        """The base of the conductive layer, the Moho's temperature, and heat flow at the Moho and surface."""
        crust, lid = moho - self.ground, spread(x[:, 1:2], CONDUCTIVE_BASES)
        production = spread(x[:, 2:3], self.setting.heat_production)
        conductivity = spread(x[:, 3:], self.setting.conductivity)
        own_heat = uniform_crust_temperature(crust, production * crust, production, conductivity)
        resistance = crust / conductivity + lid / MANTLE_CONDUCTIVITY
        flow = (self.adiabat(x).temperature(moho + lid) - own_heat) / resistance
        return moho + lid, own_heat + flow * crust / conductivity, flow, flow + production * crust

    def geotherm(self, x: Array, depth: Array, moho: Array) -> Array:
        _, at_moho, flow, _ = self._state(x, moho)
        conductive = at_moho + flow * (depth - moho) / MANTLE_CONDUCTIVITY
        return -_ROUNDING * np.logaddexp(
            -conductive / _ROUNDING, -self.adiabat(x).temperature(depth) / _ROUNDING
        )

    def scalars(self, x: Array, moho: Array) -> dict[str, Array]:
        base, _, _, surface_flow = self._state(x, moho)
        return super().scalars(x, moho) | {"conductive_base": base / KM, "heat_flow": surface_flow * 1e3}

    def other_residuals(self, x: Array, moho: Array) -> Array:
        if np.isnan(self.heat_flow):
            return super().other_residuals(x, moho)
        return (self._state(x, moho)[3] - self.heat_flow) / self.setting.heat_flow_uncertainty

    def pressed(self, x: Array) -> Array:
        return x[:, :2]
