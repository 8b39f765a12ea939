"""Measure the store's choice of codec and chunks against the alternatives.

python benchmarks/store_layout.py [MODEL]    MODEL: a real model, for the codecs (default: synthetic)
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import xarray as xr
from numcodecs import blosc
from synthetic_cube import synthetic_cube
from timing import best_time

import cubeservice as cs

CODECS = [("lz4", 5), ("zstd", 1), ("zstd", 3)]
CHUNKS = [(1, 884, 884), (4, 442, 442), (8, 181, 181), (8, 362, 362), (16, 256, 256), (64, 128, 128)]

best = partial(best_time, repeats=5, clock=time.perf_counter)


def compare_codecs(name: str, values: np.ndarray) -> None:
    values = np.ascontiguousarray(values)
    for codec, level in CODECS:
        arguments = (values, codec.encode(), level, blosc.SHUFFLE, 0, values.itemsize)
        packed = blosc.compress(*arguments)
        write = values.nbytes / best(lambda: blosc.compress(*arguments)) / 1e6  # noqa: B023
        read = values.nbytes / best(lambda: blosc.decompress(packed)) / 1e6  # noqa: B023
        print(f"{name:12} {codec}-{level}: {len(packed) / values.nbytes:4.0%} of the size, ", end="")
        print(f"packs {write:5.0f} MB/s, unpacks {read:5.0f} MB/s")


def compare_chunks(cube: xr.Dataset, chunks: tuple[int, ...], folder: Path) -> None:
    path = folder / "cube.zarr"
    with mock.patch(
        "cubeservice.io.store.chunking.choose_chunks", lambda dims, shape, _: _fit(chunks, shape)
    ):
        cs.write_cube(cube, path, overwrite=True)
    vs = cs.open_cube(path).vs
    reads = {"map": vs[20], "profile": vs[:, 400, 900], "whole": vs.max()}
    timings = [f"{name} {1000 * best(part.compute):5.0f} ms" for name, part in reads.items()]
    counts = f"{vs[20].data.npartitions:3} chunks a map, {vs.data.numblocks[0]:2} a profile"
    print(f"{chunks!s:16} {counts}: {', '.join(timings)}")


def _fit(chunks: tuple[int, ...], shape: tuple[int, ...]) -> tuple[int, ...]:
    return chunks if len(shape) == len(chunks) else shape


def main() -> None:
    blosc.use_threads = False
    cube = synthetic_cube(1e8).compute()
    model = cs.open_cube(sys.argv[1]) if len(sys.argv) > 1 else cube.isel(latitude=slice(128))
    velocity = next(iter(model.data_vars.values()))
    compare_codecs("velocity", velocity.values.astype("f4"))
    compare_codecs("temperature", model.thermo.to_temperature().temperature.values.astype("f4"))
    with tempfile.TemporaryDirectory() as folder:
        for chunks in CHUNKS:
            compare_chunks(cube, chunks, Path(folder))


if __name__ == "__main__":
    main()
