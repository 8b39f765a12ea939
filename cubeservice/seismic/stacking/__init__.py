"""Dispersion of several modes from seismograms across an array, after Dost (1990)."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cubeservice.seismic.stacking.diagrams import stack_array
    from cubeservice.seismic.stacking.picks import pick_modes
    from cubeservice.seismic.stacking.synthetics import mode_seismograms

__all__ = ["mode_seismograms", "pick_modes", "stack_array"]

_MODULES = {"mode_seismograms": "synthetics", "pick_modes": "picks", "stack_array": "diagrams"}


def __getattr__(name: str) -> Any:
    """Import SciPy and numba only when a function is first asked for."""
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
