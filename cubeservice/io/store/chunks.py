"""Compute and write the chunks of a cube, one task for each block of all its variables together."""

import itertools
import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.blockwise import blockwise
from dask.highlevelgraph import HighLevelGraph
from dask.layers import ArraySliceDep

from cubeservice.errors import InvalidCubeError
from cubeservice.io.store.chunking import choose_blocks
from cubeservice.io.store.claim import Claim
from cubeservice.io.store.execute import Progress, Tally, run
from cubeservice.io.store.layout import ArrayLayout, Checksums, Index, checksum
from cubeservice.io.store.place import Place
from cubeservice.io.store.prepare import Prepared

Region = tuple[slice, ...]
Written = dict[tuple[str, Index], int]  # the checksum of each chunk, by folder and position


@dataclass(frozen=True)
class BlockWriter:
    """Writes one block of each of some variables. It travels with every task."""

    target: Place
    claim: Claim
    layouts: tuple[ArrayLayout, ...]

    def __call__(self, region: Region, *blocks: np.ndarray) -> Written:
        written = {}
        for layout, block in zip(self.layouts, blocks, strict=True):
            values = _checked(block, region, layout)
            for index in _chunks_in(region, layout):
                data = layout.encode(values[_within(layout.region(index), region)])
                self.claim.confirm_now_and_then()  # a task can outlive the write that sent it
                self.target.put_as_owner(layout.key(index), data, self.claim.confirm)
                written[layout.folder, index] = checksum(data)
        return written

    def __dask_tokenize__(self) -> str:
        return self.claim.token


def write_chunks(
    cube: Prepared, target: Place, claim: Claim, finished: Written, progress: Progress | None
) -> Checksums:
    """Write every chunk that is not among those `finished`, and return the checksums of them all."""
    layouts = [variable.layout for variable in cube.variables if all(variable.layout.shape)]
    written = dict(finished)
    tally = Tally(sum(int(np.prod(layout.grid)) for layout in layouts), progress)

    def record(result: Written) -> None:
        before = len(written)
        written.update(result)
        tally.add(len(written) - before)

    tally.add(len(written))
    lazy = [layout for layout in layouts if cube.data[layout.folder].chunks is not None]
    eager = [layout for layout in layouts if layout not in lazy]
    # Data that is already in this process is not worth sending to a cluster.
    tasks = dict(_eager_tasks(cube, eager, target, claim, finished))
    run(tasks, list(tasks), record, here=True)
    run(*_lazy_graph(cube, lazy, target, claim, finished), record)
    return {variable.layout.folder: _table(written, variable.layout) for variable in cube.variables}


def _eager_tasks(
    cube: Prepared, layouts: Sequence[ArrayLayout], target: Place, claim: Claim, finished: Written
) -> Iterator[tuple[Any, Any]]:
    def write(layout: ArrayLayout, variable: xr.Variable, index: Index) -> Written:
        data = layout.encode(np.asarray(variable[layout.region(index)].values))
        # The key of a resumed write does not cover these values, so each chunk is compared instead.
        if finished.get((layout.folder, index)) != checksum(data):
            target.put_as_owner(layout.key(index), data, claim.confirm)
        return {(layout.folder, index): checksum(data)}

    for layout in layouts:
        for index in layout.indices():
            yield (
                (f"write-{layout.folder}", *index),
                (partial(write, layout, cube.data[layout.folder], index),),
            )


def _lazy_graph(
    cube: Prepared, layouts: Sequence[ArrayLayout], target: Place, claim: Claim, finished: Written
) -> tuple[Any, list[Any]]:
    """The graph, and the keys of the blocks still to write.

    Variables with the same blocks share a task, so that Dask fuses reading, converting and writing a
    block, and holds nothing between tasks.
    """
    groups = defaultdict(list)
    for layout in layouts:
        array = cube.data[layout.folder].data
        blocks = choose_blocks(layout.chunks, layout.shape, array.chunks)
        groups[blocks].append((layout, array.rechunk(blocks, method="tasks") if blocks else array))
    graphs, keys = [], []
    for blocks, members in groups.items():
        writer = BlockWriter(target, claim, tuple(layout for layout, _ in members))
        name, regions = f"write-{uuid.uuid4().hex}", ArraySliceDep(blocks)
        graphs.append(_writing(name, writer, regions, [array for _, array in members]))
        for block in np.ndindex(*regions.numblocks):
            chunks = ((a.folder, index) for a in writer.layouts for index in _chunks_in(regions[block], a))
            if not all(chunk in finished for chunk in chunks):
                keys.append((name, *block))
    return (da.optimize(HighLevelGraph.merge(*graphs), keys) if keys else {}), keys


def _writing(name: str, writer: BlockWriter, regions: ArraySliceDep, arrays: list[Any]) -> HighLevelGraph:
    axes = tuple(range(len(regions.chunks)))
    inputs = [item for array in arrays for item in (array.name, axes)]
    numblocks = {array.name: array.numblocks for array in arrays}
    layer = blockwise(writer, name, axes, regions, axes, *inputs, numblocks=numblocks)
    return HighLevelGraph.from_collections(name, layer, dependencies=arrays)


def _chunks_in(region: Region, layout: ArrayLayout) -> Iterator[Index]:
    spans = zip(region, layout.chunks, strict=True)
    return itertools.product(*(range(part.start // size, -(-part.stop // size)) for part, size in spans))


def _within(part: Region, whole: Region) -> tuple[Any, ...]:
    """The index of a part in a block. The ellipsis keeps a scalar an array."""
    return (*(slice(p.start - w.start, p.stop - w.start) for p, w in zip(part, whole, strict=True)), ...)


def _checked(block: Any, region: Region, layout: ArrayLayout) -> np.ndarray:
    if np.ma.isMaskedArray(block) and layout.dtype.kind in "fc":
        block = block.filled(np.nan)
    values, shape = np.asarray(block), tuple(part.stop - part.start for part in region)
    if values.shape != shape or not np.can_cast(values.dtype, layout.dtype, "same_kind"):
        raise InvalidCubeError(
            f'A block of "{layout.folder}" came out as {values.dtype}{list(values.shape)}, but its '
            f"Dask array promised {layout.dtype}{list(shape)}. Correct the dtype or chunks given to Dask."
        )
    return values


def _table(written: Written, layout: ArrayLayout) -> np.ndarray:
    return np.array([written[layout.folder, index] for index in layout.indices()], "u4").reshape(layout.grid)
