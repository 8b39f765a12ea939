"""Single crystals of the upper mantle's anisotropic minerals, at pressure and temperature."""

from typing import NamedTuple

import numpy as np

from cubeservice.errors import ParameterError, choose
from cubeservice.physics.constants import GPA, ZERO_CELSIUS, Array, Values
from cubeservice.physics.minerals import Composition, elasticity
from cubeservice.physics.tensors.elastic import Elastic

LABORATORY = ZERO_CELSIUS + 23  # K
HOTTEST = ZERO_CELSIUS + 2000  # K
HIGHEST_PRESSURE = 14 * GPA  # where olivine gives way to wadsleyite

_LEAST_PRESSURE = 5e4  # Pa, half an atmosphere: less than that was meant as GPa, kbar or MPa
_ORDER = (11, 22, 33, 44, 55, 66, 12, 13, 23, 15, 25, 35, 46)


class Crystal(NamedTuple):
    """Density in kg/m3; stiffness in GPa, and its change per GPa and in MPa per K, in the order of _ORDER."""

    density: float
    stiffness: tuple[float, ...]
    per_pressure: tuple[float, ...]
    per_temperature: tuple[float, ...]


# Axes 1, 2, 3 are a, b, c (for clinopyroxene a*, b, c). The numbers were read in the public
# compilations named here, not in the original papers.
CRYSTALS = {
    # Fo90 of Isaak (1992), with lines fitted to its tables for 296-1500 K, and the pressure derivatives
    # of Abramson et al. (1997); all from A. Nowacki's ecs. Enderle et al. took the last from Kumazawa &
    # Anderson (1969), whose values could not be confirmed.
    "olivine": Crystal(
        3353,
        (320.71, 197.25, 234.32, 63.77, 77.67, 78.36, 69.84, 71.22, 74.80),
        (6.54, 5.38, 5.51, 1.67, 1.81, 1.93, 3.86, 3.57, 3.37),
        (-39.8, -31.1, -34.6, -12.7, -13.1, -15.9, -11.6, -9.6, -6.8),
    ),
    # En80 of Frisillo & Barsch (1972), from SAnTex. The derivatives hold at low pressure only, and
    # which study they come from is unconfirmed.
    "orthopyroxene": Crystal(
        3354,
        (228.6, 160.5, 210.4, 81.8, 75.5, 77.7, 71.0, 54.8, 46.0),
        (11.04, 9.19, 16.42, 2.38, 2.92, 2.75, 6.97, 9.09, 8.73),
        (-35.2, -32.8, -51.6, -13.1, -13.8, -14.5, -21.2, -31.8, -10.7),
    ),
    # Diopside of Sang & Bass (2014), with PyRockWave's fits for pressure. The temperature derivatives
    # are SAnTex's, from a study that is unconfirmed; the four monoclinic terms have none.
    "clinopyroxene": Crystal(
        3264,
        (229, 179, 245.5, 78.9, 68.1, 78.2, 78, 69.8, 58, 9.9, 6.1, 40.9, 6.6),
        (6.55, 6.59, 7.01, 1.81, 2.17, 1.83, 4.78, 4.45, 2.99, 0.12, -1.18, -1.25, -1.58),
        (-26.8, -20.7, -25.4, -8.3, -10.3, -12.1, -11.5, -10.6, -9.9),
    ),
}


def crystal(name: str, temperature: Values = LABORATORY, pressure: Values = 0.0) -> Elastic:
    """A crystal at a temperature (K) and pressure (Pa), with its a, b and c axes along x, y and z.

    Stiffness is linear in both. Density expands and compresses as in Goes et al. (2000), eq. A2.
    """
    name = choose("crystal", name, CRYSTALS)
    temperature, pressure = np.asarray(temperature, dtype=float), np.asarray(pressure, dtype=float)
    _require_upper_mantle(temperature, pressure)
    table = CRYSTALS[name]
    stiffness = (
        _matrix(table.stiffness) * GPA
        + np.multiply.outer(pressure, _matrix(table.per_pressure))
        + np.multiply.outer(temperature - LABORATORY, _matrix(table.per_temperature) * 1e6)
    )
    mineral = Composition(**{name: 1.0})
    squeeze = elasticity(mineral, temperature, pressure).density / elasticity(mineral, LABORATORY, 0).density
    return Elastic(stiffness, table.density * squeeze)


def _require_upper_mantle(temperature: Array, pressure: Array) -> None:
    if np.any((temperature < ZERO_CELSIUS) | (temperature > HOTTEST)):
        raise ParameterError(f"Give a temperature in kelvin, from {ZERO_CELSIUS:g} to {HOTTEST:g}.")
    in_other_units = np.any(pressure > 0) and not np.any(pressure >= _LEAST_PRESSURE)
    if in_other_units or np.any((pressure < 0) | (pressure > HIGHEST_PRESSURE)):
        raise ParameterError(f"Give a pressure in Pa, from 0 to {HIGHEST_PRESSURE:g}: 1 GPa is 1e9.")


def _matrix(values: tuple[float, ...]) -> Array:
    rows, columns = np.divmod(_ORDER[: len(values)], 10)
    matrix = np.zeros((6, 6))
    matrix[rows - 1, columns - 1] = matrix[columns - 1, rows - 1] = values
    return matrix
