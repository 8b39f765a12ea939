"""Partial derivatives of velocity, as in Table 1 of Goes et al. (2000).

`state` stands for the arguments of `Law.velocity`: temperature, pressure, depth, wave and frequency.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cubeservice.physics.constants import GPA, Array, Values
from cubeservice.physics.laws.base import Law
from cubeservice.physics.laws.goes import MineralLaw
from cubeservice.physics.minerals import MINERAL_NAMES, Composition, elasticity

_STEP = 1e-4  # of a fraction
_MELT_BULK_SOFTENING = 1 * GPA  # for each percent of melt (Table 1, note g)


def temperature_slope(law: Law, temperature: Values, *state: Any, step: float = 0.5) -> Array:
    """dV/dT in m/s/K, over `step` kelvin to either side."""
    return (law.velocity(temperature + step, *state) - law.velocity(temperature - step, *state)) / (2 * step)


def by_iron(law: MineralLaw, *state: Any) -> Array:
    """dlnV/dX, where X is the iron number."""
    return _response(law, replace(law.composition, iron=law.composition.iron + _STEP), *state)


def by_olivine(law: MineralLaw, *state: Any) -> Array:
    """dlnV/dX, where X is the olivine fraction and the other minerals keep their proportions.

    It is NaN for pure olivine, which has no other minerals to exchange.
    """
    rock = law.composition
    others = np.asarray(sum(rock.fractions[1:]))
    shrunk = {name: getattr(rock, name) * (1 - _STEP / others) for name in MINERAL_NAMES[1:]}
    return _response(law, replace(rock, olivine=rock.olivine + _STEP, **shrunk), *state)


def _response(
    law: MineralLaw, changed: Composition, temperature: Values, pressure: Values, _: Values, *signal: Any
) -> Array:
    before, after = (
        law.relaxed(elasticity(rock, temperature, pressure, law.minerals()), temperature, pressure, *signal)
        for rock in (law.composition, changed)
    )
    return np.log(after / before) / _STEP


def by_melt(law: MineralLaw, temperature: Values, pressure: Values, wave: str, softening: float) -> Array:
    """The relative change of velocity for 1% of melt, which lowers the shear modulus by `softening` Pa."""
    solid = law.elasticity(temperature, pressure)
    molten = solid._replace(bulk=solid.bulk - _MELT_BULK_SOFTENING, shear=solid.shear - softening)
    return molten.velocity(wave) / solid.velocity(wave) - 1
