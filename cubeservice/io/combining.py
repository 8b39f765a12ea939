"""Several files as one cube: one for each depth or period, one for each variable, or both."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.errors import AmbiguousFileError, FormatError
from cubeservice.io.hints import spell
from cubeservice.io.rules.nodes import eastward

Part = tuple[str, xr.Dataset]  # a file's name, and its cube
_SAME_PLACE = 1e-3  # degrees or km


def combine(parts: Sequence[Part]) -> xr.Dataset:
    """One cube from the cubes of several files. Nothing is interpolated, and no value is dropped."""
    if len(parts) == 1:
        return parts[0][1]
    tables = [label for label, cube in parts if POINT in cube.dims]
    if tables and len(tables) < len(parts):
        grid = next(label for label, cube in parts if POINT not in cube.dims)
        raise FormatError(
            f"{tables[0]} is a table of points and {grid} is not, so they cannot be one cube. Open them "
            f"apart, or read them alike with {spell('layout', 'grid')}."
        )
    cube = _joined_tables(parts) if tables else _joined_grids(parts)
    cube.attrs = _shared([part.attrs for _, part in parts])
    return cube


def _shared(attributes: list[dict[Any, Any]]) -> dict[Any, Any]:
    """The attributes on which no two files disagree."""
    every = {name: value for own in reversed(attributes) for name, value in own.items()}
    return {
        name: value
        for name, value in every.items()
        if all(str(own.get(name, value)) == str(value) for own in attributes)
    }


def _joined_grids(parts: Sequence[Part]) -> xr.Dataset:
    for axis in ("latitude", "longitude"):
        parts = _on_one_axis(parts, axis)
    names = dict.fromkeys(name for _, cube in parts for name in cube.data_vars)
    stacks = [
        _stacked([(label, cube[[name]]) for label, cube in parts if name in cube], str(name))
        for name in names
    ]
    for axis in ("depth", "period"):
        stacks = _on_one_axis(stacks, axis)
    try:
        return xr.merge([cube for _, cube in stacks], join="exact", compat="equals", combine_attrs="override")
    except ValueError as error:
        raise FormatError(f"{parts[0][0]} and the other files do not share their axes: {error}") from None


def _on_one_axis(parts: Sequence[Part], axis: str) -> list[Part]:
    """The cubes on the longest axis among them. The others must be that one, or a part of it."""
    having = [(label, cube[axis].values) for label, cube in parts if axis in cube.dims]
    if not having:
        return list(parts)
    leader, nodes = max(having, key=lambda item: len(item[1]))
    aligned = []
    for label, cube in parts:
        if axis in cube.dims and not np.array_equal(own := cube[axis].values, nodes):
            if len(own) == len(nodes) and np.allclose(own, nodes, atol=_SAME_PLACE, rtol=0):
                cube = cube.assign_coords({axis: nodes})
            elif (places := _places(own, nodes, axis)) is not None:
                cube = cube.assign_coords({axis: nodes[places]}).reindex({axis: nodes})
            else:
                raise FormatError(
                    f"{label} and {leader} are on different grids: {axis} runs {_span(own)} in one and "
                    f"{_span(nodes)} in the other. Open them apart, or name only the files that belong "
                    "together."
                )
        aligned.append((label, cube))
    return aligned


def _places(own: np.ndarray, nodes: np.ndarray, axis: str) -> np.ndarray | None:
    """Where a shorter axis lies in a longer one, if it lacks only a few of its nodes or its ends."""
    if axis == "longitude":
        own = np.where(own < nodes[0] - _SAME_PLACE, own + 360, own)
    places = np.clip(np.searchsorted(nodes, own - _SAME_PLACE), 0, len(nodes) - 1)
    matches = np.allclose(nodes[places], own, atol=_SAME_PLACE, rtol=0) and np.diff(nodes).all()
    is_coarser = axis in ("latitude", "longitude") and len(own) > 2 and np.diff(places).min() > 1
    return places if matches and not is_coarser and len(set(places)) == len(own) else None


def _span(nodes: np.ndarray) -> str:
    return f"from {nodes[0]:g} to {nodes[-1]:g} in {len(nodes)} steps"


def _stacked(parts: list[Part], name: str) -> Part:
    """One variable from all the files that hold it, each of which must bring other depths or periods."""
    (label, first), others = parts[0], parts[1:]
    if not others:
        return label, first
    axis = next((axis for axis in ("depth", "period") if all(axis in cube.dims for _, cube in parts)), None)
    if axis is None or any(cube[name].dims != first[name].dims for _, cube in others):
        raise AmbiguousFileError(
            f"{label} and {others[0][0]} both hold {name}, and nothing says at which depth or period. Give "
            f"one for each file in order, as in {spell('depth', [50, 100])} or period=; or, if they hold "
            f"different things, one name for each, as in {spell('quantity', ['vsv', 'vsh'])}."
        )
    seen: dict[float, str] = {}
    for own, cube in parts:
        for level in np.unique(cube[axis].values):
            if level in seen:
                raise AmbiguousFileError(
                    f"{seen[level]} and {own} both hold {name} at {axis} {level:g}. Leave one out; or, if "
                    "they hold different things, give a name for each file, as in "
                    f"{spell('quantity', ['vsv', 'vsh'])}."
                )
            seen[level] = own
    cubes = sorted((cube for _, cube in parts), key=lambda cube: cube[axis].values[0])
    stack = xr.concat(cubes, axis, join="exact", coords="minimal", compat="override", data_vars="all")
    stack[name].attrs = _shared([cube[name].attrs for cube in cubes])
    order = np.argsort(stack[axis].values, kind="stable")
    return label, stack if (np.diff(order) == 1).all() else stack.isel({axis: order})


def _joined_tables(parts: Sequence[Part]) -> xr.Dataset:
    """Tables of the same variables end to end, and then tables of the same points side by side."""
    groups: dict[frozenset[Any], list[Part]] = {}
    for part in parts:
        groups.setdefault(frozenset(part[1].variables), []).append(part)
    tables = [
        (group[0][0], xr.concat([cube for _, cube in group], POINT, data_vars="all"))
        for group in groups.values()
    ]
    label, joined = tables[0]
    for other, cube in tables[1:]:
        if not cube.coords.equals(joined.coords) or {*cube.data_vars} & {*joined.data_vars}:
            raise FormatError(
                f"{label} and {other} have neither the same columns nor the same points. Open them apart."
            )
        joined = joined.assign(cube.data_vars)
    return joined.assign_coords(longitude=(POINT, eastward(joined["longitude"].values, scattered=True)))
