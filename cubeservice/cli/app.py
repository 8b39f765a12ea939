"""The table of commands."""

from collections.abc import Callable
from typing import Annotated

import typer

from cubeservice._version import __version__
from cubeservice.cli import (
    derive,
    entries,
    info,
    invert_dispersion,
    invert_paths,
    invert_pn,
    serve,
    terminal,
    verify,
)
from cubeservice.products import PRODUCTS

_CUBES, _PRODUCTS, _OTHERS = "Cubes", "Derived cubes", "Measurements and service"


def build_app(wanted: str = "") -> typer.Typer:
    """The program. Building options takes time, so if `wanted` is a command it is the only one built."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    commands = _commands()
    for name in [wanted] if wanted in commands else commands:
        panel, function = commands[name]
        settings = entries.ANY_OPTION if function is entries.materialize else None
        app.command(name, rich_help_panel=panel, context_settings=settings)(function)
    if wanted not in commands:
        app.add_typer(_inversions(), name="invert", rich_help_panel=_OTHERS)
    return app


def _commands() -> dict[str, tuple[str, Callable[..., None]]]:
    products = {name.replace("_", "-"): derive.command_for(product) for name, product in PRODUCTS.items()}
    return {
        "list": (_CUBES, entries.list_entries),
        "info": (_CUBES, info.command),
        "ingest": (_CUBES, entries.ingest),
        "export": (_CUBES, derive.export),
        "materialize": (_CUBES, entries.materialize),
        "remove": (_CUBES, entries.remove),
        "verify": (_CUBES, verify.command),
        **{name: (_PRODUCTS, command) for name, command in products.items()},
        "serve": (_OTHERS, serve.command),
    }


def _inversions() -> typer.Typer:
    group = typer.Typer(help="Invert seismic measurements for a cube.")
    group.command("dispersion")(invert_dispersion.command)
    group.command("paths")(invert_paths.command)
    group.command("pn")(invert_pn.command)
    return group


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"cubeservice {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Seismic tomography to mantle temperature.

    Try: cubeservice lithosphere europe -o lithosphere.png
    """
