"""CF packing and fill values as netCDF and zarr files really declare them, and GMT's additions."""

import re
import warnings
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.validate import validate_cube
from cubeservice.errors import InvalidCubeError, LimitError
from cubeservice.io import limits
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.projection import definition_from_cf
from cubeservice.io.vocabulary import key

#: The root attribute that marks a file as exported by this package.
EXPORT_MARK = "cubeservice_export"
_FILLS = ("fillvalue", "missingvalue", "missingvalues", "nodata", "nodatavalue", "missing")
# The value that GMT's xyz2grd was told to give to nodes without data.
_GMT_FILL = re.compile(r"\bxyz2grd\b[^;\n]* -(?:N|di)(-?\d+(?:\.\d*)?)(?!\S)")


def decode(raw: xr.Dataset, reading: Reading) -> xr.Dataset:
    """An undecoded dataset, lazily unpacked and with its declared fills as NaN."""
    for dim, size in raw.sizes.items():
        if size > limits.AXIS_LENGTH and dim in raw.variables:
            raise LimitError(
                f"{reading.source.label}: an axis may have {limits.AXIS_LENGTH:,} values at most."
            )
    is_ours = raw.attrs.pop(EXPORT_MARK, None) is not None
    for name, variable in raw.variables.items():
        if is_ours:
            variable.attrs.pop("actual_range", None)  # written for GMT
        elif variable.dtype.kind in "fiu":
            variable.attrs = _packing(str(name), variable, raw, reading)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)  # that there are several fill values
        data = xr.decode_cf(raw, decode_times=is_ours, decode_timedelta=is_ours)
    for variable in data.variables.values():
        if "grid_mapping_name" in variable.attrs or {"crs_wkt", "spatial_ref"} & variable.attrs.keys():
            data.attrs["crs_wkt"] = definition_from_cf(variable.attrs) or ""
    data = data.assign_coords(
        {dim: data.variables[dim] for dim in data.dims if dim in data.coords}
    )  # as indexes
    reading.certain = is_ours and is_valid(data)
    return data


def is_valid(cube: xr.Dataset) -> bool:
    """Whether a dataset already meets the specification."""
    try:
        validate_cube(cube)
    except InvalidCubeError:
        return False
    return True


def numbers_in(value: Any) -> list[float]:
    """The numbers in an attribute, which may be text such as "9999.f" or "-1, -2"."""
    items = re.split(r"[\s,;]+", value.strip("[] \0")) if isinstance(value, str) else np.ravel(value).tolist()
    numbers = []
    for item in items:
        try:
            numbers.append(float(re.sub(r"(?<=[\d.n])f$", "", str(item).lower()).replace("d", "e")))
        except ValueError:
            continue
    return numbers


def _packing(name: str, variable: xr.Variable, raw: xr.Dataset, reading: Reading) -> dict[str, Any]:
    """The attributes, with fills, scale and offset in the types that xarray expects."""
    attributes = {name: value for name, value in variable.attrs.items() if key(name) not in _FILLS}
    if not isinstance(attributes.get("coordinates", ""), str):
        del attributes["coordinates"]
    for word, neutral in (("scale_factor", 1), ("add_offset", 0)):
        value = attributes.pop(word, neutral)
        found = numbers_in(value)
        if len(found) != 1 or not np.isfinite(found[0]) or (neutral and not found[0]):
            raise reading.damaged(
                f"{quoted(name)} has {word} = {quoted(value)}, so its values cannot be unpacked."
            )
        if found[0] != neutral:
            attributes[word] = value if isinstance(value, np.floating) else np.float64(found[0])
    if variable.dims == (name,):
        return attributes  # an axis has no gaps, and a fill of 0 must not remove the equator
    stated = [
        value for source in (variable, raw) for word, value in source.attrs.items() if key(word) in _FILLS
    ]
    fills = [number for value in stated for number in numbers_in(value)]
    if variable.ndim == 2 and (match := _GMT_FILL.search(str(raw.attrs.get("history", "")))):
        reading.assume(
            f"{match[1]} was taken as missing, since the history shows that GMT filled gaps with it."
        )
        fills.append(float(match[1]))
    if typed := _in_type(fills, variable.dtype):
        attributes["missing_value"] = np.array(typed, variable.dtype)
    return attributes


def _in_type(fills: list[float], dtype: np.dtype) -> list[float]:
    if dtype.kind == "f":
        possible = [fill for fill in fills if abs(fill) <= float(np.finfo(dtype).max)]
        # A fill declared in single precision for data in double was meant as the same decimals.
        meant = [float(str(np.float32(fill))) for fill in possible if abs(fill) < 1e38]
        return sorted({*possible, *meant})
    bounds = np.iinfo(dtype)
    return sorted({fill for fill in fills if bounds.min <= fill <= bounds.max and fill == int(fill)})
