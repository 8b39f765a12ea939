"""Straight-line fits between two fields, at each depth."""

from collections.abc import Hashable
from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import variable
from cubeservice.errors import InvalidCubeError
from cubeservice.physics.constants import Array
from cubeservice.thermal.toolbox.results import first_flag, flagged_dataset

_ROUNDING = 1e-12  # a relative spread below this is the rounding error of a constant field


class SlopeFlag(IntFlag):
    """The bits of `slope_flag`. Both mean that the slope is NaN."""

    FEWER_THAN_THREE_SAMPLES = 1
    NO_VARIATION = 2


class Pairs:
    """The places where both fields have a value. On a grid, each weighs as much as its cell's area."""

    def __init__(self, x: xr.DataArray, y: xr.DataArray) -> None:
        both = (abs(x) < np.inf) & (abs(y) < np.inf)
        self.dims: list[Hashable] = [dim for dim in both.dims if dim != "depth"]
        if not self.dims:
            raise InvalidCubeError("A comparison needs many places: a map, a cube or a table of points.")
        self.x, self.y = x.astype(float).where(both), y.astype(float).where(both)
        self.count = both.sum(self.dims)
        self._weight = _cell_areas(both) * both

    def mean(self, values: xr.DataArray) -> xr.DataArray:
        """The weighted mean across the places, or NaN if there are none."""
        total = self._weight.sum(self.dims)
        return (values * self._weight).sum(self.dims) / total.where(total > 0)

    def fit(self, slope_name: str, dtype: np.dtype) -> xr.Dataset:
        """`slope` of y on x by least squares, `slope_error`, `correlation`, `count` and `slope_flag`."""
        x, y = self.x - self.mean(self.x), self.y - self.mean(self.y)
        moments = [self.mean(product) for product in (x * x, y * y, x * y, self.x**2)]
        result = flagged_dataset(
            _line,
            [self.count, *moments],
            {
                "slope": _pure_number(slope_name),
                "slope_error": _pure_number("Standard error of the slope"),
                "correlation": _pure_number("Correlation coefficient"),
            },
            SlopeFlag,
            "slope",
            dtype,
        )
        count = self.count.astype(np.int32).drop_attrs(deep=False)
        return result.assign(count=count.assign_attrs(_pure_number("Number of places compared")))


def _pure_number(long_name: str) -> dict[str, Any]:
    return {"units": "1", "long_name": long_name}


def _cell_areas(field: xr.DataArray) -> xr.DataArray:
    """In proportion to the area of each cell of a grid, which may be uneven; otherwise 1."""
    area = xr.DataArray(1.0)
    for axis in ("latitude", "longitude"):
        if axis in field.indexes and field.sizes.get(axis, 0) > 1:
            nodes = np.radians(variable(field, axis).values, dtype=float)
            width = np.abs(np.gradient(np.unwrap(nodes) if axis == "longitude" else nodes))
            area = area * xr.DataArray(width * np.cos(nodes) if axis == "latitude" else width, dims=axis)
    return area


def _line(count: Array, xx: Array, yy: Array, xy: Array, size: Array) -> tuple[NDArray, ...]:
    flags = first_flag(
        {SlopeFlag.FEWER_THAN_THREE_SAMPLES: count < 3, SlopeFlag.NO_VARIATION: xx <= _ROUNDING**2 * size}
    )
    xx = np.where(flags == 0, xx, np.nan)
    slope = xy / xx
    error = np.sqrt(np.maximum(yy / xx - slope**2, 0) / np.maximum(count - 2, 1))
    return slope, error, xy / np.sqrt(xx * yy), flags
