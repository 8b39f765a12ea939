"""The CSV files that `export` writes: a plain table under comment lines that hold the rest of the cube.

Spreadsheets run a cell that starts with = + - or @ as a formula. Text cells of that kind get a leading
apostrophe, and in the comment lines those signs are JSON escapes wherever a cell could start.
"""

import io
import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.provenance import recordable
from cubeservice.io.formats import table
from cubeservice.io.formats.cf import is_valid
from cubeservice.io.reading import Reading
from cubeservice.io.sources import Source
from cubeservice.io.text.encoding import preview, read_text

_FIRST_LINE = "# cubeservice table, version 1"
# Before version 3.1, pandas may lose the last digit of a number unless it is asked not to.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}
_COLUMN = ("name", "dims", "dtype", "coordinate", "attributes")
# Where a cell starts, in a spreadsheet that splits at commas or in one that splits at semicolons or tabs.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_RISKY = _CELL_START + r"""(?=[\s"]*[=+\-@＝＋－＠'#])"""


def header_lines(cube: xr.Dataset, sizes: dict[str, int]) -> str:
    """The comment lines that describe a cube whose rows run through `sizes`."""
    entries: list[tuple[str, Any]] = [("sizes", sizes)]
    entries += [("attribute", {str(name): _plain(value)}) for name, value in cube.attrs.items()]
    for name, values in columns(cube).items():
        dtype = values.dtype.name if values.dtype.kind in "fiubMm" else "object"
        entry = {"name": name, "dims": values.dims, "dtype": dtype, "coordinate": name in cube.coords}
        entries.append(("column", entry | {"attributes": _plain(values.attrs)}))
    return "".join([f"{_FIRST_LINE}\n", *(f"# {kind}: {_inert_json(entry)}\n" for kind, entry in entries)])


def columns(cube: xr.Dataset) -> dict[str, xr.Variable]:
    """The variables in the order of their columns: longitude and latitude first, as GMT expects."""
    names = [name for name in ("longitude", "latitude", "depth") if name in cube.coords]
    return {str(name): cube.variables[name] for name in (*names, *cube.coords, *cube.data_vars)}


def inert(text: pd.Series) -> pd.Series:
    """Text that no spreadsheet takes for a formula."""
    return text.str.replace(_RISKY, "'", regex=True)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    return (
        value.tolist() if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" else recordable(value)
    )


def _inert_json(entry: Any) -> str:
    def escape(literal: re.Match[str]) -> str:
        return re.sub(r'([",;|] *)([=+\-@])', lambda sign: f"{sign[1]}\\u{ord(sign[2]):04x}", literal[0])

    return re.sub(r'"(?:[^"\\]|\\.)*"', escape, json.dumps(entry))


def recognises(source: Source) -> bool:
    """Whether the file starts as an export does."""
    return preview(source.head[:200]).startswith(f"{_FIRST_LINE}\n")


def read(reading: Reading) -> xr.Dataset:
    """The cube as it was exported, or, if its rows have been edited since, as any other table."""
    content = read_text(reading, verbatim=True)
    head = re.match(rb"(?:#[^\n]*\n)*", content)
    assert head is not None
    try:
        entries = [line[2:].split(": ", 1) for line in head[0].decode().splitlines()[1:]]
        parsed = [(kind, json.loads(text)) for kind, text in entries]
        sizes = next(entry for kind, entry in parsed if kind == "sizes")
        described = [{word: entry[word] for word in _COLUMN} for kind, entry in parsed if kind == "column"]
        attributes = {
            name: value for kind, entry in parsed if kind == "attribute" for name, value in entry.items()
        }
    except (ValueError, StopIteration, AttributeError, KeyError, TypeError):
        raise reading.damaged(
            "its comment lines are truncated or altered. Export it again, or delete them."
        ) from None
    try:
        frame = _rows(content[head.end() :], described)
        if len(frame) < math.prod(sizes.values()) or not content.endswith(b"\n"):
            raise EOFError
        cube = _cube(frame, sizes, described).assign_attrs(attributes)
    except (EOFError, pd.errors.EmptyDataError):
        raise reading.damaged(
            "ends before its last row does, so it looks truncated. If rows were removed on purpose, "
            "delete the first line too."
        ) from None
    except (ValueError, LookupError, TypeError, OverflowError):
        return _edited(reading, described, attributes)
    reading.certain = is_valid(cube)
    return cube


def _rows(content: bytes, described: list[dict[str, Any]]) -> pd.DataFrame:
    types = {position: np.dtype(entry["dtype"]) for position, entry in enumerate(described)}
    frame = pd.read_csv(
        io.BytesIO(content),
        header=0,
        dtype={position: "str" if dtype.kind in "OMm" else dtype for position, dtype in types.items()},
        na_values={position: ["", "nan", "NaN"] for position, dtype in types.items() if dtype.kind == "f"},
        keep_default_na=False,
        **_EXACT,
    )
    if [str(name).removeprefix("'") for name in frame.columns] != [entry["name"] for entry in described]:
        raise EOFError if frame.empty else ValueError
    return frame


def _cube(frame: pd.DataFrame, sizes: dict[str, int], described: list[dict[str, Any]]) -> xr.Dataset:
    """Fold the rows back into arrays. ValueError shows that they no longer run through the grid."""
    coords: dict[str, xr.Variable] = {}
    variables: dict[str, xr.Variable] = {}
    for entry, (_, cells) in zip(described, frame.items(), strict=True):
        dtype = np.dtype(entry["dtype"])
        if dtype.kind == "O":
            cells = cells.str.replace(_CELL_START + "'", "", regex=True)
        elif dtype.kind in "Mm":
            cells = pd.to_datetime(cells) if dtype.kind == "M" else pd.to_timedelta(cells)
        spread = xr.Variable(tuple(sizes), cells.to_numpy(dtype).reshape(tuple(sizes.values())))
        variable = spread.isel({dim: 0 for dim in sizes if dim not in entry["dims"]}).transpose(
            *entry["dims"]
        )
        if variable.ndim < spread.ndim and not variable.broadcast_equals(spread):
            raise ValueError
        variable.attrs = _typed(entry["attributes"], dtype)
        (coords if entry["coordinate"] else variables)[entry["name"]] = variable.copy()
    return xr.Dataset(variables, coords)


def _typed(attributes: dict[str, Any], dtype: np.dtype) -> dict[str, Any]:
    """CF wants flag masks in the type of their variable, which JSON does not keep."""
    flags = {
        name: np.array(attributes[name], dtype)
        for name in ("flag_masks", "flag_values")
        if name in attributes
    }
    return attributes | flags


def _edited(reading: Reading, described: list[dict[str, Any]], attributes: dict[str, Any]) -> xr.Dataset:
    data = table.read(reading)
    for entry in described:
        if entry["name"] in data.variables:
            data.variables[entry["name"]].attrs |= entry["attributes"]
    data.attrs = attributes
    return data
