"""A column of the Earth as the solver sees it: solid knots under an optional ocean."""

import math
from typing import NamedTuple

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, Array
from cubeservice.physics.dispersion.compiled import compiled
from cubeservice.physics.dispersion.profiles import (
    DENSITY,
    DEPTH,
    ETA,
    LOSS_KAPPA,
    LOSS_MU,
    VPH,
    VPV,
    VSH,
    VSV,
)

# Columns of a material: density, weight density, Love's five moduli, and each modulus over its Q.
RHO, RHO_G, A, C, F, L, N = range(7)
LOSSY = 5  # column A + LOSSY is A / Q
PROPERTIES = 12

GRAVITATIONAL_CONSTANT = 6.6743e-11  # m3/kg/s2, CODATA 2018
EARTH_GM = 3.986004e14  # m3/s2, WGS 84

THINNEST = 0.01  # m; a thinner interval is a discontinuity
HALF_SPACE_BOTTOM = 5000e3  # m
# Moduli are taken as linear between knots, so knots are added until velocity changes by no more than this.
_KNOT_STEP = 0.01

KNOT = np.dtype(
    [
        ("depth", "f8"),
        ("sample", "f8"),  # fractional row of the profile
        ("shear_velocity", "f8"),  # the slower polarisation
        ("loss", "f8"),
        ("change", "f8"),  # largest relative change of a modulus down to the next knot
        ("material", "f8", PROPERTIES),
    ]
)


class Column(NamedTuple):
    """What holds for a column as a whole. Gravity is in the knots."""

    radius: float  # of sea level
    water_depth: float
    water_density: float
    water_velocity: float
    bottom: float  # depth of the last solid sample
    on_fluid: bool
    fastest: float  # phase velocity above which waves leak through the bottom


@compiled
def build_column(profile: Array, radius: float) -> tuple[Column, np.ndarray]:
    """The solid between the ocean and any deeper fluid. Without such a fluid it ends in a half-space."""
    first = 0
    while profile[first, VSV] == 0:
        first += 1
    last = first
    while last + 1 < len(profile) and profile[last + 1, VSV] > 0:
        last += 1
    on_fluid = last + 1 < len(profile)
    knots = _knots(profile, first, last, not on_fluid and profile[last, DEPTH] < HALF_SPACE_BOTTOM)
    if radius == EARTH_RADIUS:
        _add_gravity(knots)

    mass = time = 0.0
    for row in range(first):
        below = min(row + 1, first - 1)
        thickness = profile[row + 1, DEPTH] - profile[row, DEPTH]
        mass += thickness * (profile[row, DENSITY] + profile[below, DENSITY]) / 2
        time += thickness * 2 / (profile[row, VPV] + profile[below, VPV])
    water = profile[first, DEPTH] - profile[0, DEPTH]
    density, velocity = (mass / water, water / time) if water > 0 else (0.0, 1.0)
    bottom = profile[last, DEPTH]
    fastest = min(profile[last, VSV], profile[last, VSH]) * radius / max(radius - bottom, 0.1 * radius)
    return Column(radius, water, density, velocity, bottom, on_fluid, fastest), knots


@compiled
def _knots(profile: Array, first: int, last: int, half_space: bool) -> np.ndarray:
    count = 1 + half_space
    for row in range(first, last):
        count += _pieces(profile, row)
    knots = np.zeros(count, KNOT)
    n = 0
    for row in range(first, last):
        pieces = _pieces(profile, row)
        for piece in range(pieces):
            _fill_knot(knots[n], profile, row, piece / pieces)
            n += 1
    for end in range(n, count):
        _fill_knot(knots[end], profile, last, 0.0)
    if half_space:
        knots[count - 1].depth = HALF_SPACE_BOTTOM
    for n in range(count - 1):
        for modulus in (C, L, N):
            upper, lower = knots[n].material[modulus], knots[n + 1].material[modulus]
            knots[n].change = max(knots[n].change, abs(upper - lower) / min(upper, lower))
    return knots


@compiled
def _pieces(profile: Array, row: int) -> int:
    if profile[row + 1, DEPTH] - profile[row, DEPTH] < 1.0:
        return 1
    change = 0.0
    for wave in (VPV, VSV, VSH):
        upper, lower = profile[row, wave], profile[row + 1, wave]
        change = max(change, abs(upper - lower) / min(upper, lower))
    return min(1 + int(change / _KNOT_STEP), 100)


@compiled
def _between(profile: Array, row: int, share: float, column: int) -> float:
    return profile[row, column] + share * (profile[row + (share > 0), column] - profile[row, column])


@compiled
def _fill_knot(knot: np.record, profile: Array, row: int, share: float) -> None:
    density = _between(profile, row, share, DENSITY)
    vsv, vsh = _between(profile, row, share, VSV), _between(profile, row, share, VSH)
    knot.depth = _between(profile, row, share, DEPTH)
    knot.sample = row + share
    knot.shear_velocity = min(vsv, vsh)
    knot.loss = _between(profile, row, share, LOSS_MU)

    m = knot.material
    m[RHO] = density
    m[A] = density * _between(profile, row, share, VPH) ** 2
    m[C] = density * _between(profile, row, share, VPV) ** 2
    m[L] = density * vsv**2
    m[N] = density * vsh**2
    m[F] = _between(profile, row, share, ETA) * (m[A] - 2 * m[L])

    # Q is isotropic, so each modulus loses as its counterpart in the Voigt average does.
    mu = (m[A] + m[C] - 2 * m[F] + 5 * m[N] + 6 * m[L]) / 15
    kappa = (4 * (m[A] + m[F] - m[N]) + m[C]) / 9
    shear, bulk = mu * knot.loss, kappa * _between(profile, row, share, LOSS_KAPPA)
    compressional = (bulk + 4 / 3 * shear) / (kappa + 4 / 3 * mu)
    m[A + LOSSY] = m[A] * compressional
    m[C + LOSSY] = m[C] * compressional
    m[L + LOSSY] = m[L] * knot.loss
    m[N + LOSSY] = m[N] * knot.loss
    m[F + LOSSY] = bulk - 2 / 3 * shear


@compiled
def _add_gravity(knots: np.ndarray) -> None:
    """Gravity from the Earth's mass less the shells above, so that the core need not be given."""
    attraction = EARTH_GM
    above = EARTH_RADIUS - knots[0].depth
    for n in range(len(knots)):
        radius = max(EARTH_RADIUS - knots[n].depth, 1.0)
        density = (knots[n].material[RHO] + knots[max(n - 1, 0)].material[RHO]) / 2
        attraction -= 4 / 3 * math.pi * GRAVITATIONAL_CONSTANT * density * (above**3 - radius**3)
        # A light half-space would leave the missing mass at the centre; the mantle's g stays under 11 m/s2.
        knots[n].material[RHO_G] = knots[n].material[RHO] * min(max(attraction, 0.0) / radius**2, 11.0)
        above = radius
