"""The hints of `open_cube`: one table for Python, the command line and the manual."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cubeservice.errors import ParameterError, choose, suggestion

_SKIP = {"", "-", "_", "none", "skip"}


@dataclass(frozen=True)
class Hint:
    """One keyword of `open_cube`. `parse` takes a Python value or the text of an option."""

    name: str
    help: str
    metavar: str
    parse: Callable[[Any], Any]


@dataclass(frozen=True)
class Hints:
    """What the user says about a file, checked. Lists of depths and periods hold one for each file."""

    quantity: tuple[str, ...] | dict[str, str] = ()
    columns: tuple[str | None, ...] = ()
    depth: tuple[float, ...] = ()
    units: str | dict[str, str] | None = None
    fill_value: tuple[float, ...] = ()
    reference: str | None = None
    crs: Any = None
    period: tuple[float, ...] = ()
    reference_period: float | None = None
    grid: float | None = None
    layout: str | None = None
    member: str | None = None

    def for_file(self, position: int, count: int) -> "Hints":
        """The hints for one of `count` files."""
        own: dict[str, Any] = {}
        for name in ("quantity", "depth", "period"):
            values = getattr(self, name)
            if isinstance(values, tuple) and len(values) > 1:
                if len(values) != count:
                    raise ParameterError(
                        f"{name}= has {len(values)} values for {count} file(s). Give one, or one for each."
                    )
                own[name] = (values[position],)
        return replace(self, **own)


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return list(value) if np.iterable(value) else [value]


def _word(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError
    return str(value).strip()


def _pairs(value: Any) -> dict[str, str] | None:
    if isinstance(value, str) and "=" in value:
        value = dict(item.split("=", 1) for item in _items(value))
    if isinstance(value, Mapping):
        return {_word(name): _word(str(meaning)) for name, meaning in value.items()}
    return None


def _quantity(value: Any) -> tuple[str, ...] | dict[str, str]:
    return _pairs(value) or tuple(_word(item) for item in _items(value))


def _columns(value: Any) -> tuple[str | None, ...]:
    items = value.split() if isinstance(value, str) and "," not in value else _items(value)
    return tuple(None if item is None or str(item).lower() in _SKIP else _word(item) for item in items)


def _units(value: Any) -> str | dict[str, str]:
    return _pairs(value) or _word(value)


def _numbers(value: Any) -> tuple[float, ...]:
    return tuple(float(item) for item in _items(value))


def _kilometres(value: Any) -> tuple[float, ...]:
    numbers = _numbers([item.removesuffix("km") if isinstance(item, str) else item for item in _items(value)])
    if not all(map(math.isfinite, numbers)):
        raise ValueError
    return numbers


def _positive(value: Any) -> float:
    if isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise ValueError
    return float(value)


HINTS = (
    Hint(
        "quantity",
        "Which cube variable an unnamed one is (vs), or new names for some (v1=vsv,v2=vsh).",
        "NAME",
        _quantity,
    ),
    Hint("columns", "Cube names of a table's columns in file order; - skips one.", "NAME,NAME,...", _columns),
    Hint("depth", "Depth of a single slice in km, or one for each file.", "KM", _kilometres),
    Hint("units", "Unit of the values (m/s), or units by name (depth=m,vs=m/s).", "UNIT", _units),
    Hint("fill_value", "Number, or numbers, that stand for missing data.", "NUMBER", _numbers),
    Hint(
        "reference",
        "Name of the model that perturbations are relative to, such as prem or ak135.",
        "MODEL",
        _word,
    ),
    Hint("crs", "Coordinate system of projected x and y, such as EPSG:32633.", "CRS", lambda value: value),
    Hint(
        "period",
        "Period of a single dispersion map in s, or one for each file.",
        "SECONDS",
        lambda value: tuple(map(_positive, _items(value))),
    ),
    Hint("reference_period", "Period at which the velocities hold, in s.", "SECONDS", _positive),
    Hint("grid", "Interpolate scattered points onto a grid of this spacing.", "DEGREES", _positive),
    Hint(
        "layout",
        "Read a table's rows as the nodes of a grid, or as points.",
        "grid|points",
        lambda value: choose("layout", value, ("grid", "points")),
    ),
    Hint("member", "File inside an archive or folder (or a pattern), or sheet of a workbook.", "NAME", _word),
)


def parse_hints(given: Mapping[str, Any]) -> Hints:
    """Check the keywords of `open_cube`. None means that a hint is not given."""
    known = {hint.name: hint for hint in HINTS}
    parsed = {}
    for name, value in given.items():
        if name not in known:
            raise ParameterError(
                f'"{name}" is not a hint.{suggestion(name, known)} The hints are: {", ".join(known)}.'
            )
        if value is None:
            continue
        try:
            parsed[name] = known[name].parse(value)
        except ParameterError:
            raise
        except (TypeError, ValueError):
            raise ParameterError(f"{name}={repr(value)[:80]} is not allowed. {known[name].help}") from None
    return Hints(**parsed)


def spell(name: str, value: Any) -> str:
    """A hint as it is written in Python and on the command line, for an error message."""
    if isinstance(value, Mapping):
        text = ",".join(f"{key}={item}" for key, item in value.items())
    else:
        text = ",".join("-" if item is None else str(item) for item in _items(value))
    if not re.fullmatch(r"[\w.,:=/%-]+", text):
        text = f'"{text}"'
    python = repr(value).replace("'", '"')
    return f"{name}={python} (--{name.replace('_', '-')} {text})"
