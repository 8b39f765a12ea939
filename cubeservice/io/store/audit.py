"""Read chunks back and judge them: to verify a store, and to find what a killed write finished."""

import json
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from cubeservice.io.store.chunks import Written
from cubeservice.io.store.contents import Contents
from cubeservice.io.store.execute import Progress, Tally, run
from cubeservice.io.store.layout import ROOT, ArrayLayout, Index, checksum
from cubeservice.io.store.place import Place
from cubeservice.io.store.read import ChunkReader

_CHUNKS_PER_TASK = 8

Wanted = tuple[Index, int | None]  # a chunk's position, and its checksum if that is known


@dataclass(frozen=True)
class Report:
    """The outcome of `verify`. `faults` maps each bad key to "missing", "truncated" or "altered"."""

    chunks: int
    size: int
    faults: dict[str, str]

    @property
    def ok(self) -> bool:
        """Whether the store is as it was written."""
        return not self.faults


@dataclass(frozen=True)
class _Finding:
    layout: ArrayLayout
    index: Index
    fault: str | None
    checksum: int
    size: int


def verify_contents(contents: Contents, progress: Progress | None) -> Report:
    """Check every chunk against the manifest, and each array's metadata against the root's copy."""
    work = []
    for variable in contents.variables:
        layout, checksums = variable.layout, contents.checksums[variable.layout.folder]
        wanted: list[Wanted] = [(index, int(checksums[index])) for index in layout.indices()]
        work.append((ChunkReader(contents.places, layout), wanted))
    findings = _inspect(work, progress)
    faults = {found.layout.key(found.index): found.fault for found in findings if found.fault}
    size = sum(found.size for found in findings)
    return Report(len(findings), size, dict(sorted((faults | _metadata_faults(contents)).items())))


def finished_chunks(target: Place, layouts: Iterable[ArrayLayout]) -> Written:
    """The sound chunks that an earlier run left. Each is read, since a power cut can leave half a file."""
    work = []
    for layout in layouts:
        present = set(target.objects(layout.folder))
        wanted: list[Wanted] = [(index, None) for index in layout.indices() if layout.key(index) in present]
        work.append((ChunkReader((target,), layout), wanted))
    findings = _inspect(work, None)
    return {(found.layout.folder, found.index): found.checksum for found in findings if not found.fault}


def _inspect(work: list[tuple[ChunkReader, list[Wanted]]], progress: Progress | None) -> list[_Finding]:
    name, findings = f"inspect-{uuid.uuid4().hex}", []
    batches = [
        partial(_inspect_batch, reader, wanted[start : start + _CHUNKS_PER_TASK])
        for reader, wanted in work
        for start in range(0, len(wanted), _CHUNKS_PER_TASK)
    ]
    tally = Tally(sum(len(wanted) for _, wanted in work), progress)

    def record(batch: list[_Finding]) -> None:
        findings.extend(batch)
        tally.add(len(batch))

    tasks = {(name, number): (batch,) for number, batch in enumerate(batches)}
    run(tasks, list(tasks), record)
    return findings


def _inspect_batch(reader: ChunkReader, wanted: list[Wanted]) -> list[_Finding]:
    findings = []
    for index, expected in wanted:
        data, fault = reader.fetch(index, expected)
        findings.append(_Finding(reader.layout, index, fault, checksum(data or b""), len(data or b"")))
    return findings


def _metadata_faults(contents: Contents) -> dict[str, str]:
    """open_cube needs only the root, but other zarr readers use each array's own metadata."""
    faults = {}
    for variable in contents.variables:
        layout = variable.layout
        key = f"{layout.folder}/{ROOT}"
        data = next(filter(None, (place.get(key) for place in contents.places)), None)
        try:
            if data is None:
                faults[key] = "missing"
            elif _meaning(json.loads(data)) != _meaning(layout.metadata(variable.attrs)):
                faults[key] = "altered"
        except (ValueError, KeyError, TypeError, AttributeError):
            faults[key] = "altered"
    return faults


def _meaning(node: dict[str, Any]) -> tuple[ArrayLayout, list[str], str]:
    """What an array's metadata says, however a zarr library spells it. As text, a NaN equals itself."""
    codecs = [codec["name"] for codec in node["codecs"]]
    return ArrayLayout.from_metadata("", node), codecs, json.dumps(node["attributes"], sort_keys=True)
