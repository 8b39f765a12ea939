"""`cubeservice info`: what was understood of a source."""

import math
import warnings
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cli import options, terminal
from cubeservice.cli.options import CatalogUrl, Sources
from cubeservice.cli.sources import find_entry, open_source
from cubeservice.cli.summary import percent, span
from cubeservice.cube.flags import flag_masks, flag_shares

_MOST_SAMPLES = 200_000_000  # of one variable; of a larger one, only some chunks are read
_ATTRIBUTES = ("title", "source", "synthetic", "product", "parameters")
_VARIABLE_ATTRIBUTES = ("reference_period", "reference_model")


@options.with_options(*options.hint_options())
def command(sources: Sources, catalog: CatalogUrl = None, **hints: Any) -> None:
    """Show what a source holds: its grid, variables, units and ranges, and what was assumed to read it."""
    from cubeservice.catalog.listing import facts, printable, text_table

    entry = find_entry(sources, catalog)
    if entry is not None and not entry.available:
        terminal.say(f"{entry!r}\n\nNot downloaded yet. The first command that needs its values fetches it.")
        return
    with warnings.catch_warnings(), terminal.dask_progress("Reading"):
        warnings.simplefilter("ignore")  # they are the assumptions, which are shown below
        cube = open_source(sources, catalog=catalog, **hints)
        variables = [_variable_row(values) for values in cube.data_vars.values()]
    heading = facts(entry.describe()) if entry is not None else _attribute_rows(cube)
    tables = (
        (heading, ()),
        (
            [_axis_row(cube[name]) for name in cube.coords],
            ("coordinate", "unit", "count", "range", "spacing"),
        ),
        (variables, ("variable", "unit", "dimensions", "range", "missing", "")),
    )
    blocks = [text_table([list(map(printable, row)) for row in rows], header) for rows, header in tables]
    assumptions = str(cube.attrs.get("assumptions", "")).splitlines()
    if assumptions:
        blocks.append("\n  ".join(["Assumed:", *assumptions]))
    elif "product" not in cube.attrs:
        blocks.append("Nothing was assumed.")
    terminal.say("\n\n".join(filter(None, blocks)))


def _attribute_rows(cube: xr.Dataset) -> list[list[Any]]:
    from cubeservice.catalog.description import credit_of

    said = {name: cube.attrs.get(name) for name in _ATTRIBUTES} | credit_of(cube)
    return [[name, value] for name, value in said.items() if value is not None and str(value)]


def _axis_row(axis: xr.DataArray) -> list[Any]:
    values, extent, spacing = np.ravel(axis.values), "", ""
    if values.dtype.kind not in "fiu":
        extent = ", ".join(map(str, values[:3])) + ", …" * (values.size > 3)
    elif np.isfinite(values).any():
        extent = span(np.nanmin(values), np.nanmax(values))
        if axis.name in axis.dims and values.size > 1:
            steps = np.diff(values)
            even = np.ptp(steps) <= 1e-3 * abs(steps.mean())
            spacing = f"{steps.mean():.5g}" if even else f"uneven, {span(steps.min(), steps.max())}"
    return [axis.name, axis.attrs.get("units", ""), f"{values.size:,}", extent, spacing]


def _variable_row(values: xr.DataArray) -> list[Any]:
    sample = _sample(values)
    remarks = [f"{name} {values.attrs[name]}" for name in _VARIABLE_ATTRIBUTES if name in values.attrs]
    extent = missing = ""
    if flag_masks(values):
        remarks += [f"{meaning} {percent(share)}" for meaning, share in flag_shares(sample).items() if share]
    elif values.dtype.kind in "fiu" and values.size:
        found = xr.Dataset({"low": sample.min(), "high": sample.max(), "count": sample.count()}).compute()
        extent = span(float(found["low"]), float(found["high"])) if found["count"] else ""
        missing = percent(1 - int(found["count"]) / sample.size)
    if sample.size < values.size:
        remarks.append(f"from {percent(sample.size / values.size)} of the samples")
    return [
        values.name,
        values.attrs.get("units", ""),
        ", ".join(map(str, values.dims)),
        extent,
        missing,
        ", ".join(remarks),
    ]


def _sample(values: xr.DataArray) -> xr.DataArray:
    """The variable, or chunks spread evenly through it if it is vast."""
    if values.size <= _MOST_SAMPLES or values.chunks is None:
        return values
    import dask.array

    blocks = values.data.numblocks
    stride = math.ceil(values.size / _MOST_SAMPLES)
    chosen = [np.unravel_index(index, blocks) for index in range(0, math.prod(blocks), stride)]
    pieces = [values.data.blocks[index].ravel() for index in chosen]
    return xr.DataArray(dask.array.concatenate(pieces), attrs=values.attrs)
