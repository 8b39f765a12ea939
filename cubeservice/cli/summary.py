"""The few lines with which a run ends."""

import numpy as np
import xarray as xr

from cubeservice.cli import terminal
from cubeservice.cube.flags import flag_masks, flag_shares

_MOST_FOR_A_RANGE = 2_000_000  # samples


def summarise(cube: xr.Dataset, heading: str) -> None:
    """Print what a finished cube holds, and the share of its samples under each flag."""
    flags = [values for values in cube.data_vars.values() if flag_masks(values)]
    fields = [values for values in cube.data_vars.values() if not flag_masks(values)]
    terminal.say(f"{heading}: {', '.join(map(_field, fields))}; {extent(cube)}.")
    if "synthetic" in cube.attrs:
        terminal.say("  The data are synthetic.")
    if "product" in cube.attrs and "comment" in cube.attrs:
        terminal.say(f"  {cube.attrs['comment']}")
    for flag in flags:
        shares = ", ".join(f"{meaning} {percent(share)}" for meaning, share in flag_shares(flag).items())
        terminal.say(f"  {flag.name}: {shares}")


def extent(cube: xr.Dataset) -> str:
    """The sizes of a cube, as in "14 depth × 90 latitude × 180 longitude"."""
    largest = max(cube.data_vars.values(), key=lambda values: values.ndim)
    sizes = " × ".join(f"{size:,} {dim}" for dim, size in largest.sizes.items()) or "one sample"
    if "depth" in cube.coords and cube["depth"].ndim == 0:
        return f"{sizes} at {float(cube['depth']):g} km"
    return sizes


def percent(share: float) -> str:
    """A share to a tenth of a per cent, where 0% and 100% mean exactly that."""
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.1%}"


def span(low: float, high: float) -> str:
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"


def _field(values: xr.DataArray) -> str:
    """A variable's name and unit, and its range if that costs little to find."""
    unit = str(values.attrs.get("units", "1"))
    words = [] if unit == "1" else [unit]
    if values.dtype.kind in "fiu" and values.size <= _MOST_FOR_A_RANGE:
        numbers = np.ravel(values)
        numbers = numbers[np.isfinite(numbers)]
        ends = [float(f"{end:.4g}") for end in (numbers.min(), numbers.max())] if numbers.size else None
        words = [span(*ends), *words] if ends else ["no values"]
    return f"{values.name} ({' '.join(words)})" if words else str(values.name)
