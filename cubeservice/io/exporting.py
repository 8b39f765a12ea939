"""Cubes as netCDF and CSV files. A file appears whole or not at all, and an old one survives a failure."""

import csv
import itertools
import json
import math
import os
import re
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.provenance import recordable
from cubeservice.cube.variables import VARIABLES, describe
from cubeservice.errors import InvalidCubeError, LimitError, ParameterError, StoreError, StoreExistsError
from cubeservice.io import limits
from cubeservice.io.formats import exported
from cubeservice.io.formats.cf import EXPORT_MARK
from cubeservice.io.remote import (
    Location,
    StorageOptions,
    filesystem,
    is_remote,
    plain_errors,
    redact,
    scheme_of,
)

_BLOCK_ROWS = 2**20
_NETCDF_CHUNK = 512  # nodes along each side of a map's tiles


def export_file(
    cube: xr.Dataset | xr.DataArray, out: Location, overwrite: bool, options: StorageOptions
) -> None:
    """Write `out` in the format of its suffix. `cubeservice.io.export` documents the arguments."""
    dataset = _as_dataset(cube)
    fs, path = filesystem(out, options)
    shown = redact(os.fspath(out))
    write = _WRITERS.get(Path(path).suffix.lower())
    if write is None:
        raise ParameterError(
            f"{shown}: export writes {', '.join(_WRITERS)} files. For a zarr store, use write_cube."
        )
    if scheme_of(out) in ("http", "https"):
        raise StoreError(f"{shown}: a web address cannot be written to. Choose a path or a bucket.")
    with plain_errors(out, "write", options):
        if fs.isdir(path):
            raise StoreExistsError(f"{shown} is a folder. Choose another name.")
        if fs.exists(path) and not overwrite:
            raise StoreExistsError(f"{shown} exists. Pass overwrite=True (--overwrite) to replace it.")
        if is_remote(out):
            with tempfile.TemporaryDirectory(prefix="cubeservice-") as folder:
                write(dataset, Path(folder) / "cube")
                fs.put_file(str(Path(folder) / "cube"), path)  # an object appears only once it is whole
        else:
            _write_locally(dataset, Path(path).resolve(), write)


def _write_locally(cube: xr.Dataset, path: Path, write: Callable[[xr.Dataset, Path], None]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        partial.touch()  # netCDF reports every failure to create a file as a lack of permission
        write(cube, partial)
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _as_dataset(cube: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(cube, xr.DataArray) and cube.name is not None:
        cube = cube.to_dataset()
    if not isinstance(cube, xr.Dataset) or not cube.data_vars:
        raise InvalidCubeError('export takes a Dataset with variables, or a named DataArray: .rename("vs").')
    stacked = [dim for dim in cube.dims if isinstance(cube.indexes.get(dim), pd.MultiIndex)]
    cube = cube.reset_index(stacked).drop_encoding()
    for name, variable in cube.variables.items():
        if name in VARIABLES and "units" not in variable.attrs:
            variable.attrs = describe(str(name)) | variable.attrs
    return cube


def _write_netcdf(cube: xr.Dataset, path: Path) -> None:
    cube = cube.rename({name: _netcdf_name(name) for name in cube.variables if _netcdf_name(name) != name})
    cube.attrs = _netcdf_attributes(cube.attrs) | {EXPORT_MARK: 1}
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in cube.variables.items():
        variable.attrs = _netcdf_attributes(variable.attrs)
        if variable.dtype.kind in "OT":
            text = np.asarray(variable.values, object)
            cube[name] = (
                variable.dims,
                np.where(pd.isna(text), "", text).astype(str).astype(object),
                variable.attrs,
            )
        elif name in cube.dims:
            encoding[name] = {"_FillValue": None}
        elif variable.ndim > 1 and variable.size:
            tiles = [1] * (variable.ndim - 2) + [min(size, _NETCDF_CHUNK) for size in variable.shape[-2:]]
            encoding[name] = {"zlib": True, "complevel": 1, "chunksizes": tiles}
    for axis in {"latitude", "longitude"} & {*cube.dims} & {*cube.coords}:
        # Without this GMT guesses whether the nodes are the centres of pixels, and warns.
        cube[axis].attrs["actual_range"] = np.array([cube[axis].values.min(), cube[axis].values.max()])
    try:
        cube.to_netcdf(path, engine="netcdf4", encoding=encoding)
        _record_ranges(path, [name for name in cube.data_vars if "zlib" in encoding.get(name, {})])
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"{error}; the disk may be full") from None


def _record_ranges(path: Path, names: list[Any]) -> None:
    """GMT scales its colours by `actual_range`. It is read from the file, not to compute the cube twice."""
    import netCDF4
    from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

    with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path, "r+") as file:
        file.set_auto_mask(False)
        for variable in (file[name] for name in names if file[name].dtype.kind == "f"):
            span = np.full(2, np.nan)
            for level in np.ndindex(variable.shape[:-2]):
                for row in range(0, variable.shape[-2], _NETCDF_CHUNK):
                    band = variable[(*level, slice(row, row + _NETCDF_CHUNK))].ravel()
                    span[:] = np.fmin.reduce(band, initial=span[0]), np.fmax.reduce(band, initial=span[1])
            if np.isfinite(span).all():
                variable.actual_range = span


