"""CRUST1.0 (Laske et al. 2013): four files of nine layers, with a row for each 1° cell and no coordinates."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from cubeservice.io.finding import beside
from cubeservice.io.reading import Reading
from cubeservice.io.sources import Source
from cubeservice.io.text.encoding import preview
from cubeservice.io.text.table import load_table, numbers
from cubeservice.physics.constants import Array

LAYERS = (
    "water",
    "ice",
    *(f"{part}_{rock}" for rock in ("sediments", "crust") for part in ("upper", "middle", "lower")),
    "mantle",
)
_SUFFIX = re.compile(r"(?i)\.(bnds|vp|vs|rho)$")
_PROPERTIES = {"vp": ("vp", 1), "vs": ("vs", 1), "rho": ("density", 1000)}
_DIMS = ("layer", "latitude", "longitude")
_CITATION = (
    "Laske, G., Masters, G., Ma, Z. & Pasyanos, M. (2013). Update on CRUST1.0: a 1-degree global model "
    "of Earth's crust. Geophysical Research Abstracts 15, EGU2013-2658."
)


def recognises(source: Source) -> bool:
    """Whether the file has one of the four suffixes, and a row of nine numbers near its start."""
    if not _SUFFIX.search(source.name):
        return False
    return re.search(r"(?m)^([ \t]*-?\d+\.\d+){9}[ \t]*\n", preview(source.head[:1000])) is not None


def one_for_each_model(sources: list[Source]) -> list[Source]:
    """The sources without those that reading the boundaries brings in anyway, or that describe them."""
    leaders = [source for source in sources if source.name.lower().endswith(".bnds") and recognises(source)]
    stems = {_SUFFIX.sub("", source.name) for source in leaders}
    return [
        source
        for source in sources
        if source in leaders
        or not (stems and (_SUFFIX.sub("", source.name) in stems or source.name.startswith("CNtype")))
    ]


def read(reading: Reading) -> xr.Dataset:
    """The crust cube, from this file and the others of its name."""
    stem = _SUFFIX.sub("", reading.source.name)
    files = {suffix: beside(reading.source, f"{stem}.{suffix}") for suffix in ("bnds", *_PROPERTIES)}
    files[reading.source.name.rpartition(".")[2].lower()] = reading.source
    if files["bnds"] is None:
        raise reading.damaged(
            f"is part of CRUST1.0, and needs {stem}.bnds beside it for the layer boundaries."
        )
    top = 0.0 - _layers(replace(reading, source=files["bnds"]))
    thickness = np.round(np.diff(top, axis=0, append=np.nan), 6)
    if (thickness < 0).any():
        raise reading.damaged(f"the layers in {stem}.bnds do not lie one under another.")
    cube = xr.Dataset(
        {
            "layer_top": (
                _DIMS,
                top,
                {"units": "km", "long_name": "Depth of the layer's top below sea level"},
            ),
            "layer_thickness": (_DIMS, thickness, {"units": "km", "long_name": "Thickness of the layer"}),
            "moho_depth": (_DIMS[1:], top[-1]),
            "elevation": (
                _DIMS[1:],
                0.0 - top[1],
                {"units": "km", "long_name": "Height of the rock or ice surface"},
            ),
        },
        {
            "layer": np.array(LAYERS, object),
            "latitude": np.arange(-89.5, 90),
            "longitude": np.arange(-179.5, 180),
        },
        {"title": "CRUST1.0", "references": _CITATION},
    )
    for suffix, (name, factor) in _PROPERTIES.items():
        if (source := files[suffix]) is None:
            reading.assume(f"There is no {stem}.{suffix}, so the cube has no {name}.")
        else:
            # A layer that is absent still has a nominal value in the files.
            values = np.round(_layers(replace(reading, source=source)) * factor, 6)
            cube[name] = (_DIMS, np.where(thickness == 0, np.nan, values))
    reading.certain = True
    return cube


def _layers(reading: Reading) -> Array:
    """One file as (layer, latitude, longitude). Its rows start at 89.5°N 179.5°W and run east."""
    frame = load_table(reading)
    if frame.shape != (180 * 360, len(LAYERS)):
        raise reading.damaged(
            f"has {len(frame):,} rows of {frame.shape[1]} numbers where CRUST1.0 has 64,800 of 9. "
            "If it is truncated, download it again; if it is another table, name its columns with columns=."
        )
    values = np.array([numbers(cells, reading.source.label) for _, cells in frame.items()], float)
    return values.reshape(len(LAYERS), 180, 360)[:, ::-1]
