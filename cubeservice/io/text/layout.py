"""Find a text table's delimiter, decimal mark, and where its rows begin and end."""

import io
import operator
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from cubeservice.errors import LimitError
from cubeservice.io import limits
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.text.cells import is_missing, is_number, split

#: The start of a comment line; > begins a segment in GMT. A spreadsheet's #N/A is a cell.
COMMENT = r'[ \t]*"?(?:#(?!N/A|VALUE!|DIV/0!|NUM!|REF!)|%|!|//|>)'
#: The minus sign of a number that fills its Fortran field, and so touches the one before.
TOUCHING = r"-(?<=\d-)(?=\d*\.\d)"

_DELIMITERS = (";", "|", "\t", ",", None)  # in order of preference
_SAMPLE_ROWS = 120
_LONGEST_PREAMBLE = 20_000
_LONGEST_FOOTER = 200


class Line(NamedTuple):
    """A line of the file, its number and the offset of its first byte."""

    text: str
    number: int
    offset: int


@dataclass(frozen=True)
class Layout:
    """How the rows of a table are written, and the lines around them."""

    delimiter: str | None
    decimal: str
    numeric: tuple[bool, ...]  # for each column, whether its first cells are mostly numbers
    used: tuple[bool, ...]  # and whether any of them is filled in
    preamble: list[str]
    rows: list[Line]  # the first few
    end: int
    footer: list[str]

    @property
    def width(self) -> int:
        """The number of cells in a row."""
        return len(self.numeric)


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return re.match(COMMENT, line) is not None


def cells_of(line: str, delimiter: str | None) -> list[str]:
    """The cells of a row, without the comment that may follow them."""
    if "#" in line or "!" in line:
        line = re.sub(trailing_comment(delimiter), "", line)
    if delimiter is None and "-" in line and not re.search(r"[^\d\s.eEdD+-]", line):
        line = re.sub(TOUCHING, " -", line)
    return split(line, delimiter)


def trailing_comment(delimiter: str | None) -> str:
    """The pattern of a comment after a row. A name such as "Well #3" is not one."""
    if delimiter is None:
        return r'(?m)[ \t](?:#(?!N/A|VALUE!|DIV/0!|NUM!|REF!)|!)[^"\n]*$'
    return rf'(?m)(?<=\d) +#(?!N/A)[^"\n{delimiter}]*$'


def find_layout(content: bytes, reading: Reading, delimiter: str | None = None) -> Layout:
    """The layout that explains most of the first lines. `delimiter` is one that the file declares."""
    lines = _first_lines(content, reading)
    candidates = [line for line in lines if line.text.strip() and not is_comment(line.text)]
    choices = (delimiter,) if delimiter else _DELIMITERS
    votes = {choice: _widths(candidates[-_SAMPLE_ROWS:], choice) for choice in choices}
    delimiter = max(votes, key=lambda choice: max(votes[choice].values(), default=0))
    if not votes[delimiter]:
        delimiter, votes = (
            None,
            {None: Counter({1: sum(is_number(line.text.strip()) for line in candidates)})},
        )
    width, count = max(votes[delimiter].items(), key=lambda vote: (vote[1], vote[0]))
    if not count:
        only = "only a header and " if len(candidates) < 3 else ""
        raise reading.damaged(f"has {only}no data: no rows of numbers. It may be truncated, or not a table.")
    if width > limits.COLUMNS:
        raise LimitError(f"{reading.source.label}: has {width:,} columns; the limit is {limits.COLUMNS:,}.")
    table = [cells_of(line.text, delimiter) for line in candidates]
    full = [cells for cells in table if len(cells) == width and any(map(is_number, cells))]
    numeric = tuple(_mostly_numbers(column) for column in zip(*full, strict=True))
    if not any(numeric):
        raise reading.damaged("has no column of numbers. It is not a table that can be read.")
    # A column that starts empty may hold words further down, so it cannot tell a row from a note.
    telling = tuple(any(map(is_number, column)) for column in zip(*full, strict=True))
    telling = tuple(map(operator.and_, numeric, telling))
    first = _first_row(table, telling, candidates, reading)
    end, footer = _footer(content, candidates[first].offset, delimiter, telling, reading)
    rows = [line for line in candidates[first:] if line.offset < end]
    preamble = [line.text for line in lines if line.number < rows[0].number]
    used = tuple(map(any, zip(*full, strict=True)))
    return Layout(delimiter, _decimal_mark(full, numeric), numeric, used, preamble, rows, end, footer)


def _first_lines(content: bytes, reading: Reading) -> list[Line]:
    lines: list[Line] = []
    stream, rows, number = io.BytesIO(content), 0, 1
    while rows < 2 * _SAMPLE_ROWS and len(lines) < _LONGEST_PREAMBLE:
        offset, line = stream.tell(), stream.readline(limits.LINE_BYTES)
        if not line:
            break
        if len(line) == limits.LINE_BYTES:
            raise LimitError(f"{reading.source.label}: line {number} is over the limit of 1 MiB.")
        text = _whole_row(line, stream).decode().removesuffix("\n")
        lines.append(Line(text, number, offset))
        number += 1 + text.count("\n")
        if not is_comment(text) and re.search(r"\d", text):
            rows += 1 + len(text) // 2000
    return lines


