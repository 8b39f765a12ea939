"""Ekström's pixel maps: percent from a reference phase velocity, under `#KEY:value` lines."""

import re

import numpy as np
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.formats.table import as_dataset
from cubeservice.io.reading import Reading
from cubeservice.io.sources import Source
from cubeservice.io.text.encoding import preview
from cubeservice.io.text.table import load_table

_WAVES = {"RPV": "rayleigh", "LPV": "love"}


def _header(source: Source) -> dict[str, str]:
    return dict(re.findall(r"(?m)^#([A-Z]+): *(\S+)", preview(source.head)))


def recognises(source: Source) -> bool:
    """Whether the header announces pixels of phase velocity in percent."""
    header = _header(source)
    is_map = header.get("BASIS") == "PIX" and header.get("UNIT") == "PERCENT" and header.get("WHAT") in _WAVES
    return is_map and all(re.fullmatch(r"\d+\.?\d*", header.get(name, "")) for name in ("PERIOD", "PVELREF"))


def read(reading: Reading) -> xr.Dataset:
    """The map as absolute phase velocity at its period."""
    header, frame = _header(reading.source), load_table(reading)
    if frame.shape[1] != 4:
        raise reading.damaged("a pixel map has four columns: latitude, longitude, cell size and percent.")
    data = as_dataset(frame.set_axis(["latitude", "longitude", "size", "dv"], axis=1), reading)
    velocity = float(header["PVELREF"]) * (1 + data["dv"].values / 100)
    return data[["latitude", "longitude"]].assign(
        period=(POINT, np.full(len(frame), float(header["PERIOD"]))),
        phase_velocity=(POINT, velocity, {"units": "km/s", "wave": _WAVES[header["WHAT"]]}),
    )
