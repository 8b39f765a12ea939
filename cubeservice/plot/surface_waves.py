"""Figures of dispersion curves, sensitivity kernels, ensembles and resolution."""

from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm as scientific
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from cubeservice.cube.access import variable as in_units
from cubeservice.cube.curves import measured
from cubeservice.errors import InvalidCubeError, choose, number
from cubeservice.plot.style import INK, MUTED, add_title, axis_label, current_or_new, plain

__all__ = ["draw_dispersion", "draw_ensemble", "draw_kernels", "draw_resolution"]

_COLOURS = {"rayleigh": "#1f5fa8", "love": "#c2571a", "vsv": "#1f5fa8", "vsh": "#c2571a"}
_DASHES = {"phase_velocity": "-", "group_velocity": "--"}


def draw_dispersion(curves: xr.Dataset, *, ax: Axes | None = None, points: bool = False) -> Axes:
    """Phase and group velocity against period, for each wave and mode of one place.

    With `points` they are drawn as measurements, with their `..._std` as error bars.
    """
    curves = measured(curves)
    _require(
        curves,
        [kind for kind in _DASHES if kind in curves][:1] or ["phase_velocity"],
        ("wave", "mode", "period"),
    )
    curves = curves.assign_coords(period=in_units(curves, "period").variable)
    ax = current_or_new(ax, (6, 4.4))
    curves = (
        curves.expand_dims([dim for dim in ("wave", "mode", "period") if dim not in curves.dims])
        .sortby("period")
        .compute()
    )
    for kind in (kind for kind in _DASHES if kind in curves):
        for w, m in np.ndindex(curves.sizes["wave"], curves.sizes["mode"]):
            curve = curves.isel(wave=w, mode=m)
            wave = str(curve["wave"].values).lower() if "wave" in curve.coords else ""
            style: dict[str, Any] = {"color": _COLOURS.get(wave, INK)}
            style["label"] = plain(f"{wave.capitalize()} {kind.partition('_')[0]}") if m == 0 else None
            if points:
                style |= {"fmt": "o" if kind == "phase_velocity" else "s", "markersize": 3.5, "linewidth": 1}
                ax.errorbar(curve["period"], curve[kind], curve.get(f"{kind}_std"), **style)
            else:
                ax.plot(curve["period"], curve[kind], _DASHES[kind], linewidth=1.4, **style)
    ax.set(xscale="log", xlabel="Period (s)", ylabel="Velocity (km/s)")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ScalarFormatter())
    ax.xaxis.set_minor_formatter(NullFormatter())
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    ax.legend(handles.values(), handles, frameon=False, fontsize="small")
    return ax


def draw_kernels(
    result: xr.Dataset, variable: str = "vs", *, ax: Axes | None = None, bottom: float = 500
) -> Axes:
    """The kernels of `dispersion(..., kernels=True)` down to `bottom` km, for each mode and period."""
    name = f"{choose('variable', variable, ('vs', 'vsv', 'vsh', 'vp', 'density'))}_kernel"
    _require(result, [name], ("mode", "period", "depth"))
    ax = current_or_new(ax, (4.6, 5.6))
    kernels = result[name].expand_dims([dim for dim in ("mode", "period") if dim not in result.dims])
    kernels = kernels.stack(curve=("mode", "period")).compute()
    for index, (mode, period) in enumerate(kernels["curve"].values):
        label = f"{period:g} s" + (f", mode {mode}" if kernels["mode"].any() else "")
        ax.plot(
            kernels[..., index], kernels["depth"], color=_shade(index, kernels.sizes["curve"]), label=label
        )
    ax.set(xlabel=axis_label(result[name]), ylabel="Depth (km)", ylim=(bottom, 0))
    ax.legend(frameon=False, fontsize="small", loc="lower right")
    return ax


def draw_resolution(
    result: xr.Dataset, variable: str = "vs", *, ax: Axes | None = None, every: int = 4
) -> Axes:
    """The resolution kernels of `invert_modes`, for one target depth in `every`."""
    name = f"{choose('variable', variable, ('vs', 'density'))}_resolution"
    _require(result, [name], ("target", "node"))
    every = int(number("every", every, 1, 1e6))
    ax = current_or_new(ax, (4.6, 5.6))
    kernels = result[name] if "target" in result[name].dims else result[name].expand_dims("target")
    kernels = kernels.isel(target=slice(None, None, every))
    for index, kernel in enumerate(kernels):
        colour = _shade(index, len(kernels))
        ax.plot(kernel, kernel["node"], color=colour)
        ax.plot(kernel.sel(node=kernel["target"]), kernel["target"], "o", color=colour, markersize=4)
    ax.set(xlabel=f"Resolution of {variable}", ylabel="Depth (km)", ylim=(float(result["node"].max()), 0))
    return ax


def draw_ensemble(result: xr.Dataset, curves: xr.Dataset | None = None) -> Figure:
    """One place of `invert_dispersion`: the mean and 90% bounds of velocity and temperature.

    With the measured `curves`, a first panel shows them, and the fit if the result has predictions.
    """
    from matplotlib import pyplot

    shown = [name + part for name in ("vsv", "vsh", "temperature") for part in ("", "_lower", "_upper")]
    _require(result, [*shown, "moho_depth", "misfit"], ("depth",))
    result = result.compute()
    panels = 2 if curves is None else 3
    figure, axes = pyplot.subplots(1, panels, figsize=(3.7 * panels, 4.8), layout="constrained")
    if curves is not None:
        predicted = {kind: result[f"predicted_{kind}"] for kind in _DASHES if f"predicted_{kind}" in result}
        if predicted:
            draw_dispersion(xr.Dataset(predicted), ax=axes[0])
        draw_dispersion(curves, ax=axes[0], points=True)
    for ax, names in zip(axes[-2:], (("vsv", "vsh"), ("temperature",)), strict=True):
        for name in names:
            colour = _COLOURS.get(name, INK)
            bounds = result[f"{name}_lower"], result[f"{name}_upper"]
            ax.fill_betweenx(result["depth"], *bounds, color=colour, alpha=0.2, linewidth=0)
            ax.plot(result[name], result["depth"], color=colour, label=name)
        ax.axhline(float(result["moho_depth"]), color=MUTED, linewidth=0.8, linestyle=":")
        ax.set(ylabel="Depth (km)", ylim=(float(result["depth"].max()), 0))
    axes[-2].set_xlabel("Shear velocity (km/s)")
    axes[-2].legend(frameon=False, fontsize="small", loc="lower left")
    axes[-1].set_xlabel(axis_label(result["temperature"]))
    verdict = "Ensemble" if result["vsv"].notnull().any() else "No model fits"
    add_title(axes[0], result, f"{verdict}: misfit {float(result['misfit']):.2f}")
    return figure


def _shade(index: int, count: int) -> Any:
    return scientific.batlow(0.8 * index / max(count - 1, 1))


def _require(cube: xr.Dataset, names: list[str], dims: tuple[str, ...]) -> None:
    if not isinstance(cube, xr.Dataset):
        raise InvalidCubeError(f'This figure takes the whole Dataset that holds "{names[0]}".')
    for name in names:
        if name not in cube:
            raise InvalidCubeError(
                f'This figure needs "{name}", and the cube has: {", ".join(map(str, cube))}.'
            )
        if others := [str(dim) for dim in cube[name].dims if dim not in dims]:
            raise InvalidCubeError(f"This figure shows one place. Select one along: {', '.join(others)}.")
