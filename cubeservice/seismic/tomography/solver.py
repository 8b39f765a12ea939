"""Regularised least squares on the knots, by preconditioned LSQR (Paige & Saunders 1982).

The model has one or more layers of values at the knots. It minimises

    |weights (A m - data)|² + smoothing² |m - mean of m over a knot and its neighbours|² + damping² |m|²
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from cubeservice.errors import CubeServiceWarning
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.preconditioners import DenseRoot, LocalRoot

_TOLERANCE = 3e-5
_MAX_ITERATIONS = 1000
_OUT_OF_ITERATIONS = 7  # LSQR's stopping code


class Equations(Protocol):
    """The linear map A from a model, shaped (layer, knot), to the data."""

    def predict(self, model: Array) -> Array:
        """A m."""

    def back_project(self, values: Array) -> Array:
        """Aᵀ v, shaped like a model."""

    def information(self, weights: Array) -> Array:
        """The sum of squares of each column of the weighted matrix, shaped like a model."""

    def normal(self, weights: Array) -> Array | None:
        """AᵀW²A, if it is small enough to be worth factorising."""


@dataclass(frozen=True)
class Strength:
    """The weights of the two penalties."""

    smoothing: float
    damping: float


def neighbour_average(neighbours: sparse.csr_array) -> sparse.csr_array:
    """The matrix that averages over each knot and its neighbours."""
    together = neighbours + sparse.eye_array(neighbours.shape[0])
    return sparse.csr_array(sparse.diags_array(1 / together.sum(axis=1)) @ together)


class Solver:
    """Solves one set of equations for any data, weights and strength."""

    def __init__(self, equations: Equations, neighbours: sparse.csr_array, weights: Array) -> None:
        """`weights` need only be typical of those to come: they shape the preconditioner."""
        average = neighbour_average(neighbours)
        self.equations = equations
        self.roughness = sparse.csr_array(sparse.eye_array(average.shape[0]) - average)
        self.information = (average @ equations.information(weights).T).T
        self._root: DenseRoot | LocalRoot | None = None
        self._rooted_at = Strength(np.inf, np.inf)

    def penalties(self, model: Array, strength: Strength) -> Array:
        """The regularisation's residuals, shaped (2, layer, knot)."""
        return np.stack([strength.smoothing * (self.roughness @ model.T).T, strength.damping * model])

    def solve(
        self,
        data: Array,
        weights: Array,
        strength: Strength,
        start: Array | None = None,
        tolerance: float = _TOLERANCE,
    ) -> Array:
        """The best model. `start` shortens the search, and `tolerance` is LSQR's."""
        shape = self.information.shape
        start = np.zeros(shape) if start is None else start
        transposed = self.roughness.T
        root = self._root_for(weights, strength, afresh=tolerance <= _TOLERANCE)

        def stacked(model: Array) -> Array:
            predicted = weights * self.equations.predict(model)
            return np.concatenate([predicted, self.penalties(model, strength).ravel()])

        def forward(scaled: Array) -> Array:
            return stacked(root.divide(scaled.reshape(shape), "N"))

        def adjoint(residuals: Array) -> Array:
            rough, size = residuals[len(data) :].reshape(2, *shape)
            gradient = self.equations.back_project(weights * residuals[: len(data)])
            gradient += strength.smoothing * (transposed @ rough.T).T + strength.damping * size
            return root.divide(gradient, "T").ravel()

        residuals = -stacked(start)
        residuals[: len(data)] += weights * data
        step = _lsqr(forward, adjoint, residuals, start.size, tolerance)
        return start + root.divide(step.reshape(shape), "N")

    def _root_for(self, weights: Array, strength: Strength, afresh: bool) -> DenseRoot | LocalRoot:
        """The preconditioner: the last one, if it will do."""
        similar = 0.5 < strength.smoothing / self._rooted_at.smoothing < 2
        if self._root is not None and similar and not (afresh and isinstance(self._root, DenseRoot)):
            return self._root
        penalties = self.roughness, strength.smoothing, strength.damping
        normal = self.equations.normal(weights)
        self._root = (
            LocalRoot(self.information, *penalties) if normal is None else DenseRoot(normal, *penalties)
        )
        self._rooted_at = strength
        return self._root


def _lsqr(forward: Callable, adjoint: Callable, residuals: Array, unknowns: int, tolerance: float) -> Array:
    operator = LinearOperator((len(residuals), unknowns), matvec=forward, rmatvec=adjoint, dtype=float)
    step, stop, *_ = lsqr(operator, residuals, atol=tolerance, btol=1e-9, conlim=0, iter_lim=_MAX_ITERATIONS)
    if stop == _OUT_OF_ITERATIONS:
        warnings.warn(
            f"LSQR had not converged after {_MAX_ITERATIONS} iterations. Pass more smoothing or damping.",
            CubeServiceWarning,
            stacklevel=2,
        )
    return step
