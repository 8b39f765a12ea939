"""Figures for each step of array stacking: the records, the response, the diagrams and the picks."""

from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm as scientific
from matplotlib.axes import Axes

from cubeservice.errors import InvalidCubeError
from cubeservice.plot.style import INK, MUTED, add_title, current_or_new, plain

_LEVELS = np.arange(-20, 0.1, 2.5)  # dB; the interval of Dost's (1990) figure 4
_METHODS = {"plain": "Plain stack", "clean": "CLEAN", "pdft": "PDFT"}


def records(diagrams: xr.Dataset, period: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Each station's seismogram as the stack sees it: filtered about a period, at its distance."""
    one = _at_period(diagrams, period)
    ax = current_or_new(ax, (8, 5))
    distances = one["distance"].to_numpy()
    height = np.ptp(distances) / min(len(distances), 25) / float(one["amplitude"].max())
    spectra = (one["amplitude"] * np.exp(1j * one["phase"])).transpose("station", ...).to_numpy()
    slownesses = 1 / one["group_velocity"].to_numpy()[::-1]
    for distance, spectrum in zip(distances, spectra, strict=True):
        times = distance * np.linspace(slownesses[0], slownesses[-1], 3000)
        carrier = np.exp(-2j * np.pi * times / float(one["period"]))
        motion = (np.interp(times, distance * slownesses, spectrum[::-1]) * carrier).real
        ax.plot(times, distance + height * motion, color=INK, linewidth=0.6)
    ax.set(xlabel="Time after the origin (s)", ylabel="Distance (km)")
    add_title(ax, _untitled(one), f"Seismograms at {float(one['period']):.3g} s")
    return ax


def response(diagrams: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The array's response: its width is the resolution in wavenumber, and high side lobes are aliases."""
    _check(diagrams)
    ax = current_or_new(ax, (6, 3.5))
    ax.plot(diagrams["wavenumber"], diagrams["response"], color=INK, linewidth=1)
    ax.set(xlabel="Wavenumber from a mode's own (rad/km)", ylabel="Power (dB)", ylim=(-30, 2))
    add_title(ax, xr.Dataset(), f"Response of {diagrams.sizes['station']} stations")
    return ax


def diagram(
    diagrams: xr.Dataset,
    period: float | None = None,
    *,
    picks: xr.Dataset | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mode-separation diagram nearest to a period, with the numbered `picks` of `pick_modes` on it."""
    one = _at_period(diagrams, period)
    ax = current_or_new(ax, (7, 5))
    power = one["power"].transpose("group_velocity", "phase_velocity")
    filled = ax.contourf(one["phase_velocity"], one["group_velocity"], power, _LEVELS, cmap=scientific.oslo_r)
    filled.set_rasterized(True)
    ax.figure.colorbar(filled, ax=ax, label="Power (dB)", aspect=24, pad=0.02)
    if picks is not None and (same := np.isclose(picks["period"], one["period"])).any():
        here = picks.isel(wave=0, period=same.argmax()).dropna("mode", subset=["phase_velocity"])
        for mode, *point in zip(
            *(here[n].values for n in ("mode", "phase_velocity", "arrival_velocity")), strict=True
        ):
            ax.plot(*point, "o", color="tab:red", markeredgecolor="white", markersize=6)
            ax.annotate(
                str(mode), tuple(point), (0, -30), textcoords="offset points", color="tab:red", ha="center"
            )
    ax.set(xlabel="Phase velocity (km/s)", ylabel="Group velocity (km/s)")
    add_title(
        ax,
        _untitled(one),
        f"{_METHODS.get(one.attrs.get('method', ''), 'Stack')} at {float(one['period']):.3g} s",
    )
    return ax


def curves(picks: xr.Dataset, reference: xr.Dataset | None = None, *, ax: Axes | None = None) -> Axes:
    """The picks of `pick_modes` with their errors, over a model's curves from `dispersion`."""
    if not isinstance(picks, xr.Dataset) or "phase_velocity_std" not in picks or "wave" not in picks.dims:
        raise InvalidCubeError("These are not picks. Pass the result of pick_modes.")
    ax, picks = current_or_new(ax, (7, 5)), picks.isel(wave=0)
    if reference is not None:
        lines = reference["phase_velocity"].sortby("period").transpose("period", ...)
        ax.plot(lines["period"], lines, color=MUTED, linewidth=0.8)[0].set_label("Model")
    for mode in picks["mode"].values:
        one = picks.sel(mode=mode)
        style: dict[str, Any] = {"fmt": "o", "markersize": 4, "capsize": 2, "label": f"Mode {mode}"}
        ax.errorbar(one["period"], one["phase_velocity"], one["phase_velocity_std"], **style)
    ax.set(xlabel="Period (s)", ylabel="Phase velocity (km/s)")
    ax.legend(frameon=False, loc="upper left", fontsize="small")
    add_title(ax, _untitled(picks), f"{plain(picks['wave'].item()).capitalize()}-wave picks")
    return ax


def _check(diagrams: xr.Dataset) -> None:
    if not isinstance(diagrams, xr.Dataset) or not {"power", "response"} <= set(diagrams):
        raise InvalidCubeError("These are not mode-separation diagrams. Pass the result of stack_array.")


def _at_period(diagrams: xr.Dataset, period: float | None) -> xr.Dataset:
    """The diagram nearest to a period, by default the middle one."""
    _check(diagrams)
    if "period" not in diagrams.dims:
        return diagrams
    return diagrams.sel(
        period=float(diagrams["period"].median()) if period is None else period, method="nearest"
    )


def _untitled(cube: xr.Dataset) -> xr.Dataset:
    """The heading already says what the title would."""
    return cube.assign_attrs(title="")
