"""Names for the columns of a table without a header, where its numbers allow only one reading."""

import itertools
import math

import numpy as np
import pandas as pd

from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.depths import RADIUS
from cubeservice.physics.constants import KM, Array

_ROWS = 200_000  # enough to see which columns repeat
_COARSEST_REGION = 5.0  # degrees: a wider step is as likely to be one of depth
_MOST_ELONGATED = 4.9  # no map has cells five times as long as wide
# Values 2000 km down, where every reference Earth agrees and no two quantities are alike.
_PROBE_DEPTH = 2000.0
_LOWER_MANTLE = {"density": (4.8, 5.4), "vs": (6.6, 7.2), "vp": (12.3, 13.3)}


def name_columns(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The table with named columns, or AmbiguousFileError asking for `columns`."""
    width = frame.shape[1]
    if width < 2:
        raise reading.damaged("has a single column of numbers, and so no positions.")
    names: list[str] | None = None
    readings: list[tuple[str, ...]] = []
    if all(dtype.kind in "fiu" for dtype in frame.dtypes):
        names = _whole_earth(frame) if len(frame) < _ROWS else None
        readings = _map_readings(frame, reading) if width in (3, 4) and not names else []
    if not names and len(readings) != 1:
        usual = {2: ("depth", "value"), 3: ("longitude", "latitude", "value")}.get(
            width, ("longitude", "latitude", "depth", "value", *[None] * (width - 4))
        )
        likely = readings[0] if readings else usual
        quantity = (
            next(iter(reading.hints.quantity), "vs") if isinstance(reading.hints.quantity, tuple) else "vs"
        )
        example = [quantity if name == "value" else name for name in likely]
        spans = "; ".join(
            f"{cells.min():g} to {cells.max():g}" if cells.dtype.kind in "fiu" else "text"
            for _, cells in itertools.islice(frame.items(), 10)
        )
        raise reading.ambiguous(
            f"has no header, and its {width} columns ({spans}) do not show which is which. "
            f"Name them in order, with None (-) to skip one, as in {spell('columns', example)}."
        )
    names = names or list(readings[0])
    reading.assume(
        f"There is no header; going by their values, the columns were taken as {', '.join(names)}."
    )
    return frame.set_axis(names, axis=1)


def _map_readings(frame: pd.DataFrame, reading: Reading) -> list[tuple[str, ...]]:
    """Every way to take the columns as longitude, latitude, perhaps depth, and one value."""
    roles = (
        ("longitude", "latitude", "depth", "value")
        if frame.shape[1] == 4
        else ("longitude", "latitude", "value")
    )
    rows = frame.sample(_ROWS, random_state=0) if len(frame) > _ROWS else frame
    distinct = [np.unique(cells.dropna()).astype(float) for _, cells in rows.items()]
    if min(map(len, distinct)) < 1 or (reading.hints.depth and len(roles) == 4):
        return []
    found = []
    for order in itertools.permutations(roles):
        column = {role: order.index(role) for role in roles}
        axes = [column[role] for role in roles[:-1]]
        if not all(_could_be(role, distinct[column[role]]) for role in roles[:-1]):
            continue
        # Positions recur from row to row, and together they tell the rows apart.
        recur = all(2 * len(distinct[axis]) <= len(rows) for axis in axes)
        if len(rows) < len(frame):
            is_keyed = 0.1 < len(frame) / math.prod(len(distinct[axis]) for axis in axes) < 1.2
        else:
            is_keyed = recur and _tell_rows_apart(rows, axes)
        if is_keyed:
            found.append(order)
    even = [order for order in found if all(_is_even(distinct[order.index(role)]) for role in roles[:2])]
    # Values that are rounded recur too, but they are not evenly spaced, and more often the last column.
    values = {order.index("value") for order in even} or {len(roles) - 1}
    return _by_cell_shape([order for order in found if order.index("value") in values], distinct)


def _by_cell_shape(orders: list[tuple[str, ...]], distinct: list[Array]) -> list[tuple[str, ...]]:
    """The readings, likeliest first, without those in which depth poses as a horizontal axis.

    Depths of 50 to 200 km could be longitudes, but not beside a column that circles the globe or
    that is spaced as the latitudes are.
    """
    maps = {order: [distinct[order.index(role)] for role in ("longitude", "latitude")] for order in orders}
    shapes = {order: _elongation(*axes) for order, axes in maps.items()}
    orders = sorted(orders, key=shapes.__getitem__)
    if worlds := [order for order in orders if _covers_globe(*maps[order])]:
        return worlds
    if not orders or shapes[orders[0]] > 2.05:
        return orders
    if any(np.diff(axis).min() > _COARSEST_REGION for axis in maps[orders[0]]):
        return orders
    # A section along a meridian has no cells to judge.
    return [order for order in orders if shapes[order] < _MOST_ELONGATED or min(map(len, maps[order])) < 3]


def _elongation(*axes: Array) -> float:
    """The long side of a grid's cells over the short one; infinite if it is not evenly spaced."""
    if not all(len(axis) > 2 and _is_even(axis) for axis in axes):
        return math.inf
    steps = [float(np.median(np.diff(axis))) for axis in axes]
    return max(steps) / min(steps)


def _covers_globe(longitude: Array, latitude: Array) -> bool:
    if len(longitude) < 4 or not _is_even(longitude) or np.ptp(latitude) < 120:
        return False
    return bool(np.isclose(np.ptp(longitude) + np.array([0, longitude[1] - longitude[0]]), 360).any())


def _could_be(role: str, distinct: Array) -> bool:
    low, high = distinct[0], distinct[-1]
    if role == "latitude":
        return bool(max(-low, high) <= 90.001)
    if role == "longitude":
        return bool(low >= -360 and high <= 360.001 and high - low <= 360.001)
    return bool(low >= -10 or high <= 10)


def _tell_rows_apart(rows: pd.DataFrame, axes: list[int]) -> bool:
    """Whether few rows share a node, while a place has a row at many of the depths."""
    places = len(rows) - rows.duplicated(axes[:2]).sum()
    levels = rows[axes[2]].nunique() if len(axes) > 2 else 1
    return bool(
        rows.duplicated(axes).mean() < 0.2 and len(rows) >= places * max(0.2 * levels, min(0.7 * levels, 2))
    )


def _is_even(distinct: Array) -> bool:
    steps = np.diff(distinct)
    return len(steps) < 2 or bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.9)


