"""The depths of a table whose rows come in blocks, each under a comment such as `> depth = 100 km`."""

import re

import numpy as np
import pandas as pd

from cubeservice.io.text.layout import COMMENT, Layout, is_comment
from cubeservice.physics.constants import Array

_NUMBER = r"(?<![\w.-])(-?\d+(?:\.\d*)?)"
_DEPTH = re.compile(
    rf"(?i)^\W*(?:(?:layer|slice|level)\W*\d*\W+)?(?:at )?(?:(?:depth|z)\W*?(?:km\W+?)?{_NUMBER}\s*(?:km)?"
    rf"|{_NUMBER}\s*km(?: depth)?)\W*$"
)


def block_depths(content: bytes, layout: Layout, lines: pd.Index) -> Array | None:
    """The depth (km) of the rows on these lines, NaN under comments that give none; None for one block."""
    if not any(is_comment(line) and _DEPTH.match(line[:200]) for line in layout.preamble[-3:]):
        return None  # the usual case, found without a pass over the file
    depths: dict[int, float] = {}  # by the first row of each block
    line, offset = 1, 0
    for comment in re.finditer(rf"(?m)^{COMMENT}.*$".encode(), content):
        line, offset = line + content.count(b"\n", offset, comment.start()), comment.start()
        row = int(lines.searchsorted(line))
        found = _DEPTH.match(comment[0][:200].decode(errors="replace"))
        depths[row] = float(found[1] or found[2]) if found else depths.get(row, np.nan)
    by_row = np.repeat(list(depths.values()), np.diff([*depths, len(lines)]))
    return by_row if np.nanmax(by_row) > np.nanmin(by_row) else None
