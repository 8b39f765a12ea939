"""The compiled parser gives Python's own floats, or leaves the table to the general parser."""

import numpy as np
import pytest

from cubeservice.errors import FormatError
from cubeservice.io.text import rows
from cubeservice.io.text.plain_numbers import parse_numbers
from tests.io.models import assert_same, lines, model, opened, refusal


def parse(text, delimiter=None, decimal="."):
    return parse_numbers(text.encode(), [(0, len(text))], 2, delimiter, decimal)


@pytest.mark.parametrize(("delimiter", "decimal"), [(None, "."), (",", "."), (";", ","), ("\t", ".")])
def test_numbers_are_exact(delimiter, decimal):
    values = np.random.default_rng(0).normal(size=100) * np.logspace(-6, 8, 100)
    cells = [style.format(value) for value in values for style in ("{:.4f}", "{:+.9E}", " {:.0f} ")]
    cells += ["NaN", "-nan", ".5", "1.5D+02"]
    text = "\n".join((delimiter or " \t").join(pair) for pair in zip(cells[::2], cells[1::2], strict=True))
    found = np.column_stack(parse(text.replace(".", decimal), delimiter, decimal)).ravel()
    np.testing.assert_array_equal(found, [float(cell.replace("D", "e")) for cell in cells])


@pytest.mark.parametrize(
    "line",
    ["", "1", "1 2 3", "1 x", "1 2x", "1-2", "1 -", "1 2e", "1 n", "1 na", "1 1e99", "1 0.12345678901234567"],
)
def test_anything_else_is_left_alone(line):
    assert parse(f"1 2\n{line}\n") is None
    assert parse(f"1,2\n{line.replace(' ', ',')}\n", ",") is None


def test_large_tables_give_the_same_cube_and_the_same_errors(saved, monkeypatch):
    monkeypatch.setattr(rows, "_COMPILED_BYTES", 0)
    monkeypatch.setattr(rows, "_BLOCK_BYTES", 200)
    text = ["lon lat depth vs", *lines(model())]
    assert "line 3 and line 62" in refusal(FormatError, saved([*text, "105 -10 50 4.0"]))
    assert "line 31 has 3 cells" in refusal(FormatError, saved([*text[:30], "1 2 3", *text[30:]]))
    monkeypatch.setattr(rows, "_parse_block", None)
    assert_same(opened(saved(text)), model())
