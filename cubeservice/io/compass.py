"""Positions that are labelled as degrees west or south."""

import re

import numpy as np

from cubeservice.physics.constants import Array

#: For each axis, the direction in which the cube counts, and its opposite.
DIRECTIONS = {"latitude": ("north", "south"), "longitude": ("east", "west")}


def points_back(label: object, axis: str) -> bool:
    """Whether a label says south or west: `Lat_S` and `°W` do; `lats`, `N/S` and `W negative` do not."""
    text = str(label)
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)]
    forwards, back = (
        any(re.fullmatch(rf"(deg(rees?)?)?({way}|{way[0]})", word) for word in words)
        for way in DIRECTIONS[axis]
    )
    is_plural = text == "s" or "(s)" in text
    return back and not (
        forwards or is_plural or re.search(r"(?i)neg|minus|<|(?<![a-z])[-−]|[-−](?![a-z])", text)
    )


def sign_of_backwards(degrees: Array) -> int | None:
    """The factor that makes degrees labelled west or south count east or north; None if it is unclear.

    Authors often label a column "°W" and give its values a minus sign as well.
    """
    has_negative, has_positive = bool(np.any(degrees < 0)), bool(np.any(degrees > 0))
    return None if has_negative and has_positive else -1 if has_positive else 1
