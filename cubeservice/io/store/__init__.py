"""The zarr store: whole or unopenable, checked on reading, and resumed after a kill.

The modules behind these functions load on first use, to keep Dask arrays and codecs out of the import.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import xarray as xr

from cubeservice.errors import FormatError, IncompleteStoreError, SourceNotFoundError
from cubeservice.io.remote import Location, StorageOptions
from cubeservice.io.store.place import Place, locate

if TYPE_CHECKING:
    from cubeservice.io.store.audit import Report
    from cubeservice.io.store.contents import Contents

__all__ = ["find_store", "fingerprint", "is_store", "open_store", "verify", "write_cube"]


def write_cube(
    cube: xr.Dataset | xr.DataArray,
    url: Location,
    *,
    overwrite: bool = False,
    storage_options: StorageOptions = None,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write a cube as a zarr 3 store, at a path or in a bucket.

    Whenever the write is killed, the store is whole or does not open, and an old cube at that place is
    not lost. Running it again continues from the finished chunks if source and parameters are the same.
    Lazy variables are computed on the active Dask scheduler or client.

    Parameters
    ----------
    overwrite
        Replace a zarr store that is already there. No other file or folder is ever replaced.
    storage_options
        Passed to fsspec: credentials, an endpoint, a profile.
    progress
        Called with the number of chunks written and their total.
    """
    from cubeservice.io.store.prepare import prepare
    from cubeservice.io.store.write import write

    write(prepare(cube), locate(url, storage_options), overwrite, progress)


def find_store(url: Location, *, storage_options: StorageOptions = None) -> xr.Dataset | None:
    """The lazy cube in one of our stores, or None if something else, or nothing, is there."""
    from cubeservice.io.store.contents import read_contents

    contents = read_contents(locate(url, storage_options))
    return None if contents is None else _open(contents)


def open_store(url: Location, *, storage_options: StorageOptions = None) -> xr.Dataset:
    """The lazy cube in a store that `write_cube` wrote."""
    return _open(_contents(locate(url, storage_options)))


def is_store(url: Location, *, storage_options: StorageOptions = None) -> bool:
    """Whether a whole store that `write_cube` wrote is there."""
    return fingerprint(url, storage_options=storage_options) is not None


def fingerprint(url: Location, *, storage_options: StorageOptions = None) -> str | None:
    """A digest of a store's values and attributes, from one request; None unless it is whole and ours."""
    from cubeservice.io.store.contents import read_contents

    try:
        contents = read_contents(locate(url, storage_options))
    except IncompleteStoreError:
        return None
    return None if contents is None else contents.fingerprint


def verify(
    url: Location,
    *,
    storage_options: StorageOptions = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Report":
    """Read every chunk of a store, and report those that are missing, truncated or altered."""
    from cubeservice.io.store.audit import verify_contents

    return verify_contents(_contents(locate(url, storage_options)), progress)


def _open(contents: "Contents") -> xr.Dataset:
    from cubeservice.io.store.read import open_contents

    return open_contents(contents)


def _contents(place: Place) -> "Contents":
    from cubeservice.io.store.contents import read_contents

    if (contents := read_contents(place)) is not None:
        return contents
    if not place.children() and not place.is_file():
        raise SourceNotFoundError(f"There is no store at {place}. Check the spelling.")
    raise FormatError(
        f"{place} was not written by cubeservice, so it has no checksums. "
        "`cubeservice ingest` or write_cube makes a store that has."
    )
