"""Compiled loops that place points among the knots and integrate along paths.

A grid reaches them as a `Lattice`: large spherical triangles, each divided into a triangular lattice.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from cubeservice.physics.constants import Array

Indices = NDArray[np.integer]
_WIDEST = 0.5  # radians: the Fresnel zone's width diverges as a path nears the antipode


class Lattice(NamedTuple):
    """What the compiled loops know of a grid."""

    to_corners: Array  # (face, 3, 3): a position as a combination of the face's corners
    knot_at: Indices  # (face, i, j): the knot i steps towards corner 0 and j towards corner 1
    warp: float  # see `warped`


class Scratch(NamedTuple):
    """Working space for `integrate`."""

    place: Indices  # where each knot last went among the matrix's entries
    points: Array
    knots: Indices
    weights: Array

    @classmethod
    def holding(cls, knots: int, longest: float, wavelength: float, step: float) -> "Scratch":
        """Room for the integration points of paths up to a length; angles are in radians."""
        size = int(longest / step + 3) * (2 * int(widest_half_width(longest, wavelength) / step) + 3)
        return cls(
            np.full(knots, -1), np.empty((size, 6)), np.empty((size, 3), np.int32), np.empty((size, 3))
        )


@njit(cache=True, nogil=True, inline="always")
def warped(share: float, warp: float) -> float:
    """A corner's share in a position, stretched so that equal steps span nearly equal arcs."""
    return share * (1.0 + warp * share * share)


@njit(cache=True, nogil=True, inline="always")
def _shares(to_corners: Array, face: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        to_corners[face, 0, 0] * x + to_corners[face, 0, 1] * y + to_corners[face, 0, 2] * z,
        to_corners[face, 1, 0] * x + to_corners[face, 1, 1] * y + to_corners[face, 1, 2] * z,
        to_corners[face, 2, 0] * x + to_corners[face, 2, 1] * y + to_corners[face, 2, 2] * z,
    )


@njit(cache=True, nogil=True, fastmath=True)
def locate(lattice: Lattice, points: Array, knots: Indices, weights: Array) -> None:
    """Fill in the three knots around each unit vector, and their weights: zero off the grid."""
    to_corners, knot_at, warp = lattice
    faces, divisions = knot_at.shape[0], knot_at.shape[1] - 1
    face = 0
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        a, b, c = _shares(to_corners, face, x, y, z)
        tried = 1
        while min(a, b, c) < -1e-12 and tried < faces:
            face, tried = (face + 1) % faces, tried + 1
            a, b, c = _shares(to_corners, face, x, y, z)
        if min(a, b, c) < -1e-12:
            for corner in range(3):
                knots[p, corner], weights[p, corner] = 0, 0.0
            continue
        a, b, c = warped(a, warp), warped(b, warp), warped(c, warp)
        scale = divisions * (1 - 1e-9) / (a + b + c)  # just inside, so that i + j < divisions
        i, j = int(a * scale), int(b * scale)
        u, v = a * scale - i, b * scale - j
        knots[p, 0], knots[p, 1] = knot_at[face, i + 1, j], knot_at[face, i, j + 1]
        if u + v <= 1:
            knots[p, 2] = knot_at[face, i, j]
            weights[p, 0], weights[p, 1], weights[p, 2] = u, v, 1 - u - v
        else:
            knots[p, 2] = knot_at[face, i + 1, j + 1]
            weights[p, 0], weights[p, 1], weights[p, 2] = 1 - v, 1 - u, u + v - 1


@njit(cache=True, nogil=True, inline="always")
def fresnel_half_width(along: float, length: float, wavelength: float) -> float:
    """Half the width of the first Fresnel zone, where the detour is half a wavelength. All in radians."""
    width = np.sqrt(wavelength * np.sin(along) * np.sin(length - along) / np.sin(length))
    return min(width, _WIDEST)


def widest_half_width(length: float, wavelength: float) -> float:
    """`fresnel_half_width` at the middle of a path."""
    return float(min(np.sqrt(wavelength * np.tan(length / 2) / 2), _WIDEST))


