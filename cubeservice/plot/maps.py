"""Maps of grids and of tables of points."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from cubeservice.errors import InvalidCubeError
from cubeservice.plot.cells import cell_edges, draw_cells
from cubeservice.plot.coastlines import map_axes
from cubeservice.plot.flags import flag_marks
from cubeservice.plot.style import MUTED, Scale, add_legend_below

_LEGEND_DROP = 22  # points, to clear the longitudes
_NEARLY_GLOBAL_GAP = 30.0  # degrees without points, below which a map starts at the antimeridian


def draw_grid(ax: Axes, cube: xr.Dataset, name: str, scale: Scale) -> ScalarMappable:
    cube = _in_one_piece(cube).sortby(["latitude", "longitude"])
    field = cube[name].transpose("latitude", "longitude")
    x, y = cell_edges(field.longitude.values), np.clip(cell_edges(field.latitude.values), -90, 90)
    mesh, patches = draw_cells(ax, cube, field, x, y, scale)
    map_axes(ax, (x[0], x[-1], y[0], y[-1]))
    add_legend_below(ax, patches, _LEGEND_DROP)
    return mesh


def draw_points(ax: Axes, cube: xr.Dataset, name: str, scale: Scale) -> ScalarMappable:
    cube = _in_one_piece(cube)
    field = cube[name]
    x, y = (cube[axis].broadcast_like(field).values for axis in ("longitude", "latitude"))
    if not np.isfinite(x + y).any():
        raise InvalidCubeError(f'No point of "{name}" has a latitude and a longitude, so there is no map.')
    size = float(np.clip(20_000 / field.size, 2, 45))
    dots = ax.scatter(x, y, size, field.values, cmap=scale.cmap, vmin=scale.vmin, vmax=scale.vmax, lw=0)
    dots.set(zorder=4 if size > 10 else 2, rasterized=True)
    crosses = [
        ax.scatter(
            x[mark.where], y[mark.where], size, MUTED, marker=marker, lw=0.7, label=mark.label, zorder=4
        )
        for mark, marker in zip(flag_marks(cube, field), "x+1234|_", strict=False)
    ]
    margin = max(np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y), 10) / 20
    west, east = np.nanmin(x) - margin, np.nanmax(x) + margin
    if east - west > 360:
        west, east = (west + east) / 2 - 180, (west + east) / 2 + 180
    map_axes(ax, (west, east, np.nanmin(y) - margin, np.nanmax(y) + margin))
    add_legend_below(ax, crosses, _LEGEND_DROP)
    return dots


def _in_one_piece(cube: xr.Dataset) -> xr.Dataset:
    """Move longitudes by whole turns, so that a region across the antimeridian is not cut in two."""
    longitudes = np.unique(cube.longitude.values)
    longitudes = longitudes[np.isfinite(longitudes)]
    gaps = np.diff(longitudes)
    if not gaps.size or gaps.max() <= max(1.5 * (360 - np.ptp(longitudes)), _NEARLY_GLOBAL_GAP):
        return cube
    if gaps.max() < 1.5 * np.median(gaps) and gaps.size > 1:
        return cube
    west = longitudes[gaps.argmax() + 1]
    return cube.assign_coords(longitude=cube.longitude.where(cube.longitude >= west, cube.longitude + 360))
