"""Variables named for their depths or periods, such as `Vs_50km` and `Vs_100km`, joined along that axis."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.axes import VERTICAL
from cubeservice.io.vocabulary import is_volumetric, key, quantity_named, split_unit

# A bare number will not do: vs_16 and vs_84 are as likely to be percentiles.
_LEVEL = r"(?i)(?:[ _]at)?[ _.@(-]*(?<![\d.])(\d+(?:[.p]\d+)?)[ _]?{unit}(?![a-z/]|_s)\)?"
_UNITS = {"depth": ("km", "km"), "period": ("s", "s(?:ec)?")}


def join_levels(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with one variable for each such family. A table gets its rows once for each level."""
    if {*VERTICAL, "period"} & {*data.coords} or reading.hints.depth or reading.hints.period:
        return data
    for axis, (units, _) in _UNITS.items():
        families = _families(data, axis)
        levels = {tuple(sorted(members)) for members in families.values()}
        if len(levels) == 1:
            reading.assume(f"The {axis} was taken from the names of {', '.join(map(quoted, families))}.")
            return _joined(data, families, xr.Variable(axis, list(levels.pop()), {"units": units}), reading)
    return data


def _families(data: xr.Dataset, axis: str) -> dict[str, dict[float, str]]:
    """By what is left of the name without the level, each level's variable."""
    found: dict[str, list[tuple[float, str]]] = {}
    pattern = re.compile(_LEVEL.format(unit=_UNITS[axis][1]))
    for name, values in data.data_vars.items():
        levels, stem = pattern.findall(str(name)), pattern.sub("", str(name)).strip("_ ") or "value"
        is_range = re.search(r"\d\s*(-|to)\s*\d", str(name))
        if len(levels) == 1 and not is_range and values.dtype.kind in "fiu" and stem not in data.variables:
            found.setdefault(stem, []).append((float(levels[0].lower().replace("p", ".")), str(name)))
    families = {
        stem: dict(members) for stem, members in found.items() if len(dict(members)) == len(members) > 1
    }
    return families if any(_varies(split_unit(stem)[0], axis) for stem in families) else {}


def _varies(name: str, axis: str) -> bool:
    meaning = quantity_named(name)
    if axis == "depth":
        return is_volumetric(meaning) or meaning == "anything" or key(name) == "t"
    return meaning in ("phase_velocity", "group_velocity", "velocity") or key(name) in ("c", "u")


def _joined(
    data: xr.Dataset, families: dict[str, dict[float, str]], levels: xr.Variable, reading: Reading
) -> xr.Dataset:
    axis, is_table = str(levels.dims[0]), POINT in data.dims
    joined = data.drop_vars([name for members in families.values() for name in members.values()])
    if is_table:
        rows = np.tile(np.arange(data.sizes[POINT]), levels.size)
        joined = joined.isel({POINT: rows})
        levels_given = xr.Variable(POINT, np.repeat(levels.values, data.sizes[POINT]), levels.attrs)
        reading.lines = None if reading.lines is None else pd.Index(reading.lines[rows])
    for stem, members in families.items():
        parts = [data.variables[members[level]] for level in levels.values]
        if len({(part.dims, str(part.attrs.get("units"))) for part in parts}) > 1:
            raise reading.damaged(f"the variables of {quoted(stem)} differ in their axes or units.")
        name, units = split_unit(stem)
        whole = xr.Variable.concat(
            parts if is_table else [part.chunk("auto") for part in parts],
            POINT if is_table else axis,
            combine_attrs="drop_conflicts",
        )
        whole.attrs |= {"units": units} if units else {}
        joined[name] = whole
    return joined.assign_coords({axis: levels_given if is_table else levels})
