"""The key under which a killed write may resume: equal only if the same values would be computed.

Dask names an array after its recipe, but a recipe that says "read this path" keeps its name when the file
changes. So the key also covers the present state of every file, store and Python module in the recipe.
A source whose state cannot be known gets a key that never recurs.
"""

import hashlib
import io
import os
import sys
import types
import uuid
from pathlib import Path
from typing import Any

import cloudpickle
import fsspec
import numpy as np
from fsspec import AbstractFileSystem

from cubeservice._version import __version__
from cubeservice.io import remote
from cubeservice.io.store.layout import COMPRESSOR
from cubeservice.io.store.prepare import Prepared
from cubeservice.io.store.read import ChunkReader

_LONGEST_PATH = 4096


def resume_key(cube: Prepared) -> str:
    """A digest of the layout, recipes and sources of a cube's lazy variables."""
    lazy = {folder: variable.data for folder, variable in cube.data.items() if variable.chunks is not None}
    states = source_states([array.dask for array in lazy.values()])
    layouts = [variable.layout for variable in cube.variables]
    recipes = [(folder, array.name) for folder, array in lazy.items()]
    return hashlib.sha256(repr((__version__, COMPRESSOR, layouts, recipes, states)).encode()).hexdigest()


def source_states(recipes: list[Any]) -> list[str]:
    """The present state of all that some graphs or lazy arrays read. Never the same twice, if unknown."""
    survey = _Survey()
    try:
        survey.dump(recipes)
        return sorted(survey.states())
    except Exception:  # whatever cannot be surveyed can still be computed, from the start
        return [uuid.uuid4().hex]


class _UnknowableSourceError(Exception):
    """A source may have changed without any sign."""


class _Survey(cloudpickle.Pickler):
    """Walks a task graph as pickling does, noting whatever it reads from outside."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.texts: set[str] = set()
        self.sources: set[tuple[AbstractFileSystem, str]] = set()

    def persistent_id(self, item: Any) -> int | None:
        """Anything but None stops the walk from going inside an item."""
        if isinstance(item, str | os.PathLike):
            self.texts.add(os.fsdecode(item))
        elif isinstance(item, types.FunctionType | type):
            if item.__module__ != "__main__":  # Dask names the functions of a script after their code
                self.texts.add(getattr(sys.modules.get(item.__module__), "__file__", None) or "")
        elif isinstance(item, np.memmap):
            self.texts.add(os.fspath(item.filename or ""))
            return 0
        elif isinstance(item, np.ndarray | ChunkReader):
            return 0  # already named after their content
        elif type(item).__module__ != "builtins" and (source := _source(item)):
            self.sources.add(source)
            return 0
        return None

    def states(self) -> set[str]:
        """The present state of each source."""
        states = {_file_state(text) for text in self.texts if len(text) < _LONGEST_PATH}
        for fs, path in self.sources:
            if (state := remote.signature(fs, path)) is None:
                raise _UnknowableSourceError
            states.add(state)
        return states


def _source(item: Any) -> tuple[AbstractFileSystem, str] | None:
    """The file system and path behind a zarr store, an fsspec file or a mapper."""
    fields = getattr(item, "__dict__", {})
    fs, path = fields.get("fs"), fields.get("path", fields.get("root"))
    if isinstance(fs, AbstractFileSystem) and isinstance(path, str):
        return _blocking(fs), path
    if isinstance(item, AbstractFileSystem):
        raise _UnknowableSourceError
    if type(item).__module__.startswith("zarr.storage"):
        if isinstance(path, Path):
            return remote.filesystem(path)
        if type(item).__name__ != "StorePath":
            raise _UnknowableSourceError
    return None


def _blocking(fs: AbstractFileSystem) -> AbstractFileSystem:
    """zarr keeps its file systems in asynchronous mode, in which they cannot be called from here."""
    if not getattr(fs, "asynchronous", False):
        return fs
    return getattr(fs, "sync_fs", None) or type(fs)(
        *fs.storage_args, **{**fs.storage_options, "asynchronous": False, "use_listings_cache": False}
    )


def _file_state(text: str) -> str:
    if remote.is_remote(text) and remote.scheme_of(text) in fsspec.available_protocols():
        raise _UnknowableSourceError
    path = Path(text.removeprefix("file://"))
    try:
        if path.is_file() or (path.suffix == ".zarr" and path.is_dir()):
            return remote.signature(*remote.filesystem(path.resolve())) or ""
    except (OSError, ValueError):
        pass  # most text is not a path
    return ""
