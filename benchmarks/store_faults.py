"""Strike a write with each kind of fault at seeded moments, and check that nothing is lost.

python benchmarks/store_faults.py [FAULT...] [--moments 20]

Every other write replaces an old cube. The faults of the disk are raised in place of the system call; the
kills and the restarts are real.
"""

import argparse
import errno
import itertools
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from unittest import mock

from synthetic_cube import synthetic_cube

import cubeservice as cs
from cubeservice.cli.cluster import local_cluster
from cubeservice.errors import CubeServiceError
from cubeservice.io import remote
from cubeservice.io.store import verify

sys.path.append(str(Path(__file__).parents[1]))
from tests import s3
from tests.io.store.cubes import is_one_of, read_with_us, read_with_xarray

SAMPLES = 4e5  # eight chunks
_PRELOADED = ["cubeservice.io.opening", "cubeservice.io.s3", "cubeservice.io.store.write", "pytest"]


def write(source: str, url: str, progress: Callable[[int, int], None] | None = None) -> None:
    cs.write_cube(cs.open_cube(source), url, overwrite=True, progress=progress)


def write_when_ready(source: str, url: str, started: "multiprocessing.synchronize.Event") -> None:
    cube = cs.open_cube(source)
    started.set()
    cs.write_cube(cube, url, overwrite=True)
    os._exit(0)


