"""Geometry on a spherical Earth. Angles are in degrees and distances in km; arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from cubeservice.errors import ParameterError
from cubeservice.physics.constants import EARTH_RADIUS, KM, Array

RADIUS = EARTH_RADIUS / KM


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Array:
    """Cartesian unit vectors, along a new last axis."""
    lat, lon = np.broadcast_arrays(np.radians(latitude, dtype=float), np.radians(longitude, dtype=float))
    from_axis = np.cos(lat)
    return np.stack([from_axis * np.cos(lon), from_axis * np.sin(lon), np.sin(lat)], axis=-1)


def positions(vectors: Array) -> tuple[Array, Array]:
    """Latitude and longitude of Cartesian vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def distance(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Array:
    """Great-circle distance."""
    a, b = unit_vectors(lat1, lon1), unit_vectors(lat2, lon2)
    return 2 * RADIUS * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))


def azimuth(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Array:
    """Direction in which the great circle leaves the first place, east of north, in [0, 360)."""
    first, second = np.radians(lat1), np.radians(lat2)
    step = np.radians(np.subtract(lon2, lon1))
    north = np.cos(first) * np.sin(second) - np.sin(first) * np.cos(second) * np.cos(step)
    return np.degrees(np.arctan2(np.sin(step) * np.cos(second), north)) % 360


def great_circle(start: ArrayLike, end: ArrayLike, count: int) -> tuple[Array, Array, Array]:
    """Latitude, longitude and distance of evenly spaced points between two (latitude, longitude)."""
    ends = np.array([start, end], dtype=float)
    a, b = unit_vectors(ends[:, 0], ends[:, 1])
    angle = float(distance(*ends[0], *ends[1])) / RADIUS
    if not np.sin(angle) > 1e-9:
        raise ParameterError(
            f"No single great circle joins {start!r} and {end!r}. Give two places, as (latitude, longitude), "
            "that are neither the same nor antipodal."
        )
    along = np.linspace(0, angle, count)
    vectors = np.sin(angle - along)[:, None] * a + np.sin(along)[:, None] * b
    return *positions(vectors), along * RADIUS


def wrap_longitude(longitude: ArrayLike, west: float = -180.0) -> Array:
    """The same meridians, in [west, west + 360)."""
    return (np.asarray(longitude, dtype=float) - west) % 360 + west
