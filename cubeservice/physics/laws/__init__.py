"""The conversion laws. A new one is a file here and a line in LAWS."""

import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cubeservice.errors import ParameterError, choose, suggestion
from cubeservice.physics.laws.base import LAW_FORMAT, Calibration, Law
from cubeservice.physics.laws.goes import Goes2000
from cubeservice.physics.laws.priestley import Priestley2006, Priestley2013
from cubeservice.physics.laws.shapiro import Shapiro2004
from cubeservice.physics.laws.yamauchi import Yamauchi2016

__all__ = ["LAWS", "Law", "make_law", "options_of"]

LAWS: dict[str, type[Law]] = {
    "goes2000": Goes2000,
    "shapiro2004": Shapiro2004,
    "priestley2006": Priestley2006,
    "priestley2013": Priestley2013,
    "yamauchi2016": Yamauchi2016,
}


def make_law(law: Any = "goes2000", **options: Any) -> Law:
    """A law from a name, a law object, its `to_dict()` or the path of its JSON file, with `options` set."""
    if isinstance(law, os.PathLike) or (isinstance(law, str) and law.lower().endswith(".json")):
        law = _read(law)
    if isinstance(law, Mapping):
        law = _from_record(law)
    if isinstance(law, Law):
        _check_options(type(law), options)
        return dataclasses.replace(law, **options) if options else law
    kind = law if isinstance(law, type) and issubclass(law, Law) else LAWS[choose("law", law, LAWS)]
    _check_options(kind, options)
    return kind(**options)


def options_of(kind: type[Law]) -> list[str]:
    """The names of a law's options."""
    return [field.name for field in dataclasses.fields(kind) if field.name != "calibration"]


def _check_options(kind: type[Law], options: Mapping[str, Any]) -> None:
    known = options_of(kind)
    for name in options:
        if name not in known:
            hint = suggestion(name, [*known, "variable", "frequency", "pressure", "moho", "reference"])
            raise ParameterError(
                f'The law "{kind.name}" has no option "{name}".{hint} '
                f"Its options: {', '.join(known) or 'none'}."
            )


def _read(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        return dict(json.loads(Path(path).read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise ParameterError(
            f"{path} cannot be read as a law ({error}). Write one with law.save(path)."
        ) from error


def _from_record(record: Mapping[str, Any]) -> Law:
    options = {str(key): value for key, value in record.items()}
    if options.pop("format", LAW_FORMAT) != LAW_FORMAT:
        raise ParameterError("This law was saved by a later version of cubeservice. Upgrade to use it.")
    kind = LAWS[choose("law", options.pop("name", None), LAWS)]
    calibration = options.pop("calibration", None)
    _check_options(kind, options)
    try:
        return kind(calibration=Calibration(**calibration) if calibration else None, **options)
    except TypeError as error:
        raise ParameterError(f"The law's calibration is malformed ({error}). Save it again.") from error
