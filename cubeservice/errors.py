"""The errors that cubeservice raises. Each message names the cause and the fix."""

import difflib
import importlib
import math
from collections.abc import Iterable
from types import ModuleType
from typing import Any


class CubeServiceError(Exception):
    """Base of every error that a user can put right."""


class InvalidCubeError(CubeServiceError, ValueError):
    """An object breaks the cube specification, or does not suit what is asked of it."""


class MissingVariableError(InvalidCubeError):
    """A cube has no variable or coordinate of the name that is needed."""


class UnitError(InvalidCubeError):
    """A unit is unknown, or does not measure the quantity that carries it."""


class ParameterError(CubeServiceError, ValueError):
    """An option is unknown, or its value is not allowed."""


class FormatError(CubeServiceError, ValueError):
    """A file is damaged, or is not in a format that can be read."""


class AmbiguousFileError(FormatError):
    """A file can be read in two plausible ways, and needs a hint."""


class LimitError(CubeServiceError, ValueError):
    """An input is past a stated limit."""


class SourceNotFoundError(CubeServiceError, FileNotFoundError):
    """Nothing exists at a path or URL."""


class StoreError(CubeServiceError, OSError):
    """A store cannot be reached, read or written."""


class IncompleteStoreError(StoreError):
    """A store is unfinished, or one of its chunks is missing or damaged."""


class StoreExistsError(StoreError, FileExistsError):
    """Writing would replace something that the user has not asked to replace."""


class CatalogError(CubeServiceError, ValueError):
    """A catalog or one of its entries is malformed or unsafe."""


class UnknownEntryError(CatalogError, KeyError):
    """A catalog has no entry of that name."""

    __str__ = Exception.__str__  # KeyError would show the sentence in quotes


class MeasurementError(CubeServiceError, ValueError):
    """Measurements are impossible, or cannot determine what an inversion asks of them."""


class MissingExtraError(CubeServiceError, ImportError):
    """An optional part of the package is not installed."""


class CubeServiceWarning(UserWarning):
    """Something was assumed or left out, and the user should know."""


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, with a leading space, or nothing."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f' Did you mean "{by_lower[near[0]]}"?' if near else ""


def choose(option: str, value: object, allowed: Iterable[str]) -> str:
    """The allowed word that `value` spells, in any case, or an error that lists them all."""
    names = list(allowed)
    if isinstance(value, str):
        for name in names:
            if name.lower() == value.strip().lower():
                return name
    shown = repr(value)[:80]
    raise ParameterError(
        f"{option}={shown} is not known.{suggestion(value, names)} Choose from: {', '.join(names)}."
    )


def number(option: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """`value` as a float, or an error unless it is one finite number from `low` to `high`."""
    try:
        dimensions: int = getattr(value, "ndim", 0)
        result = math.nan if isinstance(value, bool) or dimensions else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not (low <= result <= high and math.isfinite(result)):
        limits = f"from {low:g} to {high:g} {unit}".strip()
        raise ParameterError(f"{option} must be a number {limits}, not {value!r:.80}.")
    return result


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'This needs {module}, which is not installed. Run: pip install "cubeservice[{extra}]" '
            f'(in a checkout: pip install ".[{extra}]").'
        ) from error
