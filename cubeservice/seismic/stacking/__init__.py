"""Dispersion of several modes from seismograms across an array, after Dost (1990)."""

from cubeservice.seismic.stacking.diagrams import stack_array
from cubeservice.seismic.stacking.picks import pick_modes
from cubeservice.seismic.stacking.synthetics import mode_seismograms

__all__ = ["mode_seismograms", "pick_modes", "stack_array"]
