"""Figures for each step of path tomography: the paths, anisotropy, resolution tests and the trade-off."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cubeservice.cube import sphere
from cubeservice.errors import InvalidCubeError
from cubeservice.plot.coastlines import map_axes
from cubeservice.plot.figure import draw
from cubeservice.plot.selection import select
from cubeservice.plot.style import (
    INK,
    MUTED,
    add_colour_bar,
    add_title,
    axis_label,
    colour_map,
    colour_scale,
    current_or_new,
)

_MOST_PATHS = 5000  # more would only hide each other
_POINTS_ON_PATH = 40
_STICKS_ACROSS = 28


def paths(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Great circles, coloured by `velocity` if the table has it, as that of `predict_paths` does."""
    _require(table, ("lat1", "lon1", "lat2", "lon2"), "a DataFrame of paths")
    shown = table.sample(min(len(table), _MOST_PATHS), random_state=0)
    starts, ends = (sphere.unit_vectors(shown[f"lat{end}"], shown[f"lon{end}"])[:, None] for end in (1, 2))
    along = np.linspace(0, 1, _POINTS_ON_PATH)[:, None]
    latitude, longitude = sphere.positions((1 - along) * starts + along * ends)
    if not np.isfinite(latitude).any():
        raise InvalidCubeError("No path has two ends to draw. Check the table's coordinates.")
    middle = float(sphere.positions(np.nanmean(starts + ends, axis=(0, 1)))[1])
    longitude = sphere.wrap_longitude(longitude, middle - 180)
    # A path that leaves by one edge of the map must not be drawn back across it.
    latitude[:, 1:][np.abs(np.diff(longitude)) > 180] = np.nan

    ax = current_or_new(ax)
    lines = LineCollection(
        list(np.stack([longitude, latitude], -1)), colors=MUTED, linewidths=0.5, rasterized=True
    )
    ax.add_collection(lines)
    if "velocity" in shown:
        field = xr.DataArray(
            shown["velocity"].to_numpy(float), name="phase_velocity", attrs={"units": "km/s"}
        )
        scale = colour_scale(field, None, None, None)
        lines.set(array=field.values, color=None, cmap=scale.cmap, clim=(scale.vmin, scale.vmax))
        add_colour_bar(ax, lines, field.assign_attrs(long_name="Path-average velocity"))
    (west, east), (south, north) = (
        (float(np.nanmin(axis)), float(np.nanmax(axis))) for axis in (longitude, latitude)
    )
    margin = max(min(east - west, 360 - (east - west)) / 30, 1e-3)
    map_axes(ax, (west - margin, east + margin, south - margin, north + margin))
    count = f"{len(shown):,} of " * (len(shown) < len(table)) + f"{len(table):,} paths"
    add_title(ax, xr.Dataset(attrs=table.attrs), count)
    return ax


def anisotropy(maps: xr.Dataset, *, period: float | None = None, ax: Axes | None = None) -> Axes:
    """The velocity map under sticks that lie in the fast direction, as long as the anisotropy is strong."""
    _require(maps, ("anisotropy", "fast_azimuth"), "the result of invert_paths(anisotropy=True)")
    ax = draw(maps, "phase_velocity" if "phase_velocity" in maps else "group_velocity", period=period, ax=ax)
    every = max(max(maps.sizes["latitude"], maps.sizes["longitude"]) // _STICKS_ACROSS, 1)
    thinned = maps.thin(latitude=every, longitude=every)
    strength, azimuth = (
        select(thinned, name, depth=None, period=period)[0][name] for name in ("anisotropy", "fast_azimuth")
    )
    typical = float(f"{max(float(strength.quantile(0.9)), 0.01):.1g}")
    east, north = (strength * part(np.radians(azimuth)) for part in (np.sin, np.cos))
    style: dict[str, Any] = {
        "headwidth": 1,
        "headlength": 0,
        "headaxislength": 0,
        "width": 0.003,
        "color": INK,
        "zorder": 4,
    }
    sticks = ax.quiver(
        strength["longitude"],
        strength["latitude"],
        east,
        north,
        pivot="middle",
        scale=typical * _STICKS_ACROSS,
        **style,
    )
    ax.quiverkey(sticks, 0.06, 0.05, typical, f"{typical:g}%", labelpos="E")
    return ax


def resolution(test: xr.Dataset, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """The input and the recovered map of `resolution_test`, side by side on one scale."""
    _require(test, ("input", "recovered"), "the result of resolution_test")
    if axes is None:
        from matplotlib import pyplot

        axes = list(pyplot.figure(figsize=(11, 4.2), layout="compressed").subplots(1, 2, sharey=True))
    limit = float(np.abs(test["input"]).max())
    for ax, name in zip(axes, ("input", "recovered"), strict=True):
        draw(test, name, ax=ax, cmap=colour_map("dvs"), vmin=-limit, vmax=limit, colorbar=name == "recovered")
    return axes


def tradeoff(curve: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The result of `tradeoff_curve`, labelled by smoothing, and a ring at the chosen one."""
    _require(curve, ("misfit", "roughness"), "the result of tradeoff_curve")
    ax = current_or_new(ax, (6, 4.5))
    smoothing, roughness, misfit = (curve[name].to_numpy() for name in ("smoothing", "roughness", "misfit"))
    ax.plot(roughness, misfit, "o-", color=INK, markersize=4, linewidth=1)
    for value, *point in list(zip(smoothing, roughness, misfit, strict=True))[:: 1 + (len(smoothing) > 7)]:
        ax.annotate(
            f"{value:.2g}", tuple(point), (5, 5), textcoords="offset points", color=MUTED, fontsize="small"
        )
    if smoothing[0] <= (chosen := curve.attrs.get("chosen_smoothing", np.nan)) <= smoothing[-1]:
        x, y = (np.interp(np.log(chosen), np.log(smoothing), values) for values in (roughness, misfit))
        ax.plot(
            x,
            y,
            "o",
            markersize=12,
            fillstyle="none",
            color="tab:red",
            label=f"Chosen smoothing, {chosen:.2g}",
        )
        ax.legend(frameon=False)
    ax.set(xscale="log", xlabel="Roughness (%)", ylabel=axis_label(curve["misfit"]))
    ax.margins(0.08)
    add_title(ax, curve.drop_attrs(), "Misfit against roughness")
    return ax


def _require(source: object, names: Sequence[str], wanted: str) -> None:
    if not isinstance(source, xr.Dataset | pd.DataFrame) or any(name not in source for name in names):
        raise InvalidCubeError(f"This figure needs {', '.join(names)}. Pass {wanted}.")
