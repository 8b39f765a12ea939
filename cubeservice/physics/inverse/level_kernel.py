"""The kernel for cubes in which all samples at one depth share a pressure and a rock."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from cubeservice.physics.constants import Array
from cubeservice.physics.inverse.screen import (
    ABOVE_SOLIDUS,
    DEEPEST_CRUST,
    NO_DATA,
    NO_TEMPERATURE,
    TOO_FAST,
    TOO_SLOW,
    sample_flag,
)
from cubeservice.physics.inverse.tables import CELLS, InverseTables
from cubeservice.physics.laws.base import DEEPEST

_BLOCK = 256


class Levels(NamedTuple):
    """For each level: its depth (m), the offset and scale that turn a value into m/s, and the bits that
    every converted sample gets. `limits` are those of the tables, in the unit and float type of the values,
    followed by the value of zero velocity."""

    depth: Array
    offset: Array
    scale: Array
    always: Any
    limits: Array


def describe_levels(
    tables: InverseTables, depth: Array, offset: Array, scale: Array, always: Any, dtype: np.dtype
) -> Levels:
    """Carry the limits into the caller's unit and type, so that the kernel need not convert a sample."""
    fastest, slowest, on_solidus, per_velocity = tables.limits.T

    def limit(velocity: Array | float, towards: float) -> Array:
        # Rounding towards the side that passes keeps each comparison what it would be in float64.
        exact = (velocity - offset) / scale
        rounded = exact.astype(dtype)
        wrong_side = rounded < exact if towards > 0 else rounded > exact
        return np.where(wrong_side, np.nextafter(rounded, dtype.type(towards)), rounded)

    down, up = -np.inf, np.inf
    columns = (
        limit(fastest, down),
        limit(slowest, up),
        limit(on_solidus, up),
        per_velocity * scale,
        limit(0, down),
    )
    return Levels(depth, offset, scale, always.astype(np.uint8), np.stack(columns, axis=-1).astype(dtype))


@njit(nogil=True, cache=True, error_model="numpy")
def convert_levels(
    values: Array,
    levels: Levels,
    moho: Array,
    crustal_velocity: float,
    tables: InverseTables,
    temperature: Array,
    flags: Any,
) -> None:
    """Fill `temperature` (°C) and `flags`, which like `values` are (level, sample).

    `moho` (m) has one row or one for each level, or no columns. Each block of samples passes through
    a few short loops while it is in cache. The look-up stands alone in one, because a compiler that
    meets it gives up vectorising the arithmetic.
    """
    cell = np.empty(_BLOCK, np.uint32)
    within = np.empty(_BLOCK, np.float32)
    lines = np.empty(_BLOCK, np.uint64)
    pairs = lines.view(np.float32)
    unknown_moho = np.full(_BLOCK, np.nan)
    deepest_crust = DEEPEST_CRUST
    for value in moho.ravel():
        deepest_crust = float(value) if value > deepest_crust else deepest_crust
    for row in range(values.shape[0]):
        table, limits = tables.cells[row], levels.limits[row]
        all_mantle = deepest_crust <= levels.depth[row] <= DEEPEST
        for first in range(0, values.shape[1], _BLOCK):
            block = slice(first, first + _BLOCK)
            given, result, flag = values[row, block], temperature[row, block], flags[row, block]
            _locate(given, limits, levels.always[row], cell, within, flag)
            if not all_mantle:
                crust = moho[min(row, len(moho) - 1), block] if moho.shape[1] else unknown_moho
                _screen(given, levels, row, crust, crustal_velocity, flag)
            for i in range(len(given)):
                lines[i] = table[cell[i]]
            if _interpolate(pairs, within, flag, result):
                _search(given, levels, tables, row, flag, result)


@njit(inline="always", cache=True, error_model="numpy")
def _locate(given: Array, limits: Array, always: int, cell: Any, within: Array, flags: Any) -> None:
    """Each sample's flag if it is mantle, its cell, and its place within the cell."""
    fastest, slowest, on_solidus, per_value, standstill = (
        limits[0],
        limits[1],
        limits[2],
        limits[3],
        limits[4],
    )
    first, last = np.float32(0), np.float32(CELLS - 1e-3)
    for i in range(len(given)):
        value = given[i]
        flag = ABOVE_SOLIDUS if value < on_solidus else 0
        flag = TOO_SLOW if value < slowest else flag
        flag = TOO_FAST if value > fastest else flag
        flags[i] = flag | always if (value > standstill) & (value < np.float32(np.inf)) else NO_DATA
        position = np.float32((fastest - value) * per_value)
        position = position if position > first else first
        position = position if position < last else last
        cell[i] = np.int32(position)
        within[i] = position - np.float32(np.int32(position))


@njit(inline="always", cache=True)
def _screen(given: Array, levels: Levels, row: int, moho: Array, crustal_velocity: float, flags: Any) -> None:
    depth, offset, scale = levels.depth[row], levels.offset[row], levels.scale[row]
    for i in range(len(given)):
        flags[i] = sample_flag(offset + scale * given[i], depth, moho[i], crustal_velocity, flags[i])


@njit(inline="always", cache=True)
def _interpolate(pairs: Array, within: Array, flags: Any, result: Array) -> bool:
    """Temperature along each cell's line. True if a sample fell in a cell that has none."""
    unresolved = False
    for i in range(len(result)):
        value = pairs[2 * i] + pairs[2 * i + 1] * within[i]
        wanted = (flags[i] & NO_TEMPERATURE) == 0
        unresolved |= wanted & (value != value)
        result[i] = value if wanted else np.float32(np.nan)
    return unresolved


@njit(cache=True, error_model="numpy")
def _search(given: Array, levels: Levels, tables: InverseTables, row: int, flags: Any, result: Array) -> None:
    """Bisect the polyline for the samples that the cells left unresolved."""
    velocities, temperatures = tables.velocities, tables.temperatures
    for i in range(len(given)):
        if result[i] == result[i] or flags[i] & NO_TEMPERATURE:
            continue
        velocity = levels.offset[row] + levels.scale[row] * given[i]
        cold, hot = tables.starts[row], tables.starts[row + 1] - 1
        while hot - cold > 1:
            middle = (cold + hot) // 2
            cold, hot = (middle, hot) if velocities[middle] > velocity else (cold, middle)
        share = (velocities[cold] - velocity) / max(velocities[cold] - velocities[hot], 1e-300)
        result[i] = temperatures[cold] + min(max(share, 0.0), 1.0) * (temperatures[hot] - temperatures[cold])
