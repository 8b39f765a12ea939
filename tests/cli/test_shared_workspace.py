"""Separate processes that share a workspace in a bucket."""

import subprocess
import sys

import xarray as xr

import cubeservice as cs
from cubeservice.cli import main
from tests.io.store.cubes import make_cube

# Each process waits, with everything imported, until both are told to go.
INGEST = """
import sys, s3fs, cubeservice.cli.app, cubeservice.catalog.ingest
print(flush=True)
input()
sys.exit(cubeservice.cli.main(["ingest", sys.argv[1], "--name", sys.argv[2]]))
"""


def test_two_ingests_at_once_both_survive_and_can_be_materialised(bucket, monkeypatch, capsys):
    monkeypatch.setenv("CUBESERVICE_HOME", f"{bucket}/home")
    cubes, processes = {"first": make_cube(1), "second": make_cube(2)}, []
    for name, cube in cubes.items():
        cs.write_cube(cube, f"{bucket}/{name}.zarr")
        command = [sys.executable, "-c", INGEST, f"{bucket}/{name}.zarr", name]
        processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0))
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    for process in processes:
        process.communicate()
        assert process.returncode == 0

    for name, cube in cubes.items():
        xr.testing.assert_equal(cs.open_catalog()[name].to_dask(), cube)
    assert main(["materialize", "first_temperature"]) == 0
    assert main(["verify", "first_temperature"]) == 0
    stored = cs.open_catalog()["first_temperature"].to_dask()
    xr.testing.assert_allclose(stored, cubes["first"].thermo.to_temperature())
