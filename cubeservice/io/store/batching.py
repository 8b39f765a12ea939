"""Fewer, longer tasks for a cluster.

A scheduler spends about a millisecond on a task, and converting a chunk takes only ten. So several outputs,
with every step that only they need, become one task. Their intermediate arrays then never reach the
scheduler, and cannot pile up on a worker or move between workers.
"""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from dask.core import toposort
from dask.task_spec import GraphNode, List, Task, TaskRef

_OUTPUTS_PER_BATCH = 8
_BATCHES_PER_THREAD = 16  # so that the threads finish together
_STEPS_PER_OUTPUT = 64  # beyond this it is a reduction, which should stay parallel
_SHARED = -1


def batched(graph: Mapping[Any, Any], keys: Sequence[Any], threads: int) -> tuple[dict[Any, Any], list[Any]]:
    """An equivalent graph and its keys, each of which gives a list of some of the original results."""
    size = min(max(len(keys) // (_BATCHES_PER_THREAD * threads), 1), _OUTPUTS_PER_BATCH)
    name, tasks = f"batch-{uuid.uuid4().hex}", dict(graph)
    batches = [
        Task((name, number), list, List(*map(TaskRef, keys[start : start + size])))
        for number, start in enumerate(range(0, len(keys), size))
    ]
    can_fuse = len(keys) >= threads and all(isinstance(task, GraphNode) for task in tasks.values())
    steps = _private_steps(tasks, batches) if can_fuse else {}
    for number, batch in enumerate(batches):
        own = steps.get(number, [])
        fused = len(own) <= _STEPS_PER_OUTPUT * size
        tasks[batch.key] = Task.fuse(batch, *map(tasks.pop, own)) if own and fused else batch
    return tasks, [batch.key for batch in batches]


def _private_steps(tasks: dict[Any, GraphNode], batches: list[Task]) -> dict[int, list[Any]]:
    """For each batch, the keys of the tasks that no other batch needs."""
    owners = {key: number for number, batch in enumerate(batches) for key in batch.dependencies}
    # Persisted arrays are dependencies that are not in the graph.
    needs = {
        key: {need for need in task.dependencies if need in tasks} - {key} for key, task in tasks.items()
    }
    steps = defaultdict(list)
    for key in reversed(toposort(tasks, dependencies=needs)):
        owner = owners.get(key, _SHARED)
        if tasks[key].key != key or key in tasks[key].dependencies:
            owner = _SHARED  # an alias of data on the cluster, or an unnamed constant
        steps[owner].append(key)
        for need in needs[key]:
            owners[need] = owner if owners.get(need, owner) == owner else _SHARED
    return steps
