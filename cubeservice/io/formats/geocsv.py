"""GeoCSV: a table under `# key: value` lines, as the EarthScope Earth Model Collaboration writes it."""

import re

import numpy as np
import xarray as xr

from cubeservice.io.formats.cf import numbers_in
from cubeservice.io.formats.table import as_dataset
from cubeservice.io.reading import Reading
from cubeservice.io.rules.fills import is_among
from cubeservice.io.sources import Source
from cubeservice.io.text.cells import split
from cubeservice.io.text.encoding import preview
from cubeservice.io.text.table import load_table
from cubeservice.io.vocabulary import axis_named, is_known, key

_DELIMITERS = {"|": "|", ",": ",", ";": ";", "\\t": "\t", "tab": "\t"}
_STRUCTURE = ("column", "variable", "dimensions", "min", "max")
_FIELD_LISTS = {"field_unit": "units", "field_long_name": "long_name", "field_missing": "missing_value"}


def recognises(source: Source) -> bool:
    """Whether the header says GeoCSV, or describes columns as the EMC does."""
    return re.search(r"(?im)^\s*#\s*(dataset\s*:\s*geocsv|\w+_column\s*:)", preview(source.head)) is not None


def read(reading: Reading) -> xr.Dataset:
    """The columns, with the attributes that the header gives each, and the file's own."""
    head = preview(reading.source.head)
    declared = re.search(r"(?im)^#\s*delimiter\s*:\s*['\"]?(\\t|tab|[|,;])", head)
    delimiter = _DELIMITERS[declared[1].lower()] if declared else None
    rows = [line for line in head.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    frame = load_table(
        reading, delimiter=delimiter if rows and str(delimiter) in rows[-1 - (len(rows) > 1)] else None
    )
    header = _header(frame.attrs["comments"])
    data = as_dataset(frame, reading)
    prefixes = {
        column: name.removesuffix("_column") for name, column in header.items() if name.endswith("_column")
    }
    every = {*prefixes.values(), *map(str, data.variables)}
    for position, (column, variable) in enumerate(data.variables.items()):
        for listing, attribute in _FIELD_LISTS.items():
            cells = split(header.get(listing, ""), delimiter or ",")
            if len(cells) == len(data.variables) and cells[position]:
                variable.attrs[attribute] = cells[position]
        variable.attrs |= _attributes(prefixes.get(str(column), str(column)), every, header)
        _mask_fills(variable, is_axis=axis_named(column) is not None)
    axes = {column: axis for column, axis in prefixes.items() if axis in ("x", "y", "z") and column in data}
    data = data.rename({name: axis for name, axis in axes.items() if not is_known(name) and axis not in data})
    data.attrs = {
        name.removeprefix("global_"): text for name, text in header.items() if name.startswith("global_")
    }
    data.attrs |= {name: header[name] for name in ("title", "attribution") if name in header}
    _check_extent(data, reading)
    return data


def _header(comments: list[str]) -> dict[str, str]:
    header: dict[str, str] = {}
    for line in comments:
        name, colon, text = (part.strip() for part in line.partition(":"))
        if colon and text and header.get(name) != text:
            header[name] = (
                f"{header[name]}\n{text}" if name.startswith("global_") and name in header else text
            )
    return header


def _attributes(prefix: str, every: set[str], header: dict[str, str]) -> dict[str, str]:
    """The lines about one column. Those of `vs_error` also start with `vs_`, and are not among them."""
    longer = tuple(f"{other}_" for other in every if other.startswith(f"{prefix}_"))
    own = {
        name[len(prefix) + 1 :]: text
        for name, text in header.items()
        if name.startswith(f"{prefix}_") and not name.startswith(longer)
    }
    return {name: text for name, text in own.items() if name not in _STRUCTURE}


def _mask_fills(variable: xr.Variable, is_axis: bool) -> None:
    stated = [name for name in variable.attrs if key(name) in ("fillvalue", "missingvalue")]
    fills = tuple(number for name in stated for number in numbers_in(variable.attrs.pop(name)))
    if fills and not is_axis and variable.dtype.kind in "fiu":
        variable.values = np.where(is_among(variable.values, fills), np.nan, variable.values)


def _check_extent(data: xr.Dataset, reading: Reading) -> None:
    """Report rows that end before the extent in the header does. Headers are often stale, so no more."""
    for name, values in data.data_vars.items():
        word = {"latitude": "lat", "depth": "vertical"}.get(str(axis_named(name)))
        promised = numbers_in(data.attrs.get(f"geospatial_{word}_max", ""))
        if len(promised) == 1 and (last := float(values.max())) < promised[0] - 0.5:
            reading.assume(
                f"The header says that {name} reaches {promised[0]:g}, but the rows end at {last:g}: "
                "the file may be truncated."
            )
