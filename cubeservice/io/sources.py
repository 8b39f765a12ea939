"""One file, wherever it is: local or at a URL, plain, compressed, or inside an archive.

A `Source` pickles as its address alone. Whichever process needs the bytes fetches and unpacks them
into a temporary folder, which goes when the last `Source` that uses it does.
"""

import os
import re
import shutil
import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

from cubeservice.errors import StoreError
from cubeservice.io import archives
from cubeservice.io.remote import filesystem, is_remote, plain_errors, redact

HEAD_BYTES = 2**16
_HDF5 = b"\x89HDF\r\n\x1a\n"
_STREAMED_BYTES = 64 * 2**20  # a smaller file comes faster in one request than in many


class _Copy:
    """A local, unpacked form of a file."""

    def __init__(self, source: "Source") -> None:
        folder = Path(tempfile.mkdtemp(prefix="cubeservice-"))
        weakref.finalize(self, _remove, folder, os.getpid())
        path = Path(source.url)
        if is_remote(source.url):
            path = folder / "download"
            with source.open_remote(block_size=0) as remote, path.open("wb") as local:
                shutil.copyfileobj(remote, local, 2**22)
        self.path = archives.unpack(path, folder, source.label)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker must not take it from its parent
        shutil.rmtree(folder, ignore_errors=True)


_copies: "weakref.WeakValueDictionary[tuple[str, str], _Copy]" = weakref.WeakValueDictionary()
_recent: deque[_Copy] = deque(maxlen=4)  # a worker unpickles a new Source for every task
_lock = threading.RLock()


@dataclass(frozen=True)
class Source:
    """The address of one file or zarr store."""

    url: str
    storage_options: dict[str, Any] | None = field(default=None, repr=False)
    #: Changes when the file does, so that an old temporary copy is never taken for it.
    stamp: str = ""
    size: int | None = None
    #: The archive that holds the file; `url` is then its path inside.
    archive: "Source | None" = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __repr__(self) -> str:
        return f"Source({self.address!r})"

    @property
    def address(self) -> str:
        """Where the file is, free of credentials."""
        if self.archive:
            return f"{self.archive.address}/{self.url}"
        return redact(self.url) if is_remote(self.url) else self.url

    @property
    def label(self) -> str:
        """What a message calls the file."""
        path = unquote(self.url.split("?")[0]) if is_remote(self.url) else self.url
        name = re.split(r"[/\\]", path.rstrip("/\\"))[-1].rpartition("@" if is_remote(self.url) else "/")[2]
        return "".join(letter if letter.isprintable() else " " for letter in name)

    @property
    def name(self) -> str:
        """The file's name without the suffix of its compression."""
        return re.sub(r"\.(gz|bz2|xz)$", "", self.label, flags=re.IGNORECASE)

    @cached_property
    def streamed(self) -> bool:
        """Whether this is a large remote netCDF-4 file, which is read in ranges instead of copied."""
        if not is_remote(self.url) or (self.size or 0) < _STREAMED_BYTES:
            return False
        try:
            with self.open_remote(block_size=HEAD_BYTES) as file:
                start = file.read(len(_HDF5))
                file.seek(-1, os.SEEK_END)
                return start == _HDF5 and len(file.read(1)) == 1
        except (ValueError, StoreError):  # the server does not serve ranges
            return False

    @cached_property
    def _copy(self) -> _Copy | Path:
        plain = Source(str(self.archive.path / self.url), stamp=self.stamp) if self.archive else self
        if not is_remote(plain.url):
            path = Path(plain.url)
            if path.is_dir() or not archives.is_packed(path):
                return path
        with _lock:
            copy = _copies.get((plain.url, plain.stamp))
            if copy is None:
                copy = _copies[plain.url, plain.stamp] = _Copy(plain)
                _recent.append(copy)
            return copy

    @property
    def path(self) -> Path:
        """The contents on the local disk: a file, or a folder for an archive."""
        with self.errors():
            return self._copy if isinstance(self._copy, Path) else self._copy.path

    @cached_property
    def head(self) -> bytes:
        """The first bytes of the contents."""
        if self.streamed:
            return _HDF5
        with self.errors(), self.path.open("rb") as file:
            return file.read(HEAD_BYTES)

    @contextmanager
    def open_remote(self, block_size: int) -> Iterator[IO[bytes]]:
        """The file at the URL. With a `block_size` of 0 it can only be read straight through."""
        fs, path = filesystem(self.url, self.storage_options)
        streams = self.url.startswith(("http://", "https://"))
        options = {"block_size": block_size} if block_size or streams else {}
        with self.errors(), fs.open(path, "rb", **options) as file:
            yield file

    def errors(self) -> AbstractContextManager[None]:
        """A context in which a failure of the disk or the network becomes a plain error."""
        return plain_errors(self.address if self.archive else self.url, "read", self.storage_options)
