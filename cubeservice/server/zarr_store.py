"""An entry as a zarr 3 store, whose chunks are computed when they are asked for."""

import json
import re
from dataclasses import dataclass

import xarray as xr
from fastapi import HTTPException

from cubeservice.io.store.layout import ROOT, ArrayLayout, StoredVariable
from cubeservice.io.store.prepare import prepare
from cubeservice.server.replies import Reply
from cubeservice.server.views import View

CHUNK_KEY = re.compile(r"(?P<folder>[^/]+)/c(?P<index>(?:/[0-9]{1,9})*)")
_PARAMETER = re.compile(r"([a-z_0-9]+)=([^/]*)(?:/+|$)")


def split_parameters(path: str) -> tuple[dict[str, str], str]:
    """The leading name=value steps of a path, and the key after them.

    Parameters cannot go in the query, because a zarr reader appends each key to the address it was given.
    """
    parameters = {}
    while match := _PARAMETER.match(path):
        parameters[match[1]], path = match[2], path[match.end() :]
    return parameters, path


def read_key(view: View, key: str) -> Reply:
    """The metadata or the chunk at `key`. Every chunk exists, all-NaN ones too: zarr takes a 404 for NaN."""
    if "zarr" not in view.memo:
        view.memo["zarr"] = _Store.of(view.cube)
    store: _Store = view.memo["zarr"]
    if (key or ROOT) in store.documents:
        return Reply(store.documents[key or ROOT])
    match = CHUNK_KEY.fullmatch(key)
    if match and (variable := store.variables.get(match["folder"])):
        index = tuple(int(number) for number in match["index"].split("/")[1:])
        if _is_on_grid(index, variable.layout):
            return Reply(store.chunk(view, variable, index), "application/octet-stream")
    raise HTTPException(404, f'The store "{view.name}" has no such key. Open it with xarray.open_zarr.')


@dataclass(frozen=True)
class _Store:
    documents: dict[str, bytes]
    variables: dict[str, StoredVariable]
    data: dict[str, xr.Variable]

    @classmethod
    def of(cls, cube: xr.Dataset) -> "_Store":
        prepared = prepare(cube)
        variables = {variable.layout.folder: variable for variable in prepared.variables}
        arrays = {folder: variable.layout.metadata(variable.attrs) for folder, variable in variables.items()}
        others = [name for name, v in variables.items() if v.is_coordinate and v.layout.dims != (v.name,)]
        root = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": prepared.attrs | ({"coordinates": " ".join(others)} if others else {}),
            "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
        }
        nodes = {ROOT: root} | {f"{folder}/{ROOT}": array for folder, array in arrays.items()}
        return cls({key: json.dumps(node).encode() for key, node in nodes.items()}, variables, prepared.data)

    def chunk(self, view: View, variable: StoredVariable, index: tuple[int, ...]) -> bytes:
        layout = variable.layout
        region = dict(zip(layout.dims, layout.region(index), strict=True))
        if view.is_stored or variable.is_coordinate:
            part = view.computed(xr.Dataset({"part": self.data[layout.folder][region]}))["part"]
        else:
            part = view.cut([variable.name], region)[variable.name].transpose(*layout.dims)
        return layout.encode(part.values)


def _is_on_grid(index: tuple[int, ...], layout: ArrayLayout) -> bool:
    return len(index) == len(layout.grid) and all(
        i < count for i, count in zip(index, layout.grid, strict=True)
    )
