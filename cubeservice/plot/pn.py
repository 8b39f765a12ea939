"""Figures of a Pn time-term analysis. Each takes the Dataset that `seismic.time_terms` returns."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cubeservice.cube.flags import flag_masks
from cubeservice.errors import InvalidCubeError
from cubeservice.plot.figure import draw
from cubeservice.plot.style import INK, MUTED, add_title, current_or_new

__all__ = ["delay_map", "overview", "residuals", "velocity_against_azimuth"]

_PICKS = "#3b7ea1"
_FIT = "#c8452c"
_MOST_DOTS = 20_000
_SECTOR = 10  # degrees
_FEWEST_IN_A_SECTOR = 5


def velocity_against_azimuth(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Each pick's velocity, medians by sector, and the fit (Enderle et al. 1996, Figure 16)."""
    ax = _axes(result, ax)
    azimuth, velocity = result["azimuth"].values % 180, result["path_velocity"].values
    known = np.isfinite(velocity)
    azimuth, velocity = azimuth[known], velocity[known]
    _dots(ax, azimuth, velocity, color=_PICKS)
    sector = (azimuth // _SECTOR).astype(int)
    filled = np.flatnonzero(np.bincount(sector) >= _FEWEST_IN_A_SECTOR)
    medians = [np.median(velocity[sector == index]) for index in filled]
    ax.plot((filled + 0.5) * _SECTOR, medians, "o", color=INK, ms=4, zorder=4, label=f"Median in {_SECTOR}°")
    curve = result["velocity_curve"].values
    ax.plot(result["direction"].values, curve, color=_FIT, lw=2, label="Fit")
    low, high = np.percentile(np.append(velocity, curve), [1, 99])
    low, high = min(low, curve.min()) - 0.05, max(high, curve.max()) + 0.05
    ax.set(xlim=(0, 180), ylim=(low, high), xticks=range(0, 181, 30))
    ax.set(xlabel="Azimuth (degrees east of north)", ylabel="Pn velocity (km/s)")
    ax.legend(loc="lower left", ncols=2, fontsize="small", framealpha=0.9, edgecolor="none")
    heading = f"{float(result['velocity']):.2f} km/s"
    if np.isfinite(result["fast_azimuth"]):
        heading += (
            f", {float(result['anisotropy']):.1f}% anisotropy, fast N{float(result['fast_azimuth']):.0f}°E"
        )
    add_title(ax, _untitled(result), heading)
    return ax


def delay_map(result: xr.Dataset, ax: Axes | None = None, **options: Any) -> Axes:
    """The stations coloured by their delays. `options` are those of `plot.draw`, such as `vmin`."""
    ax = _axes(result, ax)
    solved = result["station_delay"].dropna("station")
    coords = {axis: ("point", solved[f"station_{axis}"].values) for axis in ("latitude", "longitude")}
    points = xr.Dataset({"delay": ("point", solved.values, solved.attrs)}, coords, _untitled(result).attrs)
    return draw(points, "delay", ax=ax, **options)


def residuals(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Residuals against distance. Outliers beyond the axes stand on their edge."""
    ax = _axes(result, ax)
    distance, residual, flag = (result[name].values for name in ("distance", "residual", "residual_flag"))
    rms = float(result["rms"])
    limit = max(6 * rms, 0.01)
    outlier = (flag == flag_masks(result["residual_flag"])["outlier"]) & np.isfinite(residual)
    _dots(ax, distance[flag == 0], residual[flag == 0], color=_PICKS)
    if outlier.any():
        _dots(ax, distance[outlier], np.clip(residual[outlier], -limit, limit), color=_FIT, label="Rejected")
        ax.legend(loc="lower right", fontsize="small", framealpha=1, markerscale=1.5)
    ax.axhline(0, color=MUTED, lw=0.8)
    ax.set(ylim=(-1.05 * limit, 1.05 * limit), xlabel="Distance (km)", ylabel="Residual (s)")
    add_title(ax, _untitled(result), f"Residuals: rms {rms:.2f} s over {np.count_nonzero(flag == 0):,} picks")
    return ax


def overview(result: xr.Dataset) -> Figure:
    """All three figures on one page, with the blocks' velocities if there are any."""
    has_blocks = "block_velocity" in result
    panels: Any = (
        [["azimuth", "delays"], ["residuals", "blocks"]]
        if has_blocks
        else [["azimuth", "residuals", "delays"]]
    )
    figure = Figure(figsize=(11, 8.4) if has_blocks else (15, 4.4), layout="constrained")
    axes = figure.subplot_mosaic(panels)
    velocity_against_azimuth(result, axes["azimuth"])
    residuals(result, axes["residuals"])
    delay_map(result, axes["delays"])
    if has_blocks:
        draw(_untitled(result[["block_velocity"]]), "block_velocity", ax=axes["blocks"], cmap="cmc.roma")
    return figure


def _axes(result: xr.Dataset, ax: Axes | None) -> Axes:
    if not isinstance(result, xr.Dataset) or "path_velocity" not in result:
        raise InvalidCubeError(
            "This figure needs the Dataset that seismic.time_terms returns. Call that first."
        )
    return current_or_new(ax)


def _untitled(result: xr.Dataset) -> xr.Dataset:
    """The same title over every panel would say nothing."""
    return result.assign_attrs(title="")


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, **style: Any) -> None:
    """A scatter plot that is thinned and lightened as it grows crowded."""
    every = len(x) // _MOST_DOTS + 1
    size, alpha = np.clip(10_000 / max(len(x), 1), 2, 12), np.clip(3000 / max(len(x), 1), 0.2, 0.6)
    ax.scatter(x[::every], y[::every], size, alpha=float(alpha), lw=0, rasterized=True, **style)
