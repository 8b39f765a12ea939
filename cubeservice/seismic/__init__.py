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

_METHODS = {
    "pn": ("pn_cube", "search_rocks", "time_terms"),
    "stacking": ("mode_seismograms", "pick_modes", "stack_array"),
    "surface_waves": ("dispersion", "invert_dispersion", "invert_modes", "split_path_average"),
    "tomography": (
        "invert_paths",
        "invert_paths_3d",
        "path_constraints",
        "predict_paths",
        "resolution_test",
        "tradeoff_curve",
    ),
}
_HOMES = {name: method for method, names in _METHODS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
