"""Finished chunks are reused when source and parameters are the same, and never otherwise."""

import os
import threading

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.io.store import open_store, write_cube
from tests.io.store.cubes import DIMS, make_cube

pytestmark = [
    pytest.mark.usefixtures("small_chunks"),
    pytest.mark.filterwarnings(
        "ignore:Consolidated metadata", "ignore::cubeservice.errors.CubeServiceWarning"
    ),
]

BLOCKS = dict(zip(DIMS, (4, 6, 8), strict=True))
FINISHED = 7  # of 11: the three coordinates and half the blocks


def interrupt(cube, url, **options):
    def stop(done, total):
        if done >= FINISHED:
            raise KeyboardInterrupt

    with dask.config.set(scheduler="synchronous"), pytest.raises(KeyboardInterrupt):
        write_cube(cube, url, progress=stop, **options)


def chunks_reused(cube, url, **options):
    seen = []
    write_cube(cube, url, progress=lambda done, total: seen.append(done), **options)
    xr.testing.assert_equal(open_store(url), cube)
    return seen[0]


def ours(cube, place):
    write_cube(cube, place, overwrite=True)
    return lambda: open_store(place)


def plain_zarr(cube, place):
    """Rewrites the chunks alone, which leaves the metadata and the folder's date as they were."""
    if os.path.exists(place):  # noqa: PTH110
        cube.drop_vars(DIMS).to_zarr(place, mode="r+")
    else:
        cube.chunk(BLOCKS).to_zarr(place)
    return lambda: xr.open_zarr(place)


def netcdf(cube, place):
    cube.to_netcdf(f"{place}.new", engine="scipy")
    os.replace(f"{place}.new", place)  # noqa: PTH105
    os.utime(place, (0, 0))  # as cp -p and tar do
    return lambda: xr.open_dataset(place, chunks=BLOCKS)


def netcdf_through_open_cube(cube, place):
    netcdf(cube, f"{place}.nc")
    return lambda: cs.open_cube(f"{place}.nc").chunk(BLOCKS)


def numpy_file(cube, place):
    np.save(f"{place}.npy", cube.vs.values)
    values = da.from_delayed(dask.delayed(np.load, pure=True)(f"{place}.npy"), cube.vs.shape, "f4")
    return lambda: cube.copy(data={"vs": values}).chunk(BLOCKS)


def in_memory(cube, place):
    return lambda: cube.chunk(BLOCKS)


@pytest.mark.parametrize(
    "source", [ours, plain_zarr, netcdf, netcdf_through_open_cube, numpy_file, in_memory]
)
def test_a_write_resumes_until_its_source_changes(source, tmp_path):
    place = str(tmp_path / "source")
    read = source(make_cube(0), place)
    interrupt(read() * 2, tmp_path / "same")
    interrupt(read() * 2, tmp_path / "changed")
    assert chunks_reused(read() * 2, tmp_path / "same") == FINISHED
    read = source(make_cube(1), place)
    assert chunks_reused(read() * 2, tmp_path / "changed") == 0
    np.testing.assert_array_equal(open_store(tmp_path / "changed").vs, make_cube(1).vs * 2)


@pytest.mark.parametrize("read", [xr.open_zarr, lambda url: cs.open_cube(url).chunk(BLOCKS)])
def test_a_plain_store_in_a_bucket_is_watched_too(read, bucket, tmp_path):
    source = f"{bucket}/source.zarr"
    make_cube(0).chunk(BLOCKS).to_zarr(source)
    interrupt(read(source), tmp_path / "same")
    interrupt(read(source), tmp_path / "changed")
    assert chunks_reused(read(source), tmp_path / "same") == FINISHED
    make_cube(1).drop_vars(DIMS).to_zarr(source, mode="r+")
    assert chunks_reused(read(source), tmp_path / "changed") == 0


def test_other_parameters_start_afresh(url):
    interrupt(make_cube().chunk(BLOCKS) * 2, url)
    assert chunks_reused(make_cube().chunk(BLOCKS) * 3, url) == 0


def test_a_conversion_resumes_only_with_the_same_options(tmp_path):
    write_cube(make_cube(), tmp_path / "vs.zarr")

    def converted(**options):
        return open_store(tmp_path / "vs.zarr").thermo.to_temperature(**options)

    for name, options in {"same": {}, "rock": {"composition": "arch"}, "period": {"frequency": 0.1}}.items():
        interrupt(converted(), tmp_path / name)
        assert chunks_reused(converted(**options), tmp_path / name) == (0 if options else FINISHED)


def test_an_unfinished_write_of_other_variables_leaves_no_trace(path):
    interrupt(make_cube(name="vp").chunk(BLOCKS), path)
    write_cube(make_cube(), path)
    assert not (path / "vp").exists()


def test_a_replacement_resumes_while_the_old_cube_stays_readable(url):
    write_cube(make_cube(0), url)
    interrupt(open_store(url) * 2, url, overwrite=True)
    xr.testing.assert_identical(open_store(url), make_cube(0))
    seen = []
    write_cube(open_store(url) * 2, url, overwrite=True, progress=lambda done, total: seen.append(done))
    assert seen[0] == FINISHED
    xr.testing.assert_equal(open_store(url), make_cube(0) * 2)


def test_values_in_memory_are_compared_and_not_trusted(url):
    interrupt(make_cube(0), url)
    write_cube(make_cube(1), url)
    xr.testing.assert_equal(open_store(url), make_cube(1))


def test_finished_chunks_are_not_written_again_unless_damaged(path):
    cube = make_cube().chunk(BLOCKS)
    interrupt(cube, path)
    torn, *sound = path.glob("vs/c/*/*/*")
    torn.write_bytes(torn.read_bytes()[:40])
    inodes = [chunk.stat().st_ino for chunk in sound]
    assert chunks_reused(cube, path) == FINISHED - 1
    assert [chunk.stat().st_ino for chunk in sound] == inodes


@pytest.mark.parametrize("opaque", ["https://example.org/model.bin", threading.Lock()])
def test_a_source_that_cannot_be_watched_starts_afresh(opaque, path):
    cube = make_cube().chunk(BLOCKS)
    cube.vs.data = cube.vs.data.map_blocks(lambda block, _: block, opaque, dtype="f4")
    interrupt(cube, path)
    assert chunks_reused(cube, path) == 0
