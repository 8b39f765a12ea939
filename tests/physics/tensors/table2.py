"""Table 2 of Enderle et al. (1996): the rocks at 30 km (a) and 40 km (b)."""

import numpy as np

from cubeservice.physics.tensors import Elastic

# The places of C11, C22, C33, C44, C55, C66, C12, C13 and C23.
NINE = ([0, 1, 2, 3, 4, 5, 0, 0, 1], [0, 1, 2, 3, 4, 5, 1, 2, 2])


def orthorhombic(gigapascals, density):
    stiffness = np.zeros((6, 6))
    stiffness[NINE] = stiffness[NINE[::-1]] = gigapascals
    return Elastic(stiffness * 1e9, density)


ROCK_A = orthorhombic([211.88, 198.47, 203.33, 67.00, 68.64, 68.64, 63.90, 64.72, 65.45], 3287)
ROCK_B = orthorhombic([245.02, 198.47, 214.83, 63.95, 69.21, 69.15, 69.04, 71.82, 74.15], 3291)

# Composition, temperature (K), pressure (Pa) and the aligned share of the olivine, from section 6.3.
RECIPE_A = {"olivine": 0.573, "orthopyroxene": 0.427}, 963.15, 0.85e9, 0.2
RECIPE_B = (
    {"olivine": 0.895, "orthopyroxene": 0.083, "clinopyroxene": 0.008, "spinel": 0.014},
    1093.15,
    1.18e9,
    0.4,
)
