"""Names and units as the file and the hints state them, before anything is inferred."""

import re
from collections.abc import Hashable
from dataclasses import replace

import xarray as xr

from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import ParameterError, UnitError
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.vocabulary import axis_named, is_known, is_unit, key, measures, quantity_named, split_unit

_NO_UNIT = {
    "",
    "none",
    "unknown",
    "na",
    "nan",
    "null",
    "undefined",
    "unspecified",
    "unit",
    "units",
    "x",
    "y",
    "z",
}


def apply_renames(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """Units taken out of names such as `dVs(%)`, and the new names that `quantity` gives."""
    data = data.copy()
    renames: dict[Hashable, str] = {}
    wanted = reading.hints.quantity if isinstance(reading.hints.quantity, dict) else {}
    for name, variable in data.variables.items():
        base, units = split_unit(str(name))
        is_named = is_known(base) or key(base) in ("t", "q")  # their unit makes these known
        if units and is_named and base not in data.variables and base not in renames.values():
            variable.attrs.setdefault("units", units)
            renames[name] = base
        for old, new in wanted.items():
            if old == name or (old not in data.variables and key(old) in (key(name), key(base))):
                reading.matched.add(old)
                variable.encoding["named"] = True
                renames[name] = new
    if len(set(names := [renames.get(name, name) for name in data.variables])) < len(names):
        raise ParameterError(f"{reading.source.label}: quantity= gives two variables the same name.")
    return rename(data, renames)


def rename(data: xr.Dataset, renames: dict) -> xr.Dataset:
    """Rename variables and their dimensions, each remembering what the file called it."""
    for old in renames:
        data.variables[old].encoding.setdefault("called", str(old))
    return data.rename({old: new for old, new in renames.items() if old != new})


def called(values: xr.DataArray) -> str:
    """A variable's name in the file, in quotation marks."""
    return quoted(values.encoding.get("called", values.name))


def attach_units(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The units that `units` gives by name, which may be the file's name or the cube's."""
    given = reading.hints.units if isinstance(reading.hints.units, dict) else {}
    if _is_about_depth(reading.hints.units, data):
        given = {"depth": str(reading.hints.units)}
        reading.hints = replace(reading.hints, units=given)
    for wanted, units in given.items():
        spellings = {key(wanted), key(axis_named(wanted) or quantity_named(wanted) or wanted)}
        for name, variable in data.variables.items():
            if key(name) in spellings or (name in ("radius", "z", "elevation") and "depth" in spellings):
                variable.attrs["units"], variable.encoding["hinted"] = units, True
                reading.matched.add(wanted)
    return data


def _is_about_depth(units: object, data: xr.Dataset) -> bool:
    """Whether a bare unit is a length where only the vertical axis is one."""
    has_axis = any(name in data.coords for name in ("depth", "radius", "z", "elevation"))
    has_lengths = any(
        quantity_named(name) in ("moho_depth", "lithosphere_thickness") for name in data.data_vars
    )
    return isinstance(units, str) and measures(units, "depth") and has_axis and not has_lengths


def stated_units(values: xr.DataArray) -> str | None:
    """The unit that the file or a hint states for a variable, with any remark after it removed."""
    units = next((value for name, value in values.attrs.items() if key(name) in ("units", "unit")), None)
    if isinstance(units, int | float) and units == 1:
        return "1"
    if isinstance(units, str) and "%" in units:
        return "%"
    if isinstance(units, str) and "‰" in units:
        return "‰"
    if not isinstance(units, str) or key(units) in _NO_UNIT or units.startswith("user_"):
        return _units_in_description(values)
    units = units[:100]
    words = units.split()
    starts = [" ".join(words[:count]) for count in range(min(len(words), 6), 0, -1)]
    if len(words) > 1 and not re.search(r"\d|^(per|s|sec|second)\b", " ".join(words[1:])):
        return next((start for start in starts if is_unit(start) and start != "1"), units)
    return units.strip()


def _units_in_description(values: xr.DataArray) -> str | None:
    for attribute in ("display_name", "long_name", "description"):
        text = str(values.attrs.get(attribute, ""))
        for found in re.findall(r"[(\[]([^)\]]{1,20})[)\]]|\bin (\S{1,20})$|(%|\bpercent)", text):
            units = "".join(found)
            if is_unit(units) and key(units) not in ("s", "c", "n", "e", "1"):
                return units
    return None


def unknown_unit(values: xr.DataArray, units: str, name: str, reading: Reading) -> UnitError:
    """The error for a unit that does not measure the variable `name`."""
    example = spell("units", {str(values.name): VARIABLES[name].units})
    return UnitError(
        f"{reading.source.label}: {called(values)} has the unit {quoted(units)}, which is not a known unit "
        f"of {name}. If the label is wrong, give the right one, as in {example}; a factor may lead it "
        f'("0.01 {VARIABLES[name].units}").'
    )


def length_scale(values: xr.DataArray, reading: Reading) -> float | None:
    """Kilometres in the stated unit of a length, or None if none is stated."""
    units = stated_units(values)
    if units is None or units == "1":
        return None
    if key(units) in ("ft", "feet"):
        return 0.3048e-3
    if not measures(units, "depth"):
        raise unknown_unit(values, units, "depth", reading)
    return 1.0 if key(units).startswith("k") else 1e-3
