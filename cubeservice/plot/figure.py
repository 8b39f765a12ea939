"""Choose the figure that suits a cube, and draw or save it."""

from os import PathLike
from typing import IO, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from cubeservice.errors import ParameterError
from cubeservice.plot.coastlines import latitude_label, longitude_label
from cubeservice.plot.geotherms import draw_profile
from cubeservice.plot.maps import draw_grid, draw_points
from cubeservice.plot.sections import draw_curve, draw_section
from cubeservice.plot.selection import Kind, select
from cubeservice.plot.style import add_colour_bar, add_title, colour_scale, current_or_new, long_name

_COLOURED = {"map": draw_grid, "points": draw_points, "section": draw_section}
_SIZES = {"map": (9, 6), "points": (9, 6), "section": (9, 4.2), "curve": (9, 3.6), "profile": (5.2, 6.2)}


def draw(
    cube: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    depth: float | None = None,
    period: float | None = None,
    cmap: Colormap | str | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    colorbar: bool = True,
    title: str | None = None,
    label: str | None = None,
) -> Axes:
    """Draw a map, a section or a profile, whichever the dimensions of `variable` call for.

    A 3-D cube is mapped at the level nearest to `depth` (km; by default 100), and a stack of dispersion
    maps at the one nearest to `period` (s). Only that level is computed. `label` names a profile in the
    legend, for several on the same axes. Returns `ax`, or the axes of a new pyplot figure.
    """
    if vmin is not None and vmax is not None and not vmin < vmax:
        raise ParameterError(f"vmin={vmin} must be less than vmax={vmax}.")
    cube, name, kind = select(cube, variable, depth=depth, period=period)
    ax = current_or_new(ax, _SIZES[kind])
    if kind in _COLOURED:
        artist = _COLOURED[kind](ax, cube, name, colour_scale(cube[name], cmap, vmin, vmax))
        if colorbar:
            add_colour_bar(ax, artist, cube[name])
    elif kind == "profile":
        draw_profile(ax, cube, name, label)
    else:
        draw_curve(ax, cube, name)
    add_title(
        ax, cube, _heading(cube[name], kind) if title is None else title, 60 if kind == "profile" else 90
    )
    return ax


def save(
    cube: xr.Dataset | xr.DataArray,
    file: str | PathLike[str] | IO[bytes],
    variable: str | None = None,
    *,
    depth: float | None = None,
    period: float | None = None,
    format: str | None = None,
    dpi: float = 150,
    **options: Any,
) -> None:
    """Write the figure that `draw` makes to a path or an open binary file, leaving pyplot alone.

    The format follows a path's suffix, and is PNG for an open file.
    """
    cube, name, kind = select(cube, variable, depth=depth, period=period)
    figure = Figure(figsize=_SIZES[kind], layout="compressed")
    draw(cube, name, ax=figure.add_subplot(), **options)
    figure.savefig(file, format=format, dpi=dpi, bbox_inches="tight", pad_inches=0.15)


def _heading(field: xr.DataArray, kind: Kind) -> str:
    words = [long_name(field)]
    for level, unit in (("depth", "km"), ("period", "s")):
        if level in field.coords and np.unique(field[level]).size == 1:
            words.append(f"at {float(field[level].values.flat[0]):g} {unit}")
    if {"latitude", "longitude"} <= set(field.coords) and kind not in ("map", "points"):
        latitude, longitude = np.broadcast_arrays(field.latitude.values, field.longitude.values)
        start, end = (
            f"{latitude_label(latitude.flat[i])} {longitude_label(longitude.flat[i])}" for i in (0, -1)
        )
        words.append(f"at {start}" if start == end else f"from {start} to {end}")
    return " ".join(words)
