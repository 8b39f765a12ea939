"""A set of paths laid over the knots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.integration import Indices
from cubeservice.seismic.tomography.screening import end_vectors
from cubeservice.seismic.tomography.table import ENDS

_WIDEST_GAP = 10  # rings of knots: smoothing carries across gaps between paths up to twice as wide
_OBLIQUE = np.sqrt([1, 7, 11])  # any oblique projection tells places apart, and is quicker to sort than rows


@dataclass(frozen=True)
class Network:
    """The knots that some paths touch or enclose, which are the unknowns, and the paths' averages of them."""

    grid: KnotGrid
    knots: Indices
    averages: list[sparse.csr_array]  # (path, knot), for each azimuthal term
    similar: Array  # how many paths have their ends at the same two knots as each path
    stations: Indices  # a number for the place of each end, on (end, path)

    @classmethod
    def lay(
        cls, grid: KnotGrid, starts: Array, ends: Array, wavelength: float = 0.0, terms: int = 1
    ) -> "Network":
        """Integrate along the paths between unit vectors; see `KnotGrid.path_averages`."""
        averages = grid.path_averages(starts, ends, wavelength, terms)
        knots = grid.surrounding(averages[0].sum(axis=0) > 0, _WIDEST_GAP)
        first, second = np.sort([grid.nearest(starts), grid.nearest(ends)], axis=0).astype(np.int64)
        _, group, sizes = np.unique(first * len(grid.knots) + second, return_inverse=True, return_counts=True)
        stations, _ = pd.factorize((np.concatenate([starts, ends]) @ _OBLIQUE).round(12))
        averages = [term[:, knots] for term in averages]
        return cls(grid, knots, averages, sizes[group].astype(float), stations.reshape(2, -1))

    @property
    def neighbours(self) -> sparse.csr_array:
        return self.grid.neighbours[self.knots][:, self.knots]

    def coverage(self, lengths: Array) -> Array:
        """Each knot's share of the paths' lengths, in knot spacings: roughly, the paths that pass it."""
        return self.averages[0].T @ lengths / self.grid.spacing

    def on_grid(self, values: Array) -> Array:
        """Values at the unknown knots, along the last axis, with zeros at the grid's other knots."""
        everywhere = np.zeros((*values.shape[:-1], len(self.grid.knots)))
        everywhere[..., self.knots] = values
        return everywhere


def distinct_paths(rows: Any) -> tuple[Array, Array, Indices]:
    """Unit vectors of the ends of each distinct path among the rows, and which of them each row has."""
    ends = pd.DataFrame({name: np.asarray(rows[name]) for name in ENDS})
    path_of = ends.groupby(ENDS, sort=False).ngroup().to_numpy()
    return *end_vectors(ends.drop_duplicates()), path_of


def squared(matrix: sparse.csr_array) -> sparse.csr_array:
    """The squares of the entries, sharing the matrix's layout."""
    return sparse.csr_array((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
