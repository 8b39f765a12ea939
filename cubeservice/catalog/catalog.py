"""The catalog: named cubes that can be listed, searched and added to."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import intake.catalog.base
import xarray as xr

from cubeservice import io
from cubeservice.catalog import document, ingest, listing, search
from cubeservice.catalog.document import Record
from cubeservice.catalog.drivers import DerivedSource
from cubeservice.catalog.files import CatalogFiles
from cubeservice.catalog.index import Index
from cubeservice.catalog.source import Source
from cubeservice.catalog.workspace import Workspace
from cubeservice.cube.access import as_dataset
from cubeservice.cube.validate import validate_cube
from cubeservice.errors import CatalogError, CubeServiceWarning, ParameterError, UnknownEntryError
from cubeservice.io import remote

Progress = Callable[[int, int], None]

# Inside the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parents[1]
BUILT_IN = _PACKAGE / "catalogs" if (_PACKAGE / "catalogs").is_dir() else _PACKAGE.parent / "catalogs"


def open_catalog(
    url: remote.Location | None = None, *, storage_options: remote.StorageOptions = None
) -> "Catalog":
    """The built-in entries joined with the workspace's, or else the catalog at `url`.

    `url` is a YAML file, a folder of them, or the address of `cubeservice serve`. It is read as data: no
    module that it names is imported, and no template run. `storage_options` reach only the server or
    bucket that holds the catalog. An entry that cannot be used is left out with a warning.
    """
    if url is None:
        workspace = Workspace(storage_options=storage_options)
        catalog = Catalog(Index([CatalogFiles(BUILT_IN), workspace.files], workspace))
    else:
        catalog = Catalog(Index([CatalogFiles(url, storage_options)], Workspace()))
    problems = [f'"{name}": {problem}' for name, problem in list(catalog.problems.items())[:3]]
    if problems and not catalog:
        raise CatalogError(listing.printable(f"The catalog has no usable entry. {problems[0]}"))
    if problems:
        message = f"Left out of the catalog ({len(catalog.problems)} in all): {' '.join(problems)}"
        warnings.warn(listing.printable(message), CubeServiceWarning, stacklevel=2)
    return catalog


class Catalog(intake.catalog.base.Catalog):
    """A mapping from names to entries: `catalog[name].to_dask()` gives a cube. See `open_catalog`."""

    _is_open = False

    def __init__(self, index: Index, names: Collection[str] | None = None) -> None:
        self._index, self._names = index, names
        if not index.entries:
            index.refresh()
        self._shown = index.entries
        super().__init__(name="cubeservice", ttl=None)
        self._is_open = True

    def __reduce__(self) -> tuple[type, tuple]:
        return Catalog, (self._index, self._names)

    def __getitem__(self, name: str) -> Source:
        entry = self._index[name]
        if self._names is not None and name not in self._names:
            raise UnknownEntryError(f'"{name}" is in the catalog, but not among these search results.')
        return entry

    @property
    def problems(self) -> dict[str, str]:
        """For each entry that was left out, what is wrong with it."""
        return dict(self._index.problems)

    def refresh(self) -> bool:
        """Notice entries that were added, changed or removed, and say whether any were since the last call.

        This costs one listing of the workspace, and a read of each file that changed.
        """
        self._index.refresh()
        before, self._shown = self._shown, self._index.entries
        return before is not self._shown

    def search(self, text: str = "", *, kind: str | None = None, region: Any = None) -> "Catalog":
        """The entries that have every word of `text`, are of a `kind`, and overlap a `region`.

        A region is (west, east, south, north) in degrees, and may cross the antimeridian.
        """
        descriptions = [entry.describe() for entry in self._entries.values()]
        return Catalog(self._index, set(search.matching(descriptions, text, kind, region)))

    def filter(self, func: Callable[[Source], bool]) -> "Catalog":
        """The entries for which `func(entry)` is true."""
        return Catalog(self._index, {name for name, entry in self._entries.items() if func(entry)})

    def ingest(
        self,
        source: Any,
        name: str,
        *,
        overwrite: bool = False,
        title: str | None = None,
        citation: str | None = None,
        licence: str | None = None,
        storage_options: dict[str, Any] | None = None,
        progress: Progress | None = None,
        **hints: Any,
    ) -> list[str]:
        """Copy a cube into the workspace as `name`, and return the names of the entries that this adds.

        `source` is a Dataset, or whatever `open_cube` reads with these `storage_options` and `hints`.
        A velocity model also gains NAME_temperature and NAME_lithosphere.
        """
        workspace = self._own_workspace()
        self.check_free(name, overwrite=overwrite)
        if not isinstance(source, xr.Dataset | xr.DataArray):
            source = io.open_cube(source, storage_options=storage_options, **hints)
        elif hints:
            raise ParameterError(f"{', '.join(hints)}: hints are for reading files, and this cube is open.")
        credit = {"title": title, "citation": citation, "license": licence}
        cube = as_dataset(source).assign_attrs({key: value for key, value in credit.items() if value})
        validate_cube(cube)
        records = ingest.stored_records(name, cube)

        is_new = f"{name}.yaml" not in workspace.files.documents
        ingest.write_with_entries(workspace, name, cube, records, overwrite, progress)
        self._index.refresh()
        if is_new and self._index.is_built_in(name):
            message = f'"{name}" now hides the built-in entry of that name, until you remove it.'
            warnings.warn(message, CubeServiceWarning, stacklevel=2)
        return [record.name for record in records]

    def check_free(self, name: str, *, overwrite: bool = False) -> None:
        """Raise if `ingest` would refuse this name."""
        ingest.check_free(self._own_workspace(), name, overwrite)

    def derived(self, name: str, **parameters: Any) -> DerivedSource:
        """`catalog[name](**parameters)`, or an error if that entry is not a derived one."""
        entry = self[name](**parameters)
        if not isinstance(entry, DerivedSource):
            raise CatalogError(f'"{name}" is a stored cube, and this needs a derived entry.')
        return entry

    def materialize(
        self, name: str, *, overwrite: bool = False, progress: Progress | None = None, **parameters: Any
    ) -> xr.Dataset:
        """Compute a derived entry and store it in the workspace. Returns the stored cube.

        From then on the entry opens that copy, for as long as its source and parameters are the same.
        """
        return self.derived(name, **parameters).materialize(overwrite=overwrite, progress=progress)

    def remove(self, name: str) -> None:
        """Delete an ingested cube from the workspace, with its derived entries and their stored copies."""
        workspace = self._own_workspace()
        self._index.refresh()
        if f"{name}.yaml" in workspace.files.documents:
            ingest.check_ingested(workspace, name)
        elif not ingest.is_unfinished(workspace, name):
            entry = self[name]
            origin = f'derived from "{entry.source}"' if isinstance(entry, DerivedSource) else "not ingested"
            raise CatalogError(f'"{name}" is {origin}. Only a name that was ingested can be removed.')
        workspace.remove(name)
        self._index.refresh()

    def served_yaml(self) -> str:
        """A catalog file for a server that has each entry at zarr/NAME, beside that file.

        A derived entry stays derived from its served source, so that its parameters can still be set.
        """
        return document.dump(map(_served, self._records()))

    def serialize(self) -> str:
        """A catalog file of these entries, with full addresses."""
        return remote.redact(document.dump(self._records()))

    yaml = serialize

    def __repr__(self) -> str:
        return listing.text_table(self._rows(), listing.COLUMNS) if self else "(no entries)"

    def _repr_html_(self) -> str:
        return listing.html_table(self._rows(), listing.COLUMNS)

    _ipython_display_ = None

    def _load(self) -> None:
        """What intake's `force_reload` calls. So does its constructor, which need not list files again."""
        if self._is_open:
            self._index.refresh()

    def _rows(self) -> list[list[str]]:
        return [listing.row(entry.describe()) for entry in self._entries.values()]

    def _records(self) -> list[Record]:
        names = self._entries
        return [record for name, record in self._index.records.items() if name in names]

    def _own_workspace(self) -> Workspace:
        if self._index.workspace.files not in self._index.layers:
            raise CatalogError("This catalog is read-only. Change the workspace through open_catalog().")
        return self._index.workspace

    @property
    def _entries(self) -> dict[str, Source]:
        """What intake's own methods iterate over."""
        entries = self._index.entries
        if self._names is None:
            return entries
        return {name: entry for name, entry in entries.items() if name in self._names}

    @_entries.setter
    def _entries(self, ignored: Any) -> None:
        """intake's constructor assigns an empty dictionary."""


def _served(record: Record) -> Record:
    if record.driver == document.DERIVED_DRIVER:
        return record
    return replace(record, args={"urlpath": f"{document.CATALOG_DIR}/zarr/{record.name}"})
