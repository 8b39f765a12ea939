"""Real worker processes on loopback."""

import os
import signal
import socket

import dask.array as da
import psutil
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.cli import cluster as cluster_module
from cubeservice.cli import main
from cubeservice.cli.cluster import cluster, local_cluster
from cubeservice.errors import IncompleteStoreError, LimitError, ParameterError
from cubeservice.io.store import verify
from tests import s3
from tests.io.store.cubes import make_cube

CUBE = make_cube(shape=(16, 180, 360))


@pytest.fixture(scope="module")
def workers(s3_server):
    with local_cluster(2, env=s3.environment(s3_server.endpoint)) as processes:
        yield processes


@pytest.fixture
def client(workers):
    with cluster(workers.scheduler_address) as connected:
        yield connected


def test_bucket_to_bucket_on_two_workers_equals_the_local_run(workers, bucket, tmp_path):
    source, out, local = f"{bucket}/vs.zarr", f"{bucket}/t.zarr", tmp_path / "t.zarr"
    cs.write_cube(CUBE, source)
    cs.write_cube(cs.open_cube(source).thermo.to_temperature(), local)
    before = workers.scheduler.n_tasks
    assert main(["temperature", source, "-o", out, "--scheduler", workers.scheduler_address]) == 0
    assert workers.scheduler.n_tasks - before >= cs.open_cube(source).vs.data.npartitions
    for name in ("temperature", "temperature_flag"):
        assert xr.open_zarr(out)[name].values.tobytes() == xr.open_zarr(local)[name].values.tobytes()


def test_credentials_in_storage_options_reach_the_workers(client, s3_server, bucket):
    reader = {**s3_server.options, "key": s3.READER_KEY, "secret": s3.READER_SECRET}
    cs.write_cube(CUBE.chunk(depth=16), f"{bucket}/a.zarr", storage_options=s3_server.options)
    assert verify(f"{bucket}/a.zarr", storage_options=reader).ok
    assert cs.open_cube(f"{bucket}/a.zarr", storage_options=reader).vs.max().compute() == CUBE.vs.max()


def test_a_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    listening = [c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert set(listening) == {"127.0.0.1"}


def test_a_killed_worker_costs_nothing_but_time(client, tmp_path):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(done, total):
        if done > 3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    cs.write_cube(CUBE, tmp_path / "vs.zarr")
    cs.write_cube(cs.open_cube(tmp_path / "vs.zarr"), tmp_path / "copy.zarr", progress=kill_one)
    assert not victims
    assert verify(tmp_path / "copy.zarr").ok
    assert xr.open_zarr(tmp_path / "copy.zarr", chunks=None).equals(CUBE)


def test_persisted_arrays_and_reductions_are_written(client, tmp_path):
    cube = CUBE.chunk(depth=8, latitude=90).persist()
    cube["fastest"] = cube.vs.max(["latitude", "longitude"])
    cube["deficit"] = cube.vs - cube["fastest"]
    cs.write_cube(cube, tmp_path / "a.zarr")
    xr.testing.assert_equal(cs.open_cube(tmp_path / "a.zarr").compute(), cube.compute())


def test_the_error_of_a_task_reaches_the_caller(client, tmp_path):
    cs.write_cube(CUBE, tmp_path / "vs.zarr")
    (tmp_path / "vs.zarr/vs/c/1/1/1").unlink()
    with pytest.raises(IncompleteStoreError, match=r"vs/c/1/1/1 .* is missing"):
        cs.write_cube(cs.open_cube(tmp_path / "vs.zarr"), tmp_path / "copy.zarr")
    assert not (tmp_path / "copy.zarr/zarr.json").exists()


def test_workers_are_started_and_stopped(tmp_path):
    with cluster(workers=1) as started:
        (pid,) = started.run(os.getpid).values()
        assert da.ones(1).map_blocks(lambda block: block * os.getpid()).compute() == pid
    assert pid != os.getpid()
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"scheduler": "tcp://127.0.0.1:1", "workers": 2}, ParameterError, "not both"),
        ({"scheduler": "threads"}, ParameterError, "a host and a port"),
        ({"workers": 0}, ParameterError, "1 or more"),
        ({"workers": 10**6}, LimitError, "too many"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message), cluster(**options):
        pass


def test_an_absent_scheduler_is_a_plain_error(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind((s3.HOST, 0))
        address = f"tcp://{s3.HOST}:{closed.getsockname()[1]}"
        with pytest.raises(ParameterError, match="No Dask scheduler"), cluster(address):
            pass
