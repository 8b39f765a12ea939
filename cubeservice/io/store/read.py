"""Open a store lazily. Every chunk is checked against the checksum recorded when it was written."""

from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks
from dask.base import tokenize
from dask.blockwise import blockwise
from dask.highlevelgraph import HighLevelGraph
from dask.layers import ArrayBlockwiseDep

from cubeservice.errors import IncompleteStoreError
from cubeservice.io.store.contents import Contents
from cubeservice.io.store.layout import ArrayLayout, Index, StoredVariable, fault
from cubeservice.io.store.place import Place, each

_POSITIONS = ("depth", "latitude", "longitude", "period")


@dataclass(frozen=True)
class ChunkReader:
    """Reads the chunks of one variable. It travels with every task, so it holds nothing large."""

    places: tuple[Place, ...]
    layout: ArrayLayout

    def __call__(self, chunk: tuple[Index, int]) -> np.ndarray:
        index, expected = chunk
        data, problem = self.fetch(index, expected)
        if data is None or problem:
            raise IncompleteStoreError(
                f"Chunk {self.layout.key(index)} of {self.places[-1]} is {problem}. If the cube was "
                "overwritten after it was opened, open it again. Otherwise `cubeservice verify` lists the "
                "damage; write the cube again to repair it."
            )
        return self.layout.decode(data, index)

    def fetch(self, index: Index, expected: int | None) -> tuple[bytes | None, str | None]:
        """A chunk's bytes, and what is wrong with them."""
        for place in self.places:
            data = place.get(self.layout.key(index))
            if (problem := fault(data, expected)) is None:
                break
        return data, problem

    def __dask_tokenize__(self) -> Any:
        return [place.path for place in self.places], repr(self.layout)


class _ChunksWithChecksums(ArrayBlockwiseDep):
    """Hands each task its own chunk's position and checksum, rather than the table of them all."""

    def __init__(self, chunks: tuple[Index, ...], checksums: np.ndarray) -> None:
        super().__init__(chunks)
        self.checksums = checksums

    def __getitem__(self, index: Index) -> tuple[Index, int]:
        return tuple(index), int(self.checksums[tuple(index)])

    def __dask_tokenize__(self) -> Any:
        return self.chunks, self.checksums.tobytes()


def open_contents(contents: Contents) -> xr.Dataset:
    """The cube in a store. Only the coordinates that place its samples are read."""
    opened = each(lambda variable: _open_variable(contents, variable), contents.variables)
    pairs = list(zip(contents.variables, opened, strict=True))
    return xr.Dataset(
        {stored.name: variable for stored, variable in pairs if not stored.is_coordinate},
        {stored.name: variable for stored, variable in pairs if stored.is_coordinate},
        contents.attrs,
    )


def _open_variable(contents: Contents, stored: StoredVariable) -> xr.Variable:
    layout = stored.layout
    reader, checksums = ChunkReader(contents.places, layout), contents.checksums[layout.folder]
    is_index = layout.dims == (stored.name,)
    is_small_position = stored.is_coordinate and stored.name in _POSITIONS and checksums.size == 1
    read = _read_now if is_index or is_small_position or not checksums.size else _lazy
    data = read(reader, checksums)
    variable = xr.Variable(layout.dims, data, stored.attrs)
    if stored.is_time:
        return xr.decode_cf(xr.Dataset({"time": variable}), decode_timedelta=True).variables["time"]
    return variable


def _read_now(reader: ChunkReader, checksums: np.ndarray) -> np.ndarray:
    values = np.empty(reader.layout.shape, reader.layout.dtype)
    for index in reader.layout.indices():
        values[reader.layout.region(index)] = reader((index, int(checksums[index])))
    return values


def _lazy(reader: ChunkReader, checksums: np.ndarray) -> da.Array:
    layout = reader.layout
    chunks = normalize_chunks(layout.chunks, layout.shape)
    # Named by content, so that Dask never confuses a cube with the one that replaced it.
    name = f"read-{layout.folder}-{tokenize(reader, checksums.tobytes())}"
    axes = tuple(range(len(chunks)))
    layer = blockwise(reader, name, axes, _ChunksWithChecksums(chunks, checksums), axes, numblocks={})
    meta = np.empty((0,) * len(axes), layout.dtype)
    return da.Array(HighLevelGraph.from_collections(name, layer), name, chunks, meta=meta)
