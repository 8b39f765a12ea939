"""Speed, memory and scaling of zarr-to-zarr conversion, on synthetic cubes.

python benchmarks/store_scale.py speed|memory|cluster|workers|requests [--samples N] [--folder SCRATCH]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import xarray as xr
from synthetic_cube import synthetic_cube

import cubeservice as cs
from cubeservice.cli.cluster import local_cluster
from cubeservice.io.store import fingerprint
from cubeservice.io.store.place import locate

sys.path.append(str(Path(__file__).parents[1]))
from tests import s3

REPEATS = 5
CONVERT = """
import sys, cubeservice as cs
cs.write_cube(cs.open_cube(sys.argv[1]).thermo.to_temperature(), sys.argv[2])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def convert(source: str, out: str) -> None:
    cs.write_cube(cs.open_cube(source).thermo.to_temperature(), out)


def plain_copy(source: str, out: str) -> None:
    """The copy inherits the source's codecs and chunks."""
    xr.open_zarr(source).to_zarr(out)


def timed(job: Callable[[str, str], None], source: str, base: str) -> float:
    name = f"out-{time.time_ns()}.zarr"
    start = time.perf_counter()
    job(source, f"{base}/{name}")
    seconds = time.perf_counter() - start
    locate(base).clear(name)
    return seconds


def make_source(samples: float, base: str) -> str:
    url = f"{base}/vs-{samples:g}.zarr"
    cs.write_cube(synthetic_cube(samples), url)
    return url


def speed(samples: float, folder: str) -> None:
    """Conversion against plain xarray copying the same store, in turns, on a disk and on S3."""
    with s3.S3Server(f"{folder}/s3") as server:
        os.environ.update(s3.environment(server.endpoint))
        for base in (folder, f"s3://{s3.PRIVATE}/speed"):
            source = make_source(samples, base)
            rounds = [[timed(job, source, base) for job in (convert, plain_copy)] for _ in range(REPEATS + 1)]
            ours, plain = map(statistics.median, zip(*rounds[1:], strict=True))
            where = "disk" if base == folder else "S3"
            print(f"{where}: conversion {ours:.2f} s, plain copy {plain:.2f} s, ratio {ours / plain:.2f}")


def memory(samples: float, folder: str) -> None:
    """Peak resident memory of a fresh process, at a tenth of the size and at the full size (Linux)."""
    peaks = []
    for size in (1e6, samples / 10, samples):  # the first run fills numba's cache
        command = [sys.executable, "-c", CONVERT, make_source(size, folder), f"{folder}/out.zarr"]
        peaks.append(int(subprocess.check_output(command)) * 1024 / 1e6)
        shutil.rmtree(f"{folder}/out.zarr")
    print(f"peak {peaks[1]:.0f} MB at {samples / 10:g}, {peaks[2]:.0f} MB at {samples:g} samples")
    print(f"ratio {peaks[2] / peaks[1]:.2f}")


def cluster(samples: float, folder: str) -> None:
    """Two workers of 1 GB each, at a tenth of the size and at the full size."""
    sources = [make_source(size, folder) for size in (1e7, samples / 10, samples)]
    os.sync()
    with local_cluster(2, memory_limit="1GB") as processes, processes.get_client() as client:
        _, tenth, full = (timed(convert, source, folder) for source in sources)
        print(f"{tenth:.1f} s at {samples / 10:g}, {full:.1f} s at {samples:g}: ratio {full / tenth:.1f}")
        for spilled, peak in client.run(_spilling_and_peak).values():
            print(f"a worker spilled {spilled:.0f} times, and peaked at {peak:.0f} MB")


def _spilling_and_peak(dask_worker: object) -> tuple[float, float]:
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    spilled = dask_worker.data.cumulative_metrics.get(("disk-write", "count"), 0)  # type: ignore[attr-defined]
    return spilled, int(status["VmHWM"].split()[0]) * 1024 / 1e6


def workers(samples: float, folder: str) -> None:
    """Two workers against one, in turns."""
    source, times = make_source(samples, folder), {1: [], 2: []}
    with local_cluster(1) as one, local_cluster(2) as two:
        for _ in range(REPEATS + 1):
            for count, processes in ((1, one), (2, two)):
                with processes.get_client():
                    times[count].append(timed(convert, source, folder))
    single, double = (statistics.median(times[count][1:]) for count in (1, 2))
    print(f"one worker {single:.2f} s, two {double:.2f} s: {single / double:.2f} times as fast")


def requests(samples: float, folder: str) -> None:
    """Requests to open, to read a profile and to convert; and a cluster's result against a local one."""
    with s3.S3Server(f"{folder}/s3") as server, s3.Proxy(server.port) as proxy:
        os.environ.update(s3.environment(proxy.endpoint))
        base = f"s3://{s3.PRIVATE}/requests"
        source = make_source(samples, base)
        vs = cs.open_cube(source).vs
        print(f"{vs.data.npartitions} chunks, {vs.data.numblocks[0]} under a profile")
        steps = {
            "open": lambda: cs.open_cube(source),
            "profile": vs[:, 5, 5].compute,
            "convert": lambda: convert(source, f"{base}/threads.zarr"),
        }
        for name, step in steps.items():
            proxy.requests.clear()
            step()
            print(f"{name}: {dict(Counter(method for method, _ in proxy.requests))}")
        with local_cluster(2) as processes, processes.get_client():
            convert(source, f"{base}/cluster.zarr")
        print(
            "same chunks and metadata:",
            len({fingerprint(f"{base}/{n}.zarr") for n in ("threads", "cluster")}) == 1,
        )


BENCHMARKS = {speed: 1e8, memory: 1e9, cluster: 4e9, workers: 3e8, requests: 3e7}


def main() -> None:
    by_name = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=by_name)
    parser.add_argument("--samples", type=float)
    parser.add_argument("--folder", help="where to keep the cubes meanwhile; `cluster` needs 21 GB")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "Consolidated metadata")
    benchmark = by_name[arguments.benchmark]
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        benchmark(arguments.samples or BENCHMARKS[benchmark], folder)


if __name__ == "__main__":
    main()
