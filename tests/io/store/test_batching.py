"""What a cluster is sent: few tasks, none of them large."""

import operator

import cloudpickle
import dask
from dask.task_spec import DataNode, Task, TaskRef

import cubeservice as cs
from cubeservice.io.store import chunks
from cubeservice.io.store.batching import batched
from tests.io.store.cubes import make_cube


def test_shared_steps_stay_apart_and_private_steps_are_absorbed():
    tasks = [DataNode("shared", 100)]
    for number in range(64):
        tasks.append(Task(("step", number), operator.add, TaskRef("shared"), number))
        tasks.append(Task(("out", number), operator.neg, TaskRef(("step", number))))
    graph, keys = batched({task.key: task for task in tasks}, [("out", n) for n in range(64)], threads=1)
    assert set(graph) == {"shared", *keys}
    assert [list(results) for results in dask.get(graph, keys)] == [
        [-100 - n for n in range(start, start + 4)] for start in range(0, 64, 4)
    ]


def test_a_long_reduction_stays_parallel():
    terms = [Task(("term", number), abs, -number) for number in range(200)]
    total = Task("total", max, *(term.ref() for term in terms))
    graph, keys = batched({task.key: task for task in (*terms, total)}, ["total"], threads=1)
    assert len(graph) > 200
    assert list(dask.get(graph, keys[0])) == [199]


def test_a_conversion_sends_fewer_tasks_than_it_has_chunks(tmp_path, monkeypatch, small_chunks):
    def record(graph, keys, *arguments, **options):
        sent.append(batched(graph, keys, threads=1)[0])
        run(graph, keys, *arguments, **options)

    cs.write_cube(make_cube(shape=(8, 36, 64)), tmp_path / "vs.zarr")
    source, sent, run = cs.open_cube(tmp_path / "vs.zarr"), [], chunks.run
    monkeypatch.setattr(chunks, "run", record)
    cs.write_cube(source.thermo.to_temperature(), tmp_path / "t.zarr")
    assert len(sent[-1]) < source.vs.data.npartitions / 2
    assert max(len(cloudpickle.dumps(task)) for task in sent[-1].values()) < 30_000
