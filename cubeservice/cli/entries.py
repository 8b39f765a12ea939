"""Commands that list and change the catalog: list, ingest, materialize and remove."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cubeservice.cli import options, terminal
from cubeservice.cli.advice import advise_reference
from cubeservice.cli.cluster import cluster
from cubeservice.cli.options import CatalogUrl, Overwrite, Scheduler, Sources, Workers
from cubeservice.cli.sources import open_source
from cubeservice.cli.summary import summarise
from cubeservice.errors import ParameterError
from cubeservice.io.remote import redact

if TYPE_CHECKING:
    from cubeservice.catalog import Catalog

ANY_OPTION = {"allow_extra_args": True, "ignore_unknown_options": True}

Name = Annotated[str, typer.Argument(metavar="NAME", help="An entry of the catalog.")]


def list_entries(
    words: Annotated[list[str] | None, typer.Argument(metavar="WORDS", help="All must occur.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as velocity, temperature, crust or profile.")] = None,
    region: Annotated[
        str | None, typer.Option(metavar="W/E/S/N", help="A box to overlap, in degrees.")
    ] = None,
    catalog: CatalogUrl = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print whole descriptions as JSON.")] = False,
) -> None:
    """List or search the catalog. Nothing is downloaded or computed."""
    found = _open_catalog(catalog).search(" ".join(words or []), kind=kind, region=region)
    if as_json:
        terminal.say(json.dumps([entry.describe() for entry in found.values()], indent=2))
    elif found:
        terminal.say(terminal.fitted(repr(found)))
    else:
        terminal.say("No entry matches. `cubeservice list` shows them all.")


@options.with_options(*options.hint_options())
def ingest(
    sources: Sources,
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="What to call it in the catalog.")],
    overwrite: Overwrite = False,
    title: Annotated[str | None, typer.Option(help="By default the file's own.")] = None,
    citation: Annotated[str | None, typer.Option(help="By default the file's own.")] = None,
    licence: Annotated[str | None, typer.Option("--licence", "--license", help="Its terms of use.")] = None,
    origin: CatalogUrl = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    **hints: Any,
) -> None:
    """Copy a cube into the workspace. A velocity model also gains NAME_temperature and NAME_lithosphere."""
    with terminal.holding_notes():
        catalog = _open_catalog()
        catalog.check_free(name, overwrite=overwrite)
        with terminal.progress("Reading"):
            cube = open_source([*map(_file_first, sources)], catalog=origin, **hints)
    credit: dict[str, Any] = {"title": title, "citation": citation, "licence": licence}
    with cluster(scheduler, workers), terminal.progress("Storing") as bar:
        added = catalog.ingest(cube, name, overwrite=overwrite, progress=bar.report, **credit)
    summarise(catalog[name].to_dask(), f"Ingested {name}")
    terminal.say(f"Added to the catalog: {', '.join(added)}")
    advise_reference(cube)


def materialize(
    context: typer.Context,
    name: Name,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Compute it even if it is up to date.")
    ] = False,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Store a derived entry. It opens from that copy while its source and parameters are unchanged.

    The options of its product, such as --composition arch, store that variant.
    """
    catalog = _open_catalog()
    parameters = catalog.derived(name).product.parse(_keywords(context.args), files=True)
    entry = catalog.derived(name, **parameters)
    if not overwrite and entry.is_materialized:
        terminal.say(f"{name} is stored already, and up to date. If it is damaged, add --overwrite.")
    else:
        with cluster(scheduler, workers), terminal.progress("Computing") as bar:
            stored = entry.materialize(overwrite=overwrite, progress=bar.report)
        summarise(stored, f"Stored {name}")
    if parameters and (location := entry.location):  # the name alone does not lead `verify` to a variant
        terminal.say(f"The copy is {redact(location)}")


def remove(name: Name) -> None:
    """Delete an ingested cube from the workspace, with its derived entries."""
    _open_catalog().remove(name)
    terminal.say(f"Removed {name}.")


def _open_catalog(url: str | None = None) -> "Catalog":
    from cubeservice.catalog import open_catalog

    return open_catalog(url)


def _file_first(text: str) -> str:
    """A file wins over an entry of its name, or ingesting the folder m as m again would copy the old cube."""
    return f"./{text}" if text and Path(text).name == text and Path(text).exists() else text


def _keywords(arguments: list[str]) -> dict[str, str]:
    """Options that Typer does not know, because they depend on the entry. A bare one is a switch."""
    keywords, name = {}, None
    for argument in arguments:
        if argument.startswith("--"):
            option, equals, value = argument[2:].partition("=")
            name = option.replace("-", "_")
            keywords[name] = value if equals else "true"
            name = None if equals else name
        elif name is None:
            raise ParameterError(
                f'"{argument}" is not an option. Give one NAME, then options as --law goes2000.'
            )
        else:
            keywords[name], name = argument, None
    return keywords
