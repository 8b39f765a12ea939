"""SOURCE on the command line: a catalog name, a path or a URL."""

import glob
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from cubeservice import io
from cubeservice.cli.options import given
from cubeservice.errors import (
    CatalogError,
    CubeServiceWarning,
    ParameterError,
    SourceNotFoundError,
    suggestion,
)

if TYPE_CHECKING:
    from cubeservice.catalog.source import Source


def open_source(source: str | Sequence[str], *, catalog: str | None = None, **hints: Any) -> xr.Dataset:
    """The cube that SOURCE stands for. Hints that are None are not given."""
    entry, hints = find_entry(source, catalog), given(hints)
    if entry is None:
        return io.open_cube(source if isinstance(source, str) or len(source) > 1 else source[0], **hints)
    if hints:
        option = next(iter(hints)).replace("_", "-")
        or_figures = " (or picks the level of a .png)" * (option in ("depth", "period"))
        raise ParameterError(
            f'--{option} is for reading files{or_figures}, and "{entry.name}" is a catalog entry. '
            "Leave it out."
        )
    return entry.to_dask()


def find_entry(source: str | Sequence[str], catalog: str | None = None) -> "Source | None":
    """The entry that SOURCE names, or None if it means files. A name wins over a folder: write ./name."""
    text, *others = [source] if isinstance(source, str) else source
    path = Path(text)
    if others or path.name != text or glob.has_magic(text) or (path.suffix and path.exists()):
        return None

    from cubeservice.catalog import open_catalog

    entries = open_catalog(catalog)
    if text in entries or text in entries.problems:
        if path.exists():
            message = f'"{text}" is taken as the catalog entry. For the file or folder here, write ./{text}'
            warnings.warn(message, CubeServiceWarning, stacklevel=2)
        return entries[text]
    if path.exists():
        return None
    near = suggestion(text, [*entries, *(file.name for file in Path().iterdir())])
    raise SourceNotFoundError(
        f'"{text}" is neither a catalog entry nor a file.{near or " `cubeservice list` shows the entries."}'
    )


def locate(source: str) -> str:
    """The path or URL behind SOURCE: for a derived entry, that of its stored copy."""
    entry = find_entry(source)
    if entry is None:
        return source
    if (location := entry.location) is not None:
        return location
    if entry.describe()["product"] is None:
        raise CatalogError(f'"{source}" is not a store. `cubeservice ingest` makes it one.')
    raise CatalogError(
        f'"{source}" has no stored copy that is finished and up to date. '
        f"Run: cubeservice materialize {source}\n"
        "For a copy with other parameters, give the address that `cubeservice materialize` prints."
    )
