"""Any text table or spreadsheet as a DataFrame whose index is the line number."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cubeservice.errors import CubeServiceWarning, FormatError, ParameterError
from cubeservice.io.compass import points_back, sign_of_backwards
from cubeservice.io.finding import Address, addresses, find_sources
from cubeservice.io.hints import parse_hints, spell
from cubeservice.io.impostors import refuse_impostor
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.text.blocks import block_depths
from cubeservice.io.text.cells import signed_degrees, to_numbers
from cubeservice.io.text.encoding import read_text
from cubeservice.io.text.header import Header, find_header, mismatched_header, uncommented
from cubeservice.io.text.layout import Layout, find_layout
from cubeservice.io.text.rows import parse_rows
from cubeservice.io.text.sheets import is_workbook, sheet_text
from cubeservice.io.vocabulary import is_known, is_unit, key, split_unit


def read_table(
    source: Address | pd.DataFrame,
    *,
    columns: Sequence[str | None] | str | None = None,
    aliases: Mapping[str, Iterable[str]] | None = None,
    text: Collection[str] = (),
    member: str | None = None,
    storage_options: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """A table of measurements, as tolerant of encodings, delimiters and comments as `open_cube`.

    `columns` names the columns in file order (None skips one); without it or a header they are
    0, 1, .... `aliases` gives each wanted name its other spellings, which match in any case, with any
    punctuation and with a unit. Columns named in either way must be numbers, unless they are in
    `text`, which keeps cells as typed. A DataFrame is renamed and checked in the same way.

    The index is the line number. `attrs` holds "source", "comments" (the lines above and below the
    rows) and "units" (by column, where the header states them).
    """
    hints = parse_hints({"columns": columns, "member": member})
    wanted = {key(name): name for name in (*text, *(aliases or {}))}
    for name, spellings in (aliases or {}).items():
        wanted |= {key(spelling): name for spelling in spellings if key(spelling) not in wanted}
    if isinstance(source, pd.DataFrame):
        frame, label = _renamed_frame(source, hints.columns, wanted), "The table"
    else:
        sources = find_sources(addresses(source), storage_options, member)
        if len(sources) > 1:
            raise ParameterError(f"{len(sources)} files were found where one table is needed. Name one.")
        reading, label = Reading(sources[0], hints), sources[0].label
        refuse_impostor(reading.source)
        frame = load_table(reading, wanted, text)
        if reading.assumptions:
            warnings.warn(f"{label}: {' '.join(reading.assumptions)}", CubeServiceWarning, stacklevel=2)
    for name in {*wanted.values(), *filter(None, hints.columns)} - {*text}:
        if name in frame.columns:
            frame[name] = numbers(frame[name], label, frame.attrs.get("decimal", "."))
            _turn_forwards(frame, name, label)
    return frame


def _turn_forwards(frame: pd.DataFrame, name: str, label: str) -> None:
    """Make a column of degrees west or south count east or north."""
    axis = "longitude" if "lon" in name else "latitude" if "lat" in name else None
    units = frame.attrs["units"].get(name)
    if axis and units and points_back(units, axis):
        sign = sign_of_backwards(frame[name].to_numpy(float, na_value=np.nan))
        if sign is None:
            raise FormatError(
                f"{label}: column {quoted(name)} is in {quoted(units)}, but has values of both signs. "
                "Give positions in degrees north and east, and label them so."
            )
        frame[name] = sign * frame[name]
        frame.attrs["units"][name] = "deg"


def load_table(
    reading: Reading,
    wanted: Mapping[str, str] | None = None,
    text: Collection[str] = (),
    delimiter: str | None = None,
    only_wanted: bool = False,
) -> pd.DataFrame:
    """The table in a file. `wanted` renames columns by the `key` of their names."""
    wanted = wanted or {}

    def known(heading: str) -> bool:
        return is_known(heading) or _spelling(split_unit(heading)[0], wanted)[0] is not None

    workbook = is_workbook(reading.source)
    content = sheet_text(reading) if workbook else read_text(reading)
    layout = find_layout(content, reading, "\t" if workbook else delimiter)
    header = find_header(layout, known)
    if not header and not reading.hints.columns and (names := mismatched_header(layout, known)):
        raise reading.ambiguous(
            f"the header has {len(names)} names, but line {layout.rows[0].number} has {layout.width} cells. "
            f"Correct the file, or name the columns in order with {spell('columns', names[: layout.width])}."
        )
    labels, units = _labels(header, layout.width, reading.hints.columns, wanted, reading.source.label)
    if only_wanted:
        labels = [label if label in wanted.values() else None for label in labels]
    texts = [position for position, label in enumerate(labels) if label in text]
    frame = parse_rows(content, layout, reading, texts, header.text if header else "")
    frame = _tidied(frame, layout, labels, texts, named=bool(header or reading.hints.columns))
    if frame.empty:
        raise reading.damaged("has no rows of numbers. It may be truncated, or not a table.")
    lines = (
        uncommented(line).strip(f" {layout.delimiter or ''}") for line in layout.preamble + layout.footer
    )
    frame.attrs = {
        "source": reading.source.address,
        "comments": [line for line in lines if line and (not header or line != header.text.strip())],
        "units": {label: unit for label, unit in zip(labels, units, strict=True) if unit and label in frame},
        "decimal": layout.decimal,
    }
    reading.block_depths = block_depths(content, layout, frame.index)
    return frame


def numbers(cells: pd.Series, label: str, decimal: str = ".") -> pd.Series:
    """A column as numbers, or FormatError with the first line that holds something else."""
    if cells.dtype.kind in "fiu":
        return cells
    values, bad = to_numbers(cells, decimal)
    if len(bad):
        values, bad = to_numbers(signed_degrees(cells), decimal)
    if len(bad):
        place = f"line {bad.index[0]}" if cells.index.name == "line" else f"row {bad.index[0]}"
        more = f" ({len(bad) - 1:,} more follow)" if len(bad) > 1 else ""
        raise FormatError(
            f"{label}: {place} has {quoted(bad.iloc[0])} in column {quoted(cells.name)}, which is not a "
            f"number{more}. Correct it, or write nan for a missing value."
        )
    return values


def _spelling(name: str, wanted: Mapping[str, str]) -> tuple[str | None, str | None]:
    """The key in `wanted` that a heading spells, and the unit that follows it."""
    if key(name) in wanted:
        return key(name), None
    base, _, unit = name.replace(" ", "_").rpartition("_")
    return (key(base), unit) if key(base) in wanted and is_unit(unit) else (None, None)


def _choose_columns(
    names: list[str], units: list[str | None], wanted: Mapping[str, str]
) -> dict[int, tuple[str, str | None]]:
    """The wanted name and the unit by position. Of two spellings in one file, the first in `wanted` wins."""
    found = {}
    for position, name in enumerate(names):
        whole = key(f"{name}{units[position] or ''}")
        found[position] = (whole, None) if whole in wanted else _spelling(name, wanted)
    present = {spelling for spelling, _ in found.values()}
    best = {name: spelling for spelling, name in reversed(list(wanted.items())) if spelling in present}
    return {
        position: (wanted[spelling], unit)
        for position, (spelling, unit) in found.items()
        if spelling is not None and best[wanted[spelling]] == spelling
    }


def _labels(
    header: Header | None, width: int, columns: Sequence[str | None], wanted: Mapping[str, str], label: str
) -> tuple[list[Any], list[str | None]]:
    """The name of each column (None to drop it), and its unit."""
    units: list[str | None] = list(header.units) if header else [None] * width
    if columns:
        if len(columns) != width:
            raise ParameterError(
                f"{label} has {width} columns, but columns= names {len(columns)}. "
                "Name each in file order, with None (- on the command line) to skip one."
            )
        header = Header([split_unit(name)[0] if name else "" for name in columns], units)
        units = [(name and split_unit(name)[1]) or unit for name, unit in zip(columns, units, strict=True)]
    if not header:
        return list(range(width)), units
    labels: list[Any] = []
    chosen = _choose_columns(header.names, units, wanted)
    for position, name in enumerate(header.names):
        alias, unit = chosen.get(position, (None, None))
        units[position] = units[position] or unit
        final = alias or name or (None if columns else f"column_{position + 1}")
        repeats = sum(str(other).partition("#")[0] == final for other in labels)
        labels.append(f"{final}#{repeats + 1}" if final and repeats else final)
    return labels, units


def _tidied(
    frame: pd.DataFrame, layout: Layout, labels: list[Any], texts: list[int], named: bool
) -> pd.DataFrame:
    kept: dict[Any, pd.Series] = {}
    for position, label in enumerate(labels):
        cells = frame[position]
        unnamed = not named or label == f"column_{position + 1}"
        is_row_number = (
            label == "column_1" and cells.dtype.kind in "fi" and (cells.diff().iloc[1:] == 1).all()
        )
        if label is None or is_row_number or (unnamed and cells.isna().all()):
            continue
        if cells.dtype.kind not in "fiu":
            cells = _numbers_or_text(cells, layout, is_text=position in texts or not layout.numeric[position])
        kept[label if named else len(kept)] = cells
    return pd.DataFrame(kept, copy=False)


def _numbers_or_text(cells: pd.Series, layout: Layout, is_text: bool) -> pd.Series:
    if not is_text:
        values, bad = to_numbers(cells, layout.decimal)
        if bad.empty:
            return values
    return cells.astype("str").str.strip().where(cells.notna(), np.nan)


def _renamed_frame(
    table: pd.DataFrame, columns: Sequence[str | None], wanted: Mapping[str, str]
) -> pd.DataFrame:
    names, units = (
        zip(*(split_unit(str(name)) for name in table.columns), strict=True) if table.shape[1] else ((), ())
    )
    labels, found = _labels(Header(list(names), list(units)), len(names), columns, wanted, "The table")
    frame = table.set_axis(labels, axis=1).loc[:, [label is not None for label in labels]].copy()
    stated = {label: unit for label, unit in zip(labels, found, strict=True) if unit and label}
    frame.attrs = {"source": "table in memory", "comments": []} | table.attrs
    frame.attrs["units"] = dict(table.attrs.get("units", {})) | stated
    return frame
