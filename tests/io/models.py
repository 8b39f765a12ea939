"""A small synthetic model, and ways to write and compare it."""

import warnings

import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import CubeServiceWarning
from cubeservice.io import open_cube

UNITS = {"vs": "km/s", "vp": "km/s", "dvs": "%", "temperature": "degC", "density": "kg/m3"}
RANGES = {
    "vs": (4.1, 4.8),
    "vp": (7.7, 8.6),
    "dvs": (-6, 6),
    "temperature": (600, 1500),
    "density": (3250, 3450),
}


def model(
    *names, depth=(50, 100, 200), latitude=(-10, 0, 10, 20), longitude=(100, 105, 110, 115, 120), seed=0
):
    """A clean cube of random values with three decimals."""
    rng, dims = np.random.default_rng(seed), ("depth", "latitude", "longitude")
    coords = {
        "depth": ("depth", np.array(depth, float), {"units": "km"}),
        "latitude": ("latitude", np.array(latitude, float), {"units": "degrees_north"}),
        "longitude": ("longitude", np.array(longitude, float), {"units": "degrees_east"}),
    }
    shape = (len(depth), len(latitude), len(longitude))
    return xr.Dataset(
        {
            name: (dims, rng.uniform(*RANGES[name], shape).round(3), {"units": UNITS[name]})
            for name in names or ["vs"]
        },
        coords,
    )


def rows(cube, order=("longitude", "latitude", "depth")):
    """The cube as a DataFrame, positions first."""
    frame = cube.to_dataframe().reset_index()
    return frame[[*(name for name in order if name in frame), *cube.data_vars]]


def lines(cube, delimiter=" "):
    """The rows of the cube as lines of text, without a header."""
    return [delimiter.join(f"{value:.3f}" for value in row) for row in rows(cube).to_numpy()]


def opened(source, **hints):
    """The cube in a file, whatever had to be assumed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CubeServiceWarning)
        return open_cube(source, **hints)


def assert_same(cube, expected, rtol=1e-6):
    """The same variables, axes and values."""
    assert set(cube.data_vars) == set(expected.data_vars)
    xr.testing.assert_allclose(cube.compute(), expected, rtol=rtol, atol=1e-9)


def refusal(error, source, **hints):
    """The message with which a file is refused."""
    with pytest.raises(error) as caught:
        opened(source, **hints).compute()
    return str(caught.value)
