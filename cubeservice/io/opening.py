"""`open_cube`: find the files, read each by its format, settle them by the rules, and join them."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import xarray as xr

from cubeservice.cube.validate import validate_cube
from cubeservice.cube.variables import POINT, VARIABLES, describe
from cubeservice.errors import CubeServiceWarning, FormatError, InvalidCubeError, ParameterError, suggestion
from cubeservice.io import rules
from cubeservice.io.attributes import apply_references, describe_cube
from cubeservice.io.combining import combine
from cubeservice.io.finding import Address, addresses, find_sources, may_be_store
from cubeservice.io.formats import read_raw
from cubeservice.io.formats.cf import is_valid
from cubeservice.io.formats.crust1 import one_for_each_model
from cubeservice.io.gridding import grid_points
from cubeservice.io.hints import Hints, parse_hints
from cubeservice.io.reading import Reading
from cubeservice.io.remote import redact
from cubeservice.io.rules.chunks import in_dask
from cubeservice.io.store import find_store

_REINTERPRETING = ("depth", "period", "units", "fill_value", "crs", "layout")
_LISTED_SOURCES = 20


def open_files(
    source: Address | Iterable[Address], options: dict[str, Any] | None, given: dict[str, Any]
) -> xr.Dataset:
    """The cube in one or more files. `cubeservice.open_cube` documents the arguments."""
    hints, urls = parse_hints(given), addresses(source)
    # Asked first, since a store whose replacement was interrupted does not look like one.
    stored = (
        find_store(urls[0], storage_options=options) if len(urls) == 1 and may_be_store(urls[0]) else None
    )
    # A single number, such as the thickness from a 1-D model, has no axes to put in order.
    if stored is not None and (not stored.dims or is_valid(stored)) and not _reinterprets(hints, stored):
        cube, assumptions = stored, []
    else:
        sources = one_for_each_model(find_sources(urls, options, hints.member))
        names = tuple(source.name for source in sources)
        readings = [
            Reading(source, hints.for_file(i, len(sources)), siblings=names)
            for i, source in enumerate(sources)
        ]
        cube, assumptions = _read(readings, urls), _assumptions(readings)
    if hints.grid:
        if POINT not in cube.dims or "latitude" not in cube.coords:
            raise ParameterError(f"{redact(urls[0])} is not a table of points, so grid= does not apply.")
        cube = _with_table_attributes(grid_points(cube, hints.grid))
        assumptions.append(f"The points were interpolated linearly onto a grid of {hints.grid:g} degrees.")
    cube = apply_references(cube, hints)
    if assumptions:
        earlier = str(cube.attrs.get("assumptions", "")).splitlines()
        cube.attrs["assumptions"] = "\n".join(dict.fromkeys(earlier + assumptions))
        label = os.path.basename(redact(urls[0]).split("?")[0].rstrip("/"))  # noqa: PTH119
        more = " and others" if len(urls) > 1 else ""
        warnings.warn(f"{label}{more}: {' '.join(assumptions)}", CubeServiceWarning, stacklevel=3)
    return cube


def _reinterprets(hints: Hints, cube: xr.Dataset) -> bool:
    """Whether the hints would change a cube that needs none."""
    renames = isinstance(hints.quantity, dict) or any(name not in cube for name in hints.quantity)
    keeps_points = hints.layout == "points" and POINT in cube.dims
    return renames or any(getattr(hints, name) for name in _REINTERPRETING[: -1 if keeps_points else None])


def _read(readings: list[Reading], urls: list[str]) -> xr.Dataset:
    parts = [(_arranged(reading), reading) for reading in readings]
    _check_mappings(parts)
    amplitudes = rules.amplitudes((data, reading) for data, reading in parts if not reading.certain)
    cubes = [
        in_dask(data) if reading.certain else describe_cube(rules.settle(data, amplitudes, reading), reading)
        for data, reading in parts
    ]
    cube = combine([(reading.source.label, cube) for reading, cube in zip(readings, cubes, strict=True)])
    cube = _with_table_attributes(cube).drop_encoding()
    listed = ", ".join(map(redact, urls[:_LISTED_SOURCES]))
    cube.attrs.setdefault(
        "source", listed + (f", and {len(urls) - _LISTED_SOURCES} more" * (len(urls) > _LISTED_SOURCES))
    )
    try:
        validate_cube(cube)
    except InvalidCubeError as error:
        raise FormatError(
            f"{readings[0].source.label}: {str(error).rpartition('. cubeservice')[0]}."
        ) from None
    return cube


def _arranged(reading: Reading) -> xr.Dataset:
    raw = read_raw(reading)
    reading.certain = reading.certain and not _reinterprets(reading.hints, raw)
    if reading.hints.grid and not reading.hints.layout:
        reading.hints = replace(reading.hints, layout="points")
    return raw if reading.certain else rules.arrange(raw, reading)


def _with_table_attributes(cube: xr.Dataset) -> xr.Dataset:
    for name, variable in cube.variables.items():
        if name in VARIABLES and not variable.attrs:
            variable.attrs = describe(str(name))
    return cube


def _check_mappings(parts: list[tuple[xr.Dataset, Reading]]) -> None:
    """A hint about a variable that no file has is a mistake, and must not be ignored."""
    hints, matched = parts[0][1].hints, {name for _, reading in parts for name in reading.matched}
    present = list(dict.fromkeys(str(name) for data, _ in parts for name in data.variables))
    for option in ("quantity", "units"):
        given = getattr(hints, option)
        for name in given.keys() - matched if isinstance(given, dict) else ():
            raise ParameterError(
                f'{option}= names "{name}", which is not in {parts[0][1].source.label}.'
                f"{suggestion(name, present)} It has: {', '.join(map(repr, present[:20]))}."
            )


def _assumptions(readings: list[Reading]) -> list[str]:
    """Each assumption once, with the files that it concerns unless it concerns them all."""
    files: dict[str, list[str]] = {}
    for reading in readings:
        for sentence in reading.assumptions:
            files.setdefault(sentence, []).append(reading.source.label)
    return [
        sentence
        if len(labels) == len(readings)
        else f"{sentence} ({', '.join(labels[:3])}{', ...' * (len(labels) > 3)})"
        for sentence, labels in files.items()
    ]
