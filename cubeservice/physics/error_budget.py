"""How far a temperature from velocity may be out, after Goes et al. (2000), section 4.1."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cubeservice.physics.anelasticity import Q_MODELS, HomologousQ
from cubeservice.physics.constants import Array, Values
from cubeservice.physics.laws.base import Law
from cubeservice.physics.laws.goes import Goes2000, MineralLaw
from cubeservice.physics.laws.shapiro import Shapiro2004
from cubeservice.physics.minerals import (
    EXPANSION_ERROR,
    GOES_COMPOSITIONS,
    MINERAL_ERRORS,
    MINERALS,
    SHAPIRO_COMPOSITIONS,
    Mineral,
)
from cubeservice.physics.sensitivity import temperature_slope

# An alternative may lead past the 0 to 2000 °C of a conversion. Stopping it there would hide the error.
_SEARCHED = (50.0, 2600.0)  # K
_LONGEST_STEP, _MOST_STEPS, _TOLERANCE = 300.0, 30, 0.5  # K, count, K


def part_names(law: Law) -> tuple[str, ...]:
    """The parts of the budget. A calibration's misfit already holds what the first three estimate."""
    own = ("minerals", "anelasticity", "composition") if law.calibration is None else ("calibration",)
    return (*own, "amplitude", "velocity")


def error_parts(
    law: Law, temperature: Array, state: tuple[Any, ...], background: Values, amplitude: float
) -> list[Array]:
    """One standard deviation (K) for each of `part_names`; the last is for each m/s of velocity error.

    `state` is the pressure, depth, wave and frequency. The amplitude part is the change when the
    anomaly from `background` (m/s) grows by the share `amplitude`.
    """
    velocity = law.velocity(temperature, *state)
    per_velocity = 1 / np.abs(temperature_slope(law, temperature, *state, step=10))
    stronger = _rematch(law, velocity + amplitude * (velocity - background), temperature, state)
    if law.calibration is not None:
        own = [np.full_like(velocity, law.calibration.rms)]
    else:
        # A law without minerals borrows the paper's uncertainties, as errors of velocity where it can.
        rock = law if isinstance(law, MineralLaw) else Goes2000()
        steeper = per_velocity * np.abs(temperature_slope(rock, temperature, *state, step=10))
        own = [
            per_velocity * _velocity_error(rock, temperature, state),
            _spread(rock, _q_models(rock), temperature, state),
            _spread(rock, _compositions(rock), temperature, state) * steeper,
        ]
    return [*own, np.abs(stronger - temperature), per_velocity]


def _velocity_error(law: MineralLaw, temperature: Array, state: tuple[Any, ...]) -> Array:
    """The errors of Table A1, taken as independent, carried linearly to velocity."""
    pressure, _, wave, frequency = state
    central = law.velocity(temperature, *state)
    variance = np.zeros_like(central)
    for table in _one_error_at_a_time(law):
        rock = law.elasticity(temperature, pressure, table)
        variance = variance + (law.relaxed(rock, temperature, pressure, wave, frequency) - central) ** 2
    return np.sqrt(variance)


def _one_error_at_a_time(law: MineralLaw) -> Iterator[tuple[Mineral, ...]]:
    for index, (mineral, errors) in enumerate(zip(MINERALS, MINERAL_ERRORS, strict=True)):
        if not np.any(law.composition.fractions[index]):
            continue
        values = mineral._asdict()
        changes = [{name: values[name] + error} for name, error in errors._asdict().items() if error]
        changes.append(
            {name: value * (1 + EXPANSION_ERROR) for name, value in values.items() if "alpha" in name}
        )
        for change in changes:
            yield (*MINERALS[:index], mineral._replace(**change), *MINERALS[index + 1 :])


def _q_models(law: MineralLaw) -> list[MineralLaw]:
    """The law's own Q model with Q1 and Q2, or with the six of Cammarano et al. if it is of their kind."""
    homologous = [model for model in Q_MODELS.values() if isinstance(model, HomologousQ)]
    others = homologous if isinstance(law.anelasticity, HomologousQ) else [Q_MODELS["Q1"], Q_MODELS["Q2"]]
    return [replace(law, anelasticity=model) for model in dict.fromkeys([law.anelasticity, *others])]


def _compositions(law: MineralLaw) -> list[MineralLaw]:
    table = SHAPIRO_COMPOSITIONS if isinstance(law, Shapiro2004) else GOES_COMPOSITIONS
    return [replace(law, composition=rock) for rock in table.values()]


def _spread(law: Law, alternatives: list[MineralLaw], temperature: Array, state: tuple[Any, ...]) -> Array:
    """The standard deviation of the temperatures that equally likely alternatives give for one velocity."""
    velocity = law.velocity(temperature, *state)
    return np.std([_rematch(other, velocity, temperature, state) for other in alternatives], axis=0)


def _rematch(law: Law, velocity: Array, start: Array, state: tuple[Any, ...]) -> Array:
    """The temperature at which `law` gives `velocity`, by Newton's method from one nearby."""
    temperature = np.broadcast_to(start, velocity.shape)
    moving = np.ones(velocity.shape, bool)
    for _ in range(_MOST_STEPS):
        # A slope over 20 K carries the search across the small step that one law has.
        step = (velocity - law.velocity(temperature, *state)) / temperature_slope(
            law, temperature, *state, step=10
        )
        moved = np.clip(temperature + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), *_SEARCHED)
        temperature, moving = (
            np.where(moving, moved, temperature),
            moving & (np.abs(moved - temperature) > _TOLERANCE),
        )
        if not moving.any():
            break
    return temperature
