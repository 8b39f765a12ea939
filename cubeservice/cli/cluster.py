"""--scheduler and --workers: run a command's Dask work on a cluster."""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import dask.config

from cubeservice.cli import terminal
from cubeservice.errors import LimitError, ParameterError, require
from cubeservice.io.remote import redact

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120
_WORKERS_PER_CORE = 4
_LOOPBACK = "127.0.0.1"
# By default Dask has glibc return every freed array to the kernel, which doubles the time for a chunk.
_MALLOC = {"MALLOC_TRIM_THRESHOLD_": 2**27, "MALLOC_MMAP_THRESHOLD_": 2**25}
# These monitors feed only the dashboard, which is off, and cost two idle workers a quarter of a core.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


@contextmanager
def cluster(scheduler: str | None = None, workers: int | None = None) -> Iterator[Any]:
    """Make a Dask cluster the active scheduler and yield its client; with neither argument, yield None."""
    if scheduler is not None and workers is not None:
        raise ParameterError(
            "Pass --scheduler to use a running cluster, or --workers to start one, not both."
        )
    if scheduler is not None:
        with _connect(scheduler) as client:
            _await_a_worker(client, scheduler)
            yield client
    elif workers is not None:
        with local_cluster(workers) as processes, processes.get_client() as client:
            yield client
    else:
        yield None


def local_cluster(workers: int, **options: Any) -> AbstractContextManager[Any]:
    """Worker processes of one thread each, which listen on this machine only."""
    most = _WORKERS_PER_CORE * (os.cpu_count() or 1)
    if workers < 1:
        raise ParameterError(f"--workers must be 1 or more, not {workers}.")
    if workers > most:
        raise LimitError(f"--workers {workers} is too many for this machine. Pass at most {most}.")
    distributed = require("distributed", "distributed")
    settings = {f"distributed.nanny.pre-spawn-environ.{name}": size for name, size in _MALLOC.items()}
    with dask.config.set(settings | _QUIET):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            # A failed task reaches the user as an error; the workers' logs would add a traceback.
            silence_logs=logging.CRITICAL,
            **options,
        )


def _connect(address: str) -> Any:
    distributed = require("distributed", "distributed")
    if not address.rpartition(":")[2].isdigit():
        raise ParameterError(
            f'--scheduler needs a host and a port, as in tcp://10.0.0.5:8786, not "{redact(address)}".'
        )
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise ParameterError(
            f"No Dask scheduler answers at {redact(address)}. Check the address that `dask scheduler` "
            "printed, or pass --workers N to compute on this machine."
        ) from None


def _await_a_worker(client: Any, address: str) -> None:
    """A scheduler without workers would hold the command for ever, in silence."""
    if client.nthreads():
        return
    terminal.note(f"Waiting for a worker to join {address} ...")
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise ParameterError(
            f"The cluster has no workers. Start one with: dask worker {redact(address)}"
        ) from None
