"""Our two intake drivers: a stored cube, and a cube derived lazily from another entry."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from cubeservice import io
from cubeservice.catalog.document import CUBE_DRIVER, DERIVED_DRIVER
from cubeservice.catalog.downloads import Downloads
from cubeservice.catalog.names import check_name
from cubeservice.catalog.source import Source
from cubeservice.catalog.tokens import digest, version_of, versions_behind
from cubeservice.cube.variables import describe
from cubeservice.errors import CatalogError, IncompleteStoreError, ParameterError, choose, suggestion
from cubeservice.io import remote, store
from cubeservice.io.hints import parse_hints
from cubeservice.physics.constants import KM
from cubeservice.physics.earth import REFERENCE_EARTHS
from cubeservice.products import get_product

MAX_DERIVATIONS = 32  # steps behind one entry; a loop of entries would have infinitely many


class CubeSource(Source):
    """A cube from one of: `urlpath` (whatever `open_cube` reads, with its `hints`), `downloads` (a
    mapping of address to checksum) or `reference_earth` ("prem" or "ak135").
    """

    name = CUBE_DRIVER

    def __init__(
        self,
        urlpath: str | list[str] | None = None,
        *,
        downloads: Mapping[str, str] | None = None,
        reference_earth: str | None = None,
        hints: Mapping[str, Any] | None = None,
        storage_options: remote.StorageOptions = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        if sum(map(bool, (urlpath, downloads, reference_earth))) != 1:
            raise CatalogError('It needs exactly one of "urlpath", "downloads" and "reference_earth".')
        super().__init__(metadata, storage_options)
        self.urlpath = urlpath
        self.downloads = Downloads(downloads) if downloads else None
        self.reference_earth = reference_earth and choose(
            "reference_earth", reference_earth, REFERENCE_EARTHS
        )
        self.hints = dict(hints or {})
        parse_hints(self.hints)

    def to_dask(self) -> xr.Dataset:
        credit = {"title": "title", "citation": "citation", "license": "licence"}
        return self._open().assign_attrs(
            {attribute: self.metadata[field] for attribute, field in credit.items() if self.metadata[field]}
        )

    def token(self) -> str:
        if self.downloads:
            return digest(self.downloads.token, self.hints)
        if self.reference_earth:
            return digest(REFERENCE_EARTHS[self.reference_earth].table)
        urls = self.urlpath if isinstance(self.urlpath, list) else [str(self.urlpath)]
        return digest([version_of(url, self.storage_options) for url in urls], self.hints)

    @property
    def available(self) -> bool:
        return self.downloads is None or self.downloads.are_in(self._workspace.downloads)

    @property
    def location(self) -> str | None:
        return self.urlpath if isinstance(self.urlpath, str) else None

    def _open(self) -> xr.Dataset:
        if self.reference_earth:
            return _reference_cube(self.reference_earth)
        if self.downloads is None:
            return io.open_cube(self.urlpath or [], storage_options=self.storage_options, **self.hints)
        cube = io.open_cube(self.downloads.fetch(self._workspace.downloads), **self.hints)
        return cube.assign_attrs(source=", ".join(remote.redact(file.url) for file in self.downloads.files))

    def _with(self, parameters: dict[str, Any]) -> Source:
        raise ParameterError(
            f'"{self.name}" is a stored cube, so it has no parameter "{next(iter(parameters))}". '
            "Parameters belong to the entries derived from it."
        )


class DerivedSource(Source):
    """A `product` of the entry named `source`. Text that stands for a map names an entry, never a file."""

    name = DERIVED_DRIVER

    def __init__(
        self,
        source: str,
        product: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        metadata: Mapping[str, Any] | None = None,
        **overrides: Any,
    ) -> None:
        super().__init__(metadata, None)
        self.source = check_name(source)
        self.product = get_product(product)
        self.parameters = self.product.parse({**(parameters or {}), **overrides})

    def to_dask(self) -> xr.Dataset:
        """The stored copy if there is one of this source and these parameters, or else the lazy cube."""
        stored = self._stored_copy()
        return self._derive() if stored is None else stored

    def token(self) -> str:
        self._lineage()
        inputs = {name: self._input(name).token() for name in self.inputs}
        return digest(self.recipe, inputs, *versions_behind(self.parameters.values()))

    @property
    def available(self) -> bool:
        try:
            return all(entry.available for entry in self._lineage() if isinstance(entry, CubeSource))
        except (CatalogError, ParameterError):
            return True  # opening it will say what is wrong, and download nothing

    @property
    def is_materialized(self) -> bool:
        """Whether the workspace has an up-to-date copy."""
        return self._stored_copy() is not None

    @property
    def location(self) -> str | None:
        return self._copy_url if self.is_materialized else None

    @property
    def inputs(self) -> list[str]:
        """The names of the entries that this one is computed from."""
        named = (p for p in self.product.parameters if p.names_cube(self.parameters.get(p.name)))
        return [self.source, *(self.parameters[parameter.name] for parameter in named)]

    @property
    def recipe(self) -> str:
        """A file name for this product of this source with these parameters, whatever the data."""
        return f"{self.source}/{self.product.name}-{digest(self.parameters)}"

    def describe(self) -> dict[str, Any]:
        parameters = json.loads(json.dumps(self.parameters, default=lambda value: type(value).__name__))
        derivation = {"source": self.source, "product": self.product.name, "parameters": parameters}
        return super().describe() | derivation

    def materialize(
        self, *, overwrite: bool = False, progress: Callable[[int, int], None] | None = None
    ) -> xr.Dataset:
        """Store this cube in the workspace, unless an up-to-date copy is there, and return the copy."""
        if not overwrite and (stored := self._stored_copy()) is not None:
            return stored
        token = self.token()  # before reading, so that a source replaced meanwhile leaves a stale copy
        for name, value in self.parameters.items():
            if versions_behind([value]) != versions_behind([value]):
                raise CatalogError(
                    f"There is no telling when the cube given as {name} changes, so a copy could go stale. "
                    "Load it first with .load(), or ingest it and give the entry's name."
                )
        if token != self.token():
            raise CatalogError(
                f'There is no telling when the source of "{self.name}" changes, so a copy could go stale. '
                f"Run first: cubeservice ingest {self.source} --name NAME"
            )
        url, options = self._copy_url, self._workspace.storage_options
        cube = self._derive().assign_attrs(materialized_from=token)
        store.write_cube(cube, url, overwrite=True, storage_options=options, progress=progress)
        return store.open_store(url, storage_options=options)

    def _derive(self) -> xr.Dataset:
        self._lineage()
        cube = self._input(self.source).to_dask()
        return self.product.compute(cube, self.parameters, lambda name: self._input(name).to_dask())

    @property
    def _copy_url(self) -> str:
        return self._workspace.url(self._workspace.copy_key(self.recipe))

    def _stored_copy(self) -> xr.Dataset | None:
        self._lineage()
        try:
            copy = store.find_store(self._copy_url, storage_options=self._workspace.storage_options)
        except IncompleteStoreError:
            return None
        return copy if copy is not None and copy.attrs.get("materialized_from") == self.token() else None

    def _input(self, name: str) -> Source:
        if self.cat is None:
            raise CatalogError(f'"{name}" names an entry, and this source belongs to no catalog.')
        catalog = self.cat
        while "search" in getattr(catalog, "metadata", ()):  # plain intake's results leave the inputs out
            catalog = catalog.cat
        try:
            entry = catalog[name]
        except KeyError:
            raise self._missing(name) from None
        if not isinstance(entry, Source):
            raise CatalogError(f'"{name}" is not a cube.')
        return entry

    def _missing(self, name: str) -> Exception:
        if name == self.source:
            return CatalogError(f'"{self.name}" is derived from "{name}", which is not in the catalog.')
        parameter = next(p for p in self.product.parameters if str(self.parameters.get(p.name)) == name)
        wanted = f"one of {', '.join(parameter.choices)}" if parameter.choices else "a number"
        near = suggestion(name, [*parameter.choices, *self.cat])
        return ParameterError(
            f"{parameter.name}={name!r:.200} is neither {wanted} nor a catalog entry.{near}"
        )

    def _lineage(self) -> list[Source]:
        """This entry and all that it rests on. An error unless they exist, and end in stored cubes."""
        entries: list[Source] = [self]
        for entry in entries:
            if isinstance(entry, DerivedSource):
                entries.extend(map(entry._input, entry.inputs))
            if len(entries) > MAX_DERIVATIONS:
                raise CatalogError(
                    f'"{self.name}" is derived from itself, or from over {MAX_DERIVATIONS} other entries.'
                )
        return entries

    def _with(self, parameters: dict[str, Any]) -> Source:
        merged = self.parameters | parameters
        return DerivedSource(self.source, self.product.name, merged, metadata=self.metadata)


def _reference_cube(name: str) -> xr.Dataset:
    earth = REFERENCE_EARTHS[name]
    variables = {}
    for column in earth.columns:
        is_velocity = column.startswith("v")
        extra = {"reference_period": earth.reference_period} if is_velocity else {}
        values = earth.column(column) / (KM if is_velocity or column == "depth" else 1)
        variables[column] = ("depth", values, describe(column, **extra))
    return xr.Dataset(variables, attrs={"source": name}).chunk()
