"""A law's inverse, tabulated for each depth of a cube. This serves any law, kinks and steps included."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubeservice.errors import ParameterError
from cubeservice.physics.constants import ZERO_CELSIUS, Array
from cubeservice.physics.laws.base import COLDEST, HOTTEST, Law
from cubeservice.physics.solidus import dry_solidus

CELLS = 1024  # eight bytes each, so that one depth's table stays in the first-level cache
WIDEST_SPAN = 1800.0  # m/s that the cells cover. Mantle rock is hardly ever slower; the search serves it.
CURVE_TOLERANCE = 0.002  # K, between the law and the polyline that follows it
CELL_TOLERANCE = 0.03  # K, between that polyline and a cell's straight line
_FIRST_STEP = 8.0  # K


class InverseTables(NamedTuple):
    """Each array has a row for each depth. Velocities are in m/s and temperatures in °C.

    `limits` holds the velocity at 0 °C, at 2000 °C and on the solidus, and the cells per m/s.
    `cells` are even steps down from the fastest velocity: the temperature at the start and its rise,
    two float32 packed in one word. The rise is NaN where a line will not do; there the kernel
    searches the polyline, whose nodes for row i run from `starts[i]` to `starts[i + 1]`.
    """

    limits: Array
    cells: NDArray[np.uint64]
    starts: NDArray[np.int64]
    velocities: Array
    temperatures: Array


def build_tables(
    law: Law, wave: str, frequency: float | None, pressure: Array, depth: Array
) -> InverseTables:
    """The tables for levels at these pressures (Pa) and depths (m)."""
    level, temperatures, velocities = _follow(law, wave, frequency, pressure, depth)
    starts = np.searchsorted(level, np.arange(len(depth) + 1))
    temperatures -= ZERO_CELSIUS
    limits = np.empty((len(depth), 4))
    limits[:, 2] = law.velocity(dry_solidus(pressure), pressure, depth, wave, frequency)
    cells = np.empty((len(depth), CELLS, 2), dtype=np.float32)
    for row in range(len(depth)):
        nodes = slice(starts[row], starts[row + 1])
        # Where a law turns back, the coldest temperature that gives a velocity is its root.
        curve = velocities[nodes] = np.minimum.accumulate(velocities[nodes])
        fastest, slowest = curve[0], curve[-1]
        if not (np.isfinite(curve).all() and fastest > max(slowest, 0)):
            raise ParameterError(
                f'The law "{law.name}" does not give a finite velocity that falls from 0 to 2000 °C at '
                f"{depth[row] / 1e3:g} km. Check its parameters."
            )
        per_velocity = CELLS / min(fastest - slowest, WIDEST_SPAN)
        limits[row, [0, 1, 3]] = fastest, slowest, per_velocity
        cells[row] = _cells((fastest - curve) * per_velocity, temperatures[nodes])
    return InverseTables(limits, cells.view(np.uint64)[..., 0].copy(), starts, velocities, temperatures)


def _follow(
    law: Law, wave: str, frequency: float | None, pressure: Array, depth: Array
) -> tuple[NDArray[np.intp], Array, Array]:
    """Nodes (level, temperature, velocity) of polylines, halving each segment until it fits the law."""

    def velocity(level: NDArray[np.intp], temperature: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(
                law.velocity(temperature, pressure[level], depth[level], wave, frequency), float
            )

    grid = np.linspace(COLDEST, HOTTEST, round((HOTTEST - COLDEST) / _FIRST_STEP) + 1)
    level, temperature = np.repeat(np.arange(len(depth)), len(grid)), np.tile(grid, len(depth))
    values = velocity(level, temperature)
    nodes = [(level, temperature, values)]
    left = np.flatnonzero(temperature < HOTTEST)
    level, start, cold, hot, step = (
        level[left],
        temperature[left],
        values[left],
        values[left + 1],
        _FIRST_STEP,
    )
    while len(level) and step > CURVE_TOLERANCE:
        step /= 2
        middle = velocity(level, start + step)
        nodes.append((level, start + step, middle))
        # The midpoint is kept, which quarters the error of a smooth stretch.
        bent = np.abs(2 * middle - cold - hot) * step > 4 * CURVE_TOLERANCE * np.abs(cold - hot)
        bent &= cold > 0
        level = np.tile(level[bent], 2)
        start = np.concatenate([start[bent], start[bent] + step])
        cold, hot = np.concatenate([cold[bent], middle[bent]]), np.concatenate([middle[bent], hot[bent]])
    level, temperature, values = (np.concatenate(part) for part in zip(*nodes, strict=True))
    order = np.argsort(level * 2 * HOTTEST + temperature)
    return level[order], temperature[order], values[order]


def _cells(position: Array, temperature: Array) -> Array:
    """Start and rise of each cell, for a polyline whose nodes lie at `position`, counted in cells."""
    edges = np.interp(np.arange(CELLS + 1), position, temperature)
    rise = np.diff(edges)
    inside, beyond_the_cells = position <= CELLS, position[-1] > CELLS + 1e-6
    position, temperature = position[inside], temperature[inside]
    cell = np.minimum(position.astype(np.intp), CELLS - 1)
    misfit = np.abs(edges[cell] + rise[cell] * (position - cell) - temperature)
    rise[cell[misfit > CELL_TOLERANCE]] = np.nan
    if beyond_the_cells:
        rise[-1] = np.nan
    return np.stack([edges[:-1], rise], axis=-1)
