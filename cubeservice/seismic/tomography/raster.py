"""From values at the knots to the regular latitudes and longitudes of a cube."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cubeservice.cube import sphere
from cubeservice.cube.variables import describe
from cubeservice.errors import LimitError, number
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.grid import KnotGrid

MAX_VALUES = 100_000_000  # of one variable
COVERAGE = {"units": "1", "long_name": "Path coverage", "comment": "About the number of paths past a knot"}
_KM_PER_DEGREE = np.radians(sphere.RADIUS)
_ROUND_STEPS = np.outer(10.0 ** np.arange(-5, 1), [1, 2, 2.5, 5]).ravel()
_COVERED = 1 / 3  # a lone ray gives 1/2 or more along itself, and this about one knot spacing away


@dataclass(frozen=True)
class Raster:
    """A regular grid over some knots."""

    latitude: Array
    longitude: Array
    interpolation: sparse.csr_array

    @classmethod
    def over(cls, grid: KnotGrid, coverage: Array, step: float | None, layers: int) -> "Raster":
        """Nodes `step` degrees apart, by default about two to a knot spacing, over the covered knots."""
        reach = grid.spacing / _KM_PER_DEGREE
        if step is None:
            step = float(_ROUND_STEPS[0.6 * reach >= _ROUND_STEPS][-1])
        latitude, longitude = sphere.positions(grid.knots[coverage > 0])
        south, north = max(latitude.min() - reach, -90), min(latitude.max() + reach, 90)
        west, east = _longitude_span(longitude, reach / np.cos(np.radians(max(-south, north))))
        count = layers * ((north - south) / step + 1) * ((east - west) / step + 1)
        if max(count, 5 * count / layers) > MAX_VALUES:
            raise LimitError(
                f"Maps with nodes {step:g}° apart would hold {count:,.0f} values, which is too many. "
                "Pass a larger step."
            )
        latitudes, longitudes = _multiples(south, north, step), _multiples(west, east, step)
        longitudes = longitudes[longitudes < west + 360 - 1e-9]
        nodes = sphere.unit_vectors(latitudes[:, None], longitudes).reshape(-1, 3)
        return cls(latitudes, longitudes, grid.interpolation(nodes))

    @property
    def coords(self) -> dict[str, tuple]:
        return {axis: (axis, getattr(self, axis), describe(axis)) for axis in ("latitude", "longitude")}

    def sample(self, values: Array, coverage: Array, fill: float = np.nan) -> Array:
        """The map of values at the grid's knots, with `fill` where no path passes."""
        covered = self.interpolation @ np.minimum(coverage, 1) >= _COVERED
        return np.where(covered, self.interpolation @ values, fill).reshape(len(self.latitude), -1)


def checked_step(step: float | None) -> float | None:
    """The step in degrees, so that a bad one is refused before the long work starts."""
    return None if step is None else number("step", step, 1e-5, 30, "degrees")


def _longitude_span(longitude: Array, margin: float) -> tuple[float, float]:
    """The western and eastern bounds that leave out the widest gap; the east may pass 180."""
    ordered = np.sort(longitude)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    if gaps.max() < 2 * margin + 10:
        return -180.0, 180.0
    west = float(sphere.wrap_longitude(ordered[(gaps.argmax() + 1) % len(ordered)] - margin))
    return west, west + 360 - gaps.max() + 2 * margin


def _multiples(low: float, high: float, step: float) -> Array:
    first = np.ceil(low / step - 1e-9)
    return np.round(np.arange(first, max(np.floor(high / step + 1e-9), first) + 1) * step, 8)
