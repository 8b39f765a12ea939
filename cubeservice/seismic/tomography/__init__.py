"""Tomography on the sphere from path averages, after Legendre et al. (2012)."""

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
