"""Entries as text and as HTML. Titles come from other people's files, so all of them are escaped."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from cubeservice.catalog.regions import Region

COLUMNS = ("name", "kind", "region", "depth (km)", "title")


def printable(value: object) -> str:
    """A value as one line that a terminal shows and does not obey."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(value)).split())


def row(description: Mapping[str, Any]) -> list[str]:
    """One entry under `COLUMNS`."""
    region, depths = description["region"], description["depth_range"]
    cells = (
        description["name"],
        description["kind"],
        Region.parse(region) if region else "",
        f"{depths[0]:g}–{depths[1]:g}" if depths else "",
        ("" if description["available"] else "[download] ") + description["title"],
    )
    return [printable(cell) for cell in cells]


def facts(description: Mapping[str, Any]) -> list[list[str]]:
    """One entry in full, as pairs of a label and a value."""
    pairs = dict(zip(COLUMNS, row(description), strict=True))
    pairs["variables"] = ", ".join(description["variables"])
    if description["product"]:
        settings = "".join(f", {key}={value}" for key, value in description["parameters"].items())
        pairs["derived"] = f"{description['product']} of {description['source']}{settings}"
    pairs |= {field: description[field] for field in ("citation", "licence")}
    return [[label, printable(value)] for label, value in pairs.items() if value]


def text_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    lines = [header, *rows] if header else rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def html_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> str:
    head = f"<thead>{_html_row(header, 'th')}</thead>" if header else ""
    body = "".join(_html_row(cells, "td") for cells in rows)
    # The two classes keep MathJax from reading dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'


def _html_row(cells: Sequence[str], tag: str) -> str:
    inner = "".join(f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"
