"""What a cell of a table holds: a number, nothing, or text."""

import csv
import re

import numpy as np
import pandas as pd

_WORDS = ("nan", "-nan", "+nan", "na", "n/a", "n.a.", "n.d.", "null", "none", "missing", "nodata", "<na>")
_SIGNS = (
    "",
    "-",
    "--",
    "---",
    "?",
    ".",
    "#N/A",
    "#VALUE!",
    "#DIV/0!",
    "#NUM!",
    "#REF!",
    "1.#QNAN",
    "-1.#IND",
)
MISSING = frozenset(
    {*_SIGNS, "NaN", "-NaN", *(form for word in _WORDS for form in (word, word.upper(), word.title()))}
)

_NUMBER = {
    mark: re.compile(rf"[+-]?((\d+({point})?|\{mark}\d+)([eEdD][+-]?\d+)?|(?i:inf(inity)?))", re.ASCII)
    for mark, point in ((".", r"\.\d*"), (",", r",\d+"))
}
_HEMISPHERE = r"^(\d+\.?\d*)\s*[°º]?\s*([NSEW])$"


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. A `delimiter` of None means any run of spaces and tabs."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_number(cell: str, decimal: str | None = None) -> bool:
    """Whether a cell is a number with this decimal mark, or by default with either."""
    return any(_NUMBER[mark].fullmatch(cell) for mark in decimal or ".,")


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value. Fortran writes stars for one that does not fit."""
    return cell in MISSING or not cell.strip("*")


def to_numbers(cells: pd.Series, decimal: str = ".") -> tuple[pd.Series, pd.Series]:
    """The cells as floats, and those that are neither numbers nor missing."""
    # Few spellings fail the fast parser but each fails it often, so every one is looked at once.
    codes, spellings = pd.factorize(cells)
    text = pd.Series(spellings, dtype=object).map(str).astype("str").str.strip()
    plain = text.str.replace(r"(?<=[\d.])[dD](?=[+-]?\d+$)", "e", regex=True).str.removeprefix("'")
    if decimal == ",":
        was_text = np.array([isinstance(spelling, str) for spelling in spellings], bool)
        plain = plain.mask(was_text & plain.str.contains(".", regex=False)).str.replace(",", ".")
    values = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
    bad = np.isnan(values)
    bad[bad] = [not is_missing(cell) for cell in text[bad]]
    numbers = pd.Series(np.append(values, np.nan)[codes], cells.index, name=cells.name)
    return numbers, cells[np.append(bad, False)[codes]]


def signed_degrees(cells: pd.Series) -> pd.Series:
    """Positions such as 12.5°S, with the hemisphere as a sign. Other cells are left as they are."""
    text = cells.astype("str").str.strip().str.rstrip("°º")
    parts = text.str.extract(_HEMISPHERE)
    signs = parts[1].map({"N": "", "E": "", "S": "-", "W": "-"}).astype("str")
    return (signs + parts[0]).where(parts[0].notna(), text)
