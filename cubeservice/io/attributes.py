"""The attributes of an opened cube: the table's for what it knows, and the file's own for the rest."""

import re
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.variables import VARIABLES, describe
from cubeservice.io.formats.cf import numbers_in
from cubeservice.io.hints import Hints
from cubeservice.io.reading import Reading
from cubeservice.io.remote import redact
from cubeservice.io.rules.depths import level_in_name
from cubeservice.io.rules.quantities import PERTURBATIONS
from cubeservice.io.vocabulary import key

_VELOCITY = re.compile(r"v[sp][vh]?")
# These describe the numbers as the file stored them, which a change of unit or of axis makes untrue.
_STORAGE = re.compile(
    r"_.*|(actual|valid)_(range|min|max)|missing_value|scale_factor|add_offset|coordinates"
    r"|grid_mapping|bounds|node_offset|crs_wkt|cubeservice_format"
)
_OF_THE_FILE = ("unit", "units", "displayname", "standardname", "variable", "axis", "positive", "min", "max")
_EXTRA_UNITS = {"age": "Ma", **dict.fromkeys(PERTURBATIONS, "%")}


def describe_cube(cube: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The cube of one file, with attributes that are true of it and that any format can store."""
    cube = cube.copy()
    cube.attrs = _storable(cube.attrs)
    if "source" in cube.attrs:
        cube.attrs["original_source"] = cube.attrs.pop("source")
    cited = [str(cube.attrs[name]).strip() for name in ("reference", "reference_pid") if cube.attrs.get(name)]
    if cited and not re.match(r"(?!http)\S", str(cube.attrs.get("references", ""))):
        cube.attrs["references"] = " ".join(" ".join(cited).split())
    for name, variable in cube.variables.items():
        own = _storable(variable.attrs)
        if name in VARIABLES or name in _EXTRA_UNITS:
            own = {word: value for word, value in own.items() if key(word) not in _OF_THE_FILE}
            if name in VARIABLES and len(str(own.get("long_name", ""))) > 1:
                own["original_long_name"] = own["long_name"]
            own |= describe(str(name)) if name in VARIABLES else {"units": _EXTRA_UNITS[str(name)]}
            if own.get("original_long_name") == own.get("long_name"):
                own.pop("original_long_name", None)
        variable.attrs = own
        _stated_references(str(name), variable, cube, reading)
    return cube


def apply_references(cube: xr.Dataset, hints: Hints) -> xr.Dataset:
    """The cube with the reference model and period that the user gives."""
    cube = cube.copy()
    for name, variable in cube.variables.items():
        if hints.reference and name in PERTURBATIONS:
            variable.attrs["reference_model"] = redact(hints.reference)
        if hints.reference_period and (_VELOCITY.fullmatch(str(name)) or name in PERTURBATIONS):
            variable.attrs["reference_period"] = hints.reference_period
    return cube


def _stated_references(name: str, variable: xr.Variable, cube: xr.Dataset, reading: Reading) -> None:
    stated = {key(word): value for word, value in (cube.attrs | variable.attrs).items()}
    if name in PERTURBATIONS and isinstance(stated.get("referencemodel"), str):
        variable.attrs["reference_model"] = stated["referencemodel"]
    if not _VELOCITY.fullmatch(name):
        return
    variable.attrs.pop("reference_period", None)
    periods = numbers_in(re.sub(r"\s*s(ec\w*)?$", "", str(stated.get("referenceperiod", ""))))
    if (
        not periods
        and "latitude" not in cube.coords
        and (named := level_in_name("period", reading.source.name))
    ):
        reading.assume(f"The reference period, {named:g} s, was taken from the file name.")
        periods = [named]
    if len(periods) == 1 and 0 < periods[0] < np.inf:
        variable.attrs["reference_period"] = periods[0]


def _storable(attributes: dict[Any, Any]) -> dict[str, Any]:
    kept = {}
    for name, value in attributes.items():
        if not _STORAGE.fullmatch(str(name)):
            value = value.item() if isinstance(value, np.generic) else value
            value = value.decode(errors="replace") if isinstance(value, bytes) else value
            kept[str(name)] = redact(value).strip("\0") if isinstance(value, str) else value
    return kept
