"""Elastic moduli and density of peridotite, after Goes et al. (2000), appendix A1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cubeservice.errors import ParameterError, choose
from cubeservice.physics.constants import Array, Values

ROOM_TEMPERATURE = 300.0  # K
FRACTION_TOLERANCE = 1e-3
MOST_IRON = 0.5


class Mineral(NamedTuple):
    """A magnesium end-member at room conditions, with derivatives by iron, pressure and temperature."""

    density: float
    density_iron: float
    bulk: float
    bulk_iron: float
    shear: float
    shear_iron: float
    bulk_pressure: float
    bulk_pressure_iron: float
    shear_pressure: float
    bulk_temperature: float
    shear_temperature: float
    alpha0: float
    alpha1: float
    alpha2: float
    alpha3: float


MINERAL_NAMES = ("olivine", "orthopyroxene", "clinopyroxene", "spinel", "garnet")

# Table A1: the factor to SI, then the value and the error for each of MINERAL_NAMES.
# fmt: off
_TABLE_A1 = {
    "density":            (1e3,  (3.222, 3.198, 3.280, 3.578, 3.565),       (0.002,) + (0.005,) * 4),
    "density_iron":       (1e3,  (1.182, 0.804, 0.377, 0.702, 0.758),       (0.005,) * 5),
    "bulk":               (1e9,  (129, 111, 105, 198, 173),                 (1, 2, 1, 5, 2)),
    "bulk_iron":          (1e9,  (0, -10, 13, 12, 7),                       (1, 2, 2, 4, 2)),
    "shear":              (1e9,  (82, 81, 67, 108, 92),                     (2, 2, 2, 3, 1)),
    "shear_iron":         (1e9,  (-30, -29, -6, -24, 7),                    (1, 3, 2, 4, 2)),
    "bulk_pressure":      (1,    (4.2, 6.0, 6.2, 5.7, 4.9),                 (0.2, 0.5, 0.3, 0.8, 0.5)),
    "bulk_pressure_iron": (1,    (0, 0, -1.9, 0, 0),                        (0, 0, 0.4, 0, 0)),
    "shear_pressure":     (1,    (1.4, 2.0, 1.7, 0.8, 1.4),                 (0.1, 0.1, 0.2, 0.5, 0.1)),
    "bulk_temperature":   (1e6,  (-16, -12, -13, -28, -21),                 (2, 3, 3, 5, 2)),
    "shear_temperature":  (1e6,  (-14, -11, -10, -12, -10),                 (1, 2, 2, 3, 1)),
    "alpha0":             (1e-4, (0.2010, 0.3871, 0.3206, 0.6969, 0.0991),  (0,) * 5),
    "alpha1":             (1e-7, (0.1390, 0.0446, 0.0811, -0.0108, 0.1165), (0,) * 5),
    "alpha2":             (1e-2, (0.1627, 0.0343, 0.1347, -3.0799, 1.0624), (0,) * 5),
    "alpha3":             (1,    (-0.3380, -1.7278, -1.8167, 5.0395, -2.5), (0,) * 5),
}
# fmt: on
MINERALS, MINERAL_ERRORS = (
    tuple(
        Mineral(**{name: float(factor * rows[row][column]) for name, (factor, *rows) in _TABLE_A1.items()})
        for column in range(len(MINERAL_NAMES))
    )
    for row in (0, 1)
)
EXPANSION_ERROR = 0.2  # the table gives one relative error for the whole of alpha


@dataclass(frozen=True)
class Composition:
    """Volume fractions of the minerals, and the iron number Fe/(Mg + Fe). Each may be an array."""

    olivine: Values = 0.0
    orthopyroxene: Values = 0.0
    clinopyroxene: Values = 0.0
    spinel: Values = 0.0
    garnet: Values = 0.0
    iron: Values = 0.1

    @property
    def fractions(self) -> tuple[Values, ...]:
        return tuple(getattr(self, name) for name in MINERAL_NAMES)

    def is_possible(self) -> Any:
        """Where no fraction is negative, they sum to one, and the iron number is that of a peridotite."""
        possible = (np.abs(sum(self.fractions) - 1) <= FRACTION_TOLERANCE) & (self.iron <= MOST_IRON)
        for share in (*self.fractions, self.iron):
            possible = possible & (share >= 0)
        return possible


# Goes et al. (2000), Table 1, note d
GOES_COMPOSITIONS = {
    "acgl": Composition(0.67, 0.23, 0.045, garnet=0.055, iron=0.10),
    "acsl": Composition(0.62, 0.24, 0.12, spinel=0.02, iron=0.10),
    "pgp": Composition(0.58, 0.18, 0.10, garnet=0.14, iron=0.11),
    "arch": Composition(0.69, 0.25, 0.02, garnet=0.04, iron=0.07),
    "prot": Composition(0.70, 0.17, 0.06, garnet=0.07, iron=0.09),
    "tect": Composition(0.60, 0.17, 0.11, garnet=0.12, iron=0.10),
}
# Shapiro & Ritzwoller (2004), Table 1
SHAPIRO_COMPOSITIONS = {
    "cratonic": Composition(0.83, 0.15, garnet=0.02, iron=0.086),
    "off-cratonic": Composition(0.68, 0.18, 0.11, garnet=0.03, iron=0.10),
    "oceanic": Composition(0.75, 0.21, 0.035, spinel=0.005, iron=0.10),
}
COMPOSITIONS = GOES_COMPOSITIONS | SHAPIRO_COMPOSITIONS

COMPONENTS = (*MINERAL_NAMES, "iron")
_SHORT_NAMES = dict(zip(("ol", "opx", "cpx", "sp", "gt", "xfe"), COMPONENTS, strict=True)) | {
    "spl": "spinel",
    "gnt": "garnet",
    "grt": "garnet",
    "fe": "iron",
    "x_fe": "iron",
    "iron_number": "iron",
}


def component_name(key: object) -> str:
    """The field of Composition that a user's word stands for."""
    return _SHORT_NAMES.get(str(key).lower()) or choose("composition key", key, COMPONENTS)


