"""A compiled parser for large tables that hold nothing but numbers.

It writes each number straight to its place, where pandas first copies every cell as text. It takes only
numbers that it converts exactly (Clinger 1990: a mantissa and a power of ten that are both exact doubles),
and gives up at anything else, which leaves comments, gaps and all faults to the general parser.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from cubeservice.physics.constants import Array

_POWERS = np.array([float(10**power) for power in range(23)])
_DIGITS = 15
_NEWLINE, _SPACE, _TAB, _PLUS, _MINUS, _ZERO, _NINE = b"\n \t+-09"
_A, _D, _E, _N = b"aden"
_LOWER = 32  # the bit that makes a letter lower case


def parse_numbers(
    content: bytes,
    spans: Sequence[tuple[int, int]],
    width: int,
    delimiter: str | None,
    decimal: str,
    each: Callable[..., Any] = map,
) -> list[Array] | None:
    """The columns of the whole lines in `spans` as floats, or None. `each` maps over the spans."""
    letters = np.frombuffer(content, np.uint8)
    blocks = [letters[start:end] for start, end in spans]
    if blocks[-1][-1] != _NEWLINE:
        blocks[-1] = np.append(blocks[-1], np.uint8(_NEWLINE))
        blocks[-1].flags.writeable = False  # the type that is compiled for the others
    ends = np.cumsum(list(each(lambda block: np.count_nonzero(block == _NEWLINE), blocks)))
    columns = np.empty((width, ends[-1]))
    marks = ord(delimiter or " "), ord(decimal)
    parsed = each(lambda block, row: _parse(block, columns, row, *marks), blocks, [0, *map(int, ends[:-1])])
    return list(columns) if all(parsed) else None


@numba.njit(nogil=True, cache=True)
def _parse(text: NDArray[np.uint8], columns: Array, row: int, delimiter: int, point: int) -> bool:
    """Fill `columns` from `row` on. The text ends with a newline, at which every scan stops."""

    def letter(position: int) -> int:
        return text[np.uint64(position)]  # unsigned, to spare every access the test for a negative index

    at, width = 0, columns.shape[0]
    while at < len(text):
        for column in range(width):
            while letter(at) == _SPACE or (letter(at) == _TAB and delimiter != _TAB):
                at += 1
            sign = -1.0 if letter(at) == _MINUS else 1.0
            at += letter(at) == _MINUS or letter(at) == _PLUS
            mantissa, digits, power = 0, 0, 0
            while _ZERO <= letter(at) <= _NINE:
                mantissa, digits, at = 10 * mantissa + (letter(at) - _ZERO), digits + 1, at + 1
            if letter(at) == point:
                at += 1
                while _ZERO <= letter(at) <= _NINE:
                    mantissa, digits, at = 10 * mantissa + (letter(at) - _ZERO), digits + 1, at + 1
                    power -= 1
            if digits and (letter(at) | _LOWER == _E or letter(at) | _LOWER == _D):
                direction = -1 if letter(at + 1) == _MINUS else 1
                at += 1 + (letter(at + 1) == _MINUS or letter(at + 1) == _PLUS)
                exponent, start = 0, at
                while _ZERO <= letter(at) <= _NINE and at < start + 3:
                    exponent, at = 10 * exponent + (letter(at) - _ZERO), at + 1
                if at == start:
                    return False
                power += direction * exponent
            if 0 < digits <= _DIGITS and abs(power) < len(_POWERS):
                scale = _POWERS[abs(power)]
                columns[column, row] = sign * (mantissa / scale if power < 0 else mantissa * scale)
            elif not digits and letter(at) | _LOWER == _N and letter(at + 1) | _LOWER == _A:
                if letter(at + 2) | _LOWER != _N:
                    return False
                columns[column, row], at = np.nan, at + 3
            else:
                return False
            start = at
            while letter(at) == _SPACE or (letter(at) == _TAB and delimiter != _TAB):
                at += 1
            if column == width - 1 or delimiter != _SPACE:
                if letter(at) != (_NEWLINE if column == width - 1 else delimiter):
                    return False
                at += 1
            elif at == start:
                return False
        row += 1
    return True
