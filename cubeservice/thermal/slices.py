"""Profiles under a place and sections along a great circle."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.variables import describe
from cubeservice.errors import LimitError, ParameterError
from cubeservice.thermal.stencil import ALONG, AnyCube, Stencil, grid_axes

Place = Sequence[float]

MOST_SAMPLES = 10_000
_DEFAULT_SAMPLES = (101, 1001)  # the fewest and the most
_SAMPLES_PER_CELL = 2


def profile(cube: AnyCube, latitude: float, longitude: float) -> AnyCube:
    """Every variable under one place, bilinear between the grid's nodes, lazily.

    Flags come from the nearest node, and a value is missing exactly where it is missing there.
    """
    stencil = profile_stencil(cube, latitude, longitude)
    return stencil.blend(stencil.gather(cube))


def section(cube: AnyCube, start: Place, end: Place, *, samples: int | None = None) -> AnyCube:
    """Every variable along the great circle between two (latitude, longitude), lazily.

    The new dimension is `distance` (km), with `latitude` and `longitude` as coordinates. There are about
    two `samples` to a grid cell by default, each taken as `profile` takes it; those off the grid are missing.
    """
    stencil = section_stencil(cube, start, end, samples)
    return stencil.blend(stencil.gather(cube))


def profile_stencil(cube: xr.Dataset | xr.DataArray, latitude: float, longitude: float) -> Stencil:
    return Stencil.around(cube, xr.Coordinates(_positions((), *_place((latitude, longitude), "The place"))))


def section_stencil(
    cube: xr.Dataset | xr.DataArray, start: Place, end: Place, samples: int | None = None
) -> Stencil:
    start, end = _place(start, "start"), _place(end, "end")
    count = _sample_count(cube, start, end) if samples is None else _checked_count(samples)
    latitude, longitude, distance = sphere.great_circle(start, end, count)
    longitude = np.unwrap(longitude, period=360)
    longitude += 360 * (longitude.min() < -180 - 1e-9)  # as in a cube, longitude runs on past +180
    places = _positions((ALONG,), latitude.round(9), longitude.round(9))
    places[ALONG] = xr.Variable(ALONG, distance, {"units": "km", "long_name": "Distance along the section"})
    return Stencil.around(cube, xr.Coordinates(places))


def _positions(dims: tuple[str, ...], latitude: object, longitude: object) -> dict[str, xr.Variable]:
    return {
        "latitude": xr.Variable(dims, latitude, describe("latitude")),
        "longitude": xr.Variable(dims, longitude, describe("longitude")),
    }


def _place(place: Place, label: str) -> tuple[float, float]:
    try:
        latitude, longitude = (float(degrees) for degrees in place)
    except (TypeError, ValueError):
        latitude = longitude = np.nan
    if isinstance(place, str) or not (abs(latitude) <= 90 and abs(longitude) <= 540):
        raise ParameterError(
            f"{label} must be (latitude, longitude) in degrees, with latitude first and from -90 to 90, "
            f"not {place!r:.80}."
        )
    return latitude, longitude


def _sample_count(cube: xr.Dataset | xr.DataArray, start: Place, end: Place) -> int:
    steps = [np.median(np.diff(nodes)) for _, nodes in grid_axes(cube) if nodes.size > 1]
    cell = np.radians(min(steps, default=1.0)) * sphere.RADIUS
    return int(np.clip(_SAMPLES_PER_CELL * sphere.distance(*start, *end) / cell + 1, *_DEFAULT_SAMPLES))


def _checked_count(samples: int) -> int:
    if not isinstance(samples, int | np.integer) or samples < 2:
        raise ParameterError(f"samples must be a whole number of at least 2, not {samples!r:.80}.")
    if samples > MOST_SAMPLES:
        raise LimitError(f"A section has at most {MOST_SAMPLES:,} samples, not {samples:,}.")
    return int(samples)
