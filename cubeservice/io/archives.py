"""Unpack gz, bz2, xz, zip and tar files, which are known by their first bytes, within limits."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cubeservice.errors import FormatError, LimitError
from cubeservice.io import limits

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


def is_packed(path: Path) -> bool:
    """Whether a file is compressed or an archive."""
    with path.open("rb") as file:
        head = file.read(262)
    return head.startswith((*_STREAMS, *_ZIP)) or head[257:] == b"ustar"


def unpack(path: Path, folder: Path, label: str) -> Path:
    """The file or folder that `path` holds, unpacked into `folder`. A workbook is left as it is."""
    allowance = max(limits.UNPACK_ALLOWANCE, limits.UNPACK_RATIO * path.stat().st_size)
    for level in range(limits.NESTING + 1):
        if path.is_dir() or not is_packed(path):
            return path
        try:
            inner = _unpack_once(path, folder / f"level{level}", allowance, label)
        except _DAMAGE as error:
            raise FormatError(
                f"{label}: the archive is truncated or damaged ({error}). Download it again."
            ) from None
        except (RuntimeError, NotImplementedError):
            raise FormatError(
                f"{label}: the archive is encrypted, or packed in an unknown way. Unpack it first."
            ) from None
        if inner == path:
            return path
        path = inner
    raise LimitError(f"{label}: is compressed more than {limits.NESTING} times over. Unpack it first.")


def _unpack_once(path: Path, target: Path, allowance: int, label: str) -> Path:
    with path.open("rb") as file:
        head = file.read(6)
    for magic, opener in _STREAMS.items():
        if head.startswith(magic):
            with opener(path) as packed, target.open("wb") as plain:
                while block := packed.read(2**22):
                    _check_size(plain.tell() + len(block), 1, allowance, label)
                    plain.write(block)
            return target
    target.mkdir()
    if head.startswith(_ZIP):
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            _check_size(sum(member.file_size for member in members), len(members), allowance, label)
            if "xl/workbook.xml" in archive.namelist():
                return path
            archive.extractall(target)
    else:
        with tarfile.open(path, "r:") as tape:
            files = [member for member in tape if member.isfile()]
            _check_size(sum(member.size for member in files), len(files), allowance, label)
            tape.extractall(target, files, filter="data")
    return target


def _check_size(size: int, files: int, allowance: int, label: str) -> None:
    if size > allowance:
        raise LimitError(
            f"{label}: unpacks to more than {allowance // 2**20:,} MiB, over the limit of "
            f"{limits.UNPACK_RATIO} times its size. If it really is data, unpack it first."
        )
    if files > limits.FILES:
        raise LimitError(f"{label}: holds more than the limit of {limits.FILES:,} files. Unpack it first.")
