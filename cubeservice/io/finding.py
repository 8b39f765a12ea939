"""From what the user names (paths, URLs, patterns, folders, archives) to the files to read."""

import fnmatch
import glob
import os
import re
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from fsspec import AbstractFileSystem

from cubeservice.errors import (
    FormatError,
    LimitError,
    ParameterError,
    SourceNotFoundError,
    suggestion,
)
from cubeservice.io import limits
from cubeservice.io.remote import filesystem, is_remote, plain_errors, redact
from cubeservice.io.sources import Source

Address = str | os.PathLike[str]

ZARR_ROOTS = ("zarr.json", ".zgroup", ".zmetadata", ".zarray")

# What is published beside a model without being part of it.
_NOT_DATA = re.compile(
    r"(^|/)(\.|~\$|__MACOSX/)"
    r"|(^|/)((read_?me|licen[sc]e|copying|citation|changelog|manifest|makefile|md5|sha\d)[^/]*$)"
    r"|(^|/)gmt\.(history|conf)$|thumbs\.db$|~$"
    r"|\.(md|rst|pdf|e?ps|png|jpe?g|gif|svg|html?|docx?|tex|bib|cpt|json|xml|ya?ml|toml|ini|log|md5|sha\d+"
    r"|py|ipynb|sh|csh|gmt|m|f|f77|f9[05]|c|h|o|exe)$",
    re.IGNORECASE,
)


def addresses(source: Address | Iterable[Address]) -> list[str]:
    """The paths and URLs in `source`, as text, with local ones made absolute."""
    items: Any = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(items, Iterable) or hasattr(items, "read") or hasattr(items, "dims"):
        items = [items]
    found = []
    for item in items:
        if not isinstance(item, str | os.PathLike) or not str(item).strip() or "\0" in str(item):
            raise ParameterError(
                f"Give a path, a URL or a list of them, not {type(item).__name__} {item!r:.40}."
            )
        text = os.fspath(item)
        if text.startswith("file://"):
            text = text[len("file://") :]
            text = text if os.path.lexists(text) else unquote(text)
        found.append(text if is_remote(text) else str(Path(text).expanduser().absolute()))
    if not found:
        raise SourceNotFoundError("The list of files is empty. Check the pattern that made it.")
    return found


def find_sources(urls: list[str], storage_options: dict[str, Any] | None, member: str | None) -> list[Source]:
    """Every file that the addresses stand for, each once."""
    _check_count(len(urls), "The list")
    found: dict[str, Source] = {}
    for url in urls:
        files = _remote(url, storage_options, member) if is_remote(url) else _local(url, member)
        _check_count(len(found) + len(files), redact(url))
        for file in files:
            found |= {source.address + source.url: source for source in _members(file, member)}
    return list(found.values())


def is_zarr(source: Source) -> bool:
    """Whether a source is a zarr store."""
    if is_remote(source.url) and source.stamp == "zarr":
        return True
    return not source.streamed and any((source.path / name).exists() for name in ZARR_ROOTS)


def beside(source: Source, name: str) -> Source | None:
    """The file called `name` in the same folder or archive, if there is one."""
    url = name.join(source.url.rsplit(source.name, 1))
    try:
        if source.archive:
            inside = (source.archive.path / url).is_file()
            return Source(url, stamp=source.stamp, archive=source.archive) if inside else None
        return (_remote(url, source.storage_options, None) if is_remote(url) else _local(url, None))[0]
    except SourceNotFoundError:
        return None


def _local(text: str, member: str | None) -> list[Source]:
    path = Path(text)
    with plain_errors(text):
        if path.is_dir() and not any((path / name).exists() for name in ZARR_ROOTS):
            paths = [path / name for name in _data_files(_listing(path, bool(member)), member, text)]
        elif path.exists():
            paths = [path]
        else:
            paths = [Path(match) for match in sorted(glob.glob(text, recursive=True))]  # noqa: PTH207
        if not paths:
            near = [entry.name for entry in path.parent.glob("*")][: limits.FILES]
            cause = "matches no file" if glob.has_magic(text) else "does not exist"
            raise SourceNotFoundError(f"{text} {cause}.{suggestion(path.name, near) or ' Check the path.'}")
        return [Source(str(file), stamp=local_stamp(file)) for file in paths]


