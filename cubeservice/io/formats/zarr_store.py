"""zarr 2 and 3. Stores that `write_cube` wrote are checked as they are read; others are taken as they are."""

import warnings
from typing import Any

import xarray as xr

from cubeservice.errors import CubeServiceError
from cubeservice.io.finding import is_zarr
from cubeservice.io.formats import cf
from cubeservice.io.reading import Reading
from cubeservice.io.remote import is_remote, redact
from cubeservice.io.sources import Source
from cubeservice.io.store import find_store


def recognises(source: Source) -> bool:
    """Whether the source is a folder with zarr's root metadata."""
    return is_zarr(source)


def read(reading: Reading) -> xr.Dataset:
    """The store's root group."""
    source = reading.source
    url = source.url if is_remote(source.url) else str(source.path)
    if (ours := find_store(url, storage_options=source.storage_options)) is not None:
        reading.certain = cf.is_valid(ours)
        return ours.load() if source.archive else ours
    store: Any = url
    if is_remote(url):
        from cubeservice.io.formats.remote_zarr import RemoteStore

        store = RemoteStore(source)
    try:
        with source.errors(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that the metadata is not consolidated, which only costs time
            raw = xr.open_zarr(store, chunks=None, decode_cf=False, create_default_indexes=False)
    except CubeServiceError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise reading.damaged(f"is not a zarr group that xarray can read ({redact(error)[:200]}).") from None
    # What is unpacked from an archive lasts no longer than this process's hold on it.
    return cf.decode(raw.load() if source.archive else raw, reading)
