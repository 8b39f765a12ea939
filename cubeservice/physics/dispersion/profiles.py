"""Profiles, the solver's input: one row per sample and the columns `DEPTH` to `LOSS_KAPPA`, in SI units.

A profile is linear between samples, and a repeated depth is a discontinuity. Water has no shear velocity.
"""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from cubeservice.physics.constants import EARTH_RADIUS, KM, Array
from cubeservice.physics.earth import PREM, REFERENCE_EARTHS, interpolate_profile

# A loss is 1/Q.
DEPTH, DENSITY, VPV, VPH, VSV, VSH, ETA, LOSS_MU, LOSS_KAPPA = range(9)
COLUMNS = 9

WATER_VELOCITY, WATER_DENSITY = 1500.0, 1020.0
CRUSTAL_Q = 600.0  # PREM's

# PREM below 670 km (Dziewonski & Anderson 1981, table I): depths in km, then vp and vs in powers of r/a.
_LOWER_MANTLE = (
    ((670, 771), (29.2766, -23.6027, 5.5242, -2.5514), (22.3459, -17.2473, -2.0834, 0.9783)),
    (range(871, 2741, 125), (24.9520, -40.4673, 51.4832, -26.6419), (11.1671, -13.7818, 17.4575, -9.2777)),
    ((2741, 2891), (15.3891, -5.3181, 5.5242, -2.5514), (6.9254, 1.4672, -2.0834, 0.9783)),
)
_LOWER_MANTLE_DENSITY = (7.9565, -6.4761, 5.5283, -3.0807)
_LOWER_MANTLE_Q, _BULK_Q = 312.0, 57823.0
_TOP_OF_CORE = (2891e3, 9903.5, 8064.8, 8064.8, 0.0, 0.0, 1.0, 0.0, 0.0)

# Brocher (2005), eqs 9 and 1: crustal vp from vs, and density from vp, in km/s and g/cm3.
_CRUSTAL_VP = (0.9409, 2.0947, -0.8206, 0.2683, -0.0251)
_CRUSTAL_DENSITY = (0.0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)
_DEEPEST_CRUST = 80 * KM
_MANTLE_VP_OVER_VS = 1.81  # PREM's mean from the Moho to 670 km
_CRUST_TO_MANTLE = (3900.0, 4200.0)  # m/s; a rock passes from one to the other between these velocities


def isotropic_rows(depth: Array, density: Array, vp: Array, vs: Array, q_mu: float) -> Array:
    """Samples of isotropic rock with no bulk loss."""
    return np.stack(np.broadcast_arrays(depth, density, vp, vp, vs, vs, 1.0, 1 / q_mu, 0.0), axis=-1)


def loss_of(quality: Array) -> Array:
    """1/Q. Published models write Q = 0 where nothing is lost."""
    return np.divide(1.0, quality, out=np.zeros(np.shape(quality)), where=quality != 0)


@cache
def reference_profile(name: str) -> Array:
    """A reference Earth at 1 s, with its ocean replaced by upper crust, over PREM's lower mantle."""
    earth = REFERENCE_EARTHS[name]
    columns = ("vpv", "vph", "vsv", "vsh") if "vsv" in earth.columns else ("vp", "vp", "vs", "vs")
    upper = np.column_stack(
        [
            *(earth.column(column) for column in ("depth", "density", *columns)),
            earth.column("eta") if "eta" in earth.columns else np.ones(len(earth.table)),
            loss_of(earth.column("q_mu")),
            loss_of(earth.column("q_kappa")),
        ]
    )
    upper = upper[upper[:, VSV] > 3000]
    lower = _lower_mantle()
    upper[0, DEPTH], lower[0, DEPTH] = 0.0, upper[-1, DEPTH]
    profile = np.vstack([upper, lower, _TOP_OF_CORE])
    profile.flags.writeable = False
    return profile


def _lower_mantle() -> Array:
    parts = []
    for depths, vp, vs in _LOWER_MANTLE:
        depth = np.array(depths) * KM
        values = (1e3 * polyval(1 - depth / EARTH_RADIUS, c) for c in (_LOWER_MANTLE_DENSITY, vp, vs))
        density, compressional, shear = values
        parts.append(isotropic_rows(depth, density, compressional, shear, _LOWER_MANTLE_Q))
    rows = np.vstack(parts)
    rows[:, LOSS_KAPPA] = 1 / _BULK_Q
    return rows


def typical_vp(vs: Array) -> Array:
    """The compressional velocity of water, crust or mantle with this shear velocity."""
    mantle = np.interp(vs, _CRUST_TO_MANTLE, (0, 1))
    crust = np.maximum(1e3 * polyval(vs / 1e3, _CRUSTAL_VP), WATER_VELOCITY)
    return mantle * _MANTLE_VP_OVER_VS * vs + (1 - mantle) * crust


