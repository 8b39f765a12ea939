"""The few lines with which a run ends."""

import numpy as np
import xarray as xr

from cubeservice.cli import terminal
from cubeservice.cube.flags import flag_masks, flag_shares

_MOST_FOR_A_RANGE = 2_000_000  # samples


def summarise(cube: xr.Dataset, heading: str) -> None:
    """Print what a finished cube holds, and the share of its samples under each flag."""
    terminal.say(f"{heading}: {_extent(cube)}" + " (synthetic data)" * ("synthetic" in cube.attrs))
    for name, values in cube.data_vars.items():
        facts = _shares(values) if flag_masks(values) else _values(values)
        terminal.say(f"  {name}: {facts}" if facts else f"  {name}")
    if "product" in cube.attrs and "comment" in cube.attrs:
        terminal.say(str(cube.attrs["comment"]))


def _extent(cube: xr.Dataset) -> str:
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


def _shares(flag: xr.DataArray) -> str:
    return ", ".join(f"{meaning} {percent(share)}" for meaning, share in flag_shares(flag).items())


def _values(values: xr.DataArray) -> str:
    """A variable's unit, and its range if that costs little to find."""
    unit = str(values.attrs.get("units", "1"))
    words = [] if unit == "1" else [unit]
    if values.dtype.kind in "fiu" and values.size <= _MOST_FOR_A_RANGE:
        numbers = np.ravel(values)
        numbers = numbers[np.isfinite(numbers)]
        ends = [float(f"{end:.4g}") for end in (numbers.min(), numbers.max())] if numbers.size else None
        words = [span(*ends), *words] if ends else ["no values"]
    return " ".join(words)
