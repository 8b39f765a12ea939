"""A synthetic velocity cube of any size, for the store's benchmarks."""

import math

import dask.array as da
import numpy as np
import xarray as xr

DEPTHS = 64


def synthetic_cube(samples: float) -> xr.Dataset:
    """Smooth anomalies of a few percent about 4.5 km/s, in float32 with every digit used."""
    from cubeservice.io.store.chunking import choose_chunks

    rows = round(math.sqrt(samples / DEPTHS / 2))
    coords = {
        "depth": np.linspace(60, 375, DEPTHS),
        "latitude": np.linspace(-89, 89, rows),
        "longitude": np.linspace(-180, 180, 2 * rows, endpoint=False),
    }
    chunks = choose_chunks(list(coords), (DEPTHS, rows, 2 * rows))
    depth, latitude, longitude = (
        da.from_array(values.astype("f4"), chunk)
        for values, chunk in zip(coords.values(), chunks, strict=True)
    )
    vs = da.blockwise(
        _velocity, "zyx", depth, "z", latitude, "y", longitude, "x", dtype="f4", align_arrays=False
    )
    return xr.Dataset({"vs": (list(coords), vs, {"units": "km/s"})}, coords, {"synthetic": "true"})


def _velocity(depth: np.ndarray, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    z, y, x = np.ix_(depth, latitude, longitude)
    return 4.42 + z / 2000 + 0.12 * np.sin(y / 7 + z / 50) * np.cos(x / 9 + y / 23)
