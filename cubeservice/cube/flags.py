"""CF bit masks that say why a value is missing or doubtful."""

from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.physics.flags import LithosphereFlag, PropertyFlag, TemperatureFlag

__all__ = [
    "LithosphereFlag",
    "PropertyFlag",
    "TemperatureFlag",
    "flag_attributes",
    "flag_masks",
    "flag_shares",
]


def flag_attributes(flags: type[IntFlag], of: str) -> dict[str, Any]:
    """The CF attributes of the flag variable that goes with the variable named `of`."""
    return {
        "long_name": f"Quality flag of {of.replace('_', ' ')}",
        "flag_masks": [int(flag) for flag in flags],
        "flag_meanings": " ".join(str(flag.name).lower() for flag in flags),
    }


def flag_masks(flag: xr.DataArray) -> dict[str, int]:
    """The bit of each meaning, from a variable's attributes; empty if it is no bit mask."""
    meanings = str(flag.attrs.get("flag_meanings", "")).split()
    masks = np.atleast_1d(flag.attrs.get("flag_masks", []))
    return {meaning: int(mask) for meaning, mask in zip(meanings, masks, strict=False)}


def flag_shares(flag: xr.DataArray) -> dict[str, float]:
    """The share of samples under each flag. This computes the variable, in one pass."""
    masks = flag_masks(flag)
    data = flag.data if flag.dtype.kind in "iu" else flag.fillna(0).astype("u2").data
    if flag.chunks is None:
        counts = _count(data, list(masks.values()))
    else:
        import dask

        blocks = data.to_delayed().ravel()
        counts = sum(dask.compute(*(dask.delayed(_count)(block, list(masks.values())) for block in blocks)))
    return {name: int(count) / max(flag.size, 1) for name, count in zip(masks, counts, strict=True)}


def _count(bits: Any, masks: list[int]) -> Any:
    return np.array([np.count_nonzero(bits & mask) for mask in masks])
