"""The triangular grid of knots (Legendre et al. 2012, section 2.3), regional or global."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

from cubeservice.cube.sphere import RADIUS
from cubeservice.errors import LimitError
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.integration import Indices, Lattice, Scratch, integrate, locate

MAX_KNOTS = 1_000_000
INTEGRATION_POINTS = 6  # to a knot spacing, as in the paper
_REGIONAL_RADIUS = np.radians(30)  # beyond it, one flat triangle distorts the spacing by over a quarter
_ICOSAHEDRON_EDGE = 1.204  # radians: the side of a flat triangle with a twentieth of the sphere's area
_ICOSAHEDRON_WARP = 0.22  # fitted to arcsin(0.894 x), which would divide the edges evenly
_CHUNK = 4_000_000  # matrix entries integrated at a time


@dataclass(frozen=True)
class KnotGrid:
    """Knots about `spacing` km apart, between which a model is linear."""

    spacing: float
    knots: Array  # unit vectors
    lattice: Lattice

    @classmethod
    def around(cls, points: Array, spacing: float, margin: float = 0.0) -> "KnotGrid":
        """A grid that holds every arc between the unit vectors, and `margin` km beside them."""
        centre = centre_of(points)
        reach = np.arccos(np.clip((points @ centre).min(), -1, 1)) + (margin + 2 * spacing) / RADIUS
        if reach < _REGIONAL_RADIUS:
            corners, faces, warp = _triangle(reach), np.array([[0, 1, 2]]), 0.0
            side = 2 * np.sqrt(3) * np.tan(reach)
        else:
            corners, faces = _icosahedron()
            side, warp = _ICOSAHEDRON_EDGE, _ICOSAHEDRON_WARP
        divisions = max(round(side * RADIUS / spacing), 2)
        count = len(faces) * divisions**2 // 2
        if count > MAX_KNOTS:
            enough = 1.1 * spacing * np.sqrt(count / MAX_KNOTS)
            raise LimitError(
                f"spacing={spacing:g} km would take {count:,} knots for these paths, and the limit is "
                f"{MAX_KNOTS:,}. Pass a spacing of {enough:.3g} km or more."
            )
        knots, lattice = _divide(corners @ local_frame(centre), faces, divisions, warp)
        return cls(spacing, knots, lattice)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """1 where two knots share an edge."""
        at = self.lattice.knot_at
        pairs = [(at[:, :-1], at[:, 1:]), (at[:, :, :-1], at[:, :, 1:]), (at[:, 1:, :-1], at[:, :-1, 1:])]
        one, other = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
        real = (one >= 0) & (other >= 0)
        edges = sparse.csr_array((np.ones(real.sum()), (one[real], other[real])), (len(self.knots),) * 2)
        return (edges + edges.T).sign()

    def surrounding(self, touched: np.ndarray, rings: int) -> Indices:
        """The touched knots, one ring about them, and those in gaps under 2 `rings` knots wide."""
        inside = touched
        for _ in range(rings + 1):
            inside = inside | (self.neighbours @ inside > 0)
        # The rim of a regional grid counts as outside, or knots would stick to it.
        rim = np.diff(self.neighbours.indptr) < 5
        for _ in range(rings):
            inside = inside & ~rim & (self.neighbours @ ~inside == 0)
        return np.flatnonzero(inside | touched)

    def interpolation(self, points: Array) -> sparse.csr_array:
        """The matrix that takes values at the knots to the unit vectors; its rows are zero off the grid."""
        knots, weights = np.empty(points.shape, np.int32), np.empty(points.shape)
        locate(self.lattice, np.ascontiguousarray(points, float), knots, weights)
        rows = np.arange(0, knots.size + 1, 3)
        return sparse.csr_array((weights.ravel(), knots.ravel(), rows), (len(points), len(self.knots)))

    def nearest(self, points: Array) -> Indices:
        """The knot nearest to each unit vector."""
        around = self.interpolation(points)
        return around.indices[around.indptr[:-1] + around.data.reshape(-1, 3).argmax(axis=1)]

    def path_averages(
        self, starts: Array, ends: Array, wavelength: float = 0.0, terms: int = 1
    ) -> list[sparse.csr_array]:
        """Matrices that average values at the knots over the minor arcs between unit vectors.

        With a wavelength (km) the average is over the first Fresnel zone. With three terms, the second and
        third matrices weight it by cos 2θ and sin 2θ of the local azimuth.
        """
        normals = np.cross(starts, ends)
        sines = np.linalg.norm(normals, axis=1)
        lengths = np.arctan2(sines, np.einsum("ij,ij->i", starts, ends))
        headings = np.ascontiguousarray(np.cross(normals / sines[:, None], starts))
        starts, step = np.ascontiguousarray(starts), self.spacing / RADIUS / INTEGRATION_POINTS
        blocks, done = [], 0
        while done < len(lengths):
            rows = np.zeros(len(lengths) - done + 1, np.int32)
            columns, values = np.empty(_CHUNK, np.int32), np.zeros((terms, _CHUNK))
            paths = starts[done:], headings[done:], lengths[done:], wavelength / RADIUS, step
            scratch = Scratch.holding(len(self.knots), lengths.max(), wavelength / RADIUS, step)
            count = integrate(self.lattice, *paths, rows[1:], columns, values, scratch)
            layout, shape = (columns[: rows[count]], rows[: count + 1]), (count, len(self.knots))
            blocks.append([sparse.csr_array((term[: rows[count]], *layout), shape) for term in values])
            done += count
        if len(blocks) == 1:
            return blocks[0]
        return [sparse.vstack(term, format="csr") for term in zip(*blocks, strict=True)]


def centre_of(points: Array) -> Array:
    """The unit vector in the middle of the points' extent, however they cluster."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    norm = np.linalg.norm(middle)
    return middle / norm if norm > 1e-6 else points[0]


