"""A slice as JSON, CSV, netCDF or PNG."""

import io
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from cubeservice import io as cube_io
from cubeservice import plot
from cubeservice.catalog.regions import Region
from cubeservice.errors import ParameterError
from cubeservice.plot import style
from cubeservice.plot.cells import cell_edges
from cubeservice.plot.flags import flag_bits, flag_marks, flag_of
from cubeservice.plot.geotherms import REFERENCE_CURVES, reference_curves
from cubeservice.server.contents import LEVEL_UNITS, Slice
from cubeservice.server.privacy import public_text
from cubeservice.server.replies import Reply
from cubeservice.server.views import View

Format = Literal["json", "csv", "nc", "png"]

MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "nc": "application/x-netcdf", "png": "image/png"}
_AXES = (*LEVEL_UNITS, "distance", "latitude", "longitude")
_COLOUR_STOPS = 33
_REASONS = {
    "no_data": "the model has no value",
    "too_fast": "faster than rock at 0 °C",
    "too_slow": "slower than rock at 2000 °C",
    "crust": "the law is for mantle rock",
    "outside_depth_range": "beyond the depths that the law covers",
    "above_solidus": "melt would bias it",
    "extrapolated": "beyond the law's calibration",
    "shallower_than_top": "hotter than the isotherm at the model's top",
    "deeper_than_bottom": "colder than the isotherm at the model's bottom",
    "multiple_crossings": "the isotherm is crossed again below",
}
_one_at_a_time = threading.Lock()  # neither matplotlib nor the netCDF library is safe between threads


def encode(part: Slice, format: Format, view: View, kind: str, **figure_options: Any) -> Reply:
    """`kind` is "map", "profile" or "section"."""
    name = view.name
    if title := public_text(view.description["title"]):  # not that of a product met on the way
        part = replace(part, cube=part.cube.assign_attrs(title=title))
    if format == "json":
        return Reply.of({"name": name, **_document(part, kind)})
    with _one_at_a_time:
        content = _figure(part, **figure_options) if format == "png" else _exported(part.cube, format)
    disposition = f'attachment; filename="{name}-{kind}.{format}"'  # an entry's name is plain ASCII
    return Reply(content, MEDIA_TYPES[format], {"Content-Disposition": disposition})


def _figure(part: Slice, **options: Any) -> bytes:
    if not part.cube[part.variable].ndim:
        raise ParameterError(
            f'"{part.variable}" is one number there, which makes no figure. Ask for its map.'
        )
    file = io.BytesIO()
    plot.save(part.cube, file, part.variable, format="png", dpi=200, **options)
    return file.getvalue()


def _exported(cube: xr.Dataset, format: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"slice.{format}")
        cube_io.export(cube, path)
        return path.read_bytes()


def _document(part: Slice, kind: str) -> dict[str, Any]:
    cube = part.cube.transpose(*_AXES, ..., missing_dims="ignore")
    field, flag = cube[part.variable], flag_of(cube, part.variable)
    document = {
        "variable": part.variable,
        "long_name": style.long_name(field),
        "units": str(field.attrs.get("units", "")),
        "symbol": style.unit_symbol(field),
        "dimensions": field.dims,
        **{axis: _native(field[axis]) for axis in _AXES if axis in field.coords},
        "values": _native(field),
        "flags": None if flag is None else flag_bits(flag, field),
        "flag_meanings": _flag_meanings(cube, field),
        "scale": _scale(field),
        "notes": part.notes,
    }
    return document | (_map_extras(part, field) if kind == "map" else _column_extras(cube, field))


def _native(values: xr.DataArray) -> np.ndarray:
    array = values.values
    return array.astype("u1" if array.dtype == bool else array.dtype.newbyteorder("="), copy=False)


def _flag_meanings(cube: xr.Dataset, field: xr.DataArray) -> list[dict[str, Any]]:
    return [
        {key: getattr(mark, key) for key in ("mask", "name", "share", "colour", "hatch")}
        | {"reason": _REASONS.get(mark.name, "")}
        for mark in flag_marks(cube, field)
    ]


def _scale(field: xr.DataArray) -> dict[str, Any]:
    vmin, vmax = style.colour_limits(str(field.name), field.values)
    colours = style.colour_map(str(field.name))(np.linspace(0, 1, _COLOUR_STOPS))
    return {"vmin": vmin, "vmax": vmax, "colours": [to_hex(colour) for colour in colours]}


def _map_extras(part: Slice, field: xr.DataArray) -> dict[str, Any]:
    extras: dict[str, Any] = {"levels": part.levels}
    if field.ndim == 2:
        x, y = cell_edges(field.longitude.values), cell_edges(field.latitude.values)
        return extras | {"extent": [x[0], x[-1], max(y[0], -90), min(y[-1], 90)]}
    if part.levels:
        extras[part.levels["name"]] = field[part.levels["name"]].values.flat[0]
    west, east, south, north = Region.around(field.latitude, field.longitude) or (-180, 180, -90, 90)
    return extras | {"extent": [west - 1, east + 1, max(south - 1, -90), min(north + 1, 90)]}


def _column_extras(cube: xr.Dataset, field: xr.DataArray) -> dict[str, Any]:
    companions = {"std": f"{field.name}_std", "lithosphere_thickness": "lithosphere_thickness"}
    extras: dict[str, Any] = {
        key: _native(cube[name]) for key, name in companions.items() if name in cube and name != field.name
    }
    if field.name == "temperature" and field.dims == ("depth",):
        extras |= reference_curves(field.depth.values.astype(float)) | {"guides": REFERENCE_CURVES}
    return extras
