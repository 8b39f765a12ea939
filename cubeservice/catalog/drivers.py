"""Our two intake drivers: a stored cube, and a cube derived lazily from another entry."""

import hashlib
import json
import uuid
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr
from intake.source.base import DataSource

from cubeservice import io
from cubeservice.catalog import listing
from cubeservice.catalog.description import tidy_metadata
from cubeservice.catalog.document import CUBE_DRIVER, DERIVED_DRIVER
from cubeservice.catalog.downloads import Downloads
from cubeservice.catalog.names import check_name
from cubeservice.catalog.workspace import Workspace
from cubeservice.cube.variables import describe
from cubeservice.errors import CatalogError, IncompleteStoreError, ParameterError, choose, suggestion
from cubeservice.io import remote, store
from cubeservice.physics.constants import KM
from cubeservice.physics.earth import REFERENCE_EARTHS
from cubeservice.products import get_product

MAX_DERIVATIONS = 32  # steps behind one entry; a loop of entries would have infinitely many


class Source(DataSource):
    """What the entries of both drivers can do."""

    container = _container = "xarray"
    version = "1"
    home: Workspace | None = None  # for downloads and stored copies; plain intake sets none

    def __init__(self, metadata: Mapping[str, Any] | None, storage_options: remote.StorageOptions) -> None:
        super().__init__(storage_options=storage_options, metadata=tidy_metadata(metadata or {}))

    def to_dask(self) -> xr.Dataset:
        """The lazy cube."""
        raise NotImplementedError

    def token(self) -> str:
        """Text that changes when the data or the parameters do. Nothing is computed or downloaded."""
        raise NotImplementedError

    @property
    def available(self) -> bool:
        """Whether the cube opens without a download."""
        raise NotImplementedError

    @property
    def location(self) -> str | None:
        """The one file or store that holds the cube, if there is one."""
        raise NotImplementedError

    def read(self) -> xr.Dataset:
        """The cube in memory."""
        return self.to_dask().compute()

    def describe(self) -> dict[str, Any]:
        """What the catalog says of this entry, in JSON's types and with no address. Nothing is opened."""
        fields = ("title", "kind", "region", "depth_range", "variables", "keywords", "citation", "licence")
        return {
            "name": self.name,
            **{field: self.metadata[field] for field in fields},
            "description": self.description or "",
            "source": None,
            "product": None,
            "parameters": {},
            "available": self.available,
        }

    def discover(self) -> dict[str, Any]:
        cube = self.to_dask()
        dtypes = {name: str(values.dtype) for name, values in cube.data_vars.items()}
        return {"dtype": dtypes, "shape": dict(cube.sizes), "npartitions": 1, "metadata": self.metadata}

    def configure_new(self, **parameters: Any) -> "Source":
        """This entry with other parameters. intake's own method would render them as templates."""
        if not parameters:
            return self
        changed = self._with(parameters)
        changed.name, changed.description = self.name, self.description
        changed.cat, changed.home = self.cat, self.home
        return changed

    __call__ = get = configure_new

    def _with(self, parameters: dict[str, Any]) -> "Source":
        raise NotImplementedError

    @property
    def _workspace(self) -> Workspace:
        return self.home or Workspace()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__  # intake's would forget the catalog, which a derived entry needs

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def __enter__(self) -> "Source":
        return self

    def _close(self) -> None:
        """Nothing is held open."""

    def __repr__(self) -> str:
        return listing.text_table(listing.facts(self.describe()))

    def _repr_html_(self) -> str:
        return listing.html_table(listing.facts(self.describe()))

    _ipython_display_ = None  # intake's would show the arguments, storage options included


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

    def to_dask(self) -> xr.Dataset:
        credit = {"title": "title", "citation": "citation", "license": "licence"}
        return self._open().assign_attrs(
            {attribute: self.metadata[field] for attribute, field in credit.items() if self.metadata[field]}
        )

    def token(self) -> str:
        if self.downloads:
            return _digest(self.downloads.token, self.hints)
        if self.reference_earth:
            return _digest(REFERENCE_EARTHS[self.reference_earth].table)
        urls = self.urlpath if isinstance(self.urlpath, list) else [str(self.urlpath)]
        return _digest([_version(url, self.storage_options) for url in urls], self.hints)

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
            return io.open_cube(self.urlpath, storage_options=self.storage_options, **self.hints)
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
        return _digest(self.recipe, inputs)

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
        return f"{self.source}/{self.product.name}-{_digest(self.parameters)}"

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
        try:
            entry = self.cat[name]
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


def _version(url: str, storage_options: remote.StorageOptions) -> str:
    """Our stores are known by their contents, and other files by their dates. Failing both, never equal."""
    if fingerprint := store.fingerprint(url, storage_options=storage_options):
        return fingerprint
    fs, path = remote.filesystem(url, storage_options)
    with remote.plain_errors(url, "read", storage_options):
        paths = fs.glob(path) if "*" in path else [path]
        signatures = [remote.signature(fs, each) for each in paths]
    return _digest(signatures) if all(signatures) else uuid.uuid4().hex


def _digest(*parts: Any) -> str:
    from dask.base import tokenize

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=tokenize).encode()).hexdigest()[:32]
