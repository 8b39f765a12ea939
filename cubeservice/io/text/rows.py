"""Parse the rows of a table with pandas, keeping each row's line number and refusing ragged ones."""

import csv
import io
import os
import re
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cubeservice.io.reading import Reading, quoted
from cubeservice.io.text.cells import MISSING, is_number, split
from cubeservice.io.text.layout import COMMENT, TOUCHING, Layout, trailing_comment

_BLOCK_BYTES = 2**22
_COMPILED_BYTES = 2**27  # for a smaller table, loading the compiled parser takes longer than it saves
_THREADS = 4  # the parser releases the GIL, but not for long enough to feed more


def parse_rows(
    content: bytes, layout: Layout, reading: Reading, text: Collection[int] = (), header: str = ""
) -> pd.DataFrame:
    """The rows, in columns 0, 1, ..., indexed by line. Columns at the positions in `text` stay text."""
    _refuse_cut_number(content, layout, reading)

    def parse(span: tuple[int, int]) -> tuple[pd.DataFrame, int]:
        block = _without_comments(content[slice(*span)], layout, header, reading)
        with suppress(pd.errors.ParserError, _Ragged):
            return _parse_block(block, layout, text)
        if layout.delimiter is None and all(layout.numeric):
            block = re.sub(TOUCHING.encode(), b" -", block)
            with suppress(pd.errors.ParserError, _Ragged):
                return _parse_block(block, layout, text)
        raise _ragged_error(block, content.count(b"\n", 0, span[0]) + 1, layout, reading)

    with ThreadPoolExecutor(min(_THREADS, os.cpu_count() or 1)) as pool:
        line, spans = layout.rows[0].number, list(_spans(content, layout))
        if len(content) > _COMPILED_BYTES and all(layout.numeric) and all(layout.used) and not text:
            from cubeservice.io.text.plain_numbers import parse_numbers

            found = parse_numbers(content, spans, layout.width, layout.delimiter, layout.decimal, pool.map)
            if found is not None:
                lines = pd.RangeIndex(line, line + len(found[0]), name="line")
                return pd.DataFrame(dict(enumerate(found)), lines, copy=False)
        blocks = list(pool.map(parse, spans))
        for frame, length in blocks:
            frame.index += line
            line += length
        frames = [frame for frame, _ in blocks if len(frame)] or [blocks[0][0]]
        parts = [[frame[column] for frame in frames] for column in range(layout.width)]
        columns = list(pool.map(pd.concat, parts))
    return pd.DataFrame(dict(enumerate(columns)), copy=False).rename_axis("line")


class _Ragged(Exception):
    """Some row of a block has too few or too many cells."""


def _spans(content: bytes, layout: Layout) -> Iterator[tuple[int, int]]:
    """Blocks of whole lines, which never end inside a quoted cell."""
    start, has_quotes = layout.rows[0].offset, b'"' in content
    while start < layout.end:
        end = content.find(b"\n", start + _BLOCK_BYTES, layout.end) + 1 or layout.end
        if has_quotes and content.count(b'"', start, end) % 2:
            end = layout.end
        yield start, end
        start = end


def _without_comments(block: bytes, layout: Layout, header: str, reading: Reading) -> bytes:
    """The block with comments and repeated headers blanked, so that no line changes its number."""
    if any(mark in block for mark in (b"#", b"%", b"!", b"/", b">")):
        spans_lines = b'"' in block and any(line.count(b'"') % 2 for line in block.split(b"\n"))
        if not spans_lines:
            comment = re.compile(rf"(?m)^{COMMENT}.*$".encode())
            _report_skipped_rows(comment.findall(block), layout, reading)
            block = comment.sub(b"", block)
            if layout.numeric[-1]:
                block = re.sub(trailing_comment(layout.delimiter).encode(), b"", block)
    letter = re.search(r"[^\W\d_eEdDnNaA]", header)  # looking for one byte is far quicker than for a line
    if letter and letter[0].encode() in block:
        block = re.sub(b"(?m)^" + re.escape(header.encode()) + b"$", b"", block)
    if re.search(rb"\d[dD][+-]?\d", block[:4000]) and all(layout.numeric):
        block = re.sub(rb"[dD](?<=[\d.][dD])(?=[+-]?\d)", b"e", block)
    return block if block.endswith(b"\n") else block + b"\n"


def _report_skipped_rows(comments: list[bytes], layout: Layout, reading: Reading) -> None:
    """A row that starts with "#12" or ">100" cannot be told from one that was commented out."""
    for comment in comments:
        cells = split(comment.decode(), layout.delimiter)
        if len(cells) == layout.width and 2 * sum(map(is_number, cells)) >= sum(layout.numeric):
            reading.assume("Rows that start as comments do, with # % ! or >, were skipped.")


