"""Choose chunks that serve maps and profiles alike, and that the incoming blocks fill cheaply."""

import math
from collections.abc import Hashable, Mapping, Sequence

import xarray as xr

from cubeservice.io.store.layout import Index

# Chosen with benchmarks/store_layout.py.
CHUNK_SAMPLES = 2**20
SMALLEST_CHUNK_SAMPLES = 2**16
CHUNK_DEPTHS = 8
# The most that one task gathers, which bounds memory however the input is cut.
BLOCK_SAMPLES = 2**24
_CHUNKS_IN_A_SMALL_CUBE = 64

Blocks = Sequence[Sequence[int]]


def choose_all_chunks(variables: Mapping[Hashable, xr.Variable]) -> dict[Hashable, Index]:
    """The chunk shape of each variable. Smaller ones follow larger, since xarray wants chunks to agree."""
    agreed: dict[Hashable, int] = {}
    chosen = {}
    for name, variable in sorted(variables.items(), key=lambda item: -item[1].size):
        chosen[name] = own = choose_chunks(list(map(str, variable.dims)), variable.shape, variable.chunks)
        following = tuple(agreed.get(dim, length) for dim, length in zip(variable.dims, own, strict=True))
        if variable.dims != (name,) and math.prod(following) <= max(4 * CHUNK_SAMPLES, math.prod(own)):
            chosen[name] = following
            agreed.update(zip(variable.dims, following, strict=True))
    return chosen


def choose_chunks(dims: Sequence[str], shape: Index, blocks: Blocks | None = None) -> Index:
    """The chunk shape for an array, given the Dask blocks in which it arrives, if any."""
    ideal = _ideal(dims, shape)
    if blocks is None:
        return ideal
    widths = [max(1, *sizes) for sizes in blocks]
    chunks = [_snap(*along) for along in zip(ideal, widths, shape, strict=True)]
    # Whole maps that arrive one depth at a time are stacked only as deep as memory allows.
    while math.prod(map(max, chunks, widths)) > BLOCK_SAMPLES:
        stacked = [axis for axis, width in enumerate(widths) if chunks[axis] >= 2 * width]
        if not stacked:
            break
        axis = max(stacked, key=lambda axis: chunks[axis] / widths[axis])
        chunks[axis] = chunks[axis] // (2 * widths[axis]) * widths[axis]
    return tuple(chunks)


def choose_blocks(chunks: Index, shape: Index, blocks: Blocks) -> tuple[Index, ...]:
    """Blocks made of whole chunks, so that no chunk has two writers, and as near as can be to `blocks`."""
    return tuple(_whole_chunks(*along) for along in zip(chunks, shape, blocks, strict=True))


def _ideal(dims: Sequence[str], shape: Index) -> Index:
    """A few depths by a square of the map: a map reads few spare depths, and a profile few chunks."""
    samples = min(max(math.prod(shape) // _CHUNKS_IN_A_SMALL_CUBE, SMALLEST_CHUNK_SAMPLES), CHUNK_SAMPLES)
    if len(shape) == 1:  # a coordinate or a column of a table, which is read whole
        samples = CHUNK_SAMPLES
    chunks = [max(size, 1) for size in shape]
    if math.prod(shape) <= samples:
        return tuple(chunks)
    axes = sorted(range(len(shape)), key=lambda axis: (dims[axis] != "depth", shape[axis]))
    for done, axis in enumerate(axes):
        share = round(samples ** (1 / (len(axes) - done)))
        if dims[axis] == "depth" and len(axes) > 1:  # more depths if a whole map is only a little data
            share = max(CHUNK_DEPTHS, samples // math.prod(shape[other] for other in axes[1:]) // 4)
        chunks[axis] = math.ceil(shape[axis] / math.ceil(shape[axis] / max(share, 1)))
        samples = max(samples // chunks[axis], 1)
    return tuple(chunks)


def _snap(ideal: int, width: int, size: int) -> int:
    """A length near `ideal` that divides the blocks' width or is a multiple of it."""
    if width >= size:
        return ideal
    if width <= ideal:
        return min(round(ideal / width) * width, size)
    divisors = [length for length in range(math.ceil(ideal / 2), 2 * ideal + 1) if width % length == 0]
    return min(divisors, key=lambda length: abs(math.log(length / ideal)), default=ideal)


def _whole_chunks(chunk: int, size: int, sizes: Sequence[int]) -> Index:
    width = size if max(sizes) >= size else max(max(sizes) // chunk, 1) * chunk
    return (width,) * (size // width) + ((size % width,) if size % width else ())
