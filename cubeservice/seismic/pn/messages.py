"""Warnings, and lists of names inside messages."""

import warnings
from collections.abc import Iterable

from cubeservice.errors import CubeServiceWarning

_NAMES_SHOWN = 5


def some(names: Iterable[object]) -> str:
    """The first few names, quoted so that none can pass for part of the message."""
    names = list(names)
    shown = ", ".join(repr(str(name)[:40]) for name in names[:_NAMES_SHOWN])
    return shown + (f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else "")


def warn(message: str) -> None:
    warnings.warn(message, CubeServiceWarning, stacklevel=4)