class Rig:
    """The servers, and a method for each fault: a write that is struck at a `moment` from 0 to 1."""

    def __init__(self, folder: str, stack: ExitStack) -> None:
        self.folder, self.stack, self.source = folder, stack, f"{folder}/vs.zarr"
        self.server = stack.enter_context(s3.S3Server(f"{folder}/s3"))
        self.proxy = stack.enter_context(s3.Proxy(self.server.port))
        os.environ.update(s3.environment(self.proxy.endpoint))
        self.new = synthetic_cube(SAMPLES).compute()
        self.old = self.new + 0.1
        cs.write_cube(self.new, self.source)
        self.processes = multiprocessing.get_context("forkserver")
        self.processes.set_forkserver_preload(["__main__", *_PRELOADED])
        self.length = 0.0  # of an unharmed write, in whatever the fault counts

    @cached_property
    def cluster(self):  # type: ignore[no-untyped-def]
        import dask

        # The same chunks recur in every trial, and Dask would blame them for the deaths.
        self.stack.enter_context(dask.config.set({"distributed.scheduler.allowed-failures": 100}))
        return self.stack.enter_context(local_cluster(2))

    @contextmanager
    def from_request(self, moment: float | None, fault: Callable[[int], int | None]) -> Iterator[None]:
        """Call `fault(n)` for the nth request after the moment. With no moment, count the requests."""
        count = itertools.count(-int(self.length * moment) if moment is not None else 0)
        self.proxy.fault = lambda *_: fault(n) if (n := next(count)) >= 0 and moment is not None else None
        try:
            yield
        finally:
            self.proxy.fault = lambda *_: None
            self.length = next(count) if moment is None else self.length

    def writer_killed_on_disk(self, url: str, moment: float | None) -> None:
        started = self.processes.Event()
        writer = self.processes.Process(target=write_when_ready, args=(self.source, url, started))
        writer.start()
        started.wait()
        start = time.perf_counter()
        if moment is not None:
            time.sleep(self.length * moment)
            writer.kill()
        writer.join()
        self.length = time.perf_counter() - start if moment is None else self.length
        _raise_if_killed(writer)

    def writer_killed_on_s3(self, url: str, moment: float | None) -> None:
        writer = self.processes.Process(target=write, args=(self.source, url))
        with self.from_request(moment, lambda _: writer.kill()):
            writer.start()
            writer.join()
        time.sleep(0.2)  # for requests that were under way
        _raise_if_killed(writer)

    def worker_killed(self, url: str, moment: float | None) -> None:
        with self.cluster.get_client() as client:
            client.wait_for_workers(2)
            victims = [] if moment is None else [next(iter(client.run(os.getpid).values()))]

            def strike(done: int, total: int) -> None:
                if victims and done >= 3 + moment * (total - 5):  # the first three are the coordinates
                    os.kill(victims.pop(), signal.SIGKILL)

            write(self.source, url, strike)
            time.sleep(0.5)  # for the scheduler to notice

    def server_restarted(self, url: str, moment: float | None) -> None:
        restart = threading.Thread(target=self.server.start)

        def strike(n: int) -> None:
            if n == 0:
                self.server.kill()
                restart.start()

        try:
            with self.from_request(moment, strike):
                write(self.source, url)
        finally:
            with suppress(RuntimeError):
                restart.join()

    def refused(self, status: int, requests: float, url: str, moment: float | None) -> None:
        # An outage that lasts is given up on sooner than usual, to save time.
        seconds = 0.3 if requests == float("inf") else remote.RETRY_SECONDS
        with (
            mock.patch.object(remote, "RETRY_SECONDS", seconds),
            self.from_request(moment, lambda n: status if n < requests else None),
        ):
            try:
                write(self.source, url)
            finally:
                time.sleep(0.5)  # for the other threads of a failed write to end

    def disk_refuses(self, code: int, url: str, moment: float | None) -> None:
        count, write_bytes = itertools.count(), Path.write_bytes

        def refuse(file: Path, data: bytes) -> int:
            if next(count) >= (float("inf") if moment is None else int(moment * self.length)):
                write_bytes(file, data[: len(data) // 2])
                raise OSError(code, os.strerror(code))
            return write_bytes(file, data)

        with mock.patch.object(Path, "write_bytes", refuse):
            write(self.source, url)
        self.length = next(count) if moment is None else self.length


def _raise_if_killed(writer: multiprocessing.Process) -> None:
    if writer.exitcode == -signal.SIGKILL:
        raise CubeServiceError("killed")
    assert writer.exitcode == 0


def faults(rig: Rig) -> dict[str, tuple[str, Callable[[str, float | None], None]]]:
    disk, bucket, for_ever = rig.folder, f"s3://{s3.PRIVATE}", float("inf")
    return {
        "writer-killed-disk": (disk, rig.writer_killed_on_disk),
        "writer-killed-s3": (bucket, rig.writer_killed_on_s3),
        "worker-killed": (bucket, rig.worker_killed),
        "server-restarted": (bucket, rig.server_restarted),
        "500-briefly": (bucket, partial(rig.refused, 500, 4)),
        "503-briefly": (bucket, partial(rig.refused, 503, 4)),
        "500-lasting": (bucket, partial(rig.refused, 500, for_ever)),
        "503-lasting": (bucket, partial(rig.refused, 503, for_ever)),
        "denied-s3": (bucket, partial(rig.refused, 403, for_ever)),
        "denied-disk": (disk, partial(rig.disk_refuses, errno.EACCES)),
        "disk-full": (disk, partial(rig.disk_refuses, errno.ENOSPC)),
    }


def trial(rig: Rig, url: str, struck_write: Callable[[], None], replacing: bool) -> str:
    old = rig.old if replacing else None
    if replacing:
        cs.write_cube(rig.old, url)
    try:
        struck_write()
        outcome, allowed = "finished", [rig.new]
    except CubeServiceError:
        outcome, allowed = "stopped", [old, rig.new]
    assert is_one_of(read_with_us(url), *allowed), f"{url}: a cube was lost"
    assert is_one_of(read_with_xarray(url), None, *allowed), f"{url}: xarray opens a mixture"
    write(rig.source, url)
    assert verify(url).ok and is_one_of(read_with_xarray(url), rig.new), f"{url}: the second run is wrong"
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*")
    parser.add_argument("--moments", type=int, default=20)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        rig = Rig(folder, stack)
        for name in arguments.faults or faults(rig):
            (base, strike), dice, outcomes = faults(rig)[name], random.Random(name), Counter()
            for replacing in (False, True):
                moments = [None, *(dice.random() for _ in range(arguments.moments // 2))]
                for number, moment in enumerate(moments):
                    url = f"{base}/{name}-{replacing}-{number}.zarr"
                    outcome = trial(rig, url, partial(strike, url, moment), replacing)
                    outcomes[outcome] += moment is not None
            print(
                f"{name:20} {outcomes['finished']:2} finished, {outcomes['stopped']:2} stopped, none harmed",
                flush=True,
            )


if __name__ == "__main__":
    main()
