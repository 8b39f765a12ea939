"""What the service sends and caches, and JSON that is written while it is being sent."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson

_VALUES_IN_A_PIECE = 2**16


def to_json(document: Any) -> bytes:
    """NaN becomes null."""
    return orjson.dumps(document, _plain, orjson.OPT_SERIALIZE_NUMPY)


def _plain(value: Any) -> Any:
    """What orjson leaves over: odd attributes, and arrays that are scalar, byte-swapped or strided."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        return array.tolist() if array.ndim else str(value)
    if not array.ndim:
        return array.item()
    return np.ascontiguousarray(array, array.dtype.newbyteorder("="))


@dataclass(frozen=True)
class LongJson:
    """A JSON object that keeps its large arrays as numbers, and gives its text a few rows at a time.

    The client then reads one piece while the next is written, and the text, which is nearly three times the
    size of the numbers, is never in memory at once.
    """

    opening: bytes
    arrays: Mapping[str, np.ndarray]

    def pieces(self) -> Iterator[bytes]:
        yield self.opening
        for key, array in self.arrays.items():
            rows = max(_VALUES_IN_A_PIECE * len(array) // array.size, 1)
            for first in range(0, len(array), rows):
                before = b"," if first else b",%b:[" % to_json(key)
                after = b"" if first + rows < len(array) else b"]"
                yield b"".join([before, memoryview(to_json(array[first : first + rows]))[1:-1], after])
        yield b"}"


@dataclass(frozen=True)
class Reply:
    content: bytes | LongJson
    media_type: str = "application/json"
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Reply":
        """A JSON object, of which at least one member is not a large array."""
        large = {
            key: value.copy()  # a view would keep alive more than the cache counts
            for key, value in document.items()
            if isinstance(value, np.ndarray) and value.size > _VALUES_IN_A_PIECE
        }
        rest = to_json({key: value for key, value in document.items() if key not in large})
        return cls(LongJson(rest.removesuffix(b"}"), large) if large else rest)

    @property
    def nbytes(self) -> int:
        if isinstance(self.content, bytes):
            return len(self.content)
        return len(self.content.opening) + sum(array.nbytes for array in self.content.arrays.values())