@njit(cache=True, nogil=True, fastmath=True)
def _sample(
    start: Array, heading: Array, length: float, wavelength: float, step: float, azimuthal: bool, out: Array
) -> int:
    """Write a path's integration points to `out` and count them.

    A row is x, y, z, then the point's weight, and if `azimuthal` that weight times cos 2θ and sin 2θ.
    """
    sx, sy, sz, hx, hy, hz = start[0], start[1], start[2], heading[0], heading[1], heading[2]
    nx, ny, nz = sy * hz - sz * hy, sz * hx - sx * hz, sx * hy - sy * hx
    steps = max(int(np.ceil(length / step)), 2)
    arc = length / steps
    cos_arc, sin_arc, cos, sin = np.cos(arc), np.sin(arc), np.cos(arc / 2), np.sin(arc / 2)
    count = 0
    for k in range(steps):
        x, y, z = cos * sx + sin * hx, cos * sy + sin * hy, cos * sz + sin * hz
        width = fresnel_half_width((k + 0.5) * arc, length, wavelength) if wavelength > 0 else 0.0
        across = 2 * int(width / step) + 1
        if across == 1:
            out[count, 0], out[count, 1], out[count, 2], out[count, 3] = x, y, z, 1 / steps
        else:
            total = 0.0
            for m in range(across):
                offset = (2 * m + 1 - across) / across
                aside = offset * width
                ahead = np.sqrt(1 - aside * aside)
                out[count + m, 0] = ahead * x + aside * nx
                out[count + m, 1] = ahead * y + aside * ny
                out[count + m, 2] = ahead * z + aside * nz
                out[count + m, 3] = np.cos(np.pi / 2 * offset * offset)
                total += out[count + m, 3]
            for m in range(count, count + across):
                out[m, 3] /= total * steps
        if azimuthal:
            north, east = cos * hz - sin * sz, nz  # both carry a factor cos(latitude)
            norm = 1 / (north * north + east * east + 1e-30)
            for m in range(count, count + across):
                out[m, 4] = out[m, 3] * (north * north - east * east) * norm
                out[m, 5] = out[m, 3] * 2 * north * east * norm
        count += across
        cos, sin = cos * cos_arc - sin * sin_arc, sin * cos_arc + cos * sin_arc
    return count


@njit(cache=True, nogil=True)
def integrate(
    lattice: Lattice,
    starts: Array,
    headings: Array,
    lengths: Array,
    wavelength: float,
    step: float,
    row_ends: Indices,
    columns: Indices,
    values: Array,
    scratch: Scratch,
) -> int:
    """Fill in sparse rows that average the knots' values over each path; angles are in radians.

    `values` has one row, or three for the terms 1, cos 2θ and sin 2θ of the azimuth θ. A wavelength of zero
    gives rays. Returns the number of paths done, which falls short when `columns` is full.
    """
    place, points, knots, weights = scratch
    filled, azimuthal = 0, len(values) > 1
    for path in range(len(lengths)):
        count = _sample(starts[path], headings[path], lengths[path], wavelength, step, azimuthal, points)
        if filled + min(3 * count, len(place)) > len(columns):
            return path
        locate(lattice, points[:count], knots, weights)
        first = filled
        for p in range(count):
            for corner in range(3):
                # Unsigned indices spare the test for counting from the end.
                knot, weight = np.uint32(knots[p, corner]), weights[p, corner]
                if weight <= 0:
                    continue
                # A knot is new at unforeseeable times, so this is written without a branch.
                is_new = place[knot] < first
                entry = np.uint64(filled if is_new else place[knot])
                place[knot], columns[entry] = entry, knot
                filled += is_new
                values[0, entry] += weight * points[p, 3]
                if azimuthal:
                    values[1, entry] += weight * points[p, 4]
                    values[2, entry] += weight * points[p, 5]
        row_ends[path] = filled
    return len(lengths)
