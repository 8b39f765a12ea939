"""The kernel for mineral laws when pressure or composition differs at every sample.

It runs Newton's method, kept inside a bracket, on a block of samples at a time. Every loop is free
of branches and library calls so that it is vectorised. `MineralLaw.velocity` is the readable form.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from cubeservice.physics.constants import Array
from cubeservice.physics.laws.base import COLDEST, HOTTEST
from cubeservice.physics.minerals import ROOM_TEMPERATURE, Mineral

TOLERANCE = 0.05  # K: the last step. What remains after it is many times smaller.
_ROUGH_TOLERANCE = 5.0  # K: the last step on the parabola
_MIDDLE = 1400.0  # K: the first guess
_MOST_STEPS = 60
_FAST = {"contract", "arcp", "nsz"}
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(9, -1, -1))
_ATANH_SERIES = tuple(1 / n for n in range(21, 0, -2))
_CENTRE = math.sqrt(COLDEST * HOTTEST)

# The work space is one array of rows at fixed offsets, which proves to the compiler that none overlap.
_BLOCK = 128
(
    _TARGET, _PRESSURE, _ACTIVATION, _IRON, _T, _LOW, _HIGH, _ACTIVE, _COLD, _HOT, _BEND, _INVERSE_T, _LOG_T,
    _DENSITY, _BULK_VOIGT, _BULK_REUSS, _SHEAR_VOIGT, _SHEAR_REUSS, _ELASTIC, _KEPT, _SOFTENING, _SHARE,
    _SHEAR_PART, _FRACTION,
) = range(0, 24 * _BLOCK, _BLOCK)  # fmt: skip


class Constants(NamedTuple):
    """A law and a wave as plain numbers. 1/Q_mu is `attenuation` times the Arrhenius term."""

    minerals: tuple[Mineral, ...]
    compressional: bool
    attenuation: float
    dispersion: float
    bulk_attenuation: float
    shear_only_below: float


@njit(nogil=True, cache=True, error_model="numpy")
def solve_minerals(velocity: Array, pressure: Array, activation: Array, rock: Array, law: Constants) -> Array:
    """Temperature (K) of each sample: -inf if too fast, +inf if too slow, NaN if an input is.

    `rock` has rows for the five fractions and the iron number, and one column or one for each sample.
    """
    result = np.empty(len(velocity))
    work = np.empty(_FRACTION + 5 * _BLOCK)
    present = np.array([(rock[mineral] != 0).any() for mineral in range(5)])
    for first in range(0, len(velocity), _BLOCK):
        count = min(_BLOCK, len(velocity) - first)
        for i in range(_BLOCK):
            sample = first + min(i, count - 1)
            work[_TARGET + i] = velocity[sample]
            work[_PRESSURE + i] = pressure[sample]
            work[_ACTIVATION + i] = activation[sample]
            if first == 0 or rock.shape[1] > 1:
                column = min(sample, rock.shape[1] - 1)
                work[_IRON + i] = rock[5, column]
                for mineral in range(5):
                    work[_FRACTION + mineral * _BLOCK + i] = rock[mineral, column]
        _solve_block(work, present, law)
        for i in range(count):
            result[first + i] = work[_T + i]
    return result


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _solve_block(w: Array, present: Array, law: Constants) -> None:
    for end, elastic, velocity in ((COLDEST, _COLD, _LOW), (HOTTEST, _HOT, _HIGH)):
        w[_T : _T + _BLOCK] = end
        _evaluate(w, present, law)
        for i in range(_BLOCK):
            w[elastic + i] = w[_ELASTIC + i]
            w[velocity + i] = w[_ELASTIC + i] * w[_KEPT + i]
    w[_T : _T + _BLOCK] = _MIDDLE
    _evaluate(w, present, law)
    for i in range(_BLOCK):
        # The anharmonic velocity is all but a parabola, whose slope is good enough for Newton's method.
        cold_slope = (w[_ELASTIC + i] - w[_COLD + i]) / (_MIDDLE - COLDEST)
        hot_slope = (w[_HOT + i] - w[_ELASTIC + i]) / (HOTTEST - _MIDDLE)
        w[_BEND + i] = (hot_slope - cold_slope) / (HOTTEST - COLDEST)
        too_fast, too_slow = w[_TARGET + i] > w[_LOW + i], w[_TARGET + i] < w[_HIGH + i]
        solvable = (w[_TARGET + i] <= w[_LOW + i]) & (w[_TARGET + i] >= w[_HIGH + i])
        w[_T + i] = _MIDDLE if solvable else -np.inf if too_fast else np.inf if too_slow else np.nan
    # Steps on the parabola cost a fifth of those on the minerals, and come within a kelvin or two.
    for exact in (False, True):
        for i in range(_BLOCK):
            w[_ACTIVE + i] = 1.0 if abs(w[_T + i]) < np.inf else 0.0
            w[_LOW + i], w[_HIGH + i] = COLDEST, HOTTEST
        for step in range(_MOST_STEPS):
            if exact:
                _evaluate(w, present, law)
            elif step:
                _approximate(w, law)
            if not _step(w, TOLERANCE if exact else _ROUGH_TOLERANCE):
                break


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _step(w: Array, tolerance: float) -> bool:
    """Move each unfinished sample once. A finished one rests, so no result depends on its neighbours."""
    unfinished = False
    for i in range(_BLOCK):
        t, low, high = w[_T + i], w[_LOW + i], w[_HIGH + i]
        excess = w[_ELASTIC + i] * w[_KEPT + i] - w[_TARGET + i]
        chord = (w[_HOT + i] - w[_COLD + i]) / (HOTTEST - COLDEST)
        slope = (chord + w[_BEND + i] * (2 * t - COLDEST - HOTTEST)) * w[_KEPT + i]
        slope -= w[_ELASTIC + i] * w[_SOFTENING + i]
        low, high = (t if excess > 0 else low), (high if excess > 0 else t)
        newton = t - excess / slope
        new = newton if (newton >= low) & (newton <= high) else (low + high) / 2
        active = w[_ACTIVE + i] > 0
        moving = active & (abs(new - t) > tolerance)
        w[_T + i], w[_LOW + i], w[_HIGH + i] = new if active else t, low, high
        w[_ACTIVE + i] = 1.0 if moving else 0.0
        unfinished |= moving
    return unfinished


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _evaluate(w: Array, present: Array, law: Constants) -> None:
    """At the temperatures in the work space: the anharmonic velocity, the share of it that anelasticity
    keeps, and how fast that share falls."""
    for i in range(_DENSITY, _ELASTIC):
        w[i] = 0.0
    for i in range(_BLOCK):
        w[_INVERSE_T + i] = 1 / w[_T + i]
        w[_LOG_T + i] = _log_over_centre(w[_T + i]) + math.log(_CENTRE / ROOM_TEMPERATURE)
    for index in range(5):
        if present[index]:
            _add_mineral(w, _FRACTION + index * _BLOCK, law.minerals[index])
    for i in range(_BLOCK):
        modulus = shear = (w[_SHEAR_VOIGT + i] + 1 / w[_SHEAR_REUSS + i]) / 2
        w[_SHEAR_PART + i] = 1.0
        if law.compressional:
            modulus = (w[_BULK_VOIGT + i] + 1 / w[_BULK_REUSS + i]) / 2 + 4 / 3 * shear
            w[_SHEAR_PART + i] = 4 / 3 * shear / modulus
        w[_ELASTIC + i] = math.sqrt(modulus / w[_DENSITY + i])
    _relax(w, law)


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _approximate(w: Array, law: Constants) -> None:
    """As `_evaluate`, with the parabola in place of the minerals."""
    for i in range(_BLOCK):
        t = w[_T + i]
        chord = (w[_HOT + i] - w[_COLD + i]) / (HOTTEST - COLDEST)
        w[_ELASTIC + i] = w[_COLD + i] + (t - COLDEST) * (chord + w[_BEND + i] * (t - HOTTEST))
        w[_INVERSE_T + i] = 1 / t
    _relax(w, law)


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _relax(w: Array, law: Constants) -> None:
    for i in range(_BLOCK):
        shear_attenuation = law.attenuation * _exp(-w[_ACTIVATION + i] * w[_INVERSE_T + i])
        part = 1.0 if shear_attenuation < law.shear_only_below else w[_SHEAR_PART + i]
        loss = law.dispersion * part * shear_attenuation
        w[_KEPT + i] = 1 - loss - law.dispersion * (1 - part) * law.bulk_attenuation
        w[_SOFTENING + i] = loss * w[_ACTIVATION + i] * w[_INVERSE_T + i] ** 2


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _add_mineral(w: Array, row: int, m: Mineral) -> None:
    fractions = w[row : row + _BLOCK]
    for i in range(_BLOCK):
        w[_SHARE + i] = fractions[i]
    for i in range(_BLOCK):
        t, pressure, iron, fraction = w[_T + i], w[_PRESSURE + i], w[_IRON + i], w[_SHARE + i]
        heating = t - ROOM_TEMPERATURE
        bulk = m.bulk + m.bulk_iron * iron + m.bulk_temperature * heating
        bulk += (m.bulk_pressure + m.bulk_pressure_iron * iron) * pressure
        shear = m.shear + m.shear_iron * iron + m.shear_pressure * pressure + m.shear_temperature * heating
        expansion = (m.alpha0 + m.alpha1 / 2 * (t + ROOM_TEMPERATURE)) * heating + m.alpha2 * w[_LOG_T + i]
        expansion += m.alpha3 * (1 / ROOM_TEMPERATURE - w[_INVERSE_T + i])
        both = fraction / (bulk * shear)  # one division serves both Reuss sums and the compression
        w[_DENSITY + i] += (m.density + m.density_iron * iron) * (
            fraction * (1 - expansion) + pressure * both * shear
        )
        w[_BULK_VOIGT + i] += fraction * bulk
        w[_BULK_REUSS + i] += both * shear
        w[_SHEAR_VOIGT + i] += fraction * shear
        w[_SHEAR_REUSS + i] += both * bulk


@njit(inline="always", cache=True, error_model="numpy", fastmath=_FAST)
def _exp(x: float) -> float:
    """exp(x) for x <= 0, as the 256th power of a short series."""
    y = _series((x if x > -200 else -200.0) / 256, _EXP_SERIES)
    for _ in range(8):
        y *= y
    return y


@njit(inline="always", cache=True, error_model="numpy", fastmath=_FAST)
def _log_over_centre(temperature: float) -> float:
    """ln(T / centre) within the range of the search, as twice an inverse hyperbolic tangent."""
    s = (temperature - _CENTRE) / (temperature + _CENTRE)
    return 2 * s * _series(s * s, _ATANH_SERIES)


@njit(inline="always", cache=True, fastmath=_FAST)
def _series(x: float, coefficients: tuple[float, ...]) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total = total * x + coefficients[index]
    return total
