"""Vertical sections, with depth downward."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patheffects import withStroke

from cubeservice.plot.cells import cell_edges, draw_cells
from cubeservice.plot.style import INK, Scale, add_legend_below, axis_label

_LEGEND_DROP = 38  # points, to clear the axis label
_BOUNDARIES = {"lithosphere_thickness": ("base of the lithosphere", "-"), "moho_depth": ("Moho", "--")}
_AXIS_LABELS = {"distance": "Distance (km)", "latitude": "Latitude (°N)", "longitude": "Longitude (°E)"}


def draw_section(ax: Axes, cube: xr.Dataset, name: str, scale: Scale) -> ScalarMappable:
    """A field on depth and one other dimension, with any boundary that the cube holds as a line."""
    (along,) = (str(dim) for dim in cube[name].dims if dim != "depth")
    cube = cube.sortby([dim for dim in ("depth", along) if dim in cube.coords])
    field = cube[name].transpose("depth", along)
    x, depth = field[along].values, field.depth.values
    mesh, handles = draw_cells(ax, cube, field, cell_edges(x), cell_edges(depth), scale)
    halo = [withStroke(linewidth=3, foreground="white")]
    lines = [
        ax.plot(x, cube[boundary], dashes, color=INK, lw=1.3, label=label, path_effects=halo)[0]
        for boundary, (label, dashes) in _BOUNDARIES.items()
        if boundary in cube and cube[boundary].dims == (along,)
    ]
    ax.set(xlabel=along_label(field[along]), ylabel="Depth (km)", xlim=(x[0], x[-1]))
    ax.set_ylim(np.max(depth), np.min(depth))
    add_legend_below(ax, [*lines, *handles], _LEGEND_DROP)
    return mesh


def draw_curve(ax: Axes, cube: xr.Dataset, name: str) -> None:
    """A field on one dimension other than depth, such as a section through a map."""
    field = cube[name]
    along = field[field.dims[0]]
    ax.plot(along, field, color=INK)
    ax.set(xlabel=along_label(along), ylabel=axis_label(field))
    ax.yaxis.set_inverted(name in _BOUNDARIES)


def along_label(coordinate: xr.DataArray) -> str:
    return _AXIS_LABELS.get(str(coordinate.name)) or axis_label(coordinate)
