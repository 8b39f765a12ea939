"""What the user sees: results on stdout; notes, errors and progress on stderr."""

import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from cubeservice.errors import CubeServiceWarning
from cubeservice.io.remote import redact

_LOG_EVERY = 10.0  # seconds between lines of progress when stderr is a file
_WORTH_LOGGING = 1.0  # seconds
_IN_ASCII = str.maketrans({"–": "-", "×": "x", "°": "", "…": "...", "≤": "<="})
_NARROWEST = 110  # columns; in fewer, a listing would lose its titles


def say(text: str = "") -> None:
    """Print a result."""
    _print(text, sys.stdout)


def note(text: str) -> None:
    """Print advice or a warning, apart from the results."""
    _print(text, sys.stderr)


def fail(message: str) -> None:
    """Print an error on at most two lines."""
    cause, _, fix = message.strip().partition("\n")
    note(f"Error: {cause}\n{' '.join(fix.split())}".rstrip())


def fitted(table: str) -> str:
    """A table with its lines cut at the edge of the terminal. A pipe gets them whole."""
    if not sys.stdout.isatty():
        return table
    width = max(shutil.get_terminal_size().columns, _NARROWEST)
    return "\n".join(line if len(line) <= width else f"{line[: width - 1]}…" for line in table.splitlines())


def show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """`warnings.showwarning` without the line of source code."""
    note(f"{'Note' if issubclass(category, CubeServiceWarning) else category.__name__}: {message}")


@contextmanager
def holding_notes() -> Iterator[None]:
    """Keep warnings back until a step has succeeded, so that an error stands alone."""
    with warnings.catch_warnings(record=True) as held:
        yield
    for message, category in dict.fromkeys((str(warning.message), warning.category) for warning in held):
        show_warning(message, category)


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    # Text from a file must not drive the terminal.
    shown = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in redact(text))
    if not encoding.lower().startswith("utf"):
        shown = shown.translate(_IN_ASCII)
    print(shown.encode(encoding, "replace").decode(encoding), file=stream, flush=True)


class Bar:
    """A progress bar. Call it to advance, or pass its `report` as a `progress(done, total)` callback."""

    def __init__(self, label: str, total: float | None) -> None:
        from rich import progress as columns
        from rich.console import Console

        self._display = columns.Progress(
            columns.TextColumn("{task.description}", markup=False),
            columns.BarColumn(),
            columns.TaskProgressColumn(),
            columns.TimeElapsedColumn(),
            columns.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._display.add_task(label, total=total)
        self._is_live = self._display.console.is_interactive
        self._started = self._logged = time.monotonic()

    def __call__(self, steps: float = 1) -> None:
        self._display.advance(self._task, steps)
        self._log_now_and_then()

    def report(self, done: float, total: float) -> None:
        self._display.update(self._task, completed=done, total=total)
        self._log_now_and_then()

    def __enter__(self) -> "Bar":
        if self._is_live:
            self._display.start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: Any) -> None:
        if self._is_live:
            self._display.stop()
        if failure is None and time.monotonic() - self._started >= _WORTH_LOGGING:
            self._display.update(self._task, completed=1, total=1)
            self._log()

    def _log_now_and_then(self) -> None:
        if not self._is_live and time.monotonic() - self._logged >= _LOG_EVERY:
            self._log()

    def _log(self) -> None:
        self._logged = time.monotonic()
        self._display.console.print(self._display.get_renderable())


def progress(label: str, total: float | None = None) -> Bar:
    """A bar on stderr for the length of a `with` block."""
    return Bar(label, total)


@contextmanager
def dask_progress(label: str) -> Iterator[None]:
    """A bar that follows whatever Dask computes in this process. On a cluster it shows only the time."""
    from dask.callbacks import Callback

    def posttask(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        bar.report(
            len(state["finished"]), sum(len(state[k]) for k in ("ready", "waiting", "running", "finished"))
        )

    with progress(label) as bar, Callback(posttask=posttask):
        yield
