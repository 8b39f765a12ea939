"""What every entry of a catalog can do, whichever its driver."""

from collections.abc import Mapping
from typing import Any

import xarray as xr
from intake.source.base import DataSource

from cubeservice.catalog import listing
from cubeservice.catalog.description import tidy_metadata
from cubeservice.catalog.workspace import Workspace
from cubeservice.io import remote


class Source(DataSource):
    """An entry: a cube that is described now and opened on demand."""

    container = _container = "xarray"
    version = "1"
    home: Workspace | None = None  # for downloads and stored copies; plain intake sets none

    def __init__(self, metadata: Mapping[str, Any] | None, storage_options: remote.StorageOptions) -> None:
        super().__init__(storage_options=storage_options, metadata=tidy_metadata(metadata or {}))
        self._captured_init_kwargs.pop("storage_options", None)  # intake's yaml() would print them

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