def _netcdf_name(name: object) -> str:
    return re.sub(r"^[^\w]|[/\x00-\x1f]|\s+$", "_", str(name)) or "_"


def _netcdf_attributes(attributes: dict[Any, Any]) -> dict[str, Any]:
    """Attributes in the types that netCDF holds; anything else becomes JSON text."""
    kept = {}
    for name, value in attributes.items():
        is_flat = isinstance(value, list | tuple | np.ndarray) and all(
            np.isscalar(item) for item in np.ravel(np.array(value, object))
        )
        is_numeric = (
            (is_flat or np.isscalar(value)) and np.asarray(value).dtype.kind in "fiu" and np.ndim(value) < 2
        )
        kept[_netcdf_name(name)] = (
            value if isinstance(value, str) or is_numeric else json.dumps(recordable(value))
        )
    return kept


def _write_csv(cube: xr.Dataset, path: Path) -> None:
    widest_first = sorted(cube.variables.values(), key=lambda variable: -variable.ndim)
    sizes = {str(dim): cube.sizes[dim] for variable in widest_first for dim in variable.dims}
    if math.prod(sizes.values()) > limits.CSV_ROWS:
        raise LimitError(
            f"The cube would make {math.prod(sizes.values()):,} rows; the limit for CSV is "
            f"{limits.CSV_ROWS:,}. Select a part of it, or write .nc or .zarr."
        )
    names = pd.Series(list(exported.columns(cube)), dtype="str")
    has_text = any(variable.dtype.kind in "OSUT" for variable in cube.variables.values())
    # Quoted, text cannot start a cell of its own where a spreadsheet splits at semicolons or tabs.
    options: dict[str, Any] = {"index": False, "lineterminator": "\n"}
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(exported.header_lines(cube, sizes))
        is_plain = names.str.fullmatch(r"[\w. ()-]*").all()
        csv.writer(
            file, lineterminator="\n", quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL
        ).writerow(exported.inert(names))
        for block in _blocks(sizes):
            part = cube.isel(block).compute()
            shape = {dim: part.sizes[dim] for dim in sizes}
            cells = [
                _cells(variable.set_dims(shape).values.ravel())
                for variable in exported.columns(part).values()
            ]
            quoting = csv.QUOTE_NONNUMERIC if has_text else csv.QUOTE_MINIMAL
            pd.concat(cells, axis=1).to_csv(
                file, header=False, na_rep="" if has_text else "NaN", quoting=quoting, **options
            )


def _blocks(sizes: dict[str, int]) -> Iterator[dict[str, slice]]:
    """Selections that run through the rows in order, each of a bounded size."""
    steps, room = {}, _BLOCK_ROWS
    for dim, size in reversed(sizes.items()):
        steps[dim] = max(min(size, room), 1)
        room = room // max(size, 1)
    for starts in itertools.product(*(range(0, size, steps[dim]) for dim, size in sizes.items())):
        yield {dim: slice(start, start + steps[dim]) for dim, start in zip(sizes, starts, strict=True)}


def _cells(values: np.ndarray) -> pd.Series:
    if values.dtype.kind in "fiubMm":
        return pd.Series(values)
    text = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in values.tolist()]
    return exported.inert(pd.Series(text, dtype=object).fillna("").astype("str"))


_WRITERS = {".nc": _write_netcdf, ".nc4": _write_netcdf, ".grd": _write_netcdf, ".csv": _write_csv}
