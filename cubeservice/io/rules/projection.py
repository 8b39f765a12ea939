"""The coordinate system that the user or the file names, and positions on the globe from it."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.labels import called, length_scale
from cubeservice.physics.constants import KM

if TYPE_CHECKING:
    from pyproj import CRS

_CODE = re.compile(r"(?i)\bEPSG\W{0,3}(\d{4,5})\b")
_DEFINITION = re.compile(r"(?s)^\s*((PROJCS|PROJCRS)\[.*\])\s*$|(\+proj=\w+( +\+[\w=.,-]+)*)")
_UTM = re.compile(r"(?i)\bUTM[ _,]*(?:zone)?[ _:]*(\d{1,2}) ?(N|S|north|south)\b")
_LARGEST_IN_KM = 20_000  # no projection of the Earth reaches further


def find_crs(data: xr.Dataset, reading: Reading) -> "CRS | None":
    """The system in the `crs` hint, or else the only one that the attributes or comments name."""
    if reading.hints.crs is not None:
        given = reading.hints.crs
        crs = _parse(_utm_code(given) or given if isinstance(given, str) else given)
        if crs is None or not (crs.is_projected or crs.is_geographic):
            raise ParameterError(
                f"crs={quoted(given)} is not a known coordinate system. Give an EPSG code (EPSG:32633), "
                'a UTM zone ("UTM 33N"), or a PROJ or WKT definition.'
            )
        return crs
    texts = [text for text in data.attrs.values() if isinstance(text, str)]
    for names in (_definitions, _codes, _zones):
        systems = [crs for text in texts for name in names(text) if (crs := _parse(name))]
        projected = list(dict.fromkeys(crs for crs in systems if crs.is_projected))
        if len(projected) == 1:
            reading.assume(f"The coordinate system was taken from the file: {quoted(projected[0].name)}.")
            return projected[0]
    return None


def definition_from_cf(attributes: dict[str, Any]) -> str | None:
    """The WKT for a CF grid mapping, if it is complete."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_cf(attributes).to_wkt()
    except (CRSError, KeyError, TypeError, ValueError):
        return None


def _definitions(text: str) -> list[str]:
    return [match[0].strip() for match in _DEFINITION.finditer(text)]


def _codes(text: str) -> list[str]:
    return [f"EPSG:{code}" for code in _CODE.findall(text)]


def _zones(text: str) -> list[str]:
    return [code for match in _UTM.finditer(text) if (code := _utm_code(match[0]))]


def _utm_code(text: str) -> str | None:
    match = _UTM.fullmatch(text.strip())
    if not match or not 1 <= int(match[1]) <= 60:
        return None
    return f"EPSG:{(32600 if match[2][0] in 'nN' else 32700) + int(match[1])}"


def _parse(name: Any) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(name)
    except CRSError:
        return None


def unproject(x: xr.DataArray, y: xr.DataArray, crs: "CRS", reading: Reading) -> dict[str, xr.Variable]:
    """Latitude and longitude on WGS 84 of every pair of x and y."""
    from pyproj import Transformer

    unit = crs.axis_info[0].unit_conversion_factor / KM
    scales = [length_scale(axis, reading) for axis in (x, y)]
    scale = scales[0] or scales[1]
    largest = max(float(abs(axis).max()) for axis in (x, y))
    if scale is None and unit < 1 and largest < _LARGEST_IN_KM:
        raise reading.ambiguous(
            f"{called(x)} and {called(y)} have no unit and reach only {largest:g}: km or metres? "
            f"Pass {spell('units', {str(x.name): 'km', str(y.name): 'km'})}, or m."
        )
    sizes = dict(y.sizes) | dict(x.sizes)
    east, north = (
        axis.variable.to_base_variable().set_dims(sizes).values.astype(float) * (own or scale or unit) / unit
        for axis, own in zip((x, y), scales, strict=True)
    )
    longitude, latitude = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(east, north)
    if (~np.isfinite(latitude) & np.isfinite(east + north)).any():
        raise reading.ambiguous(
            f"some positions lie outside {quoted(crs.name)}. Check crs= and the unit of x and y."
        )
    return {
        "latitude": xr.Variable(tuple(sizes), latitude),
        "longitude": xr.Variable(tuple(sizes), longitude),
    }
