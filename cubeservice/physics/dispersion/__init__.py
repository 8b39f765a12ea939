"""Rayleigh and Love modes of a spherical, radially anisotropic, attenuating Earth.

Rayleigh's principle is discretised in radius with spectral elements. The result is a symmetric
matrix whose number of negative pivots is the number of modes slower than a trial velocity (Sylvester's
law of inertia), so a mode is picked by its number and none can be skipped or swapped.

Start at `solver.solve_modes`. Every module but `profiles` imports numba.
"""
