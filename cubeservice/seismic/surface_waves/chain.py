"""A Markov chain over residuals that are quadratic in the parameters, inside the unit cube.

Each step draws a direction and slice-samples along it (Neal 2003), which needs no tuning and is as
good against a bound as in the open. Importing this module imports numba.
"""

import math

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.physics.dispersion.compiled import compiled


@compiled
def run_chain(terms: Array, centre: Array, axes: Array, start: Array, randoms: Array, samples: Array) -> None:
    """Fill `samples` with evenly spaced states z, where the parameters are centre + axes @ z.

    `terms` holds the residuals' coefficients of 1, of each z[i], and of each z[i] z[j] with j <= i.
    A row of `randoms` drives one step: a normal direction, an exponential, and the rest uniform.
    """
    size, count = len(start), terms.shape[1]
    z = start.copy()
    value, slope, bend = np.zeros(count), np.empty(count), np.empty(count)
    _along(terms, np.zeros(size), z, slope, bend)
    for d in range(count):
        value[d] = terms[0, d] + slope[d] + bend[d]
    spacing = len(randoms) // len(samples)
    for step in range(spacing * len(samples)):
        direction = randoms[step, :size]
        _along(terms, z, direction, slope, bend)
        low, high = _chord(centre, axes, z, direction)
        for trial in range(size + 1, randoms.shape[1]):
            t = low + (high - low) * randoms[step, trial]
            rise = 0.0
            for d in range(count):
                change = t * (slope[d] + t * bend[d])
                rise += change * (value[d] + change / 2)
            if rise < randoms[step, size]:
                for i in range(size):
                    z[i] += t * direction[i]
                for d in range(count):
                    value[d] += t * (slope[d] + t * bend[d])
                break
            low, high = (t, high) if t < 0 else (low, t)
        for i in range(size):
            samples[step // spacing, i] = z[i]


@compiled
def _along(terms: Array, z: Array, direction: Array, slope: Array, bend: Array) -> None:
    """The coefficients of t and t² in the residuals at z + t direction."""
    size, count = len(z), terms.shape[1]
    for d in range(count):
        slope[d] = bend[d] = 0.0
    row = 1 + size
    for i in range(size):
        for d in range(count):
            slope[d] += terms[1 + i, d] * direction[i]
        for j in range(i + 1 if len(terms) > 1 + size else 0):
            first, second = z[i] * direction[j] + z[j] * direction[i], direction[i] * direction[j]
            for d in range(count):
                slope[d] += terms[row, d] * first
                bend[d] += terms[row, d] * second
            row += 1


@compiled
def _chord(centre: Array, axes: Array, z: Array, direction: Array) -> tuple[float, float]:
    """The range of t over which z + t direction stays inside the cube."""
    low, high = -math.inf, math.inf
    for i in range(len(z)):
        at, rate = centre[i], 0.0
        for j in range(len(z)):
            at += axes[i, j] * z[j]
            rate += axes[i, j] * direction[j]
        low, high = max(low, min(-at / rate, (1 - at) / rate)), min(high, max(-at / rate, (1 - at) / rate))
    return low, high
