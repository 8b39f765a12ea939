"""Catalog files joined into one set of entries."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any

from cubeservice.catalog import locations
from cubeservice.catalog.document import DERIVED_DRIVER, Document, Record
from cubeservice.catalog.drivers import CubeSource, DerivedSource
from cubeservice.catalog.files import CatalogFiles
from cubeservice.catalog.listing import printable
from cubeservice.catalog.source import Source
from cubeservice.catalog.workspace import Workspace
from cubeservice.errors import CatalogError, CubeServiceError, UnknownEntryError, suggestion


class Index:
    """The entries of some layers of files. A later layer hides the same name in an earlier one.

    A refresh replaces each dictionary whole, so that other threads may go on reading.
    """

    def __init__(self, layers: Sequence[CatalogFiles], workspace: Workspace) -> None:
        self.layers = layers
        self.workspace = workspace
        self.entries: dict[str, Source] = {}
        self.records: dict[str, Record] = {}
        self.problems: dict[str, str] = {}
        self._documents: list[dict[str, Document]] = []
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple]:
        return Index, (self.layers, self.workspace)

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __getitem__(self, name: str) -> Source:
        if not isinstance(name, str):
            raise UnknownEntryError(f"An entry is named by text, not by {type(name).__name__}.")
        if name not in self.entries:
            self.refresh()  # it may have been ingested since
        if (entry := self.entries.get(name)) is not None:
            return entry
        if problem := self.problems.get(name):
            raise CatalogError(printable(f'The entry "{name}" cannot be used. {problem}'))
        advice = suggestion(name[:200], self.entries) or " `cubeservice list` shows the entries."
        raise UnknownEntryError(printable(f'The catalog has no entry "{name[:200]}".{advice}'))

    def is_built_in(self, name: str) -> bool:
        """Whether a layer under the last has this name, hidden or not."""
        return any(name in _records_of(layer)[0] for layer in self.layers[:-1])

    def refresh(self) -> None:
        with self._lock:
            for layer in self.layers:
                layer.refresh()
            documents = [layer.documents for layer in self.layers]
            if documents != self._documents:
                self._join()
                self._documents = documents

    def _join(self) -> None:
        entries: dict[str, Source] = {}
        records: dict[str, Record] = {}
        problems: dict[str, str] = {}
        for layer in self.layers:
            found, faults = _records_of(layer)
            for name in _hidden(entries, {*found, *faults}):
                del entries[name], records[name]
            for name, record in found.items():
                try:
                    entries[name], records[name] = self._source(record, layer), record
                except (CubeServiceError, ValueError) as error:
                    faults[name] = str(error)
            problems |= faults
        self.records, self.problems, self.entries = records, problems, entries

    def _source(self, record: Record, layer: CatalogFiles) -> Source:
        args = dict(record.args)
        if record.driver == DERIVED_DRIVER:
            source: Source = DerivedSource(**args, metadata=record.metadata)
        else:
            if layer.storage_options and _lies_with(args.get("urlpath"), layer.folder):
                args["storage_options"] = layer.storage_options
            source = CubeSource(**args, metadata=record.metadata)
        source.name, source.description = record.name, record.description
        source.cat, source.home = self, self.workspace
        return source


def _records_of(layer: CatalogFiles) -> tuple[dict[str, Record], dict[str, str]]:
    """The records of all files in a layer, and the problems. The first file to use a name keeps it."""
    records: dict[str, Record] = {}
    problems: dict[str, str] = {}
    for file_name, document in layer.documents.items():
        problems |= document.problems
        for record in document.records:
            if records.setdefault(record.name, record) is not record:
                problems[f"{record.name} in {file_name}"] = "Another file has that name too. Rename one."
    return records, problems


def _hidden(entries: dict[str, Source], taken: set[str]) -> set[str]:
    """The entries whose names are taken, and those derived from them, which would change their meaning."""
    hidden = taken & entries.keys()
    derived = {name: entry.inputs for name, entry in entries.items() if isinstance(entry, DerivedSource)}
    while more := {name for name, inputs in derived.items() if hidden.intersection(inputs)} - hidden:
        hidden |= more
    return hidden


def _lies_with(urlpath: Any, folder: str) -> bool:
    urls = urlpath if isinstance(urlpath, list) else [urlpath or ""]
    return all(locations.same_host(folder, url) for url in urls)
