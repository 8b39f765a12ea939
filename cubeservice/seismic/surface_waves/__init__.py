"""Surface-wave dispersion: predicting it, and inverting it for velocity and temperature."""

from cubeservice.seismic.surface_waves.forward import dispersion
from cubeservice.seismic.surface_waves.inversion import invert_dispersion
from cubeservice.seismic.surface_waves.linearised import invert_modes
from cubeservice.seismic.surface_waves.regions import split_path_average

__all__ = ["dispersion", "invert_dispersion", "invert_modes", "split_path_average"]