def local_stamp(path: Path) -> str:
    """Text that changes when a local file does."""
    status = path.stat()
    if not (path.is_file() or path.is_dir()):
        raise FormatError(f"{path} is a pipe or a device. Save its contents to a file first.")
    return f"{status.st_size}-{status.st_mtime_ns}"


def _listing(folder: Path, deep: bool) -> list[str]:
    entries = folder.rglob("*") if deep else folder.iterdir()
    return [entry.relative_to(folder).as_posix() for entry in entries if entry.is_file()]


def _remote(url: str, options: dict[str, Any] | None, member: str | None) -> list[Source]:
    fs, path = filesystem(url, options)
    web = url.startswith(("http://", "https://"))
    stamp = uuid.uuid4().hex  # servers give no dependable sign that a file has changed
    with plain_errors(url, "read", options):
        if "*" in path.split("?")[0] or (not web and "::" not in url and glob.has_magic(path)):
            entries = fs.glob(path, detail=True)
        elif may_be_store(url) and "?" not in url and _has_zarr_root(fs, path):
            return [Source(url, options, "zarr")]
        elif url.endswith("/") if web else fs.isdir(path):
            listed = {entry["name"]: entry for entry in fs.ls(path, detail=True) if entry["type"] == "file"}
            names = {name.rsplit("/", 1)[-1]: name for name in listed}
            entries = {names[name]: listed[names[name]] for name in _data_files(names, member, redact(url))}
        else:
            return [Source(url, options, stamp, fs.info(path).get("size"))]
    if not entries:
        raise SourceNotFoundError(f"{redact(url)} matches no file. Check the address.")
    return [
        Source(name if web else fs.unstrip_protocol(name), options, stamp, entries[name].get("size"))
        for name in sorted(entries)
    ]


def may_be_store(url: str) -> bool:
    """Whether it is worth asking for a zarr store at an address."""
    if not is_remote(url):
        return not Path(url).is_file()
    url = url.partition("?")[0] if url.startswith(("http://", "https://")) else url
    return not re.search(r"(?i)[*?]|\.(nc4?|grd|csv|tsv|txt|dat|xyz|xlsx|gz|bz2|xz|zip|tar|tgz)$", url)


def _has_zarr_root(fs: AbstractFileSystem, path: str) -> bool:
    for name in ZARR_ROOTS[:3]:
        root = f"{path.rstrip('/')}/{name}"
        # A web server may answer any address, with a page or with the file itself.
        if fs.isfile(root) and fs.cat_file(root, start=0, end=64).lstrip().startswith(b"{"):
            return True
    return False


def _members(source: Source, member: str | None) -> list[Source]:
    if is_zarr(source) or source.streamed or not source.path.is_dir():
        return [source]
    names = _listing(source.path, deep=True)
    roots = sorted((name for name in names if name.rsplit("/", 1)[-1] in ZARR_ROOTS), key=len)
    if roots:
        return [Source(roots[0].rpartition("/")[0], stamp=source.stamp, archive=source)]
    if len(names) == 1 and not member:
        return [Source(names[0], stamp=source.stamp, archive=source)]
    if member and all(name.lower().endswith(".xlsx") for name in names):
        member = None  # it names a sheet
    chosen = _data_files(names, member, source.label)
    return [Source(name, stamp=source.stamp, archive=source) for name in chosen]


def _data_files(names: Iterable[str], member: str | None, label: str) -> list[str]:
    every = sorted(names)
    data = [name for name in every if not _NOT_DATA.search(name)]
    if not member:
        if not data:
            raise FormatError(
                f"{label} holds no data files. Name a file, or a pattern such as folder/*/*.grd."
            )
        return data
    chosen = [name for name in every if member in (name, name.rsplit("/", 1)[-1])] or [
        name for name in data if fnmatch.fnmatch(name, member) or fnmatch.fnmatch(name, f"*/{member}")
    ]
    if not chosen:
        raise ParameterError(f'{label} holds no "{member}". It holds: {", ".join(map(repr, data[:12]))}.')
    return chosen


def _check_count(count: int, label: str) -> None:
    if count > limits.FILES:
        raise LimitError(f"{label} stands for {count:,} files; the limit is {limits.FILES:,} for one cube.")
