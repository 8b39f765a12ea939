"""A two-dimensional field as coloured cells, with its flags on top."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from cubeservice.plot.flags import FlagMark, flag_marks
from cubeservice.plot.style import Scale

_HATCH_COLOUR = (0.1, 0.12, 0.16, 0.4)


def cell_edges(centres: np.ndarray) -> np.ndarray:
    """The boundaries halfway between centres. A lone centre gets a cell one unit wide."""
    centres = np.asarray(centres, dtype=float)
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def draw_cells(
    ax: Axes, cube: xr.Dataset, field: xr.DataArray, x: np.ndarray, y: np.ndarray, scale: Scale
) -> tuple[QuadMesh, list[Patch]]:
    """Draw `field` (rows, columns) between the edges `x` and `y`. Returns the mesh and the flags' patches."""
    mesh = ax.pcolormesh(
        x, y, field.values, cmap=scale.cmap, vmin=scale.vmin, vmax=scale.vmax, rasterized=True
    )
    patches: list[Patch] = []
    for mark in flag_marks(cube, field):
        patches.append(PathPatch(_outline(mark.where, x, y), **patch_style(mark)))
        ax.add_artist(patches[-1])  # add_patch would walk every vertex to update the limits
    return mesh, patches


def patch_style(mark: FlagMark) -> dict:
    return {
        "facecolor": mark.colour or "none",
        "edgecolor": _HATCH_COLOUR,
        "hatch": mark.hatch,
        "linewidth": 0,
        "label": mark.label,
        "in_layout": False,
    }


def _outline(where: np.ndarray, x: np.ndarray, y: np.ndarray) -> Path:
    """One rectangle for each run of marked cells along a row."""
    steps = np.diff(where.astype(np.int8), axis=1, prepend=0, append=0)
    row, first = np.nonzero(steps == 1)
    _, past = np.nonzero(steps == -1)
    left, right, bottom, top = x[first], x[past], y[row], y[row + 1]
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
