"""Map axes in longitude and latitude, with Natural Earth's coastlines."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cubeservice.plot.style import INK, current_or_new

COASTLINES = files("cubeservice.plot") / "coastlines.json"  # made by scripts/make_coastlines.py
WORLD = (-180.0, 180.0, -90.0, 90.0)
# Beyond this latitude a map is not stretched further, or a polar cap would become a sliver.
HIGHEST_STANDARD_PARALLEL = 65.0


def map_axes(ax: Axes | None = None, extent: tuple[float, float, float, float] = WORLD) -> Axes:
    """Make `ax` (or new axes) a map with coastlines, on which x is longitude and y is latitude.

    `extent` is (west, east, south, north) in degrees. Across the antimeridian, east runs on past +180.
    Shapes are true at the middle latitude.
    """
    ax = current_or_new(ax)
    west, east, south, north = extent
    south, north = max(south, -90.0), min(north, 90.0)
    halo = withStroke(linewidth=1.5, foreground="white", alpha=0.35)
    shores = LineCollection(_within(west, east, south, north), colors=INK, linewidths=0.7, zorder=3)
    shores.set(path_effects=[halo], gid="coastlines")
    ax.add_collection(shores, autolim=False)
    parallel = min(abs(south + north) / 2, HIGHEST_STANDARD_PARALLEL)
    ax.set(xlim=(west, east), ylim=(south, north), aspect=1 / np.cos(np.radians(parallel)))
    for axis, name in ((ax.xaxis, longitude_label), (ax.yaxis, latitude_label)):
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 5, 6, 10]))
        axis.set_major_formatter(FuncFormatter(lambda degrees, _, name=name: name(degrees)))
    return ax


def latitude_label(degrees: float) -> str:
    return _degrees_label(degrees, "S", "N")


def longitude_label(degrees: float) -> str:
    return _degrees_label((degrees + 180) % 360 - 180, "W", "E")


def _degrees_label(degrees: float, negative: str, positive: str) -> str:
    size = round(abs(float(degrees)), 2)
    return f"{size:g}°" + ("" if size in (0, 180) else negative if degrees < 0 else positive)


@cache
def _shores() -> list[np.ndarray]:
    document = json.loads(COASTLINES.read_text(encoding="utf-8"))
    return [np.cumsum(np.reshape(line, (-1, 2)), axis=0) * document["step"] for line in document["lines"]]


def _within(west: float, east: float, south: float, north: float) -> list[np.ndarray]:
    """The shores that touch a region, moved by whole turns to its longitudes."""
    turns = range(int(np.floor((west + 180) / 360)), int(np.ceil((east + 180) / 360)))
    moved = (line + np.array([360 * turn, 0]) for turn in turns for line in _shores())
    return [
        line
        for line in moved
        if (line.max(axis=0) >= (west, south)).all() and (line.min(axis=0) <= (east, north)).all()
    ]
