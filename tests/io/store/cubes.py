"""Small synthetic cubes, and the checks that the store's tests share."""

import numpy as np
import xarray as xr

from cubeservice.errors import CubeServiceError
from cubeservice.io.store import open_store

DIMS = ("depth", "latitude", "longitude")


def make_cube(seed=0, shape=(8, 12, 16), name="vs"):
    values = 4.3 + 0.3 * np.random.default_rng(seed).random(shape, "f4")
    coords = {
        "depth": np.linspace(80, 300, shape[0]),
        "latitude": np.linspace(30, 60, shape[1]),
        "longitude": np.linspace(-10, 40, shape[2]),
    }
    return xr.Dataset({name: (DIMS, values, {"units": "km/s"})}, coords, {"title": f"Synthetic {seed}"})


def read_with_xarray(url):
    """What plain xarray finds there, or None if it does not open. A store that opens must load."""
    try:
        cube = xr.open_zarr(
            url, chunks=None, storage_options={"use_listings_cache": False} if "s3://" in str(url) else None
        )
    except (FileNotFoundError, ValueError, KeyError):
        return None
    return cube.load()


def read_with_us(url):
    try:
        cube = open_store(url)
    except CubeServiceError:
        return None
    return cube.load()


def is_one_of(found, *cubes):
    return any(found is None if cube is None else found is not None and found.equals(cube) for cube in cubes)


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
