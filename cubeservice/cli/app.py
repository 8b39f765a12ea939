"""The table of commands."""

import importlib
from importlib.util import find_spec
from typing import Annotated

import typer

from cubeservice._version import __version__
from cubeservice.cli import derive, entries, info, terminal
from cubeservice.products import PRODUCTS

_CUBES, _PRODUCTS, _OTHERS = "Cubes", "Derived cubes", "Measurements and service"


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.command("list", rich_help_panel=_CUBES)(entries.list_entries)
    app.command("info", rich_help_panel=_CUBES)(info.command)
    app.command("ingest", rich_help_panel=_CUBES)(entries.ingest)
    app.command("export", rich_help_panel=_CUBES)(derive.export)
    app.command("materialize", rich_help_panel=_CUBES, context_settings=entries.ANY_OPTION)(
        entries.materialize
    )
    app.command("remove", rich_help_panel=_CUBES)(entries.remove)
    _add(app, "verify", "verify", _CUBES)
    for product in PRODUCTS.values():
        app.command(product.name.replace("_", "-"), rich_help_panel=_PRODUCTS)(derive.command_for(product))

    invert = typer.Typer(help="Invert seismic measurements for a cube.")
    for method in ("dispersion", "paths", "pn"):
        _add(invert, method, f"invert_{method}", None)
    app.add_typer(invert, name="invert", rich_help_panel=_OTHERS)
    _add(app, "serve", "serve", _OTHERS)
    return app


def _add(app: typer.Typer, name: str, module: str, panel: str | None) -> None:
    if find_spec(f"cubeservice.cli.{module}"):
        app.command(name, rich_help_panel=panel)(importlib.import_module(f"cubeservice.cli.{module}").command)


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

    Try: cubeservice lithosphere europe_sample -o lithosphere.png
    """
