"""Short texts that change when data or parameters do."""

import glob
import hashlib
import json
import uuid
from typing import Any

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


def digest(*parts: Any) -> str:
    from dask.base import tokenize

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=tokenize).encode()).hexdigest()[:32]
