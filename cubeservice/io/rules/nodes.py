"""The values along one axis: rounding noise, and longitudes round the globe."""

import numpy as np

from cubeservice.physics.constants import Array

_NOISE = 1.1e-3  # degrees or km: more than float32 or three decimals lose
_SEPARATION = 20  # how much wider than the noise the spacing must be


def as_double(values: Array) -> Array:
    """A float64 axis. One in float32 gets the decimals that were meant: 15.2, not 15.1999998."""
    is_single = values.dtype.kind == "f" and values.itemsize < 8 and values.size <= 10**5
    return (values.astype(str) if is_single else values).astype(float, copy=False)


def snapped(values: Array) -> Array:
    """The values with the fewest decimals that rounding noise could have come from."""
    steps = np.diff(np.unique(values))
    steps = steps[steps > 1e-9]
    noise = min(_NOISE / 5, steps.min() / 500) if len(steps) else 2e-5
    for decimals in range(7):
        rounded = np.round(values, decimals)
        if np.abs(values - rounded).max() <= min(noise, 0.02 * 10.0**-decimals):
            return rounded + 0.0  # not -0.0
    return np.round(values, 10)


def merged(values: Array) -> Array:
    """The values with each tight cluster replaced by its centre, if they fall into clear clusters."""
    order = np.argsort(values)
    steps = np.diff(values[order])
    wide = steps > _NOISE
    if wide.all() or not steps[~wide].any():
        return values
    cluster = np.concatenate([[0], np.cumsum(wide)])
    centres = np.bincount(cluster, values[order]) / np.bincount(cluster)
    spread = np.abs(values[order] - centres[cluster]).max()
    if spread > _NOISE or (wide.any() and steps[wide].min() < _SEPARATION * spread):
        return values
    for decimals in range(5):
        if np.abs(centres - np.round(centres, decimals)).max() <= min(2 * spread, 0.1 * 10.0**-decimals):
            centres = np.round(centres, decimals)
            break
    result = np.empty_like(values)
    result[order] = centres[cluster]
    return result


def wrapped(longitude: Array) -> Array:
    """Longitudes in [-180, 180). Those already there keep every digit."""
    turns = np.floor((longitude + 180 + 1e-9) / 360)
    return (
        np.where(turns == 0, longitude, np.round(longitude - 360 * turns, 10)) if turns.any() else longitude
    )


def eastward(longitude: Array, scattered: bool = False) -> Array:
    """Longitudes in [-180, 180), except that a region across the antimeridian runs on past 180."""
    longitude = wrapped(longitude)
    if np.ptp(longitude) <= 180:
        return longitude
    nodes = np.unique(longitude)
    gaps = np.diff(nodes, append=nodes[0] + 360)
    widest = int(np.argmax(gaps))
    # A missing column or an empty ocean does not turn a global model into a region.
    is_outside = gaps[widest] > (180 if scattered else max(20, 2.5 * np.sort(gaps)[-2]))
    if widest == len(nodes) - 1 or not is_outside:
        return longitude
    return np.where(longitude <= nodes[widest], np.round(longitude + 360, 10), longitude)


def completed(nodes: Array) -> Array:
    """An evenly spaced axis with the lines that gaps have removed put back.

    Wide steps in a run, or at an end, are the coarse margin of an uneven grid, and are left alone.
    """
    if len(nodes) < 4 or not is_evenly_spaced(nodes):
        return nodes
    steps = np.diff(nodes)
    counts = np.round(steps / steps.min()).astype(int)
    wide = counts > 1
    if wide[0] or wide[-1] or (wide[1:] & wide[:-1]).any() or counts.sum() > 4 * len(nodes):
        return nodes
    lost = [np.linspace(nodes[at], nodes[at + 1], counts[at] + 1)[1:-1] for at in np.flatnonzero(wide)]
    return np.sort(np.concatenate([nodes, *(np.round(line, 10) for line in lost)]))


def is_evenly_spaced(nodes: Array) -> bool:
    """Whether sorted values are whole steps apart, most of them one step."""
    steps = np.diff(nodes)
    if not len(steps):
        return True
    multiples = steps / steps.min()
    return bool(np.abs(multiples / np.round(multiples) - 1).max() < 0.02 and np.mean(multiples < 1.5) >= 0.7)
