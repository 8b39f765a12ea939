"""Velocity to temperature, compiled. Importing anything here loads numba."""
