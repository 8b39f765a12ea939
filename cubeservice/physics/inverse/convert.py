"""Arrays of velocity to arrays of temperature and flags, through whichever kernel suits them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from cubeservice.physics.constants import ZERO_CELSIUS, Array
from cubeservice.physics.inverse.level_kernel import convert_levels, describe_levels
from cubeservice.physics.inverse.mineral_kernel import Constants, solve_minerals
from cubeservice.physics.inverse.pressure_kernel import LATTICE, interpolate_pressures
from cubeservice.physics.inverse.screen import (
    ABOVE_SOLIDUS,
    CRUSTAL_VELOCITY,
    EXTRAPOLATED,
    NO_DATA,
    NO_TEMPERATURE,
    TOO_FAST,
    TOO_SLOW,
    sample_flag,
)
from cubeservice.physics.inverse.tables import InverseTables, build_tables
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.physics.laws.goes import Goes2000, MineralLaw
from cubeservice.physics.laws.shapiro import Shapiro2004
from cubeservice.physics.roots import find_temperature
from cubeservice.physics.setting import Setting, per_level
from cubeservice.physics.solidus import dry_solidus

Converted = tuple[Array, NDArray[np.uint8]]

_SLAB = 2**17  # samples: enough to hide the Python round each kernel call
_WORTH_A_LATTICE = 2**18  # samples in the whole cube
_BRACKET = 0.05  # K
_tables: Callable[..., InverseTables] = per_level(build_tables)


def convert(setting: Setting, values: Array, offset: Array, scale: Array, moho: Array) -> Converted:
    """Temperature (°C) and flags for velocities of `offset + scale * values` m/s under a Moho (m, or NaN).

    All arrays broadcast. The temperature has the type of `values`, float32 or float64.
    """
    shape = np.broadcast_shapes(values.shape, offset.shape, scale.shape, moho.shape, setting.shape)
    if 0 in shape:
        return np.empty(shape, values.dtype), np.empty(shape, np.uint8)
    by = _by_sample if setting.axis is None else _by_level
    return by(setting, np.broadcast_to(values, shape), offset, scale, moho)


def _by_level(setting: Setting, values: Array, offset: Array, scale: Array, moho: Array) -> Converted:
    law, rows = setting.law, setting.rows(values)
    depth, offset, scale = (setting.levels(array) for array in (setting.depth, offset, scale))
    pressure, usable_depth, usable = setting.usable_levels()
    always = np.where(law.extrapolated(pressure, usable_depth), EXTRAPOLATED, 0)
    # Without a pressure a level has no data; outside the depth range it needs none.
    offset = np.where(usable | setting.outside(depth), offset, np.nan)
    if moho.size == 1 and np.isnan(moho).all():
        moho_rows: Array = np.empty((1, 0))
    else:
        moho_rows = setting.rows(moho.astype(float), like=values.shape)
    temperature, flags = np.empty_like(rows), np.empty(rows.shape, np.uint8)
    tables = _tables(law, setting.wave, setting.frequency, pressure, usable_depth)
    levels = describe_levels(tables, depth, offset, scale, np.broadcast_to(always, depth.shape), rows.dtype)
    crustal_velocity = CRUSTAL_VELOCITY[setting.wave]
    convert_levels(_frozen(rows), levels, _frozen(moho_rows), crustal_velocity, tables, temperature, flags)
    return setting.unrows(temperature, values.shape), setting.unrows(flags, values.shape)


def _frozen(array: Array) -> Array:
    """A read-only view, so that numba compiles once for writable and read-only inputs."""
    view = array.view()
    view.flags.writeable = False
    return view


def _by_sample(setting: Setting, values: Array, offset: Array, scale: Array, moho: Array) -> Converted:
    temperature, flags = np.empty(values.size, values.dtype), np.empty(values.size, np.uint8)
    for where, part, (value, shift, factor, crust) in setting.slabs(_SLAB, values, offset, scale, moho):
        velocity, pressure = shift + factor * value, part.pressure()
        extrapolated = np.broadcast_to(part.law.extrapolated(pressure, part.depth), velocity.shape).copy()
        solidus = dry_solidus(pressure)
        kelvin = _solve(part, velocity, pressure, solidus)
        samples = _frozen(velocity), _frozen(part.depth), _frozen(crust), kelvin, solidus, extrapolated
        _finish(*samples, CRUSTAL_VELOCITY[part.wave], temperature[where], flags[where])
    return temperature.reshape(values.shape), flags.reshape(values.shape)


def _solve(setting: Setting, velocity: Array, pressure: Array, solidus: Array) -> Array:
    law = setting.law
    # A subclass may have changed the equations, which the compiled kernel would not follow.
    if type(law) not in (Goes2000, Shapiro2004):
        return _solve_any_law(setting, velocity, pressure, solidus)
    assert isinstance(law, MineralLaw)
    if setting.rock or setting.samples < _WORTH_A_LATTICE:
        return _solve_minerals(law, setting, velocity, pressure)
    tables = _tables(law, setting.wave, setting.frequency, LATTICE, np.zeros_like(LATTICE))
    kelvin = interpolate_pressures(velocity, pressure, solidus, tables)
    left = np.flatnonzero(np.isnan(kelvin) & (velocity > 0))
    if left.size:
        kelvin[left] = _solve_minerals(law, setting, velocity[left], pressure[left])
    return kelvin


def _solve_any_law(setting: Setting, velocity: Array, pressure: Array, solidus: Array) -> Array:
    """Root-finding on the law itself. In a large table of points, a lattice of depths spares most of it."""
    law, depth, signal = setting.law, setting.depth, (setting.wave, setting.frequency)
    if setting.rock or setting.given_pressure is not None or setting.samples < _WORTH_A_LATTICE:
        return find_temperature(law, velocity, pressure, depth, *signal)
    stretch = LATTICE[-1] / DEEPEST
    tables = _tables(law, *signal, law.own_pressure(LATTICE / stretch), LATTICE / stretch)
    kelvin = interpolate_pressures(velocity, depth * stretch, solidus, tables)
    # Nothing is known of this law's smoothness, so a guess stands only if the root is bracketed round it.
    colder, hotter = (law.velocity(kelvin + step, pressure, depth, *signal) for step in (-_BRACKET, _BRACKET))
    left = np.flatnonzero(~((colder >= velocity) & (velocity >= hotter)))
    kelvin[left] = find_temperature(law, velocity[left], pressure[left], depth[left], *signal)
    return kelvin


def _solve_minerals(law: MineralLaw, setting: Setting, velocity: Array, pressure: Array) -> Array:
    rock = np.stack(np.broadcast_arrays(*map(np.atleast_1d, vars(law.composition).values())))
    rock[:5] /= rock[:5].sum(axis=0)
    activation, factors = np.zeros_like(pressure), (0.0, 0.0, 0.0, 0.0)
    if (q := law.anelasticity) is not None:
        frequency, *others = law.relaxation(setting.frequency or law.own_frequency(setting.wave))
        activation = q.activation_temperature(pressure)
        factors = tuple(map(float, (1 / (q.prefactor * frequency**q.exponent), *others)))  # type: ignore[assignment]
    return solve_minerals(
        velocity, pressure, activation, rock, Constants(law.minerals(), setting.wave == "P", *factors)
    )


@njit(nogil=True, cache=True)
def _finish(
    velocity: Array,
    depth: Array,
    moho: Array,
    kelvin: Array,
    solidus: Array,
    extrapolated: Any,
    crustal_velocity: float,
    temperature: Array,
    flags: Any,
) -> None:
    """Flags and °C. Each loop touches few enough arrays for the compiler to vectorise it."""
    for i in range(len(velocity)):
        flag = ABOVE_SOLIDUS if kelvin[i] > solidus[i] else 0
        flag = TOO_SLOW if kelvin[i] == np.inf else flag
        flag = TOO_FAST if kelvin[i] == -np.inf else flag
        flag |= EXTRAPOLATED if extrapolated[i] else 0
        flags[i] = flag if kelvin[i] == kelvin[i] else NO_DATA
    for i in range(len(velocity)):
        flags[i] = sample_flag(velocity[i], depth[i], moho[i], crustal_velocity, flags[i])
    for i in range(len(velocity)):
        celsius = kelvin[i] - ZERO_CELSIUS
        temperature[i] = np.nan if flags[i] & NO_TEMPERATURE else celsius
