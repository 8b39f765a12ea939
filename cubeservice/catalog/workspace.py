"""The user's own folder of cubes, on a disk or in a bucket.

    NAME.yaml                 the entries that ingesting NAME added
    cubes/NAME.zarr           its cube
    materialized/NAME/        stored copies of what is derived from NAME
    downloads/                published models

There is no shared index, so writers of different names never touch the same file. Addresses are
relative, so the folder can be moved. NAME.yaml is written last, and whole or not at all.
"""

import os
from collections.abc import Iterable
from pathlib import Path

import platformdirs

from cubeservice.catalog import document, locations
from cubeservice.catalog.files import CatalogFiles
from cubeservice.io import remote
from cubeservice.io.store.place import locate


class Workspace:
    """The folder at `home`: by default CUBESERVICE_HOME, or else the platform's data directory."""

    def __init__(
        self, home: remote.Location | None = None, storage_options: remote.StorageOptions = None
    ) -> None:
        home = home or os.environ.get("CUBESERVICE_HOME") or platformdirs.user_data_dir("cubeservice")
        self.home = locations.absolute(home)
        self.storage_options = storage_options
        self.files = CatalogFiles(self.home, storage_options, optional=True)

    @property
    def downloads(self) -> Path:
        """pooch needs a local folder, which a bucket is not."""
        if remote.is_remote(self.home):
            return platformdirs.user_cache_path("cubeservice") / "downloads"
        return Path(self.home, "downloads")

    @staticmethod
    def cube_key(name: str) -> str:
        return f"cubes/{name}.zarr"

    @staticmethod
    def copy_key(recipe: str) -> str:
        return f"materialized/{recipe}.zarr"

    def url(self, key: str) -> str:
        return f"{self.home}/{key}"

    def has_cube(self, name: str) -> bool:
        return bool(locate(self.home, self.storage_options).children(self.cube_key(name)))

    def write_entries(self, name: str, records: Iterable[document.Record]) -> None:
        locate(self.home, self.storage_options).put(f"{name}.yaml", document.dump(records).encode())

    def remove(self, name: str) -> None:
        """Delete what ingesting `name` wrote, and the stored copies of what is derived from it."""
        place = locate(self.home, self.storage_options)
        copies = [f"materialized/{name}/{copy}" for copy in place.children(f"materialized/{name}")]
        for key in (*copies, self.cube_key(name)):
            place.delete(f"{key}/zarr.json")  # first, so that a kill leaves no store that opens with holes
            place.clear(key)
        place.prune(f"materialized/{name}")
        place.delete(f"{name}.yaml")  # last, so that a removal that was cut short can be run again
