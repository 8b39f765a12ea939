"""Plain root-finding on the readable equations, against which the kernels are tested."""

import numpy as np
import xarray as xr

from cubeservice.physics.solidus import dry_solidus


def cube(values, depth=(50, 100, 200), name="vs", **attrs):
    """The same values at every depth."""
    values = np.tile(np.asarray(values, float), (len(depth), 1))
    return xr.Dataset({name: (("depth", "x"), values, attrs)}, {"depth": list(depth)})


def bisect(law, velocity, pressure, depth, wave, frequency):
    """Temperature (°C) and flags of mantle samples, from km/s, GPa and km."""
    state = (np.asarray(pressure, float) * 1e9, np.asarray(depth, float) * 1e3, wave, frequency)
    target = np.asarray(velocity, float) * 1e3
    cold, hot = np.full(target.shape, 273.15), np.full(target.shape, 2273.15)
    too_fast, too_slow = target > law.velocity(cold, *state), target < law.velocity(hot, *state)
    for _ in range(32):
        middle = (cold + hot) / 2
        faster = law.velocity(middle, *state) > target
        cold, hot = np.where(faster, middle, cold), np.where(faster, hot, middle)
    root = np.where(too_fast | too_slow, np.nan, cold)
    flags = (
        2 * too_fast + 4 * too_slow + 32 * (root > dry_solidus(state[0])) + 64 * law.extrapolated(*state[:2])
    )
    return root - 273.15, flags
