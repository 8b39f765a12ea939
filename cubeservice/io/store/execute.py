"""Run tasks on whichever Dask scheduler is active, with one way of reporting progress for them all."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import dask.threaded
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.highlevelgraph import HighLevelGraph

from cubeservice.errors import StoreError
from cubeservice.io.store.batching import batched

Progress = Callable[[int, int], None]


class Tally:
    """Counts finished chunks for a `progress(done, total)` callback."""

    def __init__(self, total: int, progress: Progress | None) -> None:
        self.done, self.total, self.progress = 0, total, progress

    def add(self, count: int) -> None:
        self.done += count
        if self.progress:
            self.progress(self.done, self.total)


def run(graph: Any, keys: Sequence[Any], on_result: Callable[[Any], None], *, here: bool = False) -> None:
    """Compute keys, passing each result on as it arrives. `here` keeps the work in this process."""
    if not keys:
        return
    get = dask.threaded.get if here else get_scheduler() or dask.threaded.get
    if hasattr(client := getattr(get, "__self__", None), "scheduler_info"):
        _run_on_cluster(client, graph, keys, on_result)
        return
    waiting = set(keys)

    def posttask(key: Any, result: Any, *_: Any) -> None:
        if key in waiting:
            waiting.remove(key)
            on_result(result)

    callbacks = [*Callback.active, (None, None, None, posttask, None)]
    for key, result in zip(keys, get(graph, list(keys), callbacks=callbacks), strict=True):
        posttask(key, result)  # for schedulers that have no callbacks


def _run_on_cluster(client: Any, graph: Any, keys: Sequence[Any], on_result: Callable[[Any], None]) -> None:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    tasks, batches = batched(graph, keys, max(sum(client.nthreads().values()), 1))
    # Given a plain dictionary, the client would first hash every task in it, while the workers wait.
    futures = client.get(HighLevelGraph.from_collections("batches", tasks), batches, sync=False)
    try:
        for finished in as_completed(futures, loop=client.loop).batches():
            for result in chain.from_iterable(client.gather(finished)):
                on_result(result)
    except KilledWorker:
        raise StoreError(
            "Workers keep dying on one chunk, most often for lack of memory. Give them more, or use "
            "smaller Dask chunks, and run again: the finished chunks are kept."
        ) from None
    except CancelledError:
        raise StoreError("The cluster went away. Run again: the finished chunks are kept.") from None
    finally:
        for future in futures:
            future.release()
