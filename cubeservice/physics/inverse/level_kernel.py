"""The kernel for cubes in which all samples at one depth share a pressure and a rock."""

from typing import Any

import numpy as np
from numba import njit

from cubeservice.physics.constants import Array
from cubeservice.physics.inverse.screen import ABOVE_SOLIDUS, NO_TEMPERATURE, TOO_FAST, TOO_SLOW, sample_flag
from cubeservice.physics.inverse.tables import CELLS, InverseTables

_BLOCK = 512


@njit(nogil=True, cache=True, error_model="numpy")
def convert_levels(
    values: Array,
    levels: Array,
    moho: Array,
    crustal_velocity: float,
    tables: InverseTables,
    temperature: Array,
    flags: Any,
) -> None:
    """Fill `temperature` (°C) and `flags`, which like `values` are (level, sample).

    A row of `levels` is the depth (m), the offset and scale that turn a value into m/s, and the bits
    that every converted sample gets. `moho` (m) has one row or one for each level, or no columns.

    Each block of samples passes through three short loops while it is in cache. The look-up stands
    alone in the second, because a compiler that meets it gives up vectorising the arithmetic.
    """
    cell = np.empty(_BLOCK, np.uint32)
    within = np.empty(_BLOCK, np.float32)
    lines = np.empty(_BLOCK, np.uint64)
    pairs = lines.view(np.float32)
    unknown_moho = np.full(_BLOCK, np.nan)
    for row in range(values.shape[0]):
        table = tables.cells[row]
        for first in range(0, values.shape[1], _BLOCK):
            block = slice(first, first + _BLOCK)
            given, result, flag = values[row, block], temperature[row, block], flags[row, block]
            crust = moho[min(row, len(moho) - 1), block] if moho.shape[1] else unknown_moho
            _locate(given, levels[row], crust, crustal_velocity, tables.limits[row], cell, within, flag)
            for i in range(len(given)):
                lines[i] = table[cell[i]]
            if _interpolate(pairs, within, flag, result):
                _search(given, levels[row], tables, row, flag, result)


@njit(inline="always", cache=True, error_model="numpy")
def _locate(
    given: Array,
    level: Array,
    moho: Array,
    crustal_velocity: float,
    limits: Array,
    cell: Any,
    within: Array,
    flags: Any,
) -> None:
    """Each sample's flag, its cell, and its place within the cell."""
    depth, offset, scale, always = level[0], level[1], level[2], int(level[3])
    fastest, slowest, on_solidus, per_velocity = limits[0], limits[1], limits[2], limits[3]
    for i in range(len(given)):
        velocity = offset + scale * given[i]
        flag = ABOVE_SOLIDUS if velocity < on_solidus else 0
        flag = TOO_SLOW if velocity < slowest else flag
        flag = TOO_FAST if velocity > fastest else flag
        flags[i] = sample_flag(velocity, depth, moho[i], crustal_velocity, flag | always)
        position = (fastest - velocity) * per_velocity
        position = position if position > 0 else 0.0
        position = position if position < CELLS - 1e-6 else CELLS - 1e-6
        cell[i] = np.int32(position)
        within[i] = position - np.int32(position)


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


@njit(inline="always", cache=True, error_model="numpy")
def _search(given: Array, level: Array, tables: InverseTables, row: int, flags: Any, result: Array) -> None:
    """Bisect the polyline for the samples that the cells left unresolved."""
    velocities, temperatures = tables.velocities, tables.temperatures
    for i in range(len(given)):
        if result[i] == result[i] or flags[i] & NO_TEMPERATURE:
            continue
        velocity = level[1] + level[2] * given[i]
        cold, hot = tables.starts[row], tables.starts[row + 1] - 1
        while hot - cold > 1:
            middle = (cold + hot) // 2
            cold, hot = (middle, hot) if velocities[middle] > velocity else (cold, middle)
        share = (velocities[cold] - velocity) / max(velocities[cold] - velocities[hot], 1e-300)
        result[i] = temperatures[cold] + share * (temperatures[hot] - temperatures[cold])
