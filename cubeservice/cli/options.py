"""Options that several commands share, and options generated from the tables of hints and parameters."""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

import typer

from cubeservice.io.hints import HINTS
from cubeservice.products.registry import Parameter

Command = TypeVar("Command", bound=Callable[..., None])

_RUNNING, _READING, _PARAMETERS = "Running", "Reading a file", "Parameters"

Sources = Annotated[
    list[str],
    typer.Argument(metavar="SOURCE", help="A catalog name, a path or a URL; or the files of one cube."),
]
Output = Annotated[
    str,
    typer.Option("--output", "-o", metavar="OUT", help="A path or URL ending in .zarr, .nc, .csv or .png."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
Draw = Annotated[
    str | None, typer.Option("--draw", metavar="VARIABLE", help="The variable that a .png shows.")
]
CatalogUrl = Annotated[
    str | None, typer.Option("--catalog", metavar="URL", help="Take names from this catalog instead.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.", rich_help_panel=_RUNNING),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Compute in N processes on this machine.", rich_help_panel=_RUNNING),
]

_ALSO_FOR_FIGURES = {"depth": " For a .png, the depth to map.", "period": " For a .png, the period to map."}


def hint_options(figures: bool = False) -> list[inspect.Parameter]:
    """An option for each hint of `open_cube`, which takes its text as it is."""
    extra = _ALSO_FOR_FIGURES if figures else {}
    return [_option(h.name, str, h.metavar, h.help + extra.get(h.name, ""), _READING) for h in HINTS]


def parameter_options(parameters: Iterable[Parameter]) -> list[inspect.Parameter]:
    """An option for each parameter of a product, which the product itself parses."""
    return [
        _option(p.name, bool if p.kind == "boolean" else str, _metavar(p), _help(p), _PARAMETERS, p.required)
        for p in parameters
    ]


def with_options(*options: inspect.Parameter) -> Callable[[Command], Command]:
    """Show Typer these options in place of a command's **keywords. The first of a name is kept."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters.values()
        by_name = {p.name: p.replace(kind=p.KEYWORD_ONLY) for p in own if p.kind != p.VAR_KEYWORD}
        for option in options:
            by_name.setdefault(option.name, option)
        command.__signature__ = inspect.Signature(list(by_name.values()))  # type: ignore[attr-defined]
        command.__annotations__ = {name: parameter.annotation for name, parameter in by_name.items()}
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user typed."""
    return {name: value for name, value in options.items() if value is not None}


def _option(
    name: str, kind: type, metavar: str | None, text: str, panel: str, required: bool = False
) -> inspect.Parameter:
    flag = name.replace("_", "-")
    spelling = f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"
    # The backslash stops Rich from taking brackets for markup.
    option = typer.Option(spelling, metavar=metavar, help=text.replace("[", r"\["), rich_help_panel=panel)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if required else None,
        annotation=Annotated[kind | None, option],
    )


def _metavar(parameter: Parameter) -> str | None:
    if parameter.kind == "boolean":
        return None
    plain = {"choice": "NAME", "numbers": "LIST", "integer": "N", "number": "NUMBER"}[parameter.kind]
    return plain + "|SOURCE" * parameter.or_cube + "|JSON" * parameter.or_json


def _help(parameter: Parameter) -> str:
    sentences = [parameter.help]
    if parameter.choices:
        sentences.append(f"One of: {', '.join(parameter.choices)}.")
    if parameter.unit:
        sentences.append(f"In {parameter.unit}.")
    if parameter.default is not None:
        sentences.append(f"Default: {parameter.default}.")
    if parameter.laws:
        sentences.append(f"For {', '.join(parameter.laws)}.")
    return " ".join(sentences)
