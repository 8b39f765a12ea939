"""A folder on a disk or a prefix in a bucket, with the few operations that a store needs."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from fsspec import AbstractFileSystem

from cubeservice.io import remote

T = TypeVar("T")
R = TypeVar("R")

_PARALLEL_REQUESTS = 16
_PARTIAL = ".partial"


def locate(url: remote.Location, storage_options: remote.StorageOptions = None) -> "Place":
    """The place that a path or URL names."""
    fs, path = remote.filesystem(url, storage_options)
    url = os.fspath(url)
    if not remote.is_remote(url):
        return Folder(fs, path, url)
    if remote.scheme_of(url) in ("http", "https"):
        return Website(fs, path, url)
    return Place(fs, path.rstrip("/"), url)


def each(action: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Apply an action to many items at once, since each mostly waits for a server."""
    with ThreadPoolExecutor(_PARALLEL_REQUESTS) as pool:
        return list(pool.map(action, items))


@contextmanager
def _unless_absent() -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError) as error:
        if remote.is_missing_bucket(error) or remote.is_transient(error.__cause__ or error):
            raise


@dataclass(frozen=True, repr=False)
class Place:
    """A prefix in an object store. Keys are relative, and an object appears whole or not at all."""

    fs: AbstractFileSystem
    path: str
    url: str

    def __repr__(self) -> str:
        return remote.redact(self.url)

    def __truediv__(self, key: str) -> "Place":
        return replace(self, path=self._full(key))

    @property
    def looks_like_a_store(self) -> bool:
        """Whether the name ends in .zarr."""
        return self.path.partition("?")[0].rstrip("/").lower().endswith(".zarr")

    def get(self, key: str) -> bytes | None:
        """The bytes of an object, or None if there is none."""
        with self._errors("read"), _unless_absent():
            return self._request(self.fs.cat_file, self._full(key))
        return None

    def put(self, key: str, data: bytes) -> None:
        """Write an object, replacing any other."""
        with self._errors("write"):
            self._request(self.fs.pipe_file, self._full(key), data)

    def put_as_owner(self, key: str, data: bytes, confirm: Callable[[], None]) -> None:
        """Write an object, but replace one only if `confirm` raises nothing.

        This stops a writer that was given up for dead from spoiling the store of its successor.
        """
        with self._errors("write"):
            try:
                self._request(self.fs.pipe_file, self._full(key), data, mode="create")
                return
            except Exception as error:
                # 409 and 412: the object exists. 400 and 501: the server has no conditional writes.
                declined = remote.http_status(error) in (400, 409, 412, 501)
                if not declined and not isinstance(error, FileExistsError):
                    raise
        confirm()
        self.put(key, data)

    def delete(self, key: str) -> None:
        """Remove an object, if there is one."""
        with self._errors("write"), _unless_absent():
            self._request(self.fs.rm_file, self._full(key))

    def children(self, key: str = "") -> dict[str, bool]:
        """The names directly under a key, each with whether it is a folder."""
        prefix = self._full(key) + "/"
        with self._errors("read"), _unless_absent():
            entries = self._request(self.fs.ls, prefix[:-1], detail=True)
            inside = (entry for entry in entries if entry["name"].rstrip("/").startswith(prefix))
            return {e["name"][len(prefix) :].rstrip("/"): e["type"] == "directory" for e in inside}
        return {}

    def objects(self, key: str = "") -> list[str]:
        """The keys of all objects below a key, relative to this place."""
        with self._errors("read"), _unless_absent():
            names = self._request(self.fs.find, self._full(key))
            return [name[len(self.path) + 1 :] for name in names if name.startswith(self._full(key) + "/")]
        return []

    def is_file(self) -> bool:
        """Whether the place itself is a single file."""
        with self._errors("read"), _unless_absent():
            return self._request(self.fs.info, self.path)["type"] == "file"
        return False

    def clear(self, key: str) -> None:
        """Remove everything below a key."""
        each(self.delete, self.objects(key))

    def prune(self, key: str) -> None:
        """Remove a folder if it is empty. Buckets have none."""

    def install(self, source: str, target: str) -> None:
        """Make the folder `target` a copy of `source`, which may be used up. Safe to repeat after a kill."""
        wanted = {target + key[len(source) :]: key for key in self.objects(source)}
        each(self.delete, [key for key in self.objects(target) if key not in wanted])
        with self._errors("write"):
            each(lambda key: self._request(self.fs.cp_file, self._full(wanted[key]), self._full(key)), wanted)

    def _full(self, key: str) -> str:
        return f"{self.path}/{key}" if key else self.path

    def _errors(self, action: str) -> AbstractContextManager[None]:
        return remote.plain_errors(self.url, action, self.fs.storage_options)

    @staticmethod
    def _request(call: Callable[..., R], *args: Any, **kwargs: Any) -> R:
        deadline = time.monotonic() + remote.RETRY_SECONDS
        pauses = remote.retry_pauses()
        while True:
            try:
                return call(*args, **kwargs)
            except Exception as error:
                if not remote.is_transient(error) or time.monotonic() > deadline:
                    raise
            time.sleep(next(pauses))


class Website(Place):
    """A store behind http(s): read by key, never listed or written."""

    def children(self, key: str = "") -> dict[str, bool]:
        return {}

    def _full(self, key: str) -> str:
        address, mark, query = self.path.partition("?")  # a signed query applies to every key
        return f"{address.rstrip('/')}/{quote(key)}{mark}{query}"


class Folder(Place):
    """A directory on this machine, where renaming makes writes and swaps atomic."""

    def put(self, key: str, data: bytes) -> None:
        self.put_as_owner(key, data, lambda: None)

    def put_as_owner(self, key: str, data: bytes, confirm: Callable[[], None]) -> None:
        target = Path(self._full(key))
        partial = target.with_name(f".{uuid.uuid4().hex}{_PARTIAL}")
        with self._errors("write"):
            try:
                confirm()
                _create(partial, data)
                partial.replace(target)
            except BaseException:
                with suppress(OSError):
                    partial.unlink()
                raise

    def children(self, key: str = "") -> dict[str, bool]:
        with self._errors("read"), _unless_absent(), os.scandir(self._full(key)) as entries:
            return {entry.name: entry.is_dir() for entry in entries if not entry.name.endswith(_PARTIAL)}
        return {}

    def clear(self, key: str) -> None:
        folder = Path(self._full(key))
        with self._errors("write"):
            if folder.is_symlink() or folder.is_file():
                folder.unlink()
            elif folder.exists():
                shutil.rmtree(folder)

    def prune(self, key: str) -> None:
        with suppress(OSError):
            Path(self._full(key)).rmdir()

    def install(self, source: str, target: str) -> None:
        staged, final = Path(self._full(source)), Path(self._full(target))
        with self._errors("write"):
            if staged.exists():  # otherwise it was moved before a kill
                if os.path.lexists(final):
                    # Moved aside, to go when the staging folder does: deleting takes far longer.
                    final.rename(staged.with_name(f".{uuid.uuid4().hex}.old"))
                staged.rename(final)


def _create(file: Path, data: bytes) -> None:
    for attempts_left in (2, 1, 0):
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(data)
            return
        except FileNotFoundError:  # a writer that was leaving pruned the folder in between
            if not attempts_left:
                raise
