"""Square roots R of the normal matrix, RᵀR, in whose terms LSQR converges quickly."""

import numpy as np
from numba import njit
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.integration import Indices

_MOST_DENSE_UNKNOWNS = 3000
_DENSE_BREAK_EVEN = 5000  # unknowns³ for each entry of the matrix, beyond which the sparse root is used
_STALE = 0.5  # relative change in a squared weight that is worth following
_RIDGE = 1e-10  # of the diagonal: undamped equations may be singular


class LocalRoot:
    """An approximate, sparse root for each layer.

    Smoothing alone makes plain LSQR take thousands of iterations where paths are few. The root treats the
    data as a local constraint, as strong as they are at the wavelength where smoothing takes over.
    """

    def __init__(
        self, information: Array, roughness: sparse.csr_array, smoothing: float, damping: float
    ) -> None:
        self._factors = []
        for layer in information:
            knots_resolved = np.clip((smoothing**2 / (layer + 1e-300)) ** 0.2, 1, 30)
            local = np.sqrt(2 * layer * knots_resolved + damping**2)
            root = sparse.csc_array(sparse.diags_array(local) + smoothing * roughness)
            self._factors.append(
                splu(root, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            )

    def divide(self, model: Array, transpose: str) -> Array:
        """R⁻¹ m for "N", and R⁻ᵀ m for "T"."""
        return np.array([lu.solve(layer, transpose) for lu, layer in zip(self._factors, model, strict=True)])


class DenseRoot:
    """The Cholesky factor, for many paths over few knots."""

    def __init__(self, normal: Array, roughness: sparse.csr_array, smoothing: float, damping: float) -> None:
        """`normal` is the data's part of the normal matrix, and is overwritten."""
        layers = len(normal) // roughness.shape[0]
        penalty = sparse.block_diag([smoothing**2 * (roughness.T @ roughness)] * layers, format="coo")
        normal[penalty.row, penalty.col] += penalty.data
        normal[np.diag_indices_from(normal)] += damping**2 + _RIDGE * normal.diagonal().max()
        self._root = linalg.cholesky(normal.T, overwrite_a=True, check_finite=False)

    def divide(self, model: Array, transpose: str) -> Array:
        """R⁻¹ m for "N", and R⁻ᵀ m for "T"."""
        flat = linalg.solve_triangular(self._root, model.ravel(), transpose, check_finite=False)
        return flat.reshape(model.shape)


class NormalMatrix:
    """AᵀW²A for weights that keep changing, near enough to precondition with."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._squares = np.zeros(matrix.shape[0])  # of the weights with which the rows are in the products
        self._products = np.zeros((matrix.shape[1],) * 2)

    @classmethod
    def if_worthwhile(cls, matrix: sparse.csr_array) -> "NormalMatrix | None":
        """None if factorising it would cost more than it saves."""
        unknowns = matrix.shape[1]
        small = unknowns <= _MOST_DENSE_UNKNOWNS and unknowns**3 <= _DENSE_BREAK_EVEN * matrix.nnz
        return cls(matrix) if small else None

    def at(self, weights: Array) -> Array:
        """A new array. Only the rows whose weights have changed much are summed again."""
        change = weights**2 - self._squares
        change[np.abs(change) < _STALE * weights**2] = 0
        _add_products(self._matrix.indptr, self._matrix.indices, self._matrix.data, change, self._products)
        self._squares += change
        normal = self._products + self._products.T
        np.fill_diagonal(normal, self._products.diagonal())
        return normal


@njit(cache=True, nogil=True)
def _add_products(rows: Indices, columns: Indices, values: Array, weights: Array, out: Array) -> None:
    """Add the weighted product of each pair of a row's entries, on one side of the diagonal or the other."""
    for row in range(len(weights)):
        if weights[row] == 0:
            continue
        for one in range(rows[row], rows[row + 1]):
            line, scaled = out[columns[one]], weights[row] * values[one]
            for other in range(np.uint64(one), np.uint64(rows[row + 1])):
                line[np.uint32(columns[other])] += scaled * values[other]
