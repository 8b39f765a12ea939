"""Surface-wave dispersion: predicting it, and inverting it for velocity and temperature."""

from cubeservice.seismic.surface_waves.forward import dispersion

__all__ = ["dispersion"]
