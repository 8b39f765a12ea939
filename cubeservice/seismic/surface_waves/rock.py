"""Mantle rock at a temperature, and the temperature of a velocity, by a conversion law. SI units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubeservice.errors import ParameterError
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import DEPTH, VPV, VSV
from cubeservice.physics.laws import Law
from cubeservice.physics.laws.base import COLDEST, DEEPEST, HOTTEST

_TEMPERATURES = np.linspace(COLDEST, HOTTEST, 201)
_SLOWEST, _LOWEST_Q = 3000.0, 10.0  # some laws run to nonsense when very hot
# PREM's shear Q and the ends of its density above 400 km, with its steps smoothed away.
_Q_DEPTHS, _LOSS = np.array([60, 100, 200, 240]) * KM, 1 / np.array([600, 80, 80, 143])
_DENSITY_DEPTHS, _DENSITY = np.array([25, 170, 410]) * KM, (3380.0, 3380.0, 3549.0)


class Properties(NamedTuple):
    """Isotropic rock."""

    vs: Array
    vp: Array
    density: Array
    loss: Array  # 1/Q of shear


@dataclass(frozen=True)
class Rock:
    """A law and the average mantle, both at the period to which the inversion's velocities refer."""

    law: Law
    period: float

    @cached_property
    def transition_zone(self) -> Array:
        """The profile of ak135 from 410 km down."""
        return profiles.part_below(
            profiles.at_period(profiles.reference_profile("ak135"), 1, self.period), DEEPEST
        )

    @cached_property
    def _upper_mantle(self) -> Array:
        rows = profiles.part_above(profiles.reference_profile("ak135"), DEEPEST)
        rows = rows[rows[:, VSV] > 4200]
        return rows[np.diff(rows[:, DEPTH], append=np.inf) > 0]  # without its small step at 80 km

    def average(self, depth: Array) -> Properties:
        """The velocities of ak135 with the density and Q of PREM."""
        rows = self._upper_mantle
        vs, vp = (np.interp(depth, rows[:, DEPTH], rows[:, wave]) for wave in (VSV, VPV))
        loss = np.interp(depth, _Q_DEPTHS, _LOSS)
        slowing = -np.log(self.period) / np.pi * loss
        density = np.interp(depth, _DENSITY_DEPTHS, _DENSITY)
        return Properties(vs * (1 + slowing), vp * (1 + 4 / 3 * (vs / vp) ** 2 * slowing), density, loss)

    def shear_velocity(self, temperature: Array, depth: Array) -> Array:
        velocity = self.law.velocity(temperature, self.law.own_pressure(depth), depth, "S", self._frequency)
        return np.maximum(velocity, _SLOWEST)

    def at(self, temperature: Array, depth: Array) -> Properties:
        """The rock by the law. What the law does not give is that of the average mantle."""
        state = temperature, self.law.own_pressure(depth), depth
        average, vs = self.average(depth), self.shear_velocity(temperature, depth)
        vp = (
            self.law.velocity(*state, "P", self._frequency)
            if "P" in self.law.waves
            else vs * average.vp / average.vs
        )
        try:
            density = self.law.rock_density(*state)
        except ParameterError:
            density = average.density
        try:
            loss: Array = 1 / np.maximum(self.law.quality(*state, "S", self._frequency), _LOWEST_Q)
        except ParameterError:
            loss = average.loss
        return Properties(vs, np.maximum(vp, 1.5 * vs), density, loss)

    @property
    def _frequency(self) -> float | None:
        """As in `to_temperature`: a law that was calibrated on tomography keeps its own."""
        if self.law.calibration is not None:
            return self.law.calibration.frequency
        return self.law.own_frequency("S") if self.law.fitted_to_tomography else 1 / self.period

    def thermometer(self, depth: Array) -> Array:
        """The shear velocity on (depth, temperature), which `temperature` reads backwards."""
        table = self.shear_velocity(_TEMPERATURES[None], np.maximum(depth, 0)[:, None])
        return np.minimum.accumulate(table, axis=1)


def temperature(vs: Array, thermometer: Array) -> Array:
    """Temperature on (member, depth), held to the limits of 0 and 2000 °C."""
    levels = zip(vs.T, thermometer, strict=True)
    return np.array([np.interp(-velocity, -table, _TEMPERATURES) for velocity, table in levels]).T
