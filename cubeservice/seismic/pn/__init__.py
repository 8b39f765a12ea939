"""Pn time terms and mantle anisotropy, after Enderle et al. (1996)."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cubeservice.seismic.pn.cubes import pn_cube
    from cubeservice.seismic.pn.inversion import time_terms
    from cubeservice.seismic.pn.petrology import search_rocks

__all__ = ["pn_cube", "search_rocks", "time_terms"]

_MODULES = {"pn_cube": "cubes", "search_rocks": "petrology", "time_terms": "inversion"}


def __getattr__(name: str) -> Any:
    """Import SciPy only when a function is first asked for."""
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