def _parse_block(block: bytes, layout: Layout, text: Collection[int]) -> tuple[pd.DataFrame, int]:
    """The rows of a block, indexed by line from zero, and its number of lines."""
    columns = range(layout.width)
    texts = [column for column in columns if column in text or not layout.numeric[column]]
    options: dict[str, Any] = {
        "sep": layout.delimiter or r"\s+",
        "decimal": layout.decimal,
        "dtype": dict.fromkeys(texts, "str"),
        "na_values": {column: [""] if column in texts else list(MISSING) for column in columns},
        "skipinitialspace": layout.delimiter not in (None, "\t") and b" " in block,  # it is slow
    }
    # pandas takes the width from the first row and would cut a longer one short, so that row is ours.
    first = ((layout.delimiter or " ").join("0" * layout.width) + "\n").encode()
    options |= {"header": None, "keep_default_na": False, "skip_blank_lines": False, "low_memory": False}
    if not texts and all(layout.used) and not any(mark in block for mark in (b"n", b"N", b'"')):
        # Looking up every cell among the words for a gap takes a fifth of the time.
        frame = pd.read_csv(io.BytesIO(first + block), **options | {"na_values": None, "na_filter": False})
        if all(dtype.kind in "fi" for dtype in frame.dtypes):
            return frame.iloc[1:].reset_index(drop=True), len(frame) - 1
    frame = pd.read_csv(io.BytesIO(first + block), **options).iloc[1:]
    length = len(frame)
    frame.index = pd.RangeIndex(length)
    if b'"' in block and length != (lines := block.count(b"\n")):
        starts = [line for line, _ in _records(block, layout)]
        if len(starts) != length:
            raise _Ragged
        frame.index, length = pd.Index(starts), lines
    if frame[layout.width - 1].isna().any():
        frame = frame[~frame.isna().all(axis=1)]
        if not _is_rectangular(block, layout):
            raise _Ragged
        frame = frame[~_only_spaces(frame)]
    return frame, length


def _only_spaces(frame: pd.DataFrame) -> np.ndarray:
    blank = frame.iloc[:, 1:].isna().all(axis=1).to_numpy().copy()
    blank[blank] = [not str(cell).strip() for cell in frame.iloc[:, 0][blank]]
    return blank


def _is_rectangular(block: bytes, layout: Layout) -> bool:
    """Whether every row has all its cells. pandas pads a short row, which hides that columns moved."""
    if b'"' not in block:
        letters = np.frombuffer(block, np.uint8)
        if layout.delimiter:
            marks, expected = letters == ord(layout.delimiter), layout.width - 1
        else:
            filled = letters > ord(" ")
            marks, expected = filled & ~np.roll(filled, 1), layout.width
        ends = np.flatnonzero(letters == ord("\n"))
        counts = np.diff(np.searchsorted(np.flatnonzero(marks), ends), prepend=0)
        blank = np.diff(ends, prepend=-1) == 1
        if (counts[~blank] == expected).all():
            return True
    return all(len(cells) == layout.width or not any(cells) for _, cells in _records(block, layout))


def _records(block: bytes, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row's line within the block, and its cells."""
    lines = io.StringIO(block.decode(), newline="\n")
    if not layout.delimiter:
        yield from ((line, split(text, None)) for line, text in enumerate(lines))
        return
    reader, line = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True), 0
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num
    except csv.Error:
        yield line, ['"']


def _ragged_error(block: bytes, first_line: int, layout: Layout, reading: Reading) -> Exception:
    records = [record for record in _records(block, layout) if any(record[1])]
    for line, cells in records:
        if len(cells) != layout.width:
            is_last = line == records[-1][0] and len(cells) < layout.width
            fix = (
                "The file looks truncated: copy it again."
                if is_last
                else "Correct the line, or start it with #."
            )
            return reading.damaged(
                f"line {first_line + line} has {len(cells)} cells where the other rows have {layout.width}: "
                f"{quoted((layout.delimiter or ' ').join(cells))}. {fix}"
            )
    line = next((i for i, text in enumerate(block.split(b"\n")) if text.count(b'"') % 2), 0)
    return reading.damaged(
        f"line {first_line + line} opens a quotation that never ends. Is the file truncated?"
    )


def _refuse_cut_number(content: bytes, layout: Layout, reading: Reading) -> None:
    """A file that stops inside its last number would otherwise give a wrong value."""
    if layout.end < len(content) or content.endswith(b"\n") or len(layout.rows) < 5:
        return
    last = split(content[content.rfind(b"\n") + 1 :].decode(), layout.delimiter)
    others = [split(row.text, layout.delimiter)[-1] for row in layout.rows[:-1]]
    tails = {len(re.sub(r"^[^.,]*", "", cell)) for cell in others if is_number(cell)}
    if len(last) != layout.width or len(tails) != 1 or not layout.numeric[-1]:
        return
    # Writers that drop trailing zeros give short numbers too, but never a long one that ends in zero.
    padded = len(others) > 100 or any(re.search(r"[.,]\d+0$|[eEdD]", cell) for cell in others)
    if padded and is_number(last[-1]) and len(re.sub(r"^[^.,]*", "", last[-1])) < tails.pop():
        line = content.count(b"\n") + 1
        raise reading.damaged(
            f"line {line} stops inside a number, at {quoted(last[-1])}. The file looks truncated: "
            "copy it again, or end the line if it is whole."
        )
