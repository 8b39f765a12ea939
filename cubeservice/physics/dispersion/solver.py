"""Phase velocity, group velocity, Q and kernels of numbered modes at given periods."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cubeservice.physics.constants import EARTH_RADIUS, Array
from cubeservice.physics.dispersion.column import Column, build_column
from cubeservice.physics.dispersion.compiled import compiled, inlined
from cubeservice.physics.dispersion.energy import add_kernels, energies, self_gravitation
from cubeservice.physics.dispersion.matrices import assemble, factorise, ocean_load
from cubeservice.physics.dispersion.mesh import ELEMENT, lay_elements
from cubeservice.physics.dispersion.profiles import VSH
from cubeservice.physics.dispersion.roots import Wave, find_root

# What became of a mode.
FOUND, NO_MODE, TOO_DEEP, UNRESOLVED = range(4)
# Columns of the compiled result.
PHASE, GROUP, QUALITY, OUTSIDE, STATUS = range(5)

FLAT_RADIUS = 1e5 * EARTH_RADIUS
_MOST_ELEMENTS = 1024
# Meshes are made for phase velocities on a fixed ladder, so that a result does not depend on its guess.
_RUNG = 1.08
_LEAST_CORE_DECAY = 3.0  # e-foldings; with fewer, a Rayleigh mode feels the core, which is left out
# The core's Stoneley wave is a little faster than this share of the shear velocity above it (8 km/s at
# the surface). Faster Rayleigh modes cross its branch, and their numbers depend on whether it is counted.
_STONELEY = 0.6
_TRAPPED = 1 - 2e-5  # nearer to its cut-off, a mode reaches hundreds of wavelengths down
_LEAST_ORDER = 8.0  # at lower angular orders self-gravitation is no longer a small perturbation
_FINE = 2.0  # how many times smaller the elements of a fine mesh are
# A mesh errs in frequency, and phase velocity by c/U times as much. Above this c/U the mesh is made fine.
_STEEP = 3.0
# A Rayleigh branch can fold back where a layer rings: one this many times slower than the mode, and this
# many radians of shear wave thick. A layer on a rigid base first rings at π/2.
_SOFT, _RINGING = 1.5, 1.0
_FOLD_STEP = 1.03  # between the phase velocities at which a fold is sought


class Modes(NamedTuple):
    """Results on ([profile,] mode, period). They are NaN unless `status` is `FOUND`."""

    phase_velocity: Array
    group_velocity: Array
    quality: Array
    outside: Array  # share of the strain energy below the depth `known_to`
    status: Array
    kernels: Array  # dc / d ln(value), on (mode, period, sample, column of the profile up to VSH)


def solve_modes(
    profile: Array,
    periods: ArrayLike,
    modes: ArrayLike,
    *,
    love: bool = False,
    reference_period: float | None = None,
    flat: bool = False,
    known_to: float = math.inf,
    kernels: bool = False,
) -> Modes:
    """The modes of a profile (see `profiles`), or of a stack of similar ones, at periods in s.

    With a `reference_period`, moduli disperse about it as 1 + 2 ln(reference / period) / (πQ).
    Each root starts from the previous profile's, or the previous period's, so order saves time.
    """
    periods, modes = np.array(periods, dtype=float), np.array(modes, dtype=np.int64)
    stack = np.array(profile, dtype=float, order="C", ndmin=3)
    shape = (len(stack), len(modes), len(periods))
    result = np.full((*shape, STATUS + 1), np.nan)
    derivatives = np.zeros((*shape, stack.shape[1] if kernels else 0, VSH + 1))
    radius, period = FLAT_RADIUS if flat else EARTH_RADIUS, float(reference_period or 0)
    _solve_stack(stack, periods, modes, bool(love), period, radius, float(known_to), result, derivatives)
    if profile.ndim == 2:
        result, derivatives = result[0], derivatives[0]
    phase, group, quality, outside, status = np.moveaxis(result, -1, 0)
    return Modes(phase, group, quality, outside, status, derivatives)


@compiled
def _solve_stack(
    stack: Array,
    periods: Array,
    modes: np.ndarray,
    love: bool,
    reference_period: float,
    radius: float,
    known_to: float,
    result: Array,
    kernels: Array,
) -> None:
    """Fill `result`, and `kernels` if it has room for the samples."""
    elements = np.empty(_MOST_ELEMENTS, ELEMENT)
    # Kernels are wanted point by point, which asks more of the mesh than a velocity does.
    fineness = _FINE if kernels.shape[3] else 1.0
    for s in range(len(stack)):
        column, knots = build_column(stack[s], radius)
        for m in range(len(modes)):
            for p in range(len(periods)):
                softening = 2 / math.pi * math.log(reference_period / periods[p]) if reference_period else 0.0
                wave = Wave(love, modes[m], 2 * math.pi / periods[p], softening)
                guess = _guess(result, periods, s, m, p, column)
                status, count, k, slope = _slowest_root(elements, knots, column, wave, guess, fineness)
                result[s, m, p, STATUS] = status
                if status != FOUND:
                    continue
                _observe(result[s, m, p], elements[:count], column, wave, k, slope, known_to)
                phase = result[s, m, p, PHASE]
                if fineness < _FINE and phase > _STEEP * result[s, m, p, GROUP]:
                    status, count, k, slope = _slowest_root(elements, knots, column, wave, phase, _FINE)
                    if status == FOUND:
                        _observe(result[s, m, p], elements[:count], column, wave, k, slope, known_to)
                if reference_period:  # the moduli stiffen with frequency, which steepens dω/dk
                    result[s, m, p, GROUP] /= 1 - 1 / (math.pi * result[s, m, p, QUALITY])
                if kernels.shape[3]:
                    scale = wave.omega * radius * k / (k * k + 0.25) ** 1.5 / slope
                    add_kernels(kernels[s, m, p], elements[:count], knots, wave, k, scale)


@compiled
def _observe(
    out: Array,
    elements: np.ndarray,
    column: Column,
    wave: Wave,
    k: float,
    slope: float,
    known_to: float,
) -> None:
    """The velocities and Q of a mode that has been found."""
    kinetic, lost, out[OUTSIDE] = energies(elements, wave, k, known_to)
    shift = 0.0
    if not wave.love:
        by_omega = ocean_load(column, elements[0].radius[0], wave.omega, k)[2]
        kinetic -= by_omega * elements[0].motion[1] ** 2 / (2 * wave.omega)
        if column.radius == EARTH_RADIUS:
            shift = -self_gravitation(elements, k) / slope
    order = math.sqrt((k + shift) ** 2 + 0.25)  # l + 1/2
    # dk/dω, in which the shift by self-gravitation falls off as 1/ω.
    delay = 2 * wave.omega * kinetic / slope - shift / wave.omega
    out[PHASE] = wave.omega * column.radius / order
    out[GROUP] = column.radius * order / (k + shift) / delay
    out[QUALITY] = wave.omega**2 * kinetic / lost if lost > 0 else math.inf


@compiled
def _guess(result: Array, periods: Array, s: int, m: int, p: int, column: Column) -> float:
    """A phase velocity from the previous profile, else the previous period, else the previous mode."""
    if s > 0 and result[s - 1, m, p, PHASE] > 0:
        drift = result[s, m, p - 1, PHASE] / result[s - 1, m, p - 1, PHASE] if p > 0 else 1.0
        return result[s - 1, m, p, PHASE] * (drift if drift > 0 else 1.0)
    if p > 0 and result[s, m, p - 1, PHASE] > 0:
        phase, group = result[s, m, p - 1, PHASE], result[s, m, p - 1, GROUP]
        rise, step = phase / group - 1, math.log(periods[p] / periods[p - 1])  # d ln c / d ln T, and of ln T
        if p > 1 and result[s, m, p - 2, PHASE] > 0:
            earlier = result[s, m, p - 2, PHASE] / result[s, m, p - 2, GROUP] - 1
            before = math.log(periods[p - 1] / periods[p - 2])
            if abs(step) < 2 * abs(before):
                rise += (rise - earlier) * step / (2 * before)
        return phase * math.exp(min(max(rise * step, -0.3), 0.3))
    if m > 0 and result[s, m - 1, p, PHASE] > 0:
        return 1.1 * result[s, m - 1, p, PHASE]
    return min(0.85 * column.fastest, 3700.0)


@inlined
def _slowest_root(
    elements: np.ndarray,
    knots: np.ndarray,
    column: Column,
    wave: Wave,
    guess: float,
    fineness: float,
) -> tuple[int, int, float, float]:
    """As `_search`, but where the branch folds back and has several roots, the slowest whatever the guess."""
    for _ in range(8):
        status, count, k, slope = _search(elements, knots, column, wave, guess, fineness)
        if wave.love or count == 0:  # a Love wave's group velocity is always positive
            break
        guess = _inside_fold(elements[:count], knots, column, wave, k)
        if guess == 0:
            break
    return status, count, k, slope


@compiled
def _inside_fold(elements: np.ndarray, knots: np.ndarray, column: Column, wave: Wave, k: float) -> float:
    """A phase velocity under k's that the mode is slower than, or 0 if there is none."""
    reach = wave.omega * column.radius
    velocity = slowest = reach / k
    delay = 0.0
    for n in range(len(knots) - 1):
        if knots[n].depth >= elements[len(elements) - 1].bottom:
            break
        slowest = min(slowest, knots[n].shear_velocity)
        if _SOFT * knots[n].shear_velocity < velocity:
            delay += (knots[n + 1].depth - knots[n].depth) / knots[n].shear_velocity
    if wave.omega * delay < _RINGING:
        return 0.0
    step = math.log(_FOLD_STEP)
    for rung in range(math.ceil(math.log(slowest) / step), math.ceil(math.log(0.999 * velocity) / step)):
        trial = math.exp(rung * step)
        k = math.sqrt((reach / trial) ** 2 - 0.25)
        ocean, _, _, count = ocean_load(column, elements[0].radius[0], wave.omega, k)
        if count + factorise(elements, k, ocean, False, False) > wave.mode:
            return trial
    return 0.0


