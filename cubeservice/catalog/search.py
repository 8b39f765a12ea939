"""Finding entries by word, kind and region."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from cubeservice.catalog.description import KINDS
from cubeservice.catalog.regions import Region
from cubeservice.errors import choose

Description = Mapping[str, Any]


def matching(descriptions: Sequence[Description], text: str, kind: str | None, region: Any) -> list[str]:
    """The names of the entries that meet every condition given."""
    words = _folded(text or "").split()
    found = [entry for entry in descriptions if all(map(_text_of(entry).__contains__, words))]
    if kind:
        kind = choose("kind", kind, sorted({*KINDS, *(entry["kind"] for entry in descriptions)} - {""}))
        found = [entry for entry in found if entry["kind"] == kind]
    if region is not None:
        box = Region.parse(region)
        found = [entry for entry in found if entry["region"] and box.overlaps(Region.parse(entry["region"]))]
    return [entry["name"] for entry in found]


def _text_of(entry: Description) -> str:
    fields = [entry[field] for field in ("name", "title", "description", "kind", "citation")]
    is_global = entry["region"] and Region.parse(entry["region"]).is_global
    return _folded(
        " ".join([*fields, *entry["variables"], *entry["keywords"], "global" if is_global else ""])
    )


def _folded(text: str) -> str:
    """Without case or accents, so that "ekstrom" finds Ekström."""
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