def typical_density(depth: Array, vs: Array) -> Array:
    """The density of water or crust with this shear velocity, or PREM's at this depth in the mantle."""
    prem = reference_profile("prem")
    moho = PREM.column("depth")[np.argmax(PREM.column("vsv") > _CRUST_TO_MANTLE[1])]
    in_mantle = interpolate_profile(np.clip(depth, moho, prem[-1, DEPTH] - 1), *prem.T[[DEPTH, DENSITY]])
    in_crust = 1e3 * polyval(typical_vp(vs) / 1e3, _CRUSTAL_DENSITY)
    mantle = np.maximum(np.interp(vs, _CRUST_TO_MANTLE, (0, 1)), depth > _DEEPEST_CRUST)
    return np.where(vs == 0, WATER_DENSITY, mantle * in_mantle + (1 - mantle) * in_crust)


def at_period(profile: Array, period: float, new_period: float) -> Array:
    """A profile whose velocities hold at one period, as it is at another (Kanamori & Anderson 1977)."""
    result = profile.copy()
    shear_share = 4 / 3 * (profile[:, VSV] / profile[:, VPV]) ** 2
    compressional = shear_share * profile[:, LOSS_MU] + (1 - shear_share) * profile[:, LOSS_KAPPA]
    for columns, loss in (([VPV, VPH], compressional), ([VSV, VSH], profile[:, LOSS_MU])):
        result[:, columns] *= np.sqrt(1 + 2 / np.pi * np.log(period / new_period) * loss)[:, None]
    return result


def part_below(profile: Array, depth: float) -> Array:
    """The profile from a depth down; empty if it ends above."""
    deeper = np.searchsorted(profile[:, DEPTH], depth, side="right")
    if deeper in (0, len(profile)):
        return profile[deeper:]
    return np.vstack([_row_at(profile[deeper - 1], profile[deeper], depth), profile[deeper:]])


def part_above(profile: Array, depth: float) -> Array:
    """The profile down to a depth; empty if it starts below."""
    count = np.searchsorted(profile[:, DEPTH], depth, side="left")
    if count in (0, len(profile)):
        return profile[:count]
    return np.vstack([profile[:count], _row_at(profile[count - 1], profile[count], depth)])


def _row_at(upper: Array, lower: Array, depth: float) -> Array:
    row = upper + (lower - upper) * (depth - upper[DEPTH]) / (lower[DEPTH] - upper[DEPTH])
    row[DEPTH] = depth
    return row


def layer_rows(layers: Array) -> Array:
    """Uniform layers as a profile. `layers` has rows of (top, density, vp, vs); the last is the mantle."""
    top, bottom = layers[:-1, 0], layers[1:, 0]
    present = bottom - top > 1.0
    depth = np.column_stack([top, bottom])[present].ravel()
    density, vp, vs = np.repeat(layers[:-1, 1:][present], 2, axis=0).T
    return isotropic_rows(depth, density, vp, vs, CRUSTAL_Q)


def ends_in_half_space(profile: Array) -> bool:
    """Whether the profile is meant to go on as it ends, rather than being cut off.

    It is if all its layers are uniform, if the last one is, or if it ends with the step at a Moho.
    """
    uniform = np.diff(profile[:, VSV]) == 0
    thick = np.diff(profile[:, DEPTH]) > 0
    if (uniform | ~thick).all():
        return True
    return bool(uniform[-1] if thick[-1] else not uniform[-1] and profile[-1, DEPTH] <= _DEEPEST_CRUST)


def fault_in(profile: Array) -> str | None:
    """Why the profile is not one of the Earth, if it is not."""
    density, vp, vs = profile[:, DENSITY], profile[:, VPV : VPH + 1], profile[:, VSV : VSH + 1]
    solid = vs[:, 0] > 0
    if not solid.any():
        return "it has no solid layer"
    if vp.max() > 20e3 or vs.max() > 12e3:
        return f"its velocities reach {max(vp.max(), vs.max()) / 1e3:g} km/s, which looks like m/s"
    if vs.min() < 0 or vs[solid].min() < 10 or vs[~solid].any():
        return "a shear velocity is negative, or under 0.01 km/s without being that of a fluid"
    if density.min() < 100 or density.max() > 20e3:
        return f"its density runs from {density.min():g} to {density.max():g}, which is not in kg/m3"
    if (3 * vp**2 <= 4 * vs**2).any():
        return "vp is too low for vs, which makes the bulk modulus negative"
    if not (profile[:, ETA].min() > 0 and profile[:, ETA].max() < 2):
        return "eta is not between 0 and 2"
    if not (profile[:, LOSS_MU:].min() >= 0 and profile[:, LOSS_MU:].max() <= 0.2):
        return "a quality factor is negative or under 5 (q_mu and q_kappa hold Q, not 1/Q)"
    return None