@compiled
def _search(
    elements: np.ndarray,
    knots: np.ndarray,
    column: Column,
    wave: Wave,
    guess: float,
    fineness: float,
) -> tuple[int, int, float, float]:
    """Climb the ladder of meshes to the mode. Returns its status, the number of elements, k and the slope.

    For a mode that is too fast to be found, k is the least that was tried.
    """
    reach = wave.omega * column.radius  # phase velocity times (l + 1/2)
    leaking = _TRAPPED * column.fastest * math.sqrt(1 + wave.softening * knots[len(knots) - 1].loss)
    fastest = min(leaking, reach / _LEAST_ORDER)
    if column.on_fluid and not wave.love:
        fastest = min(fastest, _STONELEY * column.fastest)
    highest = math.ceil(math.log(fastest) / math.log(_RUNG))
    rung = min(math.ceil(math.log(guess) / math.log(_RUNG)), highest)
    lowest, stride = -1000, 1
    for _ in range(100):
        ceiling = min(math.exp(rung * math.log(_RUNG)), fastest)
        count, decay = lay_elements(
            elements, knots, column.radius, 2 * math.pi / wave.omega, ceiling, wave.softening, fineness
        )
        if count == 0:  # too many wavelengths; a slower mode stays shallower and needs fewer
            if rung <= max(lowest, 0):
                break
            highest = rung = rung - 1
            guess = min(guess, ceiling / _RUNG)
            continue
        assemble(elements[:count], knots, column.radius, wave.omega, wave.softening, wave.love)
        least = math.sqrt((reach / ceiling) ** 2 - 0.25)
        start = max(math.sqrt(max((reach / guess) ** 2 - 0.25, 0.0)), least)
        k, slope = find_root(elements[:count], column, wave, start, least)
        if k == 0:
            if rung >= highest:
                if ceiling < fastest:
                    break
                return TOO_DEEP if column.on_fluid or fastest < leaking else NO_MODE, count, least, 0.0
            lowest, rung, stride = rung + 1, min(rung + stride, highest), 2 * stride
            guess = math.exp((rung - 0.7) * math.log(_RUNG))
            continue
        if not slope > 0:
            break
        guess = reach / math.sqrt(k * k + 0.25)
        home = max(math.ceil(math.log(guess) / math.log(_RUNG)), lowest)
        if home >= rung:
            feels_core = column.on_fluid and not wave.love and decay < _LEAST_CORE_DECAY
            return TOO_DEEP if feels_core else FOUND, count, k, slope
        rung, stride = home, 1
    return UNRESOLVED, 0, 0.0, 0.0
