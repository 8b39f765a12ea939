"""Two rows for one node of a grid: a copy, a discontinuity in depth, or an error."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.variables import POINT
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.physics.constants import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def resolve_repeats(
    table: xr.Dataset, codes: dict[str, Indices], nodes: dict[str, Array], index: Indices, reading: Reading
) -> tuple[xr.Dataset, dict[str, Indices], dict[str, Array]]:
    """The table, its codes and its axes with one row for each node. A discontinuity gets two levels."""
    first = _first_rows(index)
    new_codes, new_nodes = codes, nodes
    if "depth" in codes:
        depth = codes["depth"]
        lower, split = _discontinuities(table, depth, first, len(codes) == 1, reading)
        new_codes = codes | {"depth": depth + (np.cumsum(split) - split)[depth] + lower}
        new_nodes = nodes | {"depth": np.repeat(nodes["depth"], 1 + split)}
        first = _first_rows(2 * index + lower)
    keep = first == np.arange(len(first))
    copies = np.flatnonzero(~keep)
    if (conflicts := copies[_differ(table, first[copies], copies)]).size:
        row = int(conflicts[0])
        node = ", ".join(f"{name} {nodes[name][code[row]]:g}" for name, code in codes.items())
        way_out = f", or keep every row with {spell('layout', 'points')}" if "latitude" in codes else ""
        if "depth" not in codes and copies.size >= keep.sum() and len(table.data_vars) > 1:
            column = str(min(table.data_vars, key=lambda name: len(pd.unique(table[name].values))))
            way_out += f". If a column is the depth, name it, as in {spell('quantity', {column: 'depth'})}"
        raise reading.damaged(
            f"{reading.place(int(first[row]))} and {reading.place(row)} give different values for one node "
            f"({node}). Remove one{way_out}."
        )
    if copies.size:
        reading.assume(f"{copies.size:,} row(s) repeat a node and its values, and were counted once.")
        table = _with_gaps_closed(table, first[copies], copies)
    reading.lines = None if reading.lines is None else reading.lines[keep]
    return table.isel({POINT: keep}), {name: code[keep] for name, code in new_codes.items()}, new_nodes


def _first_rows(index: Indices) -> Indices:
    """For each row, the first row at the same node."""
    _, first, node = np.unique(index, return_index=True, return_inverse=True)
    return first[node]


def _differ(table: xr.Dataset, earlier: Indices, later: Indices) -> Mask:
    differ = np.zeros(len(later), bool)
    for column in table.data_vars.values():
        one, other = (column.variable.transpose(POINT, ...).values[rows] for rows in (earlier, later))
        same = np.isclose(one, other, rtol=1e-6, atol=0) if one.dtype.kind == "f" else one == other
        differ |= ~(same | pd.isna(one) | pd.isna(other)).all(axis=tuple(range(1, one.ndim)))
    return differ


def _with_gaps_closed(table: xr.Dataset, earlier: Indices, later: Indices) -> xr.Dataset:
    for name, column in table.data_vars.items():
        if column.dims == (POINT,) and (gaps := pd.isna(column.values[earlier])).any():
            values = column.values.copy()
            values[earlier[gaps]] = values[later[gaps]]
            table[name] = column.copy(data=values)
    return table


def _discontinuities(
    table: xr.Dataset, depth: Indices, first: Indices, is_profile: bool, reading: Reading
) -> tuple[Mask, Mask]:
    """Which rows are the lower side of a discontinuity, and which levels are discontinuities.

    A level is one if every node of it comes twice while those of some other level come once: a second
    value at a single node of a map is a mistake, and so is a file in which everything comes twice.
    """
    rows = np.arange(len(first))
    again = first != rows
    other = np.zeros(len(rows), bool)
    other[again] = _differ(table, first[again], rows[again])

    def count(selected: Indices | Mask) -> Indices:
        return np.bincount(depth[selected], minlength=depth.max() + 1)

    twice = count(np.unique(first[again])) == count(~again)
    split = twice & ((count(other) > 0) | is_profile) & ~twice.all()
    # Where the two sides of a node are equal, its second row stands for the lower.
    equal = again & ~np.isin(first, first[other])
    second = (other | equal) & split[depth]
    if other[second].any() and _runs_upward(depth, int(np.argmax(second & other)), reading):
        return split[depth] & ~second, split
    return second, split


def _runs_upward(depth: Indices, repeated_row: int, reading: Reading) -> bool:
    """Whether the file goes from deep to shallow, and so gives the lower side of a discontinuity first."""
    steps = np.diff(depth)
    for upward, forward in ((False, steps), (True, -steps)):
        # The only steps back allowed are those that start the next column of the model from its end.
        ends = depth[1:][forward < 0]
        if depth[0] == (depth.max() if upward else 0) and (ends == depth[0]).all():
            return upward
    raise reading.ambiguous(
        f"{reading.place(repeated_row)} repeats a depth, as at a discontinuity, but the rows are in no order "
        "of depth, so the upper side cannot be told from the lower. Sort the rows by depth, upper side first."
    )
