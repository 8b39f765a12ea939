"""Unit spellings, and conversion to the unit that the variable table gives."""

import math
import re
import unicodedata

import numpy as np
import xarray as xr

from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import UnitError
from cubeservice.physics.constants import ZERO_CELSIUS

_DEGREES = {"deg degree degrees arcdeg decimaldegree decimaldegrees": 1.0, "rad radian": 180 / math.pi}

# For each unit of the table: spellings as `_plain` leaves them, and the factor that converts them.
_FACTORS: dict[str, dict[str, float]] = {
    "km": {"km": 1.0, "m": 1e-3},
    "km/s": {"km/s kmps kms": 1.0, "m/s mps": 1e-3},
    "%": {"% percent percentage pct perc": 1.0, "1 fraction": 100.0, "permil ‰": 0.1},
    "degC": {"degc c celsius degcelsius centigrade degcentigrade k degk kelvin degkelvin": 1.0},
    "GPa": {"gpa": 1.0, "mpa": 1e-3, "kpa": 1e-6, "pa": 1e-9, "kbar kb": 0.1, "bar": 1e-4},
    "kg/m3": {"kg/m3": 1.0, "g/cm3 g/cc gm/cc gm/cm3 mg/m3 t/m3 kg/dm3 kg/l": 1e3},
    "mW/m2": {"mw/m2": 1.0, "w/m2": 1e3, "hfu": 41.84},
    "Ma": {"ma myr my myrs m.y. mya millionyears": 1.0, "ga gyr": 1e3, "ka kyr": 1e-3, "yr year years": 1e-6},
    "s": {"s": 1.0, "ms": 1e-3},
    "1": {"1 none dimensionless unitless - fraction": 1.0, "% percent": 0.01},
    "degrees_north": _DEGREES | {"degn degnorth n north": 1.0},
    "degrees_east": _DEGREES | {"dege degeast e east": 1.0},
}
_KELVIN = {"k", "degk", "kelvin", "degkelvin"}
_WORDS = (
    (r"kilomet(er|re)s?", "km"),
    (r"met(er|re)s?", "m"),
    (r"sec(ond)?s?", "s"),
    (r"degrees?|°", "deg"),
    (r"radians", "radian"),
    (r"[\s_]per[\s_](?!cent|mil)", "/"),
    (r"[\s_^{}()\[\]]|\*\*", ""),
    (r"[.*·/]?(cm|m|s)-1$", r"/\1"),
    (r"[.*·/]?(cm|m)-([23])$", r"/\1\2"),
)


def _plain(units: str) -> str:
    text = unicodedata.normalize("NFKC", units.replace("º", "°")).lower().replace("−", "-").strip("\0 \"'")
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    return text


def conversion(units: object, name: str, label: str | None = None) -> tuple[float, float]:
    """The (scale, offset) that takes values in `units` to the table's unit for `name`.

    No unit, or an empty one, means the table's. `label` is what an error calls the variable.
    """
    target = VARIABLES[name].units
    text = units.decode(errors="replace") if isinstance(units, bytes) else str(units)
    if units is None or not text.strip():
        return 1.0, 0.0
    plain = _plain(text)
    for spellings, factor in _FACTORS[target].items():
        if plain in spellings.split():
            return factor, -ZERO_CELSIUS if plain in _KELVIN else 0.0
    known = ", ".join(spellings.split()[0] for spellings in _FACTORS[target])
    raise UnitError(
        f'"{label or name}" has units "{text}", which is not a known unit of {name}. '
        f'Convert it to {target} and set attrs["units"] = "{target}" (understood: {known}).'
    )


def measures(units: object, name: str) -> bool:
    """Whether `units` is stated, and is a unit of the table's variable `name`."""
    return any(_plain(str(units or "")) in spellings.split() for spellings in _FACTORS[VARIABLES[name].units])


def in_table_units(values: xr.DataArray, name: str, label: str | None = None) -> xr.DataArray:
    """`values` as floats in the table's unit for `name`, lazily, with no attributes."""
    scale, offset = conversion(values.attrs.get("units"), name, label)
    result = values.astype(float_type(values), copy=False)
    if scale != 1:
        # Dividing is exact where multiplying by 0.001 is not: 410 000 m must be 410 km.
        result = result * scale if scale > 1 else result / round(1 / scale)
    if offset:
        result = result + offset
    result = result.copy(deep=False)
    result.attrs = {}
    return result


def float_type(values: xr.DataArray) -> np.dtype:
    """The float type of results computed from `values`: their own, or float64 for integers."""
    if values.dtype.kind not in "fiu":
        raise UnitError(f'"{values.name}" holds {values.dtype} values. Convert it with .astype(float).')
    return np.dtype("f4") if values.dtype.kind == "f" and values.dtype.itemsize <= 4 else np.dtype("f8")
