"""Reference Earths: the crust and upper mantle of PREM and ak135, and PREM's pressure."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, KM, Array, Values

_GM = 3.986e14  # m3/s2
_G = 6.6723e-11  # m3/kg/s2, as in PREM


@dataclass(frozen=True)
class ReferenceEarth:
    """A 1-D model, linear between its rows, where a depth given twice is a discontinuity.

    `table` is as published: depth in km, density in g/cm3 and velocities in km/s.
    """

    title: str
    citation: str
    reference_period: float
    columns: tuple[str, ...]
    table: tuple[tuple[float, ...], ...]

    def column(self, name: str) -> Array:
        """One column in SI units."""
        values = np.array([row[self.columns.index(name)] for row in self.table], dtype=float)
        return values if name in ("eta", "q_mu", "q_kappa") else values * 1e3


# fmt: off
PREM = ReferenceEarth(
    "PREM, crust and upper mantle",
    "Dziewonski, A. M. & Anderson, D. L. (1981). Preliminary reference Earth model. "
    "Physics of the Earth and Planetary Interiors 25, 297-356.",
    1.0,
    ("depth", "density", "vpv", "vph", "vsv", "vsh", "eta", "q_mu", "q_kappa"),
    (
        (0.0,   1.02,    1.45,     1.45,     0.0,     0.0,     1.0,     0,   57823),
        (3.0,   1.02,    1.45,     1.45,     0.0,     0.0,     1.0,     0,   57823),
        (3.0,   2.6,     5.8,      5.8,      3.2,     3.2,     1.0,     600, 57823),
        (15.0,  2.6,     5.8,      5.8,      3.2,     3.2,     1.0,     600, 57823),
        (15.0,  2.9,     6.8,      6.8,      3.9,     3.9,     1.0,     600, 57823),
        (24.4,  2.9,     6.8,      6.8,      3.9,     3.9,     1.0,     600, 57823),
        (24.4,  3.38075, 8.02206,  8.19032,  4.39602, 4.61180, 0.90039, 600, 57823),
        (80.0,  3.37471, 7.95906,  8.15002,  4.40883, 4.56190, 0.92201, 600, 57823),
        (80.0,  3.37471, 7.95906,  8.15002,  4.40883, 4.56190, 0.92201, 80,  57823),
        (220.0, 3.35949, 7.80045,  8.04856,  4.44109, 4.43626, 0.97646, 80,  57823),
        (220.0, 3.43577, 8.55895,  8.55895,  4.64390, 4.64390, 1.0,     143, 57823),
        (400.0, 3.54326, 8.90524,  8.90524,  4.76990, 4.76990, 1.0,     143, 57823),
        (400.0, 3.72375, 9.13392,  9.13392,  4.93249, 4.93249, 1.0,     143, 57823),
        (600.0, 3.97582, 10.15783, 10.15783, 5.51593, 5.51593, 1.0,     143, 57823),
        (670.0, 3.99212, 10.26617, 10.26617, 5.57021, 5.57021, 1.0,     143, 57823),
    ),
)

AK135 = ReferenceEarth(
    "ak135-F, crust and upper mantle",
    "Kennett, B. L. N., Engdahl, E. R. & Buland, R. (1995). Constraints on seismic velocities in the Earth "
    "from traveltimes. Geophysical Journal International 122, 108-124; with the density and Q of "
    "Montagner, J.-P. & Kennett, B. L. N. (1996), Geophysical Journal International 125, 229-248.",
    1.0,
    ("depth", "density", "vp", "vs", "q_kappa", "q_mu"),
    (
        (0.0,   1.02,   1.45,    0.0,    57822.0, 0.0),
        (3.0,   1.02,   1.45,    0.0,    57822.0, 0.0),
        (3.0,   2.0,    1.65,    1.0,    163.35,  80.0),
        (3.3,   2.0,    1.65,    1.0,    163.35,  80.0),
        (3.3,   2.6,    5.8,     3.2,    1478.3,  599.99),
        (10.0,  2.6,    5.8,     3.2,    1478.3,  599.99),
        (10.0,  2.92,   6.8,     3.9,    1368.02, 599.99),
        (18.0,  2.92,   6.8,     3.9,    1368.02, 599.99),
        (18.0,  3.641,  8.0355,  4.4839, 950.5,   394.62),
        (43.0,  3.5801, 8.0379,  4.4856, 972.77,  403.93),
        (80.0,  3.502,  8.04,    4.48,   1008.71, 417.59),
        (80.0,  3.502,  8.045,   4.49,   182.03,  75.6),
        (120.0, 3.4268, 8.0505,  4.5,    182.57,  76.06),
        (165.0, 3.3711, 8.175,   4.509,  188.72,  76.55),
        (210.0, 3.3243, 8.3007,  4.5184, 200.97,  79.4),
        (210.0, 3.3243, 8.3007,  4.5184, 338.47,  133.72),
        (260.0, 3.3663, 8.4822,  4.6094, 346.37,  136.38),
        (310.0, 3.411,  8.665,   4.6964, 355.85,  139.38),
        (360.0, 3.4577, 8.8476,  4.7832, 366.34,  142.76),
        (410.0, 3.5068, 9.0302,  4.8702, 377.93,  146.57),
        (410.0, 3.9317, 9.3601,  5.0806, 413.66,  162.5),
        (460.0, 3.9273, 9.528,   5.1864, 417.32,  164.87),
        (510.0, 3.9233, 9.6962,  5.2922, 419.94,  166.8),
        (560.0, 3.9218, 9.864,   5.3989, 422.55,  168.78),
        (610.0, 3.9206, 10.032,  5.5047, 425.51,  170.82),
        (660.0, 3.9201, 10.2,    5.6104, 428.69,  172.93),
    ),
)
# fmt: on

REFERENCE_EARTHS = {"prem": PREM, "ak135": AK135}


def interpolate_profile(depth: Values, nodes: Array, values: Array) -> Array:
    """A profile at `depth`: linear, on the lower side of a discontinuity, and NaN beyond its ends."""
    depth = np.asarray(depth, dtype=float)
    upper = np.clip(np.searchsorted(nodes, depth, side="right") - 1, 0, len(nodes) - 1)
    lower = np.minimum(upper + 1, len(nodes) - 1)
    span = nodes[lower] - nodes[upper]
    share = (depth - nodes[upper]) / np.where(span > 0, span, 1)
    result = values[upper] + np.where(share == 0, 0, share * (values[lower] - values[upper]))
    return np.where((depth >= nodes[0]) & (depth <= nodes[-1]), result, np.nan)


def voigt_shear(vsv: Array, vsh: Array) -> Array:
    """The isotropic shear velocity of a radially anisotropic rock."""
    return np.sqrt((2 * vsv**2 + vsh**2) / 3)


def voigt_compressional(vpv: Array, vph: Array) -> Array:
    """The isotropic compressional velocity of a radially anisotropic rock."""
    return np.sqrt((vpv**2 + 4 * vph**2) / 5)


def prem_pressure(depth: Values) -> Array:
    """Pressure (Pa) at a depth (m) below sea level in PREM; zero above it and NaN below 670 km."""
    nodes, pressure = _pressure_table()
    return np.asarray(np.interp(depth, nodes, pressure, right=np.nan))


@cache
def _pressure_table() -> tuple[Array, Array]:
    """The weight of PREM's layers, with gravity from the mass that remains beneath each."""
    depths = PREM.column("depth")
    nodes = np.union1d(depths, np.arange(0, depths[-1], KM))
    middle, thickness = (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes)
    density = interpolate_profile(middle, depths, PREM.column("density"))
    radius = EARTH_RADIUS - middle
    shells = 4 * np.pi * radius**2 * density * thickness
    gravity = (_GM - _G * (np.cumsum(shells) - shells / 2)) / radius**2
    return nodes, np.concatenate([[0.0], np.cumsum(density * gravity * thickness)])
