"""Geotherms and other profiles, with depth downward."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from cubeservice.plot.cells import cell_edges, patch_style
from cubeservice.plot.flags import flag_marks
from cubeservice.plot.style import INK, axis_label, long_name, plain

_GUIDES = "guide"  # marks what a second profile on the same axes must not draw again
_MOST_MARKERS = 40


def draw_profile(ax: Axes, cube: xr.Dataset, name: str, label: str | None) -> None:
    """A variable against depth, with its standard deviation and flags if the cube has them."""
    cube = cube.sortby("depth")
    field, depth = cube[name], cube.depth.values
    marker = "o" if depth.size <= _MOST_MARKERS else None
    (line,) = ax.plot(field, depth, marker=marker, ms=3.5, lw=2, label=plain(label or long_name(field)))
    if f"{name}_std" in cube:
        spread = cube[f"{name}_std"]
        ax.fill_betweenx(depth, field - spread, field + spread, color=line.get_color(), alpha=0.18, lw=0)
    _shade_flags(ax, cube, field)
    if name == "temperature":
        _draw_guides(ax, cube, depth)
    ax.set(xlabel=axis_label(field), ylabel="Depth (km)")
    ax.yaxis.set_inverted(True)
    ax.grid(color="#e4e7eb", lw=0.6)
    ax.set_axisbelow(True)
    ax.legend(loc="lower left", fontsize="small", framealpha=0.9, edgecolor="none")


def _shade_flags(ax: Axes, cube: xr.Dataset, field: xr.DataArray) -> None:
    edges = cell_edges(field.depth.values)
    for mark in flag_marks(cube, field):
        runs = np.flatnonzero(np.diff(mark.where, prepend=False, append=False)).reshape(-1, 2)
        style = patch_style(mark) | {"zorder": 0.8, "edgecolor": "#c3c8cf"}
        for first, past in runs:
            ax.axhspan(edges[first], edges[past], **style)
            style["label"] = None


def _draw_guides(ax: Axes, cube: xr.Dataset, depth: np.ndarray) -> None:
    if "lithosphere_thickness" in cube and np.isfinite(base := cube.lithosphere_thickness).all():
        ax.axhline(float(base), color=INK, lw=1, label=f"base of the lithosphere, {float(base):.0f} km")
