"""Latency of `cubeservice serve` on a synthetic global cube, and its behaviour under many clients.

    python benchmarks/service.py latency
    python benchmarks/service.py load [--clients 32] [--seconds 60]

The cube is 0.25° by 50 depths, with noise, so that it compresses no better than a real model.
"""

import argparse
import itertools
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import urlopen

import numpy as np
import psutil
import xarray as xr

import cubeservice as cs

DEPTHS = np.linspace(50, 393, 50)
REPEATS = 21
DERIVED = "api/cubes/synthetic_temperature"


def synthetic_cube() -> xr.Dataset:
    axes = {"latitude": np.arange(-89.875, 90, 0.25), "longitude": np.arange(-179.875, 180, 0.25)}
    cube = xr.Dataset(coords={"depth": ("depth", DEPTHS, {"units": "km"}), **axes})
    pattern = 0.15 * np.sin(cube.latitude / 9) * np.cos(cube.longitude / 13)
    vs = (4.35 + cube.depth / 1500).astype("f4") + pattern.astype("f4")
    vs += 0.01 * np.random.default_rng(0).standard_normal(vs.shape, dtype="f4")
    return cube.assign(vs=vs.assign_attrs(units="km/s")).assign_attrs(synthetic="true")


@contextmanager
def service(*options: str) -> Iterator[tuple[str, psutil.Process]]:
    main = "import sys; from cubeservice.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "serve", "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0], psutil.Process(server.pid)
        finally:
            server.terminate()


def fetch(url: str) -> int:
    try:
        with urlopen(url, timeout=120) as reply:
            reply.read()
            return reply.status
    except HTTPError as error:
        return error.code
    except OSError:
        return 0


def milliseconds(work: Callable[..., object], *args: object) -> float:
    start = time.perf_counter()
    work(*args)
    return 1000 * (time.perf_counter() - start)


def with_processor_time(server: psutil.Process, work: Callable[..., object], *args: object) -> list[float]:
    """Elapsed milliseconds, and those that the server computed for, which other programs hardly change."""
    before = sum(server.cpu_times()[:2])
    return [milliseconds(work, *args), 1000 * (sum(server.cpu_times()[:2]) - before)]


def latency() -> None:
    """Each slice is a new one and the cache is off. The runs of a row alternate, so drift hits them alike."""
    source = cs.open_catalog()["synthetic"].to_dask().vs
    random = np.random.default_rng(1)
    places = random.uniform((-80, -170), (80, 170), (REPEATS + 1, 2))
    cases = {
        "map": [
            (f"map?depth={depth}", {"depth": depth}) for depth in random.permutation(DEPTHS)[: REPEATS + 1]
        ],
        "profile": [
            (f"profile?latitude={y}&longitude={x}", {"latitude": y, "longitude": x}) for y, x in places
        ],
    }

    def ask(url: str) -> None:
        if fetch(url) != 200:
            raise SystemExit(f"{url} failed")

    with service("--cache-megabytes", "0") as (url, server):
        for kind, slices in cases.items():
            times = [
                (
                    *with_processor_time(server, ask, f"{url}{DERIVED}/{path}"),
                    milliseconds(ask, f"{url}api/cubes/synthetic/{path}"),
                    milliseconds(source.sel(where, method="nearest").compute),
                )
                for path, where in slices
            ]
            derived, processor, stored, direct = np.median(times[1:], axis=0)  # the first warms the server
            print(
                f"{kind}: {derived:.0f} ms derived ({processor:.0f} ms of the server's processor time); "
                f"{stored:.0f} ms for the source over HTTP "
                f"(ratio {derived / stored:.2f}); {direct:.0f} ms in process (ratio {derived / direct:.1f})"
            )


def random_paths(seed: int) -> Iterator[str]:
    """Maps, geotherms, sections and zarr chunks in equal shares, under varied parameters."""
    random = np.random.default_rng(seed)
    while True:
        option = f"composition={random.choice(['acgl', 'arch', 'prot', 'tect'])}"
        y, x = random.uniform((-60, -160), (60, 160)).round(2)
        chunk = "/".join(map(str, random.integers(2, size=3)))
        paths = [
            f"{DERIVED}/map?depth={random.choice(DEPTHS)}&{option}",
            f"{DERIVED}/profile?latitude={y}&longitude={x}&{option}",
            f"{DERIVED}/section?start={y},{x}&end={y + 15},{x + 20}&{option}",
            f"zarr/synthetic_temperature/{option}/temperature/c/{chunk}",
        ]
        yield from random.permutation(paths)


def load(clients: int, seconds: float) -> None:
    with service() as (url, server), ThreadPoolExecutor(clients) as pool:
        for path in itertools.islice(random_paths(clients), 8):
            fetch(url + path)
        stop = threading.Event()

        def client(seed: int) -> Counter:
            paths = itertools.takewhile(lambda _: not stop.is_set(), random_paths(seed))
            return Counter(fetch(url + path) for path in paths)

        running = [pool.submit(client, seed) for seed in range(clients)]
        end, listings, memory, statuses = time.monotonic() + seconds, [], [], Counter()
        while time.monotonic() < end:
            listings.append(milliseconds(lambda: statuses.update([fetch(f"{url}api/catalog")])))
            memory.append(server.memory_info().rss / 2**20)
            time.sleep(0.25)
        stop.set()
        answered = sum((future.result() for future in running), Counter())
    errors = sum(count for status, count in (answered + statuses).items() if status != 200)
    print(f"{clients} clients for {seconds:g} s: {answered.total()} requests, {errors} errors")
    print(f"catalog route: median {np.median(listings):.0f} ms, slowest {max(listings):.0f} ms")
    print(
        "peak memory in each sixth of the run (MB):",
        *(f"{max(part):.0f}" for part in np.array_split(memory, 6)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=["latency", "load"])
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["CUBESERVICE_HOME"] = home
        cs.open_catalog().ingest(synthetic_cube(), "synthetic")
        if arguments.measure == "latency":
            latency()
        else:
            load(arguments.clients, arguments.seconds)


if __name__ == "__main__":
    main()
