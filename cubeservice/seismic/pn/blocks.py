"""Blocks of the refractor, each with a velocity of its own (Hearn 1984; Enderle et al. 1996, eq. 6)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cubeservice.cube import sphere
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.grid import Grid, between
from cubeservice.seismic.pn.network import Index, Mask
from cubeservice.seismic.pn.survey import Survey

MOST_BLOCKS = 50_000


@dataclass(frozen=True)
class Blocks:
    """The grid, and the km that the ray of each `traced` pick runs beneath the Moho in each block."""

    grid: Grid
    lengths: sparse.csr_array
    traced: Mask

    def coverage(self, used: Mask) -> Index:
        """How many rays in use cross each block."""
        return np.bincount(self.lengths[used].indices, minlength=self.lengths.shape[1])


def block_grid(survey: Survey, size: float, picks: Mask) -> Grid:
    """Blocks under the ends and the middles of the paths, since a great circle bows polewards."""
    start, end = survey.events.vectors[survey.event[picks]], survey.stations.vectors[survey.station[picks]]
    return Grid.over(np.vstack([start, end, start + end]), size, 0, MOST_BLOCKS, "blocks")


def cross_blocks(
    survey: Survey, grid: Grid, source_offset: Array, receiver_offset: Array, picks: Mask
) -> Blocks:
    """Follow each of `picks` from where it enters the mantle to where it leaves.

    Leaving out the two offsets is what the terms in F of eq. 6 do.
    """
    start, end = survey.events.vectors[survey.event], survey.stations.vectors[survey.station]
    angle = survey.distance / sphere.RADIUS
    first = np.minimum(source_offset / np.maximum(survey.distance, 1e-9), 1)
    last = 1 - receiver_offset / np.maximum(survey.distance, 1e-9)
    last = np.where(picks, np.maximum(first, last), first)
    return Blocks(
        grid, grid.lengths(between(start, end, angle, first), between(start, end, angle, last)), picks
    )
