"""What a store holds, from its root metadata alone."""

import base64
import hashlib
import json
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeservice.errors import CubeServiceWarning, FormatError, IncompleteStoreError, StoreError
from cubeservice.io.store.layout import (
    FORMAT,
    FORMAT_ATTRIBUTE,
    OWN,
    ROOT,
    STAGING,
    ArrayLayout,
    Checksums,
    StoredVariable,
)
from cubeservice.io.store.place import Place, Website


@dataclass(frozen=True)
class Contents:
    """A whole store. Its chunks are in the first of `places`, except during a swap."""

    places: tuple[Place, ...]
    variables: list[StoredVariable]
    attrs: dict[str, Any]
    checksums: Checksums
    fingerprint: str


def read_contents(place: Place) -> Contents | None:
    """The contents of one of our stores, or None if something else, or nothing, is at that place."""
    if (root := _get_root(place)) is not None:
        return _parse(root, (place,))
    if isinstance(place, Website) or not (own := _own_entries(place)):
        return None
    # The root is looked for again since a swap may have ended in the meantime.
    if (root := place.get(f"{STAGING}/{ROOT}") or place.get(ROOT)) is not None:
        return _parse(root, (place / STAGING, place))
    if place.get(".zgroup") is not None:
        return None  # a zarr 2 store that is about to be replaced
    cause = "has lost its root metadata" if list(own) == [ROOT] else "is an unfinished write"
    raise IncompleteStoreError(f"{place} {cause}. Run the command that writes it again to complete it.")


def _get_root(place: Place) -> bytes | None:
    try:
        return place.get(ROOT)
    except StoreError as error:
        # Servers that allow no listing, and links signed for one file, refuse a key that does not exist.
        if place.looks_like_a_store or "denied" not in str(error):
            raise
        return None


def _own_entries(place: Place) -> dict[str, bool]:
    try:
        return place.children(OWN)
    except StoreError:
        return {}


def _parse(root: bytes, places: tuple[Place, ...]) -> Contents | None:
    place = places[-1]
    try:
        document = json.loads(root)
        attrs = dict(document.get("attributes") or {})
    except (ValueError, AttributeError, TypeError, RecursionError):
        if isinstance(place, Website) and not root.lstrip().startswith(b"{"):
            return None  # some servers answer every address with a page, or with the file itself
        raise _damaged(place) from None
    version = attrs.pop(FORMAT_ATTRIBUTE, None)
    if version not in (None, FORMAT):
        raise FormatError(
            f"{place} is in store format {version!r:.20}, and this version reads format {FORMAT}. "
            "Upgrade with: pip install --upgrade cubeservice"
        )
    try:
        nodes = (document.get("consolidated_metadata") or {}).get("metadata", {})
        if OWN not in nodes:
            return None
        manifest = nodes[OWN]["attributes"]["arrays"]
        if _was_extended(nodes, manifest):
            message = f"{place} was changed by another program, so it is read as plain zarr, unchecked."
            warnings.warn(message, CubeServiceWarning, stacklevel=2)
            return None
        variables = [_variable(folder, nodes[folder], entry) for folder, entry in manifest.items()]
        checksums = {v.layout.folder: _checksums(manifest[v.layout.folder], v.layout) for v in variables}
    except (KeyError, ValueError, TypeError, AttributeError, ZeroDivisionError):
        raise _damaged(place) from None
    attrs.pop("coordinates", None)
    return Contents(places, variables, attrs, checksums, hashlib.sha256(root).hexdigest())


def _was_extended(nodes: dict[str, Any], manifest: dict[str, Any]) -> bool:
    """Whether variables or samples were added or removed since we wrote it, as `to_zarr(mode="a")` does."""
    shapes = {folder: node["shape"] for folder, node in nodes.items() if node["node_type"] == "array"}
    return shapes != {folder: entry["shape"] for folder, entry in manifest.items()}


def _variable(folder: str, node: dict[str, Any], entry: dict[str, Any]) -> StoredVariable:
    layout = ArrayLayout.from_metadata(folder, node)
    if "/" in folder or folder == ".." or len(layout.dims) != len(layout.shape):
        raise ValueError(folder)
    return StoredVariable(entry["name"], layout, node["attributes"], entry["is_coordinate"], entry["is_time"])


def _checksums(entry: dict[str, Any], layout: ArrayLayout) -> np.ndarray:
    return np.frombuffer(base64.b64decode(entry["crc32c"]), "<u4").reshape(layout.grid)


def _damaged(place: Place) -> IncompleteStoreError:
    return IncompleteStoreError(
        f"The metadata of {place} ({ROOT}) is damaged. Restore it from a copy, or write the cube again."
    )
