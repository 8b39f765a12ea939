"""Find the names and units of a table's columns in the lines above its rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from cubeservice.io.text.cells import is_number, split
from cubeservice.io.text.layout import Layout, is_comment
from cubeservice.io.vocabulary import is_unit, split_unit

_NEAREST = 60  # lines above the rows that may hold the header
_LEAD_IN = re.compile(r"(?i)^(columns?|fields?|format|variables|header)( are)?\s*[:=]\s*")
_NUMBERED = re.compile(r"(?i)^(?:col(?:umn)?|field)?\.?\s*\(?(\d+)\s*[-:=.)]?\s+(.+)$")


@dataclass(frozen=True)
class Header:
    """The names of the columns, the unit of each where stated, and the line that gave them."""

    names: list[str]
    units: list[str | None]
    text: str = ""


def uncommented(line: str) -> str:
    """A line without its comment marker."""
    return re.sub(r'^\s*"?(#+|%+|!+|//|>)', "", line).strip(" \r")


def find_header(layout: Layout, known: Callable[[str], bool]) -> Header | None:
    """The line that names most columns in a `known` way, or else the plain line nearest the rows.

    A comment counts only if its words are known, since any sentence may have as many words as
    there are columns.
    """
    lines = [line for line in layout.preamble if re.search(r"[^\W_]|%", line)][-_NEAREST:]
    best: tuple[int, Header] | None = None
    for index, line in enumerate(lines):
        for headings in _splits(line, layout):
            score = sum(map(known, headings))
            if (is_comment(line) and score < min(2, layout.width)) or _are_units(headings, known):
                continue
            if is_comment(line) and 2 * score < layout.width and index < len(lines) - 2:
                continue
            if best is None or score >= best[0]:
                below = next(iter(_splits(lines[index + 1], layout)), []) if index + 1 < len(lines) else []
                best = score, _header(headings, below if _are_units(below, known) else [], line)
            break
    listed = _numbered_list(lines, layout.width)
    if listed and sum(map(known, listed)) > (best[0] if best else 1):
        return _header(listed, [], "")
    return best[1] if best else None


def mismatched_header(layout: Layout, known: Callable[[str], bool]) -> list[str]:
    """The names on a plain line above the rows that is clearly a header, but not of these columns."""
    lines = [line for line in layout.preamble if line.strip() and not is_comment(line)]
    names = _spaced(lines[-1]) if lines and not layout.delimiter else []
    names = split(lines[-1], layout.delimiter) if lines and layout.delimiter else names
    return names if sum(map(known, names)) >= max(2, len(names) / 2) else []


def _splits(line: str, layout: Layout) -> list[list[str]]:
    """The ways to cut a line into one heading for each column."""
    text = _LEAD_IN.sub("", uncommented(line)) if is_comment(line) else line
    ways = [split(text, layout.delimiter)] if layout.delimiter else []
    if layout.delimiter in (None, "\t") or is_comment(line):
        ways += [split(text.strip(), mark) for mark in ",\t;|"]
        ways += [_spaced(text), re.split(r"\s{2,}", text.strip())]
    found = []
    for cells in ways:
        while len(cells) > layout.width and not cells[-1]:
            cells.pop()
        if layout.delimiter and len(cells) == sum(layout.used) < layout.width:
            headings = iter(cells)
            cells = [next(headings) if used else "" for used in layout.used]
        elif len(cells) == layout.width - 1 and not layout.used[-1]:
            cells.append("")
        named = [cell for cell in cells if cell and not is_number(cell)]
        if len(cells) == layout.width and len(named) >= min(2, layout.width):
            found.append(cells)
    return found


def _spaced(text: str) -> list[str]:
    """Headings parted by spaces, each with the bracketed unit that follows it."""
    headings = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|[(\[][^)\]]*[)\]]', text)
    if headings and re.fullmatch(r"(\s*[(\[][^)\]]*[)\]])+\s*", text):
        return re.findall(r"[(\[][^)\]]*[)\]]", text)
    return [heading.strip('",') for heading in headings]


def _are_units(cells: list[str], known: Callable[[str], bool]) -> bool:
    given = [cell.strip("()[] ") for cell in cells if cell]
    return bool(given) and 2 * sum(map(is_unit, given)) > len(given) and not any(map(known, given))


def _header(headings: list[str], unit_row: list[str], text: str) -> Header:
    names, units = zip(*map(split_unit, headings), strict=True)
    below = [cell.strip("()[] ") or None for cell in unit_row] or [None] * len(names)
    return Header(list(names), [own or other for own, other in zip(units, below, strict=True)], text)


def _numbered_list(lines: list[str], width: int) -> list[str]:
    """Headings given one to a line, as in `# 0 - X / m`."""
    items = [match for line in lines if (match := _NUMBERED.match(uncommented(line).strip()))][-width:]
    numbers = [int(item[1]) for item in items]
    in_order = numbers in (list(range(width)), list(range(1, width + 1)))
    return [item[2].strip() for item in items] if in_order else []
