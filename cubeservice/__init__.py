"""Seismic tomography to mantle temperature, as lazy xarray and zarr cubes."""

from cubeservice._version import __version__

__all__ = ["__version__"]
