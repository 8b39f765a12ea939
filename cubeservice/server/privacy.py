"""Keeping the server's paths, buckets and credentials out of replies."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from cubeservice.io.remote import redact

_HIDDEN = "…"
# A space belongs to a path if a separator follows within a few words, as in "/home/me/My Models/a.nc".
_REST = r"""(?:[^\s"',;)]|[ ](?=(?:[\w.-]+[ ]){0,2}[\w.-]+[/\\]))*"""
_LOCATION = re.compile(
    rf"""
    \b(?!https?:)[a-z][a-z0-9+]{{1,15}}://{_REST}      # a bucket or a file URL; a web link may be a citation
    | (?<![^\s"'=(\[,])(?:~|\.\.?)?/(?=[\w.]){_REST}  # a POSIX path, but not km/s
    | (?:\b[A-Z]:\\|(?<!\S)\\\\\w){_REST}               # a Windows path
    """,
    re.VERBOSE,
)
_RECORDED_SOURCE = re.compile(r'("source": ")(?:[^"\\]|\\.)*?[/\\](?:[^"\\]|\\.)*')  # in provenance's JSON


def public_text(text: str) -> str:
    return _LOCATION.sub(_HIDDEN, _RECORDED_SOURCE.sub(rf"\1{_HIDDEN}", redact(text)))


def public(value: Any) -> Any:
    """Attributes or a description, with every text in them made public."""
    if isinstance(value, Mapping):
        return {key: public(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [public(item) for item in value]
    return public_text(value) if isinstance(value, str) else value


def public_cube(cube: xr.Dataset, name: str) -> xr.Dataset:
    """A cube that gives its entry's name as its source, so that all that is derived from it does too."""
    source = str(cube.attrs.get("source", ""))
    cube = cube.drop_encoding()
    if "/" in source:
        texts = {key: value for key, value in cube.attrs.items() if isinstance(value, str)}
        cube.attrs = cube.attrs | {key: value.replace(source, name) for key, value in texts.items()}
    cube.attrs = public(cube.attrs) | {"source": name}
    for variable in cube.variables.values():
        variable.attrs = public(variable.attrs)
    return cube
