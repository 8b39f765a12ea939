"""A regular grid of cells over a survey, and the length of each ray in each cell."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cubeservice.cube import sphere
from cubeservice.cube.variables import describe
from cubeservice.errors import LimitError
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.network import Index, Mask

KM_PER_DEGREE = np.radians(sphere.RADIUS)
_SAMPLES_PER_CELL = 8
_SAMPLES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Grid:
    """Cell centres and sizes in degrees. Across the antimeridian, longitude runs on past 180."""

    latitude: Array
    longitude: Array
    height: float
    width: float

    @classmethod
    def over(cls, vectors: Array, size: float, margin: float, most: int, option: str) -> "Grid":
        """At most `most` cells, `size` km square at mid-latitude, to `margin` km beyond the points."""
        latitude, longitude = sphere.positions(vectors)
        height, border = size / KM_PER_DEGREE, margin / KM_PER_DEGREE
        south, north = max(latitude.min() - border, -90), min(latitude.max() + border, 90)
        stretch = 1 / np.cos(np.radians(south + north) / 2)
        west, span = _longitude_range(longitude)
        span += 2 * border * stretch
        rows, columns = (north - south) // height + 1, min(span, 360) // (height * stretch) + 1
        if rows * columns > most:
            raise LimitError(
                f"{option}={size:g} km makes {rows * columns:,.0f} cells, and the limit is {most:,}. "
                "Use larger cells."
            )
        width = min(height * stretch, 360 / columns)
        latitudes = (south + north) / 2 + height * (np.arange(rows) - (rows - 1) / 2)
        longitudes = west - border * stretch + span / 2 + width * (np.arange(columns) - (columns - 1) / 2)
        longitudes += sphere.wrap_longitude(longitudes[0]) - longitudes[0]
        return cls(latitudes, longitudes, height, width)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitude), len(self.longitude)

    @property
    def coords(self) -> dict[str, tuple]:
        return {name: (name, getattr(self, name), describe(name)) for name in ("latitude", "longitude")}

    def cell(self, vectors: Array) -> Index:
        """The flat index of the cell that holds each point, or of the nearest cell."""
        return np.ravel_multi_index(self._place(vectors), self.shape, mode="clip")

    def holds(self, vectors: Array) -> Mask:
        row, column = self._place(vectors)
        return (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])

    def lengths(self, start: Array, end: Array) -> sparse.csr_array:
        """The km that each great circle, between two unit vectors, runs in each cell: D_kl of eq. 1."""
        angle = 2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=1) / 2, 1))
        count = (np.degrees(angle) / self.height * _SAMPLES_PER_CELL).astype(int) + 1
        batches = np.array_split(np.arange(len(angle)), count.sum() // _SAMPLES_AT_ONCE + 1)
        pieces = [self._sampled(start[rays], end[rays], angle[rays], count[rays]) for rays in batches]
        return sparse.vstack(pieces, format="csr")

    def _place(self, vectors: Array) -> tuple[Index, Index]:
        latitude, longitude = sphere.positions(vectors)
        longitude = sphere.wrap_longitude(longitude, self.longitude.mean() - 180)
        row = np.rint((latitude - self.latitude[0]) / self.height).astype(int)
        return row, np.rint((longitude - self.longitude[0]) / self.width).astype(int)

    def _sampled(self, start: Array, end: Array, angle: Array, count: Index) -> sparse.csr_array:
        ray = np.repeat(np.arange(len(count), dtype=np.int32), count)
        share = (np.arange(len(ray)) - (np.cumsum(count) - count)[ray] + 0.5) / count[ray]
        cell = self.cell(between(start[ray], end[ray], angle[ray], share)).astype(np.int32)
        step = (angle * sphere.RADIUS / count)[ray]
        return sparse.csr_array((step, (ray, cell)), shape=(len(count), np.prod(self.shape)))


def between(start: Array, end: Array, angle: Array, share: Array) -> Array:
    """The point a `share` of the way along the great circle between unit vectors `angle` apart."""
    whole = np.sinc(angle / np.pi)  # sines are written with sinc, so that the ends may coincide
    first, second = (part * np.sinc(part * angle / np.pi) / whole for part in (1 - share, share))
    return first[:, None] * start + second[:, None] * end


def _longitude_range(longitude: Array) -> tuple[float, float]:
    """The west end and the length of the shortest arc that holds every meridian."""
    meridians = np.unique(longitude)
    gaps = np.diff(meridians, prepend=meridians[-1] - 360)
    return float(meridians[gaps.argmax()]), float(360 - gaps.max())
