"""`cubeservice verify`: find the missing, truncated and altered chunks of a store."""

from collections import Counter
from typing import Annotated

import typer

from cubeservice.cli import terminal
from cubeservice.cli.cluster import cluster
from cubeservice.cli.options import Scheduler, Workers
from cubeservice.cli.sources import locate
from cubeservice.errors import IncompleteStoreError
from cubeservice.io import store


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A catalog name, or a store's path or URL.")
    ],
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Read every chunk of a store, and list those that are missing, truncated or altered."""
    from dask.utils import format_bytes

    url = locate(source)
    with cluster(scheduler, workers), terminal.progress("Verifying") as bar:
        report = store.verify(url, progress=bar.report)
    if report.ok:
        terminal.say(f"{source} is whole: {report.chunks:,} chunks, {format_bytes(report.size)}, as written.")
        return
    for key, fault in report.faults.items():
        terminal.say(f"{fault:9}  {key}")
    counts = ", ".join(f"{count:,} {fault}" for fault, count in Counter(report.faults.values()).items())
    raise IncompleteStoreError(
        f"{source} is damaged: {counts}. Restore those files from a copy, or write it again with --overwrite."
    )
