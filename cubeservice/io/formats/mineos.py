"""Mineos cards: a title, two lines of settings, then a 1-D Earth from the centre outwards."""

import itertools
import re

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.sources import Source
from cubeservice.io.text.encoding import preview, read_text

_COLUMNS = ("radius", "density", "vpv", "vsv", "q_kappa", "q_mu", "vph", "vsh", "eta")
_ISOTROPIC = ("radius", "density", "vp", "vs", "q_kappa", "q_mu")
_WIDTHS = (8, 9, 9, 9, 9, 9, 9, 9, 9)  # the Fortran format, in which wide numbers touch
_UNITS = {"radius": "m", "density": "kg/m3", "v": "m/s"}
# "anisotropic? reference_period table?" and "knots top_of_inner_core top_of_outer_core ..."
_SETTINGS = re.compile(
    r"[^\n]*\n *([01]) +(-?\d*\.?\d*) +1(?: +\d+)? *\n *(\d+)(?: +\d+){2,4} *\n(?= *\S+(?: +\S+){4})"
)


def _settings(text: str) -> re.Match[str] | None:
    return _SETTINGS.match(text[:2000].replace("\t", " "))


def recognises(source: Source) -> bool:
    """Whether the second and third lines are a card's settings."""
    return _settings(preview(source.head)) is not None


def read(reading: Reading) -> xr.Dataset:
    """The knots. An isotropic card has vp and vs, since Mineos ignores its last three columns."""
    text = read_text(reading).decode()
    settings = _settings(text)
    assert settings is not None
    names = _COLUMNS if settings[1] == "1" else _ISOTROPIC
    lines = [(number, line) for number, line in enumerate(text.split("\n")[3:], 4) if line.strip()]
    if len(lines) != int(settings[3]):
        cause = "It looks truncated." if len(lines) < int(settings[3]) else "Correct line 3."
        raise reading.damaged(f"the card announces {settings[3]} knots but has {len(lines)}. {cause}")
    rows = np.array([_knot(line, len(names), number, reading) for number, line in lines])
    reading.lines = pd.Index([number for number, _ in lines])
    data = xr.Dataset(attrs={"title": text.partition("\n")[0].strip("# ")})
    for name, values in zip(names, rows.T, strict=True):
        data[name] = (POINT, values, {"units": _UNITS.get(name) or _UNITS.get(name[0], "1")})
        if name.startswith("v") and float(settings[2] or 0) > 0:
            data[name].attrs["reference_period"] = float(settings[2])
    return data


def _knot(line: str, count: int, number: int, reading: Reading) -> list[float]:
    edges = np.cumsum((0, *_WIDTHS[:count]))
    fixed = [line[start:end] for start, end in itertools.pairwise(edges)]
    for cells in (line.split(), fixed):
        try:
            if len(cells) in (count, len(_COLUMNS)):
                return [float(cell.lower().replace("d", "e")) for cell in cells[:count]]
        except ValueError:
            continue
    raise reading.damaged(
        f"line {number} is not {count} numbers: {quoted(line.strip())}. Is the file truncated?"
    )
