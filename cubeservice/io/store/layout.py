"""Format 1 of the store: its keys, its metadata and the bytes of a chunk. See docs/store.md.

Stores written by any release must open in every later one, so nothing here may change its meaning.
"""

import base64
import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc

FORMAT = 1
FORMAT_ATTRIBUTE = "cubeservice_format"

ROOT = "zarr.json"
# A subgroup, because xarray neither shows it nor carries it into a copy that it would not describe.
OWN = "_cubeservice"
MARKER = f"{OWN}/unfinished.json"
WRITERS = f"{OWN}/writers"
STAGING = f"{OWN}/staging"

COMPRESSOR = {"cname": "lz4", "clevel": 5}  # chosen with benchmarks/store_layout.py
TEXT = np.dtype(object)
_CHECKSUM_BYTES = 4
_BLOSC_LENGTH = slice(12, 16)  # where Blosc's header gives the length of the compressed block

Index = tuple[int, ...]
Checksums = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class ArrayLayout:
    """How one variable is cut into chunks, and each chunk into bytes."""

    folder: str
    dims: tuple[str, ...]
    shape: Index
    chunks: Index
    dtype: np.dtype

    @property
    def grid(self) -> Index:
        """The number of chunks along each dimension."""
        return tuple(math.ceil(size / chunk) for size, chunk in zip(self.shape, self.chunks, strict=True))

    def indices(self) -> Iterator[Index]:
        """The position of every chunk in the grid."""
        return itertools.product(*map(range, self.grid))

    def key(self, index: Index) -> str:
        """Where a chunk is kept."""
        return "/".join([self.folder, "c", *map(str, index)])

    def region(self, index: Index) -> tuple[slice, ...]:
        """The samples of the variable that a chunk holds."""
        edges = zip(index, self.chunks, self.shape, strict=True)
        return tuple(slice(i * chunk, min((i + 1) * chunk, size)) for i, chunk, size in edges)

    def encode(self, values: np.ndarray) -> bytes:
        """A chunk's bytes: compressed, then followed by their CRC-32C."""
        if values.shape != self.chunks:  # zarr stores a chunk at the edge at full size
            padded = np.full(self.chunks, self._fill(), self.dtype)
            padded[tuple(map(slice, values.shape))] = values
            values = padded
        plain: Any = np.ascontiguousarray(values, self.dtype).reshape(-1)
        plain = VLenUTF8().encode(plain) if self.dtype == TEXT else plain.view(np.uint8)
        name, level = str(COMPRESSOR["cname"]).encode(), COMPRESSOR["clevel"]
        packed = blosc.compress(plain, name, level, blosc.SHUFFLE, 0, self._typesize())
        return packed + google_crc32c.value(packed).to_bytes(_CHECKSUM_BYTES, "little")

    def decode(self, data: bytes, index: Index) -> np.ndarray:
        """The samples in a chunk whose checksum has been checked."""
        packed = memoryview(data)[:-_CHECKSUM_BYTES]
        if self.dtype == TEXT:
            values = VLenUTF8().decode(blosc.decompress(packed)).reshape(self.chunks)
        else:
            values = np.empty(self.chunks, self.dtype)
            blosc.decompress(packed, values.reshape(-1).view(np.uint8))
        return values[(*(slice(part.stop - part.start) for part in self.region(index)), ...)]

    def metadata(self, attrs: Mapping[str, Any]) -> dict[str, Any]:
        """The zarr 3 description of the array."""
        serialiser = {"name": "bytes", "configuration": {"endian": "little"}}
        if self.dtype == TEXT:
            serialiser = {"name": "vlen-utf8", "configuration": {}}
        compression = {**COMPRESSOR, "shuffle": "shuffle", "typesize": self._typesize(), "blocksize": 0}
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self.shape),
            "data_type": "string" if self.dtype == TEXT else self.dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunks)}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": {"f": "NaN", "c": ["NaN", "NaN"], "b": False}.get(self.dtype.kind, self._fill()),
            "codecs": [serialiser, {"name": "blosc", "configuration": compression}, {"name": "crc32c"}],
            "dimension_names": list(self.dims),
            "attributes": dict(attrs),
        }

    @classmethod
    def from_metadata(cls, folder: str, metadata: Mapping[str, Any]) -> "ArrayLayout":
        """The inverse of `metadata`."""
        data_type = metadata["data_type"]
        return cls(
            folder,
            tuple(metadata.get("dimension_names") or ()),
            tuple(metadata["shape"]),
            tuple(metadata["chunk_grid"]["configuration"]["chunk_shape"]),
            TEXT if data_type == "string" else np.dtype(data_type),
        )

    def _fill(self) -> Any:
        return {"f": np.nan, "c": complex(np.nan, np.nan), "O": ""}.get(self.dtype.kind, 0)

    def _typesize(self) -> int:
        return 1 if self.dtype == TEXT else self.dtype.itemsize


@dataclass(frozen=True)
class StoredVariable:
    """A variable of a cube as the store holds it. `is_time` marks dates and durations kept as numbers."""

    name: str
    layout: ArrayLayout
    attrs: Mapping[str, Any]
    is_coordinate: bool
    is_time: bool


def checksum(data: bytes) -> int:
    """The checksum that a chunk carries."""
    return int.from_bytes(data[-_CHECKSUM_BYTES:], "little")


def _crc(data: bytes) -> int:
    return google_crc32c.value(np.frombuffer(data, np.uint8)[:-_CHECKSUM_BYTES])  # a view, not a copy


def fault(data: bytes | None, expected: int | None = None) -> str | None:
    """What is wrong with a chunk: "missing", "truncated", "altered", or None if it is sound."""
    if data is None:
        return "missing"
    intact = len(data) > _CHECKSUM_BYTES and _crc(data) == checksum(data)
    if intact:
        return None if expected in (None, checksum(data)) else "altered"
    length = max(int.from_bytes(data[_BLOSC_LENGTH], "little"), _BLOSC_LENGTH.stop) + _CHECKSUM_BYTES
    return "truncated" if len(data) < length and checksum(data) != expected else "altered"


def documents(
    variables: list[StoredVariable], attrs: Mapping[str, Any], checksums: Checksums
) -> dict[str, bytes]:
    """Every metadata file of a store, by key. The root repeats all the others."""
    manifest = {
        variable.layout.folder: {
            "name": variable.name,
            "is_coordinate": variable.is_coordinate,
            "is_time": variable.is_time,
            "shape": list(variable.layout.shape),
            "crc32c": base64.b64encode(checksums[variable.layout.folder].astype("<u4").tobytes()).decode(),
        }
        for variable in variables
    }
    nodes = {variable.layout.folder: variable.layout.metadata(variable.attrs) for variable in variables}
    nodes[OWN] = _group({"arrays": manifest})
    root = _group({**attrs, FORMAT_ATTRIBUTE: FORMAT})
    if others := [v.layout.folder for v in variables if v.is_coordinate and v.layout.dims != (v.name,)]:
        root["attributes"]["coordinates"] = " ".join(others)
    root["consolidated_metadata"] = {"kind": "inline", "must_understand": False, "metadata": nodes}
    by_key = {f"{folder}/{ROOT}": node for folder, node in nodes.items()} | {ROOT: root}
    return {key: json.dumps(node, indent=1).encode() for key, node in by_key.items()}


def _group(attrs: dict[str, Any]) -> dict[str, Any]:
    return {"zarr_format": 3, "node_type": "group", "attributes": attrs}
