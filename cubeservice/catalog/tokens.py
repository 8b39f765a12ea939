"""Short texts that change when data or parameters do."""

import glob
import hashlib
import json
import uuid
from collections.abc import Iterable
from typing import Any

import xarray as xr

from cubeservice.io import remote, store


def version_of(url: str, storage_options: remote.StorageOptions) -> str:
    """Our stores are known by their contents, and other files by their dates. Failing both, never equal."""
    if fingerprint := store.fingerprint(url, storage_options=storage_options):
        return fingerprint
    fs, path = remote.filesystem(url, storage_options)
    with remote.plain_errors(url, "read", storage_options):
        paths = fs.glob(path) if glob.has_magic(path) and not fs.exists(path) else [path]
        signatures = [remote.signature(fs, each) for each in paths]
    return digest(signatures) if all(signatures) else uuid.uuid4().hex


def versions_behind(values: Iterable[Any]) -> list[str]:
    """The state of the files that lazy cubes among some values read. Dask's names may outlast a change."""
    cubes = [value for value in values if isinstance(value, xr.Dataset | xr.DataArray)]
    variables = [
        variable
        for cube in cubes
        for variable in (
            cube.variables.values()
            if isinstance(cube, xr.Dataset)
            else (cube.variable, *cube.coords.variables.values())
        )
    ]
    # Without Dask xarray is lazy too, and `.data` would read the values.
    lazy = [variable._data for variable in variables if not variable._in_memory]
    if not lazy:
        return []
    from cubeservice.io.store.resume import source_states

    return source_states(lazy)


def digest(*parts: Any) -> str:
    from dask.base import tokenize

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=tokenize).encode()).hexdigest()[:32]
