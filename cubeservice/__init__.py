"""Seismic tomography to mantle temperature, as lazy xarray and zarr cubes.

Importing the package registers the `.thermo` accessor. All else loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from cubeservice import accessor as accessor
from cubeservice import errors
from cubeservice._version import __version__
from cubeservice.cube.validate import validate_cube
from cubeservice.errors import CubeServiceError
from cubeservice.physics.laws import Law, make_law
from cubeservice.thermal.composition import composition_map

if TYPE_CHECKING:
    from cubeservice import seismic
    from cubeservice.catalog import open_catalog
    from cubeservice.io import open_cube
    from cubeservice.io.store import write_cube

__all__ = [
    "CubeServiceError",
    "Law",
    "__version__",
    "composition_map",
    "errors",
    "make_law",
    "open_catalog",
    "open_cube",
    "seismic",
    "validate_cube",
    "write_cube",
]

_HOMES = {"open_catalog": "catalog", "open_cube": "io", "write_cube": "io.store"}


def __getattr__(name: str) -> Any:
    if name in ("seismic", "plot"):
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
