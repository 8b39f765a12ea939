"""Text tables and spreadsheets, with or without a header."""

import pandas as pd
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.errors import ParameterError, suggestion
from cubeservice.io.formats.headerless import name_columns
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading, quoted
from cubeservice.io.rules.axes import VERTICAL
from cubeservice.io.sources import Source
from cubeservice.io.text.table import load_table, numbers
from cubeservice.io.vocabulary import UNNAMED, axis_named, is_known, quantity_named, split_unit
from cubeservice.physics.constants import Array

_LONGEST_COMMENT = 4000
_SPELLINGS = (
    "latitude",
    "longitude",
    "temperature",
    "density",
    "moho_depth",
    "lithosphere_thickness",
    "heat_flow",
)


def recognises(source: Source) -> bool:
    """Whatever no other format knows may still be a table."""
    return True


def read(reading: Reading) -> xr.Dataset:
    """The columns, on the dimension `point`."""
    for name in filter(None, reading.hints.columns):
        near = suggestion(name, _SPELLINGS)
        if not is_known(name) and near and abs(len(near.split('"')[1]) - len(name)) < 2:
            raise ParameterError(f'"{name}" in columns= is not a cube name.{near}')
    frame = load_table(reading)
    if pd.api.types.is_integer_dtype(frame.columns):
        depths = reading.block_depths
        first_block = frame if depths is None else frame[depths == depths[0]]
        frame = frame.set_axis(name_columns(first_block, reading).columns, axis=1)
    if reading.block_depths is not None and not {*VERTICAL} & {*map(axis_named, frame.columns)} - {"z"}:
        _add_block_depths(frame, reading.block_depths, reading)
    data = as_dataset(frame, reading)
    for name in {split_unit(name)[0] for name in reading.hints.columns if name} & {*data.variables}:
        data.variables[name].encoding["named"] = quantity_named(name) not in (None, *UNNAMED)
    if comments := frame.attrs["comments"]:
        data.attrs["comment"] = "\n".join(comments)[:_LONGEST_COMMENT]
    return data


def _add_block_depths(frame: pd.DataFrame, depths: Array, reading: Reading) -> None:
    if len(unplaced := frame.index[pd.isna(depths)]):
        raise reading.damaged(
            f"comments give the depths of its blocks, but the one above line {unplaced[0]} gives none. "
            'Write it as "# depth 100 km", or remove it.'
        )
    reading.assume("The depths were taken from the comments between the rows, in km.")
    frame["depth"], frame.attrs["units"]["depth"] = depths, "km"


def as_dataset(frame: pd.DataFrame, reading: Reading) -> xr.Dataset:
    """A table's columns with their units. One whose name the rules know must hold numbers."""
    reading.lines = frame.index
    columns = {}
    for label, cells in frame.items():
        name, _, repeat = str(label).partition("#")
        if repeat.isdigit() and is_known(name):
            once = [None if "#" in other else other for other in map(str, frame.columns)]
            raise reading.ambiguous(
                f"two columns are called {quoted(name)}. Name them all in order, with None for one to skip, "
                f"as in {spell('columns', once)}."
            )
        if cells.dtype.kind not in "fiu" and _must_be_numbers(str(label)):
            cells = numbers(cells, reading.source.label, frame.attrs["decimal"])
        values = cells.to_numpy() if cells.dtype.kind in "fiu" else cells.fillna("").to_numpy(object)
        units = frame.attrs["units"].get(label)
        columns[f"{label}_" if label == POINT else label] = xr.Variable(
            POINT, values, {"units": units} if units else {}
        )
    return xr.Dataset(columns)


def _must_be_numbers(name: str) -> bool:
    return (
        is_known(name)
        and name.lower() not in ("model", "field", "data", "variable", "grid", "r")
        and (axis_named(name) not in ("elevation", "period"))
    )