def _whole_earth(frame: pd.DataFrame) -> list[str] | None:
    """The columns of a reference Earth, each known by its value in the lower mantle."""
    names: list[str] = []
    depth = None
    for _, cells in frame.items():
        values = cells.to_numpy(float)
        values = values / KM if values.max() > 10 * RADIUS else values
        is_axis = abs(values.max() - RADIUS) < 10 and abs(values.min()) < 1
        if is_axis and (cells.is_monotonic_increasing or cells.is_monotonic_decreasing) and len(names) < 2:
            names.append("radius" if _is_radius(values) else "depth")
            depth = RADIUS - values if names[-1] == "radius" else values
        elif depth is None:
            return None
        else:
            names.append(_quantity_in_mantle(cells.to_numpy(float), depth))
    for wave in ("vp", "vs"):
        if names.count(wave) == 2:  # every published table gives the vertical one first
            names[names.index(wave)] = f"{wave}v"
            names[names.index(wave)] = f"{wave}h"
    return names if "" not in names and len(set(names)) == len(names) > 2 else None


def _is_radius(values: Array) -> bool:
    """Discontinuities crowd towards the surface, so they show which end of the axis that is."""
    ordered = np.sort(values)
    repeated = ordered[1:][np.diff(ordered) == 0]
    return bool(np.median(repeated if len(repeated) > 2 else values) > RADIUS / 2)


def _quantity_in_mantle(values: Array, depth: Array) -> str:
    order = np.argsort(depth, kind="stable")
    mantle, outer_core = np.interp((_PROBE_DEPTH, 4000), depth[order], values[order])
    for name, (low, high) in _LOWER_MANTLE.items():
        if low < mantle < high or low < mantle / KM < high:
            return name if (outer_core == 0) == (name == "vs") else ""
    if mantle == 1:
        return "eta"
    if outer_core == 0 and 100 < mantle < 1000:
        return "q_mu"
    return "q_kappa" if outer_core > 10_000 else ""