def local_frame(centre: Array) -> Array:
    """Rows of unit vectors: east, north and up at a point."""
    longitude = np.arctan2(centre[1], centre[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return np.array([east, np.cross(centre, east), centre])


def _triangle(inradius: float) -> Array:
    """Corners of the equilateral triangle about the z axis that just holds a cap."""
    angles, reach = np.radians([90, 210, 330]), 2 * np.tan(inradius)
    corners = np.column_stack([reach * np.cos(angles), reach * np.sin(angles), np.ones(3)])
    return corners / np.hypot(reach, 1)


def _icosahedron() -> tuple[Array, Indices]:
    """Corners and faces, with the z axis through a face: the five-sided corners stay far from the data."""
    golden = (1 + np.sqrt(5)) / 2
    corners = np.array([np.roll([0, a, b * golden], k) for a in (1, -1) for b in (1, -1) for k in range(3)])
    corners /= np.hypot(1, golden)
    return corners @ local_frame(np.ones(3) / np.sqrt(3)).T, np.sort(ConvexHull(corners).simplices)


def _divide(corners: Array, faces: Indices, divisions: int, warp: float) -> tuple[Array, Lattice]:
    """Knots that divide each face's sides into equal parts. Faces list their corners in ascending order."""
    i, j = np.nonzero(np.add.outer(np.arange(divisions + 1), np.arange(divisions + 1)) <= divisions)
    steps = np.column_stack([i, j, divisions - i - j])

    # A knot on a shared edge has the same steps towards the same corners in both faces, so the same key.
    keys = np.zeros((len(faces), len(steps)), np.int64)
    for corner, count in zip(faces.T, steps.T, strict=True):
        digit = corner[:, None] * (divisions + 1) + count
        keys = np.where(count > 0, keys * len(corners) * (divisions + 1) + digit, keys)
    _, first, numbers = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    knot_at = np.full((len(faces), divisions + 1, divisions + 1), -1, np.int32)
    knot_at[:, i, j] = numbers.reshape(keys.shape)

    shares = _unwarped(steps, corners[faces[0]], warp)
    knots = (shares @ corners[faces]).reshape(-1, 3)[first]
    to_corners = np.ascontiguousarray(np.linalg.inv(corners[faces]).transpose(0, 2, 1))
    return knots, Lattice(to_corners, knot_at, warp)


def _unwarped(steps: Indices, corners: Array, warp: float) -> Array:
    """The shares of a face's corners in the unit vectors that `integration.warped` takes to the steps."""
    shares = np.zeros(steps.shape)
    for _ in range(20 if warp else 1):
        shares = steps / (1 + warp * shares**2)
        shares /= np.linalg.norm(shares @ corners, axis=1, keepdims=True)
    return shares
