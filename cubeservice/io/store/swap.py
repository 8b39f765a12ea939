"""The order of steps that keeps a store whole or unopenable, whenever its writer is killed.

A new store is written in place. A replacement is written whole under STAGING, root included, and the old
root is then deleted: from that moment readers take the staged cube, while its arrays move into place.
"""

import json

from cubeservice.errors import StoreExistsError
from cubeservice.io.store.claim import Claim
from cubeservice.io.store.layout import MARKER, OWN, ROOT, STAGING
from cubeservice.io.store.place import Place, each

# Whatever lets zarr 3 or zarr 2 open a group.
_ROOTS = (ROOT, ".zmetadata", ".zgroup")
_SIGNS_OF_A_NODE = {ROOT, ".zarray", ".zgroup"}
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def check_target(place: Place, overwrite: bool) -> bool:
    """Whether a cube is at the place. Raises if the place may not be written."""
    entries = set(place.children()) - _DESKTOP_LITTER
    if not entries and place.is_file():
        raise StoreExistsError(
            f"{place} is a file, and a store is a folder. Remove it, or choose another name."
        )
    is_ours = OWN in entries
    holds_cube = bool(entries & set(_ROOTS))
    if entries and not is_ours and not _is_zarr_group(place):
        raise StoreExistsError(
            f"{place} is a folder that is not a zarr store, so it is never replaced. Choose another name."
        )
    if not overwrite and (holds_cube or (is_ours and _swap_is_pending(place))):
        raise StoreExistsError(f"{place} already exists. Pass overwrite=True (--overwrite) to replace it.")
    return holds_cube


def _is_zarr_group(place: Place) -> bool:
    try:
        root = json.loads(place.get(ROOT) or place.get(".zgroup") or b"")
        return root["zarr_format"] in (2, 3) and root.get("node_type", "group") == "group"
    except (ValueError, KeyError, TypeError):
        return False


def _swap_is_pending(place: Place) -> bool:
    return place.get(f"{STAGING}/{ROOT}") is not None


def begin(claim: Claim, key: str, folders: list[str], overwrite: bool) -> tuple[bool, bool]:
    """Mark the write as begun. Returns whether it is staged, and whether it resumes one with the same key."""
    place = claim.place
    staged = check_target(place, overwrite)
    if _swap_is_pending(place):
        if staged:
            place.delete(f"{STAGING}/{ROOT}")  # the swap had not begun, or had ended
        else:
            _move_into_place(claim)
            staged = True
    marker = json.dumps({"key": key, "staged": staged}).encode()
    if place.get(MARKER) == marker:
        return staged, True
    # The old marker goes first: it must never vouch for chunks that another write left.
    place.delete(MARKER)
    place.clear(STAGING)
    if not staged:
        _remove_arrays(claim, also=folders)
    place.put(MARKER, marker)
    return staged, False


def commit(claim: Claim, documents: dict[str, bytes], staged: bool) -> None:
    """Write the metadata of a cube whose chunks are all written, the root last."""
    place = claim.place
    target = place / STAGING if staged else place
    claim.confirm()
    each(lambda key: target.put(key, documents[key]), [key for key in documents if key != ROOT])
    claim.confirm()
    target.put(ROOT, documents[ROOT])
    if staged:
        for key in _ROOTS:
            place.delete(key)
        _move_into_place(claim)
    else:
        place.delete(MARKER)


def _move_into_place(claim: Claim) -> None:
    place = claim.place
    root = place.get(f"{STAGING}/{ROOT}") or b""
    folders = [name for name in json.loads(root)["consolidated_metadata"]["metadata"] if name != OWN]
    place.delete(MARKER)
    place.delete(".zattrs")
    for folder in folders:
        claim.confirm()
        place.install(f"{STAGING}/{folder}", folder)
    _remove_arrays(claim, keep=folders)
    place.put(f"{OWN}/{ROOT}", place.get(f"{STAGING}/{OWN}/{ROOT}") or b"")
    claim.confirm()
    place.put(ROOT, root)
    place.delete(f"{STAGING}/{ROOT}")
    place.clear(STAGING)


def _remove_arrays(claim: Claim, *, keep: list[str] | None = None, also: list[str] | None = None) -> None:
    """Remove the arrays and groups at a place. Notes and other files that a user put there stay."""
    place = claim.place
    for name, is_folder in place.children().items():
        if not is_folder or name in (OWN, *(keep or ())):
            continue
        inside = set(place.children(name))
        if name in (also or ()) or inside & _SIGNS_OF_A_NODE or inside == {"c"}:
            claim.confirm()
            place.clear(name)
