"""Goes, Govers & Vacher (2000): mineral physics with thermally activated anelasticity."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cubeservice.errors import ParameterError, choose
from cubeservice.physics.anelasticity import BULK_QUALITY, make_anelasticity
from cubeservice.physics.constants import GPA, Array, Values
from cubeservice.physics.laws.base import USUAL_FREQUENCIES, Law
from cubeservice.physics.minerals import MINERALS, Elasticity, Mineral, elasticity, make_composition

GOES_2000 = (
    "Goes, S., Govers, R. & Vacher, P. (2000). Shallow mantle temperatures under Europe from P and S wave "
    "tomography. Journal of Geophysical Research 105, 11153-11169."
)
EQUATIONS = ("corrected", "as_printed")


class Relaxation(NamedTuple):
    """How a law turns a Q model into a drop in velocity."""

    frequency: float  # as it enters eq. A6
    dispersion: float  # the factor of 1/Q in eq. A8
    bulk_attenuation: float  # 1/Q_K in eq. A7
    shear_only_below: float  # the 1/Q_mu under which Q_P = Q_mu


@dataclass(frozen=True, kw_only=True)
class MineralLaw(Law):
    """A peridotite of the minerals of Table A1, slowed by a Q model.

    The three shifts are added to every mineral's shear modulus (Pa) and to its derivatives by
    temperature (Pa/K) and pressure. They are what a calibration fits.
    """

    composition: Any = "acgl"
    anelasticity: Any = "Q1"
    modulus_shift: float = 0.0
    temperature_slope_shift: float = 0.0
    pressure_slope_shift: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "composition", make_composition(self.composition))
        object.__setattr__(self, "anelasticity", make_anelasticity(self.anelasticity))
        self._require_numbers(*self.free_parameters())

    def minerals(self, table: tuple[Mineral, ...] = MINERALS) -> tuple[Mineral, ...]:
        """The mineral table as this law uses it."""
        return tuple(
            mineral._replace(
                shear=mineral.shear + self.modulus_shift,
                shear_temperature=mineral.shear_temperature + self.temperature_slope_shift,
                shear_pressure=mineral.shear_pressure + self.pressure_slope_shift,
            )
            for mineral in table
        )

    def relaxation(self, frequency: float) -> Relaxation:
        """The constants of eqs A6 to A8, for a law that has a Q model."""
        cold = 1 / BULK_QUALITY if self.anelasticity.p_follows_shear_when_cold else 0.0
        return Relaxation(frequency, self.anelasticity.dispersion(), 1 / BULK_QUALITY, cold)

    def elasticity(
        self, temperature: Values, pressure: Values, table: tuple[Mineral, ...] = MINERALS
    ) -> Elasticity:
        """The anharmonic moduli and density of the rock."""
        return elasticity(self.composition, temperature, pressure, self.minerals(table))

    def velocity(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        return self.relaxed(self.elasticity(temperature, pressure), temperature, pressure, wave, frequency)

    def relaxed(
        self, rock: Elasticity, temperature: Values, pressure: Values, wave: str, frequency: float | None
    ) -> Array:
        """The velocity of a rock once anelasticity has slowed it: eq. A8."""
        if self.anelasticity is None:
            return rock.velocity(wave)
        relaxation = self.relaxation(frequency or self.own_frequency(wave))
        attenuation = self._attenuation(rock, temperature, pressure, wave, relaxation)
        return rock.velocity(wave) * (1 - relaxation.dispersion * attenuation)

    def _attenuation(
        self, rock: Elasticity, temperature: Values, pressure: Values, wave: str, relaxation: Relaxation
    ) -> Array:
        """1/Q: eqs A6 and A7."""
        shear = self.anelasticity.shear_attenuation(temperature, pressure, relaxation.frequency)
        if wave == "S":
            return shear
        shear_share = 4 / 3 * rock.shear / (rock.bulk + 4 / 3 * rock.shear)
        mixed = shear_share * shear + (1 - shear_share) * relaxation.bulk_attenuation
        return np.where(shear < relaxation.shear_only_below, shear, mixed)

    def quality(
        self,
        temperature: Values,
        pressure: Values,
        depth: Values,
        wave: str = "S",
        frequency: float | None = None,
    ) -> Array:
        if self.anelasticity is None:
            raise ParameterError('An elastic rock has no finite Q. Choose an anelasticity, such as "Q1".')
        relaxation = self.relaxation(frequency or self.own_frequency(wave))
        return 1 / self._attenuation(
            self.elasticity(temperature, pressure), temperature, pressure, wave, relaxation
        )

    def rock_density(self, temperature: Values, pressure: Values, depth: Values) -> Array:
        return self.elasticity(temperature, pressure).density

    def own_frequency(self, wave: str) -> float:
        return USUAL_FREQUENCIES[wave]

    def extrapolated(self, pressure: Values, depth: Values) -> Any:
        """The paper trusts its infinitesimal strains up to about 6 GPa."""
        return pressure > 6 * GPA

    def free_parameters(self) -> dict[str, tuple[float, float]]:
        return {
            "modulus_shift": (self.modulus_shift, 5 * GPA),
            "temperature_slope_shift": (self.temperature_slope_shift, 5e6),
            "pressure_slope_shift": (self.pressure_slope_shift, 1.0),
        }


@dataclass(frozen=True, kw_only=True)
class Goes2000(MineralLaw):
    """The paper's appendix, either corrected so that it reproduces the paper's Table 1, or as printed."""

    equations: str = "corrected"

    name = "goes2000"
    references = (GOES_2000,)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "equations", choose("equations", self.equations, EQUATIONS))

    def minerals(self, table: tuple[Mineral, ...] = MINERALS) -> tuple[Mineral, ...]:
        minerals = super().minerals(table)
        if self.equations == "corrected":
            return minerals
        # As printed, eq. A2 has only the constant term of the expansivity.
        return tuple(mineral._replace(alpha1=0.0, alpha2=0.0, alpha3=0.0) for mineral in minerals)

    def relaxation(self, frequency: float) -> Relaxation:
        if self.equations == "corrected":
            return super().relaxation(frequency)
        # As printed, eq. A6 takes rad/s, eq. A8 has 2 in place of 1/2, and Q_K is infinite.
        return Relaxation(2 * math.pi * frequency, 4 * self.anelasticity.dispersion(), 0.0, 0.0)
