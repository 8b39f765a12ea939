"""Where a catalog's entries may point."""

import os
from pathlib import Path
from typing import Any

from cubeservice.errors import CatalogError
from cubeservice.io.remote import is_remote, redact

# fsspec's other protocols can start processes, import modules or render templates.
REMOTE_PROTOCOLS = ("http", "https", "s3", "gs", "gcs", "az", "abfs", "abfss", "memory")


def absolute(location: str | os.PathLike[str]) -> str:
    """A URL as it is, and a local path made independent of the working directory."""
    text = os.fspath(location)
    if is_remote(text):
        return text.rstrip("/")
    return Path(text.removeprefix("file://")).expanduser().absolute().as_posix()


def folder_of(location: str) -> str:
    """The folder that holds a file, without the query of a URL."""
    path = location.partition("?")[0] if is_remote(location) else location
    return path.rpartition("/")[0]


def same_host(first: str, second: str) -> bool:
    """Whether two locations are on one server or in one bucket, and so may share credentials."""
    return is_remote(first) and first.split("/")[:3] == second.split("/")[:3]


def resolve(location: Any, folder: str) -> str:
    """The full address of a file that the catalog in `folder` names, if it may name it."""
    if not isinstance(location, str) or not location.strip():
        raise CatalogError("Its urlpath must be a path or a URL, or a list of them.")
    protocol, separator, _ = location.partition("://")
    if "::" in location.replace("[::1]", "") or (separator and protocol not in (*REMOTE_PROTOCOLS, "file")):
        raise CatalogError(f"Its address must be a path or use one of: {', '.join(REMOTE_PROTOCOLS)}.")
    if redact(location) != location:
        raise CatalogError("Its address holds a credential. Keep those in the environment instead.")
    if not separator and not Path(location).is_absolute():
        return f"{folder}/{location}"
    if is_remote(folder) and not is_remote(location):
        raise CatalogError("A catalog on a server cannot name a file on this computer.")
    return location
