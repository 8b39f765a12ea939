"""Cube to cube functions. Each is lazy, and is a method of the `.thermo` accessor."""

from cubeservice.thermal.calibration import calibrate
from cubeservice.thermal.error_bars import uncertainty
from cubeservice.thermal.lithosphere import lithosphere_thickness
from cubeservice.thermal.properties import density, quality_factor, sensitivity, to_velocity
from cubeservice.thermal.temperature import to_temperature

__all__ = [
    "calibrate",
    "density",
    "lithosphere_thickness",
    "quality_factor",
    "sensitivity",
    "to_temperature",
    "to_velocity",
    "uncertainty",
]
