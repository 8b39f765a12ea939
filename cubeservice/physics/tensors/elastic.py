"""An anisotropic elastic solid: its rotation, its plane waves and its isotropic average.

Axes are x north, y east and z down. Stiffness is a 6 × 6 Voigt matrix in Pa, in the order
11, 22, 33, 23, 13, 12. Any leading axes broadcast, so one object may hold many rocks.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cubeservice.errors import ParameterError
from cubeservice.physics.constants import Array, Values

_VOIGT_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
_FIRST, _SECOND = np.array([[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]])


class Waves(NamedTuple):
    """Phase velocities (..., 3) in m/s of qP, the faster qS and the slower qS, and a unit vector for each."""

    velocity: Array
    polarisation: Array


@dataclass(frozen=True, eq=False)
class Elastic:
    """A stiffness (..., 6, 6) in Pa and a density (...) in kg/m3."""

    stiffness: Array
    density: Values

    def __post_init__(self) -> None:
        stiffness = np.asarray(self.stiffness, dtype=float)
        if (
            stiffness.shape[-2:] != (6, 6)
            or (np.abs(stiffness - stiffness.mT) > 1e-6 * _size(stiffness)).any()
        ):
            raise ParameterError(
                "A stiffness is a symmetric 6 × 6 matrix in Voigt notation. Fill both halves."
            )
        if np.any(np.less_equal(self.density, 0)):
            raise ParameterError("A density must be positive. Give it in kg/m3.")
        object.__setattr__(self, "stiffness", stiffness)

    @classmethod
    def isotropic(cls, bulk: Values, shear: Values, density: Values) -> "Elastic":
        """The solid with these bulk and shear moduli in Pa."""
        dilatation = np.outer([1, 1, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0])
        distortion = np.diag([2, 2, 2, 1, 1, 1]) - 2 / 3 * dilatation
        return cls(np.multiply.outer(bulk, dilatation) + np.multiply.outer(shear, distortion), density)

    @property
    def tensor(self) -> Array:
        """The stiffness with its four indices, (..., 3, 3, 3, 3)."""
        return self.stiffness[..., _VOIGT_INDEX[:, :, None, None], _VOIGT_INDEX]

    def rotated(self, rotation: ArrayLike) -> "Elastic":
        """The solid after it is turned by a 3 × 3 matrix, whose columns say where its own axes end up."""
        turn = np.asarray(rotation, dtype=float)
        if turn.shape[-2:] != (3, 3) or not np.allclose(turn @ turn.mT, np.eye(3), atol=1e-5):
            raise ParameterError("A rotation is an orthogonal 3 × 3 matrix. Make one with orientation().")
        # Bond's matrix, which turns a stress in Voigt notation.
        first, second = turn[..., _FIRST, :], turn[..., _SECOND, :]
        bond = first[..., _FIRST] * second[..., _SECOND]
        bond[..., 3:] += (first[..., _SECOND] * second[..., _FIRST])[..., 3:]
        return Elastic(bond @ self.stiffness @ bond.mT, self.density)

    def waves(self, azimuth: Values, plunge: Values = 0.0) -> Waves:
        """The plane waves that travel towards an azimuth (degrees east of north) and plunge (degrees down).

        They are the eigenvalues and eigenvectors of the Christoffel matrix. An unstable solid gives NaN.
        """
        normal = orientation(azimuth, plunge)[..., 0]
        christoffel = np.einsum("...ijkl,...j,...l->...ik", self.tensor, normal, normal)
        known = np.isfinite(christoffel).all(axis=(-2, -1), keepdims=True)
        moduli, vectors = np.linalg.eigh(np.where(known, christoffel, 0))
        moduli = np.where(moduli > 0, moduli, np.nan)[..., ::-1]
        polarisation = np.where(np.isnan(moduli)[..., None], np.nan, vectors.mT[..., ::-1, :])
        return Waves(np.sqrt(moduli / np.asarray(self.density)[..., None]), polarisation)

    def moduli(self) -> tuple[Array, Array]:
        """The bulk and shear moduli in Pa of randomly oriented grains: the Voigt-Reuss-Hill average."""
        axial, cross, shear = _sums(self.stiffness)
        voigt = (axial + 2 * cross) / 9, (axial - cross + 3 * shear) / 15
        axial, cross, shear = _sums(np.linalg.inv(self.stiffness))
        reuss = 1 / (axial + 2 * cross), 15 / (4 * axial - 4 * cross + 3 * shear)
        return (voigt[0] + reuss[0]) / 2, (voigt[1] + reuss[1]) / 2


def orientation(azimuth: Values = 0.0, plunge: Values = 0.0, roll: Values = 0.0) -> Array:
    """The rotation that points a crystal's a axis to an azimuth and plunge, in degrees.

    Its b axis is horizontal, until a `roll` about the a axis dips it.
    """
    return _about(2, azimuth) @ _about(1, np.negative(plunge)) @ _about(0, roll)


def _about(axis: int, degrees: Values) -> Array:
    angle = np.radians(degrees)
    i, j = (axis + 1) % 3, (axis + 2) % 3
    turn = np.zeros((*np.shape(angle), 3, 3))
    turn[..., axis, axis] = 1
    turn[..., i, i] = turn[..., j, j] = np.cos(angle)
    turn[..., j, i], turn[..., i, j] = np.sin(angle), -np.sin(angle)
    return turn


def _size(matrix: Array) -> Array:
    return np.abs(matrix).max(axis=(-2, -1), keepdims=True)


def _sums(matrix: Array) -> tuple[Array, Array, Array]:
    diagonal = np.diagonal(matrix, axis1=-2, axis2=-1)
    return diagonal[..., :3].sum(-1), matrix[..., [0, 0, 1], [1, 2, 2]].sum(-1), diagonal[..., 3:].sum(-1)
