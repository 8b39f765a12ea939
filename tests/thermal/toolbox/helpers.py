"""Small synthetic cubes for the toolbox's tests."""

import numpy as np
import xarray as xr

from cubeservice.cube.flags import flag_masks

GRID = {"latitude": [10.0, 20.0], "longitude": [0.0, 10.0, 20.0]}


def scalar(**values):
    return xr.Dataset(values)


def table(**columns):
    return xr.Dataset({name: ("point", values) for name, values in columns.items()})


def on_grid(values, name="heat_flow", **attrs):
    return xr.DataArray(np.broadcast_to(values, (2, 3)).astype("f4"), GRID, name=name, attrs=attrs)


def column(depth, temperature):
    return xr.Dataset({"temperature": ("depth", np.array(temperature, float))}, {"depth": depth})


def meanings(flag):
    """The flags of each sample, in words."""
    masks = flag_masks(flag).items()
    return [" ".join(word for word, mask in masks if bits & mask) for bits in flag.values.ravel()]
