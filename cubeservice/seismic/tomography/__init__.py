"""Tomography on the sphere from path averages, after Legendre et al. (2012)."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cubeservice.seismic.tomography.constraints import path_constraints
    from cubeservice.seismic.tomography.maps import invert_paths
    from cubeservice.seismic.tomography.prediction import predict_paths
    from cubeservice.seismic.tomography.resolution import resolution_test, tradeoff_curve
    from cubeservice.seismic.tomography.volumes import invert_paths_3d

__all__ = [
    "invert_paths",
    "invert_paths_3d",
    "path_constraints",
    "predict_paths",
    "resolution_test",
    "tradeoff_curve",
]

_MODULES = {
    "invert_paths": "maps",
    "invert_paths_3d": "volumes",
    "path_constraints": "constraints",
    "predict_paths": "prediction",
    "resolution_test": "resolution",
    "tradeoff_curve": "resolution",
}


def __getattr__(name: str) -> Any:
    """Import SciPy and numba only when a function is first asked for."""
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
