"""The timer that the benchmarks share."""

import time
import timeit
from collections.abc import Callable


def best_time(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """The fewest seconds that `work` takes, by default of CPU time."""
    return min(timeit.repeat(work, timer=clock, repeat=repeats, number=1))
