"""Two writers of one store never leave a mixture."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import dask
import pytest
import xarray as xr

from cubeservice.errors import StoreError
from cubeservice.io.store import claim, open_store, verify, write_cube
from cubeservice.io.store.layout import WRITERS
from cubeservice.io.store.place import locate
from tests.io.store.cubes import is_one_of, make_cube, read_with_xarray

pytestmark = pytest.mark.usefixtures("small_chunks")


def at_chunk(number, action):
    """A progress callback that acts once, in the middle of a write."""
    return lambda done, total: action() if done == number else None


@pytest.fixture
def on_different_machines(monkeypatch, tmp_path):
    """No writer sees the lock file of another, so the pulse alone tells who is alive."""
    names = (tmp_path / f"{number}.lock" for number in range(1000))
    monkeypatch.setattr(claim, "_lock_file", lambda token: next(names))
    monkeypatch.setattr(claim, "PULSE_SECONDS", 0.05)


def assert_second_writer_is_refused(url):
    def intrude():
        with pytest.raises(StoreError, match="Another process is writing"):
            write_cube(make_cube(1), url, overwrite=True)

    write_cube(make_cube(0), url, progress=at_chunk(5, intrude))
    xr.testing.assert_equal(read_with_xarray(url), make_cube(0))


def test_a_second_writer_is_refused(url):
    assert_second_writer_is_refused(url)


def test_a_second_writer_on_another_machine_is_refused(url, on_different_machines, monkeypatch):
    monkeypatch.setattr(claim, "SILENT_PULSES", 600)
    assert_second_writer_is_refused(url)


def test_the_claim_of_a_dead_machine_lapses(url, on_different_machines):
    locate(url).put(f"{WRITERS}/0-dead", b"17")
    write_cube(make_cube(), url)
    assert not locate(url).objects(WRITERS)
    xr.testing.assert_equal(open_store(url), make_cube())


def test_a_writer_given_up_for_dead_cannot_spoil_its_successor(url):
    def take_over():
        locate(url).clear(WRITERS)
        write_cube(make_cube(1), url)

    slow = make_cube(0).chunk(depth=4, latitude=6, longitude=8)
    with dask.config.set(scheduler="synchronous"), pytest.raises(StoreError, match="lost its claim"):
        write_cube(slow, url, progress=at_chunk(5, take_over))
    xr.testing.assert_equal(read_with_xarray(url), make_cube(1))


def test_a_task_that_outlives_its_write_adds_nothing(url, monkeypatch):
    seconds = itertools.count()
    monkeypatch.setattr(claim, "time", SimpleNamespace(time_ns=time.time_ns, monotonic=seconds.__next__))
    slow = make_cube().chunk(depth=4, latitude=6, longitude=8)
    with dask.config.set(scheduler="synchronous"), pytest.raises(StoreError, match="lost its claim"):
        write_cube(slow, url, progress=at_chunk(5, lambda: locate(url).clear(WRITERS)))
    assert len(locate(url).objects("vs")) == 2


def test_of_writers_that_start_together_one_wins_whole(url):
    cubes, gate = [make_cube(seed) for seed in range(3)], threading.Barrier(3)

    def write(cube):
        gate.wait()
        try:
            write_cube(cube, url, overwrite=True)
        except StoreError as error:
            assert "Another process" in str(error)
            return None
        return cube

    for _ in range(3):
        with ThreadPoolExecutor(3) as pool:
            winners = [cube for cube in pool.map(write, cubes) if cube is not None]
        assert is_one_of(read_with_xarray(url), *winners)
        assert verify(url).ok
