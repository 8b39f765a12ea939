"""How a variable looks: its colours, limits and labels. The web explorer uses the same choices."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm as scientific
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

INK = "#1c2430"
MUTED = "#5b6573"

# Crameri's (2018) perceptually uniform maps. Slow and hot are the warm colours.
_COLOURS = {
    "temperature": "lipari",
    "lithosphere_thickness": "navia_r",
    "heat_flow": "lajolla",
    "seafloor_age": "batlow_r",
    **dict.fromkeys(("vs", "vsv", "vsh", "vp", "phase_velocity", "group_velocity"), "roma"),
    **dict.fromkeys(("dvs", "dvp"), "vik_r"),
}
_DEFAULT_COLOURS = "batlow"
_CENTRED_ON_ZERO = ("dvs", "dvp")
_UNIT_SYMBOLS = {"degC": "°C", "kg/m3": "kg/m³", "mW/m2": "mW/m²", "1": ""}
_OUTLIER_PERCENT = 1.0
_HEAT_FLOW_OUTLIER_PERCENT = 10.0  # geothermal fields reach thousands of times the usual value
_PERCENTILE_SAMPLES = 50_000


@dataclass(frozen=True)
class Scale:
    """A colour map and the values at its two ends."""

    cmap: Colormap | str
    vmin: float
    vmax: float


def colour_map(name: str) -> Colormap:
    return scientific.cmaps[_COLOURS.get(name, _DEFAULT_COLOURS)]


def colour_limits(name: str, values: np.ndarray) -> tuple[float, float]:
    """Round limits that hold all but the outliers."""
    known = np.isfinite(values).ravel()
    stride = np.count_nonzero(known) // _PERCENTILE_SAMPLES | 1  # odd, so as not to keep to a few columns
    sample = values.ravel()[::stride][known[::stride]].astype(float)
    if not sample.size:
        return 0.0, 1.0
    outliers = _HEAT_FLOW_OUTLIER_PERCENT if name == "heat_flow" else _OUTLIER_PERCENT
    low, high = np.percentile(sample, [_OUTLIER_PERCENT, 100 - outliers])
    if name in _CENTRED_ON_ZERO:
        high = max(abs(low), abs(high))
        low = -high
    if np.isclose(low, high, rtol=1e-6, atol=0):
        margin = abs(high) / 20 or 1.0
        low, high = low - margin, high + margin
    ticks = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(low, high)
    return float(ticks[0]), float(ticks[-1])


def colour_scale(
    field: xr.DataArray, cmap: Colormap | str | None, vmin: float | None, vmax: float | None
) -> Scale:
    """The variable's own scale, except where the caller has chosen."""
    low, high = colour_limits(str(field.name), field.values)
    if vmin is not None:
        low, high = vmin, high if high > vmin else vmin + high - low
    if vmax is not None:
        low, high = low if low < vmax or vmin is not None else vmax - (high - low), vmax
    return Scale(colour_map(str(field.name)) if cmap is None else cmap, low, high)


def unit_symbol(field: xr.DataArray) -> str:
    units = str(field.attrs.get("units", ""))
    return _UNIT_SYMBOLS.get(units, units)


def long_name(field: xr.DataArray) -> str:
    name = str(field.attrs.get("long_name") or str(field.name).replace("_", " "))
    return name[:1].upper() + name[1:]


def axis_label(field: xr.DataArray) -> str:
    symbol = unit_symbol(field)
    return plain(f"{long_name(field)} ({symbol})" if symbol else long_name(field))


def plain(text: object, width: int = 100) -> str:
    """A user's text on one line that matplotlib shows as it is, never as mathematics."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text)[: 10 * width])
    short = " ".join(printable.split())
    if len(short) > width:
        short = textwrap.wrap(short, width - 1)[0] + "…"
    return short.replace("$", r"\$")


def is_synthetic(attrs: Mapping[Any, Any]) -> bool:
    return str(attrs.get("synthetic", "")).strip().lower() not in ("", "0", "false", "no", "none")


def current_or_new(ax: Axes | None, size: tuple[float, float] = (9, 5.4)) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="compressed").add_subplot()


def add_colour_bar(ax: Axes, artist: ScalarMappable, field: xr.DataArray) -> None:
    """A labelled bar, pointed at each end that some values pass."""
    low, high = artist.get_clim()
    below, above = bool((field.values < low).any()), bool((field.values > high).any())
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    ax.figure.colorbar(artist, ax=ax, label=axis_label(field), extend=extend, aspect=24, pad=0.02)


def add_title(ax: Axes, cube: xr.Dataset, heading: str, width: int = 100) -> None:
    """The heading, with the cube's own title beneath it and a label on synthetic data."""
    source = plain(cube.attrs.get("title", ""), width)
    ax.set_title(plain(heading), loc="left", color=INK, fontweight="bold", pad=19 if source else 6)
    if source:
        ax.annotate(
            source, (0, 1), (0, 6), "axes fraction", "offset points", color=MUTED, fontsize="small"
        ).set_in_layout(False)
    if is_synthetic(cube.attrs):
        badge = {"boxstyle": "round,pad=0.3", "facecolor": "#ffe9a8", "edgecolor": "none"}
        ax.annotate(
            "SYNTHETIC DATA",
            (1, 1),
            (-7, -7),
            "axes fraction",
            "offset points",
            ha="right",
            va="top",
            fontsize="x-small",
            bbox=badge,
            zorder=10,
        )


def add_legend_below(ax: Axes, handles: list, points: float, columns: int = 3) -> None:
    """A legend that starts some typographic points under the axes, where it hides nothing."""
    if handles:
        ax.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans),
            ncols=columns,
            frameon=False,
            fontsize="small",
            borderaxespad=0,
        )
