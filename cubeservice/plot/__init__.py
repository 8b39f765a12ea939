"""Figures: maps, sections and geotherms on matplotlib axes, made offline."""

from cubeservice.plot.coastlines import map_axes
from cubeservice.plot.figure import draw, save

__all__ = ["draw", "map_axes", "save"]
