"""A sheet of an Excel workbook as tab-separated text, one line for each row."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cubeservice.errors import CubeServiceError, FormatError, LimitError, ParameterError, suggestion
from cubeservice.io import limits
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.sources import Source
from cubeservice.io.text.cells import is_number

_PEEK_ROWS = 200


def is_workbook(source: Source) -> bool:
    """Whether the file is a workbook: every other zip file has been unpacked by now."""
    return source.head.startswith(b"PK")


def sheet_text(reading: Reading) -> bytes:
    """The sheet that `member` names, or the only one with rows of numbers."""
    with _sheets(reading.source) as sheets:
        return _as_text(_choose_sheet(sheets, reading), reading)


def first_rows(source: Source) -> str:
    """The top of the first sheet, for recognising a format."""
    with _sheets(source) as sheets:
        rows = sheets[0].iter_rows(max_row=30, values_only=True)
        return "\n".join("\t".join(map(_cell, row)) for row in rows)


@contextmanager
def _sheets(source: Source) -> Iterator[list[Any]]:
    import openpyxl

    try:
        with source.path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs record a wrong size, which would hide rows
            yield sheets
    except CubeServiceError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML parser raises
        raise FormatError(f"{source.label}: is a damaged workbook ({error}). Save it again.") from None


def _choose_sheet(sheets: list[Any], reading: Reading) -> Any:
    by_title = {sheet.title: sheet for sheet in sheets}
    wanted = reading.hints.member
    if (wanted and not reading.source.archive) or wanted in by_title:
        if wanted not in by_title:
            raise ParameterError(
                f'{reading.source.label} has no sheet "{wanted}".{suggestion(wanted, by_title)} '
                f"Its sheets: {', '.join(map(repr, by_title))}."
            )
        return by_title[wanted]
    tables = [title for title, sheet in by_title.items() if _has_numbers(sheet)]
    if len(tables) > 1:
        raise reading.ambiguous(
            f"several sheets hold numbers: {', '.join(map(repr, tables))}. "
            f"Choose one, as in {spell('member', tables[0])}."
        )
    return by_title[tables[0]] if tables else sheets[0]


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=_PEEK_ROWS, values_only=True)
    return any(sum(is_number(_cell(value)) for value in row) > 1 for row in rows)


def _cell(value: Any) -> str:
    text = "" if value is None else " ".join(str(value).split()).replace("−", "-")
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _as_text(sheet: Any, reading: Reading) -> bytes:
    rows, width = [], 0
    for values in sheet.iter_rows(values_only=True):
        rows.append("\t".join(map(_cell, values)).rstrip("\t"))
        width = max(width, len(values))
        if width * len(rows) > limits.SHEET_CELLS:
            raise LimitError(
                f"{reading.source.label}: the sheet spans more than the limit of "
                f"{limits.SHEET_CELLS:,} cells. Save it as .csv."
            )
    tabs = max((row.count("\t") for row in rows), default=0)
    return "".join(row + "\t" * (tabs - row.count("\t")) + "\n" for row in rows).encode()
