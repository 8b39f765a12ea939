"""Boxes of longitude and latitude, which may cross the antimeridian."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cubeservice.errors import ParameterError


class Region(NamedTuple):
    """Bounds in degrees. West is in [-180, 180), and east runs on past 180 across the antimeridian."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def parse(cls, bounds: Any) -> "Region":
        """From four numbers, a mapping, or GMT's "west/east/south/north". 170/-170 is 20° wide."""
        try:
            west, east, south, north = (float(value) for value in _four_values(bounds))
        except (TypeError, ValueError, KeyError, OverflowError):
            raise ParameterError(
                f"region={ascii(bounds)[:80]} is not four numbers. "
                "Give west/east/south/north in degrees, as in -10/30/35/60."
            ) from None
        if not (-90 <= south <= north <= 90 and abs(west) <= 540 and abs(east) <= 540):
            raise ParameterError(
                f"The region {west:g}/{east:g}/{south:g}/{north:g} is not on the globe. "
                "Give west/east/south/north, with south ≤ north and both within ±90."
            )
        width = 360.0 if east - west >= 360 else (east - west) % 360
        west = (west + 180) % 360 - 180
        return cls(round(west, 4), round(west + width, 4), round(south, 4), round(north, 4))

    @classmethod
    def around(cls, latitudes: ArrayLike, longitudes: ArrayLike) -> "Region | None":
        """The narrowest box that holds some positions. A grid that closes on itself is 360° wide."""
        latitude = np.asarray(latitudes, float).ravel()
        longitude = np.asarray(longitudes, float).ravel()
        latitude, longitude = latitude[np.isfinite(latitude)], longitude[np.isfinite(longitude)]
        if not (latitude.size and longitude.size):
            return None
        if longitude.size > _MOST_MERIDIANS:  # counting is much quicker than sorting millions of points
            steps = np.rint(longitude * (_MOST_MERIDIANS / 360)).astype(int) % _MOST_MERIDIANS
            longitude = np.flatnonzero(np.bincount(steps)) * (360 / _MOST_MERIDIANS)
        meridians = np.unique(longitude % 360)
        gaps = np.diff(meridians, append=meridians[0] + 360)
        widest = int(gaps.argmax())
        west, east = meridians[(widest + 1) % meridians.size], meridians[widest]
        if gaps[widest] <= _WIDEST_GLOBAL_GAP:
            west, east = -180, 180
        return cls.parse((west, east, latitude.min(), latitude.max()))

    @property
    def is_global(self) -> bool:
        return self.east - self.west >= 360 and self.north - self.south >= 180 - 2 * _WIDEST_GLOBAL_GAP

    def overlaps(self, other: "Region") -> bool:
        """Whether two boxes share a point."""
        mine, theirs = (_GLOBE if box.is_global else box for box in (self, other))
        return (
            mine.south <= theirs.north
            and theirs.south <= mine.north
            and (mine._holds_meridian(theirs.west) or theirs._holds_meridian(mine.west))
        )

    def _holds_meridian(self, longitude: float) -> bool:
        return (longitude - self.west) % 360 <= self.east - self.west

    def __str__(self) -> str:
        if self.is_global:
            return "global"
        east = self.east - 360 if self.east > 180 else self.east
        return (
            f"{_degrees(self.west, 'EW')}–{_degrees(east, 'EW')} "
            f"{_degrees(self.south, 'NS')}–{_degrees(self.north, 'NS')}"
        )


_GLOBE = Region(-180, 180, -90, 90)
_MOST_MERIDIANS = 360_000
_WIDEST_GLOBAL_GAP = 10.0  # degrees: the spacing of the coarsest global models


def _four_values(bounds: Any) -> Any:
    if isinstance(bounds, str):
        return bounds.replace(",", "/").split("/")
    if isinstance(bounds, Mapping):
        return [bounds[side] for side in Region._fields]
    return bounds


def _degrees(value: float, hemispheres: str) -> str:
    return f"{round(math.fabs(value), 1):g}°{hemispheres[value < 0]}"
