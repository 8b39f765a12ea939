"""Constants and unit factors shared by the physics."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Values = Array | float

GAS_CONSTANT = 8.3145  # J/mol/K
ZERO_CELSIUS = 273.15  # K
EARTH_RADIUS = 6371e3  # m
KM = 1e3  # m
GPA = 1e9  # Pa
MYR = 3.15576e13  # s
