"""netCDF 3 and 4, read on demand through arrays that hold no open file and so can be pickled."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK  # the C libraries are not safe for threads
from xarray.core import indexing

from cubeservice.errors import CubeServiceError, FormatError, ParameterError
from cubeservice.io.finding import local_stamp
from cubeservice.io.formats import cf, gmt
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.remote import is_remote
from cubeservice.io.sources import Source

_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_RANGE_BYTES = 2**22


def recognises(source: Source) -> bool:
    """Whether the file starts as netCDF 3 or HDF5 does."""
    return source.head.startswith((*_CLASSIC, b"\x89HDF"))


def read(reading: Reading) -> xr.Dataset:
    """The variables of the root group, or of the one group that has any."""
    source = reading.source
    if reading.hints.columns:
        raise ParameterError(
            f"{source.label} is netCDF, so columns= does not apply. Rename with "
            f"{spell('quantity', {'z': 'vs'})}."
        )
    with _opened(source) as file:
        if source.head.startswith(_CLASSIC):
            _check_length(source, file)
        group, path = _choose_group(file, reading)
        variables = {
            name: _variable(source, path, name, variable)
            for name, variable in group.variables.items()
            if _dtype(variable).kind in "fiuSO" and len(set(variable.dimensions)) == len(variable.dimensions)
        }
        attributes = _attributes(file) | _attributes(group)
    raw = xr.Dataset(attrs=attributes)
    coords = {name: variable for name, variable in variables.items() if variable.dims == (name,)}
    raw = raw.assign_coords(xr.Coordinates(coords, indexes={})).assign(
        {name: variable for name, variable in variables.items() if name not in coords}
    )
    return cf.decode(gmt.unfolded(raw, reading) if gmt.is_old_grid(raw) else raw, reading)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    """The open file, undecoded, under the lock. Any failure to read it is named as damage."""
    try:
        if source.streamed:
            from h5netcdf import legacyapi

            with source.open_remote(_RANGE_BYTES) as remote, legacyapi.Dataset(remote, "r") as file:
                yield file
        else:
            import netCDF4

            path = source.path
            with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path) as file:
                file.set_auto_maskandscale(False)
                file.set_auto_chartostring(False)
                yield file
    except CubeServiceError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError, IndexError, AttributeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FormatError(
            f"{source.label}: is a truncated or damaged netCDF file ({cause}). Copy it again."
        ) from None


def _check_length(source: Source, file: Any) -> None:
    """The netCDF library reads the missing end of a classic file as zeros, so its length is checked here."""
    size = source.path.stat().st_size
    counts = 8 if source.head.startswith(b"CDF\x05") else 4
    offsets = 4 if source.head.startswith(b"CDF\x01") else 8

    def padded(length: int) -> int:
        return -(-length // 4) * 4

    def text(name: str) -> int:
        return counts + padded(len(name.encode()))

    def attributes(item: Any) -> int:
        values = [item.getncattr(name, encoding="latin-1") for name in item.ncattrs()]
        lengths = [
            len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes for value in values
        ]
        return 4 + counts + sum(map(text, item.ncattrs())) + sum(4 + counts + padded(n) for n in lengths)

    needed = (
        4
        + counts
        + 2 * (4 + counts)
        + attributes(file)
        + sum(text(name) + counts for name in file.dimensions)
    )
    for name, variable in file.variables.items():
        needed += text(name) + counts * (2 + variable.ndim) + attributes(variable) + 4 + offsets
        needed += math.prod(variable.shape) * variable.dtype.itemsize
    if size < needed:
        raise FormatError(
            f"{source.label}: is truncated: it has {size:,} bytes where its header promises {needed:,}. "
            "Download it again."
        )


def _choose_group(file: Any, reading: Reading) -> tuple[Any, str]:
    groups = {name: group for name, group in file.groups.items() if group.variables}
    if reading.hints.member in groups:
        return groups[reading.hints.member], str(reading.hints.member)
    if any(variable.ndim > 1 for variable in file.variables.values()) or not groups:
        return file, ""
    if len(groups) > 1 or file.variables:
        raise reading.ambiguous(
            f"its variables are in groups: {', '.join(map(repr, groups))}. "
            f"Choose one, as in {spell('member', next(iter(groups)))}."
        )
    return next(iter(groups.values())), next(iter(groups))


def _attributes(item: Any) -> dict[str, Any]:
    found = {name: item.getncattr(name) for name in item.ncattrs()}
    return {
        name: value.decode(errors="replace") if isinstance(value, bytes) and name != "_FillValue" else value
        for name, value in found.items()
    }


def _dtype(variable: Any) -> np.dtype:
    return np.dtype(object) if variable.dtype is str else np.dtype(variable.dtype).newbyteorder("=")


def _variable(source: Source, group: str, name: str, variable: Any) -> xr.Variable:
    array = _Array(source, group, name, tuple(variable.shape), _dtype(variable))
    chunks = variable.chunking()
    encoding = (
        {"preferred_chunks": dict(zip(variable.dimensions, chunks, strict=True))}
        if isinstance(chunks, list | tuple)
        else {}
    )
    return xr.Variable(
        variable.dimensions, indexing.LazilyIndexedArray(array), _attributes(variable), encoding
    )


@dataclass
class _Array(BackendArray):
    """One variable of a file, which is opened for each read."""

    source: Source
    group: str
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        source = self.source
        if not (source.archive or is_remote(source.url)):
            with source.errors():
                if local_stamp(Path(source.url)) != source.stamp:
                    raise FormatError(f"{source.label}: has changed since it was opened. Open it again.")
        with _opened(source) as file:
            variable = (file.groups[self.group] if self.group else file).variables[self.name]
            return np.asarray(variable[key or ...], self.dtype)
