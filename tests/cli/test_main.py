"""Starting, failing and showing progress."""

import subprocess
import sys

import pytest

from cubeservice import __version__
from cubeservice.cli import main, terminal


def test_listing_loads_nothing_heavy():
    code = (
        "import sys; from cubeservice.cli import main; assert main(['list']) == 0;"
        "heavy = {'numba', 'matplotlib', 'scipy', 'fastapi', 'zarr', 'distributed', 'pooch'};"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)"
    )
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert finished.returncode == 0 and "europe_sample" in finished.stdout, finished.stderr


def test_no_arguments_show_the_commands(run):
    page = run("").out
    assert all(command in page for command in ("ingest", "lithosphere", "invert", "serve", "verify"))
    assert run("--version").out == f"cubeservice {__version__}\n"


def test_an_unforeseen_fault_has_a_traceback_only_on_request(monkeypatch, capsys):
    monkeypatch.setattr("cubeservice.catalog.open_catalog", lambda url: 1 / 0)
    monkeypatch.delenv("CUBESERVICE_DEBUG", raising=False)
    assert main(["list"]) == 1
    assert capsys.readouterr().err.startswith("Error: ZeroDivisionError")
    monkeypatch.setenv("CUBESERVICE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        main(["list"])


def test_an_error_never_shows_a_password(capsys):
    terminal.fail("Cannot read s3://user:hunter2@bucket/cube.zarr")
    assert "hunter2" not in capsys.readouterr().err


@pytest.mark.parametrize("on_a_terminal", ["0", "1"])
def test_long_work_shows_progress_on_stderr(monkeypatch, capsys, on_a_terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", on_a_terminal)
    monkeypatch.setattr(terminal, "_LOG_EVERY", 0)
    with terminal.progress("Working") as bar:
        bar.report(1, 4)
    shown = capsys.readouterr()
    assert "Working" in shown.err and "25%" in shown.err and not shown.out
