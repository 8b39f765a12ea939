"""What ingesting a cube adds to the workspace, and the checks on its name."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import xarray as xr

from cubeservice.catalog.description import describe_cube, has_velocity
from cubeservice.catalog.document import CATALOG_DIR, CUBE_DRIVER, DERIVED_DRIVER, Record
from cubeservice.catalog.names import MAX_NAME_LENGTH, check_name
from cubeservice.catalog.workspace import Workspace
from cubeservice.errors import CatalogError, IncompleteStoreError, ParameterError, StoreExistsError
from cubeservice.io import store
from cubeservice.io.store.place import locate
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


def write_with_entries(
    workspace: Workspace,
    name: str,
    cube: xr.Dataset,
    records: list[Record],
    overwrite: bool,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Write the cube and then its entries under one claim, so that no other ingest comes between them."""
    from cubeservice.io.store.prepare import prepare
    from cubeservice.io.store.write import write

    @contextmanager
    def entered() -> Iterator[None]:
        check_free(workspace, name, overwrite)  # another ingest may have taken it while the source was read
        yield
        workspace.write_entries(name, records)

    url, options = workspace.url(workspace.cube_key(name)), workspace.storage_options
    # A whole store with no entry is what an ingest leaves when it is killed at its last step.
    replace = overwrite or store.is_store(url, storage_options=options)
    write(prepare(cube), locate(url, options), replace, progress, entered)


def check_free(workspace: Workspace, name: str, overwrite: bool) -> None:
    """Raise unless `name`, and the names derived from it, can be written without harm to another entry."""
    check_name(name, longest=_LONGEST_NAME)
    wanted = {each.lower() for each in _names_added_by(name)}
    cube_url = workspace.url(workspace.cube_key(name))
    workspace.files.refresh()
    for file_name, document in workspace.files.documents.items():
        if file_name == f"{name}.yaml":
            check_ingested(workspace, name)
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
        for record in document.records:
            if record.args.get("urlpath") == cube_url and f"{name}.yaml" not in workspace.files.documents:
                raise CatalogError(
                    f'"{name}" would replace the cube of the entry "{record.name}" of {file_name}. '
                    "Choose another name."
                )


def check_ingested(workspace: Workspace, name: str) -> None:
    """Raise unless NAME.yaml holds only what an ingest writes, so that nobody's own entries go with it."""
    document = workspace.files.documents[f"{name}.yaml"]
    urlpaths = {record.name: record.args.get("urlpath") for record in document.records}
    if name in urlpaths:
        ingested = urlpaths[name] == workspace.url(workspace.cube_key(name))
    else:  # a damaged file is known by its cube
        ingested = workspace.has_cube(name)
    if not ingested:
        raise CatalogError(
            f"{name}.yaml in the workspace was not written by an ingest, so it is never replaced or removed. "
            "Choose another name, or move that file away."
        )
    for other in sorted({*urlpaths, *document.problems} - _names_added_by(name)):
        raise CatalogError(
            f'{name}.yaml also holds your own entry "{other}", which would be lost. '
            "Move it to another YAML file in the workspace first."
        )


def is_unfinished(workspace: Workspace, name: str) -> bool:
    """Whether an ingest of `name` left part of a cube, to which no entry refers."""
    try:
        check_free(workspace, name, overwrite=False)
        store.find_store(workspace.url(workspace.cube_key(name)), storage_options=workspace.storage_options)
    except IncompleteStoreError:
        return True
    except (CatalogError, ParameterError):
        pass  # no ingest could have had that name
    return False


def _names_added_by(name: str) -> set[str]:
    return {name, *(f"{name}_{product}" for product in STANDARD_PRODUCTS)}
