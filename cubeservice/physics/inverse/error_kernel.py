"""The error budget of an array of temperatures: tabulated for each level, or else sample by sample."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from cubeservice.physics.constants import ZERO_CELSIUS, Array
from cubeservice.physics.error_budget import error_parts, part_names
from cubeservice.physics.laws.base import COLDEST, HOTTEST, Law
from cubeservice.physics.setting import Setting, per_level

_STEP = 10.0  # K
_NODES = np.arange(COLDEST, HOTTEST + _STEP / 2, _STEP)
_LAST_CELL = np.float32(len(_NODES) - 2)
_BLOCK, _SLAB = 256, 8192


def temperature_errors(
    setting: Setting, celsius: Array, velocity_std: Array, background: Array, amplitude: float
) -> tuple[Array, ...]:
    """The total error (K) and then its parts. `velocity_std` and `background` are in m/s; all broadcast."""
    shape = np.broadcast_shapes(celsius.shape, velocity_std.shape, setting.shape)
    celsius = np.broadcast_to(celsius, shape)
    count = len(part_names(setting.base_law)) + 1
    if setting.axis is None or not celsius.size:
        flat = np.empty((count, celsius.size), celsius.dtype)
        for where, part, (value, std, mean) in setting.slabs(_SLAB, celsius, velocity_std, background):
            state = (part.pressure(), part.depth, part.wave, part.frequency)
            parts = np.where(
                np.isnan(value), np.nan, error_parts(part.law, value + ZERO_CELSIUS, state, mean, amplitude)
            )
            parts[-1] *= std
            flat[0, where], flat[1:, where] = np.sqrt((parts**2).sum(axis=0)), parts
        return tuple(values.reshape(shape) for values in flat)
    pressure, depth, _ = setting.usable_levels()
    table = _table(
        setting.law, setting.wave, setting.frequency, pressure, depth, setting.levels(background), amplitude
    )
    rows = setting.rows(celsius)
    errors = np.empty((count, *rows.shape), rows.dtype)
    std = velocity_std.astype(rows.dtype, copy=False)
    _look_up(
        rows,
        np.full((1, _BLOCK), std.item(), rows.dtype)
        if std.size == 1
        else setting.rows(std, like=shape).copy(),
        std.size == 1,
        table,
        errors,
    )
    return tuple(setting.unrows(values, shape) for values in errors)


def _tabulate(
    law: Law,
    wave: str,
    frequency: float | None,
    pressure: Array,
    depth: Array,
    background: Array,
    amplitude: float,
) -> Any:
    """(level, part, cell): each part's value at the start of a cell and its rise, packed in one word."""
    state = (pressure[:, None], depth[:, None], wave, frequency)
    temperature = np.broadcast_to(_NODES, (len(depth), len(_NODES)))
    parts = np.stack(error_parts(law, temperature, state, background[:, None], amplitude), axis=1)
    return (
        np.stack([parts[..., :-1], np.diff(parts)], axis=-1).astype(np.float32).view(np.uint64)[..., 0].copy()
    )


_table: Callable[..., Array] = per_level(_tabulate)


@njit(nogil=True, cache=True, error_model="numpy")
def _look_up(celsius: Array, std: Array, uniform: bool, table: Array, errors: Array) -> None:
    cell, lines = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint64)
    within, variance = np.empty(_BLOCK, np.float32), np.empty(_BLOCK, np.float32)
    pairs, ones = lines.view(np.float32), np.ones(_BLOCK, std.dtype)
    parts = table.shape[1]
    for row in range(len(celsius)):
        for first in range(0, celsius.shape[1], _BLOCK):
            block = slice(first, first + _BLOCK)
            given = celsius[row, block]
            for i in range(len(given)):
                position = np.float32(given[i]) * np.float32(1 / _STEP)
                cell[i] = np.int32(min(position, _LAST_CELL) if position > 0 else np.float32(0))
                within[i], variance[i] = position - np.float32(np.int32(cell[i])), 0  # NaN stays NaN
            for part in range(parts):
                cells, result = table[row, part], errors[part + 1, row, block]
                factor = (
                    ones if part < parts - 1 else std[0] if uniform else std[min(row, len(std) - 1), block]
                )
                for i in range(len(given)):
                    lines[i] = cells[cell[i]]
                for i in range(len(given)):
                    error = np.float32((pairs[2 * i] + pairs[2 * i + 1] * within[i]) * factor[i])
                    result[i] = error
                    variance[i] += error * error
            total = errors[0, row, block]
            for i in range(len(given)):
                total[i] = np.sqrt(variance[i])
