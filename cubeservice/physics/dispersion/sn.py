"""Travel times of Sn, the shear wave that the lid guides, and their kernels. SI units."""

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, KM, Array
from cubeservice.physics.dispersion.profiles import DEPTH, VSV

BASE_OF_LID = 220 * KM  # waves that turn deeper are S
_SHELL = 0.5 * KM


def sn_times(profile: Array, distances: Array) -> tuple[Array, Array]:
    """First-arrival times between two points on the ground, and dt/d(ln vsv) on (distance, sample).

    By Fermat's principle the time is the least over all depths of a path that goes down as a ray, runs
    along that depth, and comes up again. This covers rays that turn, head waves, and the wave that creeps
    along the base of a lid over a low-velocity zone.
    """
    row, share, thickness = _shells(profile)
    depth, velocity = (
        profile[row, c] + share * (profile[row + 1, c] - profile[row, c]) for c in (DEPTH, VSV)
    )
    radius = EARTH_RADIUS - depth
    slowness, height = radius / velocity, thickness / radius  # per radian, and in radians
    floors = np.flatnonzero(slowness < np.minimum.accumulate(np.append(np.inf, slowness[:-1])))
    above = np.arange(len(row)) < floors[:, None]
    vertical = np.sqrt(np.where(above, slowness**2 - slowness[floors, None] ** 2, np.inf))
    reach = np.sum(2 * height * slowness[floors, None] / vertical, axis=1)
    in_shell = 2 * height * slowness**2 / vertical

    run = distances[:, None] / EARTH_RADIUS - reach
    times = np.where(run >= 0, in_shell.sum(axis=1) + run * slowness[floors], np.inf)
    best, each = times.argmin(axis=1), np.arange(len(distances))
    spent = in_shell[best]
    spent[each, floors[best]] += run[each, best] * slowness[floors[best]]
    kernels = np.zeros((len(profile), len(distances)))
    for side, weight in ((row, 1 - share), (row + 1, share)):
        np.add.at(kernels, side, -(spent * weight * profile[side, VSV] / velocity).T)
    return times[each, best], kernels.T


def _shells(profile: Array) -> tuple[np.ndarray, Array, Array]:
    """Thin solid shells down to the base of the lid: the row above each, its offset and thickness."""
    gaps = np.diff(profile[:, DEPTH])
    rows = np.flatnonzero((gaps > 0) & (profile[:-1, VSV] > 0) & (profile[:-1, DEPTH] < BASE_OF_LID))
    counts = np.ceil(gaps[rows] / _SHELL).astype(int)
    row, count = np.repeat(rows, counts), np.repeat(counts, counts)
    share = (np.concatenate([np.arange(n) for n in counts]) + 0.5) / count
    shallow = profile[row, DEPTH] + share * gaps[row] < BASE_OF_LID
    return row[shallow], share[shallow], (gaps[row] / count)[shallow]