def make_composition(value: Any) -> Composition:
    """A composition from its name, or from a mapping of fractions with an iron number."""
    if isinstance(value, Composition):
        if any(np.ndim(part) for part in vars(value).values()):
            return value  # an impossible sample is flagged, not refused
        value = vars(value)
    if not isinstance(value, Mapping):
        name = "cratonic" if str(value).lower() == "on-cratonic" else value
        return COMPOSITIONS[choose("composition", name, COMPOSITIONS)]
    names = [component_name(key) for key in value]
    try:
        rock = Composition(**dict(zip(names, map(float, value.values()), strict=True)))
    except (TypeError, ValueError, OverflowError) as error:
        raise ParameterError("composition takes numbers, as {'olivine': 0.7, ...}.") from error
    total = sum(rock.fractions)
    if not math.isclose(total, 1, abs_tol=FRACTION_TOLERANCE):
        advice = "Give fractions, not percent." if total > 50 else "Adjust them so that they sum to one."
        raise ParameterError(f"The mineral fractions of composition sum to {total:g}, not 1. {advice}")
    if not rock.is_possible():
        raise ParameterError(
            f"composition needs fractions from 0 to 1 and an iron number, Fe/(Mg + Fe), "
            f"from 0 to {MOST_IRON}. A magnesium number of 90 is iron=0.1."
        )
    return rock


class Elasticity(NamedTuple):
    """Anharmonic moduli (Pa) and density (kg/m3)."""

    bulk: Array
    shear: Array
    density: Array

    def velocity(self, wave: str) -> Array:
        """The anharmonic velocity (m/s) of "S" or "P" waves."""
        return np.sqrt((self.shear if wave == "S" else self.bulk + 4 / 3 * self.shear) / self.density)


def elasticity(
    rock: Composition, temperature: Values, pressure: Values, minerals: tuple[Mineral, ...] = MINERALS
) -> Elasticity:
    """The Voigt-Reuss-Hill average at a temperature (K) and pressure (Pa): eqs A1 to A3.

    Expansion is the integral from room temperature of alpha0 + alpha1 T + alpha2 / T + alpha3 / T^2.
    """
    temperature = np.asarray(temperature, dtype=float)
    heating = temperature - ROOM_TEMPERATURE
    integral1 = (temperature**2 - ROOM_TEMPERATURE**2) / 2
    integral2 = np.log(temperature / ROOM_TEMPERATURE)
    integral3 = 1 / ROOM_TEMPERATURE - 1 / temperature
    total = sum(rock.fractions)
    fractions, bulks, shears, density = [], [], [], np.zeros(())
    for fraction, m in zip(rock.fractions, minerals, strict=True):
        if np.ndim(fraction) == 0 and fraction == 0:
            continue
        stiffening = (m.bulk_pressure + m.bulk_pressure_iron * rock.iron) * pressure
        bulk = m.bulk + m.bulk_iron * rock.iron + stiffening + m.bulk_temperature * heating
        shear = (
            m.shear + m.shear_iron * rock.iron + m.shear_pressure * pressure + m.shear_temperature * heating
        )
        expansion = m.alpha0 * heating + m.alpha1 * integral1 + m.alpha2 * integral2 + m.alpha3 * integral3
        share = fraction / total
        density = density + share * (m.density + m.density_iron * rock.iron) * (
            1 - expansion + pressure / bulk
        )
        fractions.append(share)
        bulks.append(bulk)
        shears.append(shear)
    return Elasticity(_hill_average(fractions, bulks), _hill_average(fractions, shears), density)


def _hill_average(fractions: list[Any], moduli: list[Any]) -> Array:
    voigt = sum(fraction * modulus for fraction, modulus in zip(fractions, moduli, strict=True))
    reuss = 1 / sum(fraction / modulus for fraction, modulus in zip(fractions, moduli, strict=True))
    return np.asarray((voigt + reuss) / 2)
