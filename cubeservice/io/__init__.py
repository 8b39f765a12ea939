"""Files in and out: any published format as a cube, tables of measurements, exports and the zarr store.

The readers load on first use, to keep `import cubeservice` light.
"""

from collections.abc import Iterable
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

import xarray as xr

from cubeservice.io.hints import HINTS, Hint

if TYPE_CHECKING:
    from cubeservice.io.store import write_cube
    from cubeservice.io.text.table import read_table

__all__ = ["HINTS", "Hint", "export", "open_cube", "read_table", "write_cube"]

_ON_FIRST_USE = {"read_table": "cubeservice.io.text.table", "write_cube": "cubeservice.io.store"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)


def open_cube(
    source: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    storage_options: dict[str, Any] | None = None,
    **hints: Any,
) -> xr.Dataset:
    """A lazy cube that meets the specification, from a file of any supported format.

    What had to be assumed is reported in one `CubeServiceWarning` and kept in the attribute
    `assumptions`. Where two readings are plausible, `AmbiguousFileError` names the hint to pass.

    Parameters
    ----------
    source
        A path or fsspec URL of a file, an archive or a zarr store; or a folder, a pattern or a list,
        whose files are the depths or the variables of one model.
    storage_options
        Passed to fsspec: credentials, an endpoint, a profile.
    quantity
        Which cube variable an unnamed one is (`"vs"`), one for each file, or new names by old.
    columns
        The cube names of a table's columns in file order, with None to skip one.
    depth, period
        The depth (km) or period (s) of a single slice, or one for each file.
    units
        The unit of the values (`"m/s"`, `"0.01 Ma"`), or units by name (`{"depth": "m"}`).
    fill_value
        One or more numbers that stand for missing data.
    reference, reference_period
        The model that perturbations are relative to, and the period (s) at which velocities hold.
    crs
        The coordinate system of projected x and y, in any form that pyproj knows.
    grid
        A spacing in degrees onto which to interpolate scattered or projected points.
    layout
        `"grid"` or `"points"`, to decide what a table's rows are.
    member
        The file or pattern inside an archive or folder, or the sheet of a workbook.
    """
    from cubeservice.io.opening import open_files

    return open_files(source, storage_options, hints)


def export(
    cube: xr.Dataset | xr.DataArray,
    out: str | PathLike[str],
    *,
    overwrite: bool = False,
    storage_options: dict[str, Any] | None = None,
) -> None:
    """Write a cube as netCDF (`.nc`, `.grd`) or as a table (`.csv`), which `open_cube` reads back the same.

    The file is written beside its place and moved there when whole, so a failure leaves an old file
    as it was. An old file is replaced only with `overwrite`.
    """
    from cubeservice.io.exporting import export_file

    export_file(cube, out, overwrite, storage_options)