def _whole_row(line: bytes, stream: io.BytesIO) -> bytes:
    """The line, with those that follow it if it ends inside a quoted cell."""
    if (
        line.count(b'"') % 2 == 0
        or line.startswith(b"#")
        or not re.search(rb'(^|[,;|\t]) *"(?:[^"]|"")*+$', line)
    ):
        return line
    start, row = stream.tell(), line
    for _ in range(_LONGEST_FOOTER):
        row += stream.readline(limits.LINE_BYTES)
        if row.count(b'"') % 2 == 0:
            return row
    stream.seek(start)
    return line


def _widths(lines: list[Line], delimiter: str | None) -> Counter[int]:
    """How many lines look like rows of each width. A cell that is several numbers shows a wrong split."""
    widths: Counter[int] = Counter()
    for line in lines:
        if delimiter and delimiter not in line.text:
            continue
        cells = cells_of(line.text, delimiter)
        others = [cell for cell in cells if not is_number(cell)]
        unsplit = sum(map(_several_numbers, others))
        numbers = len(cells) - len(others)
        if len(cells) > 1 and numbers > 2 * unsplit:
            # Where only spaces part the cells, a sentence with a year in it must not count as a row.
            words = sum(not is_missing(cell) for cell in others)
            widths[len(cells)] += bool(delimiter) or numbers > 1 or words < 3
    return +widths


def _several_numbers(cell: str) -> bool:
    pieces = re.split(r"[\s;|]+|,\s", cell)
    return len(pieces) > 1 and all(is_number(piece) or is_missing(piece) for piece in pieces)


def _mostly_numbers(column: tuple[str, ...]) -> bool:
    given = [cell for cell in column if not is_missing(cell)]
    return 2 * sum(map(is_number, given)) > len(given) or not given


def _tally(cells: list[str], numeric: tuple[bool, ...]) -> tuple[int, int]:
    """How many numbers and how many words a line has in the columns of numbers."""
    wanted = [cell for cell, is_numeric in zip(cells, numeric, strict=False) if is_numeric]
    numbers = sum(map(is_number, wanted))
    return numbers, sum(not is_missing(cell) for cell in wanted) - numbers


def _first_row(table: list[list[str]], numeric: tuple[bool, ...], lines: list[Line], reading: Reading) -> int:
    """The first row of data. A faulty row must not pass for a title, and so be dropped unseen."""
    width = len(numeric)
    for index, cells in enumerate(table):
        numbers, words = _tally(cells, numeric)
        if len(cells) != width or not numbers or (words >= numbers and not _is_data(cells, table, index)):
            continue
        if numbers == 1 and sum(map(bool, cells)) == 1 and width > 2:
            continue  # a lone number above the header, padded by a spreadsheet
        top = index
        while top and (tally := _tally(table[top - 1], numeric))[0] >= max(tally[1], 1):
            top -= 1
        if top and len(table[top - 1]) == width and not any(map(is_number, table[top - 1])):
            return top  # these stand under the header, so they are rows, and will be refused as such
        for line in lines[top:index][:3]:
            reading.assume(f"Line {line.number}, {quoted(line.text.strip())}, is not a row and was skipped.")
        return index
    raise reading.damaged("has no rows of numbers. It may be truncated, or not a table.")


def _is_data(cells: list[str], table: list[list[str]], index: int) -> bool:
    """Whether a line with as many words as numbers has a header above it and none below."""
    below = table[index + 1 : index + 4]
    above = table[index - 1] if index else []
    is_header = [len(row) == len(cells) and not any(map(is_number, row)) for row in (above, *below)]
    return is_header[0] and not any(is_header[1:])


def _footer(
    content: bytes, start: int, delimiter: str | None, numeric: tuple[bool, ...], reading: Reading
) -> tuple[int, list[str]]:
    """Where the rows end, and the notes that follow them."""
    end = len(content)
    footer: list[str] = []
    for _ in range(_LONGEST_FOOTER):
        begin = content.rfind(b"\n", start, end - 1) + 1
        if begin <= start:
            break
        text = content[begin:end].decode().strip("\n")
        cells = cells_of(text, delimiter)
        numbers, words = _tally(cells, numeric)
        starts_as_row = bool(cells) and numeric[0] and re.fullmatch(r"[-+.,\deEdD]+", cells[0]) is not None
        is_row = numbers > words or (starts_as_row and numbers >= words - 1)
        is_row = is_row or (numbers > 1 and len(cells) == len(numeric))
        ends_quotation = text.count('"') % 2 and content.count(b'"', start, begin) % 2
        if ends_quotation or (is_row and not is_comment(text)):
            break
        if numbers > 1 and not is_comment(text):
            reading.assume(f"{quoted(text)}, under the table, is not a row and was skipped.")
        end = begin
        if any(cells):
            footer.insert(0, text)
    return end, footer


def _decimal_mark(rows: list[list[str]], numeric: tuple[bool, ...]) -> str:
    """A comma, if numbers have commas and no points, and the commas cannot be marking thousands."""
    every = zip(zip(*rows, strict=True), numeric, strict=True)
    columns = [[cell for cell in column if is_number(cell)] for column, is_numeric in every if is_numeric]
    commas = [cell for column in columns for cell in column if "," in cell]
    if not commas or any("." in cell for column in columns for cell in column):
        return "."
    mixed = any(len({"," in cell for cell in column}) > 1 for column in columns)
    return "." if mixed and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas) else ","
