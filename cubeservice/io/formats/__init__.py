"""The table of file formats. To add one, write a module with these two functions and list it here.

`recognises(source)` looks at a file's name and first bytes. `read(reading)` returns the variables as
the file has them, for the rules to settle, or a finished cube after setting `reading.certain`.
"""

from typing import Protocol

import xarray as xr

from cubeservice.io.formats import crust1, exported, geocsv, ihfc, mineos, netcdf, pixels, table, zarr_store
from cubeservice.io.impostors import refuse_impostor
from cubeservice.io.reading import Reading
from cubeservice.io.sources import Source


class Format(Protocol):
    """What each module here provides."""

    def recognises(self, source: Source) -> bool: ...

    def read(self, reading: Reading) -> xr.Dataset: ...


#: The first that recognises a file reads it. Naming the columns makes any text file a plain table.
_BINARY: tuple[Format, ...] = (netcdf,)
_TEXT: tuple[Format, ...] = (exported, geocsv, ihfc, crust1, mineos, pixels)


def read_raw(reading: Reading) -> xr.Dataset:
    """The contents of a file, read by its format."""
    if zarr_store.recognises(reading.source):
        return zarr_store.read(reading)
    if not reading.source.streamed and reading.source.path.is_dir():
        raise reading.damaged("is a folder or an archive inside another. Name it by itself.")
    refuse_impostor(reading.source)
    formats = _BINARY if reading.hints.columns else _BINARY + _TEXT
    return next((format for format in formats if format.recognises(reading.source)), table).read(reading)
