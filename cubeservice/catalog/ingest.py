"""The entries that ingesting a cube adds, and the checks on its name."""

from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from cubeservice.catalog.description import describe_cube, has_velocity
from cubeservice.catalog.document import CATALOG_DIR, CUBE_DRIVER, DERIVED_DRIVER, Record
from cubeservice.catalog.names import MAX_NAME_LENGTH, check_name
from cubeservice.catalog.workspace import Workspace
from cubeservice.errors import CatalogError, StoreExistsError
from cubeservice.products import get_product

# What every velocity model gains, as NAME_temperature and NAME_lithosphere.
STANDARD_PRODUCTS = ("temperature", "lithosphere")
_LONGEST_NAME = MAX_NAME_LENGTH - max(len(f"_{product}") for product in STANDARD_PRODUCTS)


def stored_records(name: str, cube: xr.Dataset) -> list[Record]:
    """The entry of a cube that is stored in the workspace, and the entries derived from it."""
    metadata = describe_cube(cube)
    metadata["title"] = metadata["title"] or name
    stored = Record(name, CUBE_DRIVER, {"urlpath": f"{CATALOG_DIR}/{Workspace.cube_key(name)}"}, metadata)
    return [stored, *derived_records(stored, cube)]


def derived_records(
    source: Record, cube: xr.Dataset, parameters: Mapping[str, Any] | None = None
) -> Iterator[Record]:
    """The standard products of a velocity model. Scattered points have no columns, and so no lithosphere."""
    if not has_velocity(cube):
        return
    for product in map(get_product, STANDARD_PRODUCTS):
        by_column = product.reach == "column"
        if by_column and "depth" not in cube.dims:
            continue
        args = {"source": source.name, "product": product.name, "parameters": dict(parameters or {})}
        description = f"Derived from: {source.metadata['title']}"
        metadata = source.metadata | {
            "title": f"{product.title} from {source.name}",
            "kind": product.name,
            "depth_range": None if by_column else source.metadata["depth_range"],
            "variables": [product.variable, f"{product.variable}_flag"],
        }
        yield Record(f"{source.name}_{product.name}", DERIVED_DRIVER, args, metadata, description)


def check_free(workspace: Workspace, name: str, overwrite: bool) -> None:
    """Raise unless `name`, and the names derived from it, can be written without harm to another entry."""
    check_name(name, longest=_LONGEST_NAME)
    wanted = {f"{name}{suffix}".lower() for suffix in ("", *(f"_{product}" for product in STANDARD_PRODUCTS))}
    workspace.files.refresh()
    for file_name, document in workspace.files.documents.items():
        if file_name == f"{name}.yaml":
            if not overwrite:
                raise StoreExistsError(
                    f'The workspace already has "{name}". '
                    "Choose another name, or replace it with overwrite=True (--overwrite)."
                )
            continue
        # Case is ignored because the disks of macOS and Windows ignore it.
        for other in (*(record.name for record in document.records), *document.problems):
            if other.lower() in wanted:
                raise CatalogError(
                    f'"{name}" would clash with the entry "{other}" of {file_name}. Choose another name.'
                )
