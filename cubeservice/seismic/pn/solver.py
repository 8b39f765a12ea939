"""Damped least squares for many sparse unknowns and a few dense ones (Enderle et al. 1996, eq. 13).

The sparse unknowns, delays and block slownesses, are projected out of the data and out of each dense
column by conjugate gradients. What is left is a system of at most six refractor terms, whose
covariance is exact. Time and memory grow in proportion to the number of picks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cubeservice.errors import MeasurementError
from cubeservice.physics.constants import Array

# The first solution must be fine enough to expose a column that the delays can mimic.
_FIRST_TOLERANCE = 1e-9
_LATER_TOLERANCE = 1e-7
# The share of a column's energy that must survive the projection; below it there is only rounding.
_SMALLEST_SHARE = 1e-11


class UndeterminedError(MeasurementError):
    """The sparse unknowns can mimic a dense column, whose number is the argument."""


@dataclass(frozen=True)
class Solution:
    """`coupling` holds the sparse unknowns that best mimic each dense column, and last the data."""

    steps: Array
    sparse_values: Array
    residual: Array
    covariance: Array  # of the steps, for data of unit variance
    coupling: Array


class NormalEquations:
    """PᵀWP + cΔ for the sparse unknowns. It may be singular, as it is when a constant is free.

    The first `sources` unknowns are undamped and share no pick, so their corner of the matrix is diagonal.
    They are eliminated exactly, which halves the iterations that the others need.
    """

    def __init__(self, design: sparse.csr_array, damping: Array, weight: Array, sources: int) -> None:
        self.design, self.damping, self.weight, self.sources = design, damping, weight, sources
        weighted = design.copy()
        weighted.data *= np.repeat(weight, np.diff(design.indptr))
        matrix = (design.T @ weighted).T  # symmetric, so this is its CSR form at no cost
        diagonal = matrix.diagonal() + damping
        self.inverse_diagonal = np.divide(1, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
        self.cross = matrix[:sources, sources:]
        self.others = matrix[sources:, sources:] + sparse.diags_array(damping[sources:])

    def solve(self, right: Array, tolerance: float, start: Array | None = None) -> Array:
        """The solution for each column of `right`."""
        scale, count = self.inverse_diagonal[:, None], self.sources
        cross, back = self.cross, self.cross.T

        def product(values: Array) -> Array:
            return self.others @ values - back @ (scale[:count] * (cross @ values))

        guess = np.zeros_like(right) if start is None else np.where(scale > 0, start, 0.0)
        reduced = right[count:] - back @ (scale[:count] * right[:count])
        goal = tolerance**2 * np.maximum(_dot(right, scale * right), _dot(guess, guess))
        others = _conjugate_gradients(product, scale[count:], reduced, guess[count:], goal)
        return np.vstack([scale[:count] * (right[:count] - cross @ others), others])

    def fit(self, columns: Array, data: Array, start: Array | None = None) -> Solution:
        """The least-squares solution, given the dense `columns`. `start` is an earlier `coupling`."""
        both = np.column_stack([columns, data])
        weighted = self.weight[:, None] * both
        energy = _dot(both, weighted)[:-1]
        if start is not None and start.shape != (self.design.shape[1], both.shape[1]):
            start = None
        tolerance = _FIRST_TOLERANCE if start is None else _LATER_TOLERANCE
        coupling = self.solve(self.design.T @ weighted, tolerance, start)
        both -= self.design @ coupling
        np.multiply(self.weight[:, None], both, out=weighted)
        gram = both.T @ weighted + coupling.T @ (self.damping[:, None] * coupling)
        covariance = _invert(gram[:-1, :-1], energy)
        steps = covariance @ gram[:-1, -1]
        blend = np.append(-steps, 1.0)
        return Solution(steps, coupling @ blend, both @ blend, covariance, coupling)


def _conjugate_gradients(
    product: Callable[[Array], Array], scale: Array, right: Array, guess: Array, goal: Array
) -> Array:
    """Improve `guess` until each column's remainder, squared and preconditioned by `scale`, meets its goal.

    SciPy's takes one column at a time, and so would read the matrix once for each.
    """
    solution, remainder = guess, right - product(guess)
    direction = scale * remainder
    size = _dot(remainder, direction)
    for _ in range(100 + 10 * len(right)):
        active = size > goal
        if not active.any():
            return solution
        pushed = product(direction)
        length = np.divide(size, _dot(direction, pushed), out=np.zeros_like(size), where=active)
        solution += length * direction
        remainder -= length * pushed
        scaled, previous = scale * remainder, size
        size = _dot(remainder, scaled)
        direction = scaled + np.divide(size, previous, out=np.zeros_like(size), where=active) * direction
    raise MeasurementError("The delays did not converge. Group the sites with mosaics=, or raise damping=.")


def _dot(left: Array, right: Array) -> Array:
    return np.einsum("ij,ij->j", left, right)


def _invert(gram: Array, energy: Array) -> Array:
    norm = np.sqrt(np.maximum(energy, np.finfo(float).tiny))
    scale = np.outer(norm, norm)
    shares, directions = np.linalg.eigh(gram / scale)
    if shares[0] < _SMALLEST_SHARE:
        raise UndeterminedError(int(np.argmax(np.abs(directions[:, 0]))))
    return (directions / shares) @ directions.T / scale
