"""Pn time terms and mantle anisotropy, after Enderle et al. (1996)."""

from cubeservice.seismic.pn.cubes import pn_cube
from cubeservice.seismic.pn.inversion import time_terms
from cubeservice.seismic.pn.petrology import search_rocks

__all__ = ["pn_cube", "search_rocks", "time_terms"]
