"""Weighted means of scattered sites on a grid, without a matrix of sites by cells."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubeservice.cube.sphere import RADIUS, unit_vectors, wrap_longitude
from cubeservice.errors import LimitError, ParameterError
from cubeservice.physics.constants import Array

MOST_CELLS = 10_000_000
MOST_PAIRS = 500_000_000  # of a cell and a site within its reach: a minute or two of work
REACH = 3  # standard deviations, where the Gaussian has fallen to 1%
_PAIRS_AT_ONCE = 1_000_000

Index = NDArray[np.intp]


@dataclass(frozen=True)
class Blocks:
    """Square blocks of latitude and longitude that fill a region."""

    west: float
    south: float
    spacing: float
    shape: tuple[int, int]

    @classmethod
    def filling(cls, region: Any, spacing: float) -> "Blocks":
        """The blocks of (west, east, south, north), where east may be across the antimeridian."""
        west, east, south, north = _edges(region)
        counts = np.array([north - south, east - west]) / spacing
        if counts.prod() > MOST_CELLS:
            raise LimitError(
                f"spacing={spacing:g} makes {counts.prod():,.0f} cells, and the limit is {MOST_CELLS:,}. "
                "Use a wider spacing or a smaller region."
            )
        if not np.allclose(counts, np.maximum(counts.round(), 1), rtol=0, atol=1e-6):
            raise ParameterError(
                f"spacing={spacing:g} does not divide a region of {east - west:g} by {north - south:g} "
                "degrees. Choose one that does."
            )
        return cls(float(wrap_longitude(west)), south, spacing, (round(counts[0]), round(counts[1])))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def centres(self) -> tuple[Array, Array]:
        """The latitudes of the rows and the longitudes of the columns."""
        rows, columns = ((np.arange(count) + 0.5) * self.spacing for count in self.shape)
        latitude, longitude = (self.south + rows).round(9), (self.west + columns).round(9)
        return latitude, longitude - 360 * (longitude[0] >= 180)

    def locate(self, latitude: Array, longitude: Array) -> Index:
        """The flat index of each place's block, or -1. A block owns its southern and western edges."""
        nudge = 1e-9  # so that 0.3 is on the edge of a 0.1 degree block, as it was typed
        row = np.floor((np.minimum(latitude + nudge, 90 - nudge) - self.south) / self.spacing)
        column = np.floor((longitude + nudge - self.west) % 360 / self.spacing)
        inside = (row >= 0) & (row < self.shape[0]) & (column < self.shape[1])
        return np.where(inside, row * self.shape[1] + column, -1).astype(np.intp)


def _edges(region: Any) -> tuple[float, float, float, float]:
    try:
        west, east, south, north = (float(edge) for edge in region)
    except (TypeError, ValueError):
        west = east = south = north = np.nan
    east += 360 * (east < west)
    if not (0 < east - west <= 360 and -90 <= south < north <= 90):
        raise ParameterError(f"region must be (west, east, south, north) in degrees, not {region!r:.80}.")
    return west, east, south, north


class Sites(NamedTuple):
    latitude: Array
    longitude: Array
    value: Array
    weight: Array


class Means(NamedTuple):
    """For each cell. The mean needs one site, and the standard deviation two."""

    mean: Array
    std: Array
    sites: Index
    distant: NDArray[np.bool_]
    """Whether all its sites are more than one standard deviation of the Gaussian away."""


def cluster_weights(latitude: Array, longitude: Array, size: float) -> Array:
    """Weights with which all the sites in a square of `size` km count as one."""
    if size == 0:
        return np.ones(latitude.shape)
    step = np.degrees(size / RADIUS)
    row = np.floor(latitude / step)
    column = np.floor(longitude % 360 * np.cos(np.radians((row + 0.5) * step)) / step)
    _, square, population = np.unique(row + 1j * column, return_inverse=True, return_counts=True)
    return 1 / population[square]


def block_means(sites: Sites, blocks: Blocks) -> Means:
    """Means of the sites inside each block."""
    cell = blocks.locate(sites.latitude, sites.longitude)
    inside = cell >= 0
    statistics = _statistics(cell[inside], sites.value[inside], sites.weight[inside], blocks.size)
    return Means(*statistics, np.zeros(blocks.size, bool))


def gaussian_means(sites: Sites, blocks: Blocks, sigma: float) -> Means:
    """Means at the blocks' centres, weighted by exp(-d²/2σ²) of the great-circle distance (km)."""
    from scipy.spatial import cKDTree

    latitude, longitude = blocks.centres()
    centres = unit_vectors(latitude[:, None], longitude).reshape(-1, 3)
    tree = cKDTree(unit_vectors(sites.latitude, sites.longitude))
    chord = 2 * np.sin(min(REACH * sigma / RADIUS, np.pi) / 2)
    batches = []
    for start, stop in pairwise(_batch_edges(tree, centres, chord)):
        pairs = cKDTree(centres[start:stop]).sparse_distance_matrix(tree, chord, output_type="ndarray")
        cell, site = np.ascontiguousarray(pairs["i"]), np.ascontiguousarray(pairs["j"])
        sigmas = 2 * RADIUS / sigma * np.arcsin(np.minimum(pairs["v"] / 2, 1))
        weight = sites.weight[site] * np.exp(-(sigmas**2) / 2)
        mean, std, count = _statistics(cell, sites.value[site], weight, stop - start)
        near = np.bincount(cell[sigmas <= 1], minlength=stop - start)
        batches.append((mean, std, count, (count > 0) & (near == 0)))
    return Means(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))


def _batch_edges(tree: Any, centres: Array, chord: float) -> Index:
    """Where to cut the list of cells so that each piece has a bounded number of sites in reach."""
    trial = centres[np.random.default_rng(0).integers(len(centres), size=500)]
    estimate = tree.query_ball_point(trial, chord, return_length=True).mean() * len(centres)
    if estimate > MOST_PAIRS:
        raise LimitError(
            f"Smoothing would weigh about {estimate:.0e} pairs of a cell and a site, and the limit is "
            f"{MOST_PAIRS:.0e}. Use a wider spacing, a smaller sigma or a smaller region."
        )
    pairs = np.cumsum(tree.query_ball_point(centres, chord, return_length=True))
    cuts = np.searchsorted(pairs, np.arange(_PAIRS_AT_ONCE, pairs[-1], _PAIRS_AT_ONCE))
    return np.union1d(cuts, [0, len(centres)])


def _statistics(cell: Index, value: Array, weight: Array, cells: int) -> tuple[Array, Array, Index]:
    """The weighted mean, the unbiased weighted standard deviation and the count in each cell."""
    count = np.bincount(cell, minlength=cells)
    total = np.where(count > 0, np.bincount(cell, weight, cells), np.nan)
    mean = np.bincount(cell, weight * value, cells) / total
    freedom = np.where(count > 1, total - np.bincount(cell, weight**2, cells) / total, np.nan)
    return mean, np.sqrt(np.bincount(cell, weight * (value - mean[cell]) ** 2, cells) / freedom), count
