"""Published models: fetched once through pooch, and trusted only if their checksums match."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from cubeservice.errors import CatalogError, StoreError

TIMEOUT = 20  # seconds of silence from the server

_SHA256 = re.compile(r"sha256:[0-9a-f]{64}")
_FILE_NAME = re.compile(r"\w[\w.+ -]{0,199}")


@dataclass(frozen=True)
class Download:
    """One file of a published model."""

    url: str
    checksum: str

    def __post_init__(self) -> None:
        if not self.url.startswith(("https://", "http://")) or not _FILE_NAME.fullmatch(self.file_name):
            raise CatalogError("Each download needs an http(s) address that ends in a plain file name.")
        if not isinstance(self.checksum, str) or not _SHA256.fullmatch(self.checksum):
            raise CatalogError(f'The checksum of {self.file_name} must be "sha256:" and 64 hex digits.')

    @property
    def file_name(self) -> str:
        """The published name is kept, because the readers take depths and formats from it."""
        try:
            return unquote(urlsplit(self.url).path.rpartition("/")[2])
        except ValueError:
            return ""


class Downloads:
    """The files of one model, from a mapping of address to checksum."""

    def __init__(self, checksums: Mapping[str, str]) -> None:
        self.files = [Download(url, checksum) for url, checksum in checksums.items()]
        if len({file.file_name for file in self.files}) < len(self.files):
            raise CatalogError("Two of its downloads have the same file name.")
        contents = sorted(f"{file.file_name} {file.checksum}" for file in self.files)
        self.token = hashlib.sha256("\n".join(contents).encode()).hexdigest()[:16]

    def are_in(self, cache: Path) -> bool:
        return all((cache / self.token / file.file_name).exists() for file in self.files)

    def fetch(self, cache: Path) -> list[str]:
        """The local paths, after downloading any file that is missing or has changed."""
        return [_fetch(file, cache / self.token) for file in self.files]


def _fetch(file: Download, folder: Path) -> str:
    import pooch
    import requests

    try:
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT)
        return pooch.retrieve(file.url, file.checksum, file.file_name, folder, downloader=downloader)
    except requests.RequestException as error:
        response = error.response
        cause = "no reply" if response is None else f"HTTP {response.status_code}"
        raise StoreError(
            f"Could not download {file.url.partition('?')[0]} ({cause}). "
            "Try again when online, or get the file another way and run: cubeservice ingest FILE --name NAME"
        ) from None
    except ValueError:
        raise StoreError(
            f"The download of {file.file_name} does not match its checksum, so it was discarded. "
            "Try again; if it fails once more, the published file has changed."
        ) from None
