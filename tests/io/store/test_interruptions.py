"""A write that stops at any step leaves a whole store or none, and running it again completes it."""

import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import dask
import pytest
import xarray as xr

from cubeservice.errors import IncompleteStoreError, StoreError, StoreExistsError
from cubeservice.io.store import open_store, verify, write_cube
from cubeservice.io.store.place import locate
from tests.io.store.cubes import is_one_of, make_cube, read_with_us, read_with_xarray

OLD = make_cube(0, (4, 6, 16)).assign(vp=lambda cube: cube.vs.isel(depth=0, drop=True))
NEW = make_cube(1, (4, 6, 16))


@contextmanager
def stopping_at(step, monkeypatch):
    """Every change to the storage fails from the `step`th on, so no clean-up runs, as after a kill."""
    count = itertools.count()

    def mortal(change):
        def attempt(*args, **kwargs):
            if next(count) >= step:
                raise OSError(errno.ENOSPC, "No space left on device")
            return change(*args, **kwargs)

        return attempt

    memory = type(locate("memory://").fs)
    changes = [(Path, "replace"), (Path, "rename"), (os, "remove"), (shutil, "rmtree")]
    with monkeypatch.context() as patch, dask.config.set(scheduler="synchronous", num_workers=1):
        for owner, name in [*changes, (memory, "pipe_file"), (memory, "rm_file"), (memory, "cp_file")]:
            patch.setattr(owner, name, mortal(getattr(owner, name)))
        yield


@pytest.mark.parametrize("old", [None, OLD], ids=["new", "replacing"])
@pytest.mark.parametrize("storage", ["disk", "object store"])
def test_stopping_at_every_step(storage, old, tmp_path, monkeypatch, small_chunks):
    base = tmp_path if storage == "disk" else f"memory://{uuid.uuid4().hex}"
    for step in itertools.count():
        url = f"{base}/{step}.zarr"
        if old is not None:
            write_cube(old, url)
        with stopping_at(step, monkeypatch), suppress(StoreError):
            write_cube(NEW.chunk(), url, overwrite=True)
            break
        found = read_with_us(url)
        assert is_one_of(found, old, NEW), step
        assert is_one_of(read_with_xarray(url), None, old, NEW), step
        if found is not None:
            with pytest.raises(StoreExistsError):
                write_cube(NEW, url)
        write_cube(NEW.chunk(), url, overwrite=found is not None)
        assert open_store(url).equals(NEW), step
        assert [key for key in locate(url).objects() if key.startswith(("_", "vp"))] == [
            "_cubeservice/zarr.json"
        ]
    assert step > 10


def test_a_cube_opened_in_the_middle_of_a_swap_can_be_written_over_itself(url, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    write_cube(OLD, url)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(type(locate(url)), "install", killed)
        write_cube(NEW, url, overwrite=True)
    assert read_with_xarray(url) is None
    assert verify(url).ok
    write_cube(open_store(url) + 1, url, overwrite=True)
    xr.testing.assert_equal(read_with_xarray(url), NEW + 1)


@pytest.mark.parametrize(
    ("code", "message"), [(errno.ENOSPC, "disk is full"), (errno.EACCES, "permission denied")]
)
def test_a_full_or_forbidden_disk_is_named(code, message, path, monkeypatch):
    def refuse(file, data):
        file.touch()
        raise OSError(code, os.strerror(code))

    write_cube(OLD, path)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(StoreError, match=f"Cannot write .*cube.zarr: (the )?{message}"):
        write_cube(NEW, path, overwrite=True)
    assert open_store(path).equals(OLD)
    assert not list(path.rglob("*.partial"))


KILLED_WRITER = """
import os, signal, sys, dask
from cubeservice.io.store import open_store, write_cube

def die_half_way(done, total):
    if done > total // 2:
        os.kill(os.getpid(), signal.SIGKILL)

with dask.config.set(scheduler="synchronous"):
    write_cube(open_store(sys.argv[1]) * 2, sys.argv[2], progress=die_half_way)
"""


def test_a_killed_process_is_resumed_by_another(url, tmp_path):
    cube, source = make_cube(shape=(16, 180, 360)), tmp_path / "source.zarr"
    write_cube(cube, source)
    assert subprocess.run([sys.executable, "-c", KILLED_WRITER, source, url]).returncode == -signal.SIGKILL
    assert read_with_xarray(url) is None
    with pytest.raises(IncompleteStoreError, match="unfinished"):
        open_store(url)
    seen = []
    write_cube(open_store(source) * 2, url, progress=lambda done, total: seen.append(done / total))
    assert 0.5 < seen[0] < 1
    xr.testing.assert_equal(read_with_xarray(url), cube * 2)
