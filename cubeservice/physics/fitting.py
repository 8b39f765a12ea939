"""Fitting a law's free parameters to places where both velocity and temperature are known."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.physics.laws.base import COLDEST, HOTTEST, Law
from cubeservice.physics.roots import find_temperature
from cubeservice.physics.sensitivity import temperature_slope

_NUDGE = 1e-3  # of a parameter's plausible change
_PULL = 0.2
_NEWTON_STEPS, _SETTLED = 12, 0.01  # count, K
_FLATTEST = -0.01  # m/s/K; a trial law that is flatter, or rises, still has to give a finite misfit


class Constraints(NamedTuple):
    """Samples in SI units. `weight` is one over the error of the temperature."""

    velocity: Array
    temperature: Array
    pressure: Array
    depth: Array
    weight: Array

    def select(self, which: Any) -> "Constraints":
        return Constraints(*(column[which] for column in self))


def predict(law: Law, data: Constraints, wave: str, frequency: float | None) -> Array:
    """Temperature from velocity, continued along the tangent past 0 and 2000 °C so that it has a slope."""
    state = (data.pressure, data.depth, wave, frequency)
    root = _near_known(law, data, wave, frequency)
    end = np.clip(np.nan_to_num(root, nan=HOTTEST), COLDEST, HOTTEST)
    with np.errstate(all="ignore"):
        beyond = (data.velocity - law.velocity(end, *state)) / _slope(law, end, state)
    return np.where(np.isfinite(root), root, end + np.nan_to_num(beyond))


def _near_known(law: Law, data: Constraints, wave: str, frequency: float | None) -> Array:
    """`find_temperature`, shortened by Newton's method from the known temperatures wherever that settles."""
    root, around = data.temperature, np.array([[-1], [0], [1]])
    for _ in range(_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            colder, here, hotter = law.velocity(root + around, data.pressure, data.depth, wave, frequency)
            wanted = root + (data.velocity - here) / np.minimum((hotter - colder) / 2, _FLATTEST)
        previous, root = root, np.clip(wanted, COLDEST, HOTTEST)
        if (settled := np.abs(root - previous) < _SETTLED).all():
            break
    root = np.select([wanted < COLDEST, wanted > HOTTEST], [-np.inf, np.inf], root)
    if not settled.all():
        rest = data.select(~settled)
        root[~settled] = find_temperature(law, rest.velocity, rest.pressure, rest.depth, wave, frequency)
    return root


def _slope(law: Law, temperature: Array, state: tuple[Any, ...]) -> Array:
    return np.minimum(temperature_slope(law, temperature, *state, step=10), _FLATTEST)


def fit_law(
    law: Law,
    names: tuple[str, ...],
    data: Constraints,
    wave: str,
    frequency: float | None,
) -> Law:
    """The law with the parameters `names` fitted by least squares in temperature.

    Each is drawn back to its starting value as if that were one more datum, with five times the
    parameter's plausible change as its error. That settles only what the data leave open.
    """
    from scipy.optimize import least_squares

    start, change = np.array([law.free_parameters()[name] for name in names]).T
    state = (data.pressure, data.depth, wave, frequency)

    def trial(steps: Array) -> Law:
        values: dict[str, Any] = dict(zip(names, map(float, start + steps * change), strict=True))
        return replace(law, **values)

    @lru_cache(maxsize=1)  # the Jacobian is asked for where the residuals just were
    def predicted(*steps: float) -> Array:
        return predict(trial(np.array(steps)), data, wave, frequency)

    def residuals(steps: Array) -> Array:
        return np.concatenate([(predicted(*steps) - data.temperature) * data.weight, _PULL * steps])

    def jacobian(steps: Array) -> Array:
        """dT/dp = -(dV/dp) / (dV/dT) at fixed velocity, which spares a root search for each parameter."""
        current, unit = trial(steps), np.eye(len(names))
        temperature = np.clip(predicted(*steps), COLDEST, HOTTEST)
        velocity = current.velocity(temperature, *state)
        rates = [
            (trial(steps + _NUDGE * axis).velocity(temperature, *state) - velocity) / _NUDGE for axis in unit
        ]
        return np.vstack(
            [
                np.nan_to_num(-np.array(rates) / _slope(current, temperature, state) * data.weight).T,
                _PULL * unit,
            ]
        )

    with np.errstate(all="ignore"):
        return trial(
            least_squares(residuals, np.zeros(len(names)), jacobian, ftol=1e-5, xtol=1e-4, max_nfev=60).x
        )
