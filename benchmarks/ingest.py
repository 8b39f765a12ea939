"""Ingest speed beside pandas.read_csv, and how time and memory grow. All data are synthetic.

    python benchmarks/ingest.py [text] [netcdf] [--folder SCRATCH]

Each measurement runs in a process of its own, after a small ingest that loads every module.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

REPEATS = 2
LATITUDE, LONGITUDE = np.arange(250) * 0.2 + 20.1, np.arange(400) * 0.2 - 29.9


def write_table(path: Path, rows: int, delimiter: str) -> None:
    """A complete grid, longitude fastest, with four decimals."""
    rng = np.random.default_rng(0)
    places = [f"{east:.1f}{delimiter}{north:.1f}{delimiter}" for north in LATITUDE for east in LONGITUDE]
    with path.open("w") as file:
        file.write(delimiter.join(["longitude", "latitude", "depth", "vs"]) + "\n")
        for level in range(max(rows // len(places), 1)):
            speeds, depth = rng.uniform(4.1, 4.8, len(places)).tolist(), f"{50 + 3 * level}{delimiter}"
            file.write("".join(f"{place}{depth}{vs:.4f}\n" for place, vs in zip(places, speeds, strict=True)))


def write_netcdf(path: Path, depths: int) -> None:
    """A global model that needs every rule: m/s, fills, 0-360 longitudes and descending latitudes."""
    axes = {
        "depth": 50.0 + np.arange(depths),
        "lat": np.linspace(89.9, -89.9, 1000),
        "lon": np.arange(2000) * 0.18,
    }
    plane = np.random.default_rng(0).uniform(4100, 4800, (1000, 2000)).astype("f4")
    plane[:100] = 99999
    with netCDF4.Dataset(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        velocity = file.createVariable("Vs", "f4", tuple(axes), fill_value=False)
        for level in range(depths):
            velocity[level] = plane


def work(job: str, path: str) -> None:
    """Do one job in this process, and print its seconds and the peak memory in MB."""
    import cubeservice as cs

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory(dir=Path(path).parent) as home:
        os.environ["CUBESERVICE_HOME"] = home
        small = Path(home) / "small.csv"
        small.write_text("lon,lat,depth,vs\n0,0,50,4.4\n1,0,50,4.5\n0,1,50,4.4\n1,1,50,4.6\n")
        cs.open_catalog().ingest(small, "small")
        jobs = {
            "read_csv": lambda: pd.read_csv(path, sep="," if path.endswith(".csv") else r"\s+"),
            "ingest": lambda: cs.open_catalog().ingest(path, "model"),
        }
        start = time.perf_counter()
        jobs[job]()
        seconds = time.perf_counter() - start
    print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))


def measure(job: str, path: Path, repeats: int = REPEATS) -> tuple[float, float]:
    """The best time, and its peak memory."""
    command = [sys.executable, __file__, "--work", job, str(path)]
    runs = [
        json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout) for _ in range(repeats)
    ]
    return tuple(min(runs))


def text(folder: Path) -> None:
    print("table          rows   read_csv s   ingest s   ratio   read_csv MB   ingest MB")
    for suffix, delimiter, rows in (("csv", ",", 10**6), ("csv", ",", 10**7), ("xyz", " ", 10**7)):
        write_table(path := folder / f"model.{suffix}", rows, delimiter)
        (peer, peer_memory), (ours, memory) = measure("read_csv", path), measure("ingest", path)
        print(
            f"{suffix:5} {rows:13,} {peer:12.2f} {ours:10.2f} {ours / peer:7.2f} "
            f"{peer_memory:13.0f} {memory:11.0f}"
        )
        path.unlink()


def netcdf(folder: Path) -> None:
    print("netCDF samples   file MB   ingest s   peak MB")
    for depths in (32, 320):
        write_netcdf(path := folder / "model.nc", depths)
        seconds, memory = measure("ingest", path, repeats=1)
        print(f"{depths * 2_000_000:14,} {path.stat().st_size / 2**20:9.0f} {seconds:10.1f} {memory:9.0f}")
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["text", "netcdf"])
    parser.add_argument("--folder", help="where to write up to 5 GB of scratch files")
    parser.add_argument("--work", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        work(*arguments.work)
        return
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        for part in arguments.parts:
            {"text": text, "netcdf": netcdf}[part](Path(folder))


if __name__ == "__main__":
    main()
