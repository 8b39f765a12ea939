"""Measurements to cubes: dispersion, path tomography, array stacking and Pn time terms."""

import importlib
from typing import Any

_METHODS = ("surface_waves", "tomography", "stacking", "pn")


def __getattr__(name: str) -> Any:
    for method in _METHODS if name not in _METHODS and not name.startswith("_") else ():
        if importlib.util.find_spec(f"{__name__}.{method}"):
            module = importlib.import_module(f"{__name__}.{method}")
            if name in getattr(module, "__all__", ()):
                return getattr(module, name)
    raise AttributeError(name)
