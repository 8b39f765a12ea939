"""The command line: arguments, progress bars and exit codes."""

import os
import sys
import warnings
from collections.abc import Sequence

import typer

from cubeservice.cli import terminal
from cubeservice.errors import CubeServiceError

FAILURE = 1
MISUSE = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. A mistake is a line or two on stderr, never a traceback."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings():
        warnings.showwarning = terminal.show_warning
        try:
            from cubeservice.cli.app import build_app

            code = build_app(arguments[0])(arguments, prog_name="cubeservice", standalone_mode=False)
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            if os.environ.get("CUBESERVICE_DEBUG"):
                raise
            return _report(error)
    return code if isinstance(code, int) else 0


def _report(error: Exception) -> int:
    if isinstance(error, typer.TyperException):
        context = getattr(error, "ctx", None)
        terminal.fail(
            f"{error.format_message()}\nSee: {getattr(context, 'command_path', 'cubeservice')} --help"
        )
        return MISUSE
    if isinstance(error, CubeServiceError | OSError):
        terminal.fail(str(error))
    elif isinstance(error, MemoryError):
        terminal.fail(
            "Out of memory. Ingest the source first, and write to .zarr, which goes chunk by chunk."
        )
    else:
        detail = " ".join(str(error).split())[:300]
        terminal.fail(
            f"{type(error).__name__}: {detail}\n"
            "This was not foreseen. Set CUBESERVICE_DEBUG=1 for a traceback to put in a bug report."
        )
    return FAILURE
