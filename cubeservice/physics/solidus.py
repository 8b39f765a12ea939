"""Where peridotite starts to melt. Pressure is in Pa and temperature in kelvin."""

import numpy as np

from cubeservice.physics.constants import GPA, ZERO_CELSIUS, Array, Values

HIRSCHMANN_2000 = (
    "Hirschmann, M. M. (2000). Mantle solidus: experimental constraints and the effects of peridotite "
    "composition. Geochemistry, Geophysics, Geosystems 1, 1042."
)
KATZ_2003 = (
    "Katz, R. F., Spiegelman, M. & Langmuir, C. H. (2003). A new parameterization of hydrous mantle "
    "melting. Geochemistry, Geophysics, Geosystems 4, 1073."
)
FITTED_UP_TO = 10 * GPA


def _parabola(pressure: Values, constant: float, slope: float, curvature: float) -> Array:
    """A fit in °C and GPa. The fits turn over near 13 GPa, so past their range the tangent takes over."""
    gpa = np.asarray(pressure) * (1 / GPA)
    fitted = np.minimum(gpa, FITTED_UP_TO / GPA)
    return ZERO_CELSIUS + constant + slope * gpa + curvature * fitted * (2 * gpa - fitted)


def dry_solidus(pressure: Values) -> Array:
    """The dry solidus of Hirschmann (2000)."""
    return _parabola(pressure, 1120.661, 132.899, -5.104)


def wet_solidus(pressure: Values, water: Values = 0.01) -> Array:
    """The solidus of Katz et al. (2003) with `water` weight percent in the rock (100 ppm is 0.01)."""
    gpa = np.maximum(pressure, 0) / GPA
    partition_coefficient = 0.01
    in_first_melt = np.minimum(water / partition_coefficient, 12 * gpa**0.6 + gpa)
    return _parabola(pressure, 1085.7, 132.9, -5.1) - 43 * in_first_melt**0.75
