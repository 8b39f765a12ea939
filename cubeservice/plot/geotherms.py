"""Geotherms and other profiles, with depth downward."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from cubeservice.physics.constants import KM, ZERO_CELSIUS
from cubeservice.physics.earth import prem_pressure
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.solidus import dry_solidus
from cubeservice.plot.cells import cell_edges, patch_style
from cubeservice.plot.flags import flag_marks
from cubeservice.plot.style import MUTED, add_legend_below, axis_label, long_name, plain

REFERENCE_CURVES = {"adiabat": "Goes et al. (2000)", "solidus": "dry, Hirschmann (2000)"}
_MOST_MARKERS = 40
_LEGEND_DROP = 38  # points, to clear the axis label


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
    if name == "temperature" and field.attrs.get("units", "degC") == "degC":
        _draw_guides(ax, cube, depth, line.get_color())
    ax.set(xlabel=axis_label(field), ylabel="Depth (km)")
    ax.yaxis.set_inverted(True)
    ax.grid(color="#e4e7eb", lw=0.6)
    ax.set_axisbelow(True)
    add_legend_below(ax, ax.get_legend_handles_labels()[0], _LEGEND_DROP, columns=2)


def _shade_flags(ax: Axes, cube: xr.Dataset, field: xr.DataArray) -> None:
    edges = cell_edges(field.depth.values)
    for mark in flag_marks(cube, field):
        runs = np.flatnonzero(np.diff(mark.where, prepend=False, append=False)).reshape(-1, 2)
        style: dict[str, Any] = patch_style(mark) | {"zorder": 0.8, "edgecolor": "#c3c8cf"}
        for first, past in runs:
            ax.axhspan(edges[first], edges[past], **style)
            style["label"] = None


def reference_curves(depth: np.ndarray) -> dict[str, np.ndarray]:
    """The temperatures (°C) of each of REFERENCE_CURVES at depths in km."""
    return {
        "adiabat": np.asarray(Adiabat().temperature(depth * KM) - ZERO_CELSIUS),
        "solidus": dry_solidus(prem_pressure(depth * KM)) - ZERO_CELSIUS,
    }


def _draw_guides(ax: Axes, cube: xr.Dataset, depth: np.ndarray, colour: ColorType) -> None:
    drawn = {line.get_label() for line in ax.lines}
    for (name, curve), dashes in zip(reference_curves(depth).items(), ("--", ":"), strict=True):
        if name not in drawn:
            ax.plot(curve, depth, dashes, color=MUTED, lw=1.2, label=name)
    base = cube.get("lithosphere_thickness")
    if base is not None and not base.ndim and np.isfinite(base):
        ax.axhline(float(base), color=colour, lw=1, label=f"lithosphere, {float(base):.0f} km")
