"""Measurements to cubes: dispersion, path tomography, array stacking and Pn time terms.

Each method loads on first use, since it brings SciPy or numba with it.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cubeservice.seismic.pn import *  # noqa: F403
    from cubeservice.seismic.stacking import *  # noqa: F403
    from cubeservice.seismic.surface_waves import *  # noqa: F403
    from cubeservice.seismic.tomography import *  # noqa: F403

_METHODS = ("surface_waves", "tomography", "stacking", "pn")


def _public() -> dict[str, Any]:
    modules = [importlib.import_module(f"{__name__}.{method}") for method in _METHODS]
    return {name: getattr(module, name) for module in modules for name in module.__all__}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_public())
    for method in _METHODS if name not in _METHODS and not name.startswith("_") else ():
        module = importlib.import_module(f"{__name__}.{method}")
        if name in module.__all__:
            return getattr(module, name)
    raise AttributeError(name)
