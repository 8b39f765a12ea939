"""Commands that turn SOURCE into OUT: one for each product in the registry, and `export`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import xarray as xr

from cubeservice.cli import options, terminal
from cubeservice.cli.advice import advise_moho
from cubeservice.cli.cluster import cluster
from cubeservice.cli.options import CatalogUrl, Draw, Output, Overwrite, Scheduler, Sources, Workers
from cubeservice.cli.output import check_output, deliver, suffix_of
from cubeservice.cli.sources import find_entry, open_source
from cubeservice.cube.variables import VARIABLES
from cubeservice.errors import AmbiguousFileError, MissingVariableError, ParameterError
from cubeservice.products.registry import Product

_LEVELS = ("depth", "period")


def command_for(product: Product) -> Callable[..., None]:
    """The command of a product. Where a parameter and a hint share a name, the option is the parameter."""
    names = [parameter.name for parameter in product.parameters]

    @options.with_options(*options.parameter_options(product.parameters), *options.hint_options(figures=True))
    def command(
        sources: Sources,
        out: Output,
        overwrite: Overwrite = False,
        draw: Draw = None,
        catalog: CatalogUrl = None,
        scheduler: Scheduler = None,
        workers: Workers = None,
        **typed: Any,
    ) -> None:
        parameters = product.parse(options.given({name: typed.pop(name) for name in names}), files=True)
        with terminal.holding_notes():
            cube, figure = _open_for(out, overwrite, draw, sources, catalog, options.given(typed))
            result = _derive(product, cube, parameters, catalog)
        with cluster(scheduler, workers):
            deliver(result, out, overwrite=overwrite, variable=draw or _main(product, result), **figure)
        advise_moho(product, parameters, cube, sources)

    command.__doc__ = f"{product.title.rstrip('.')}."
    return command


@options.with_options(*options.hint_options(figures=True))
def export(
    sources: Sources,
    out: Output,
    overwrite: Overwrite = False,
    draw: Draw = None,
    catalog: CatalogUrl = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    **hints: Any,
) -> None:
    """Write a cube as it is, as zarr, netCDF, CSV or a picture."""
    with terminal.holding_notes():
        cube, figure = _open_for(out, overwrite, draw, sources, catalog, options.given(hints))
    with cluster(scheduler, workers):
        deliver(cube, out, overwrite=overwrite, variable=draw, **figure)


def _derive(
    product: Product, cube: xr.Dataset, parameters: dict[str, Any], catalog: str | None
) -> xr.Dataset:
    """The product. For a source of the wrong kind, Python's advice to rename a variable is no use here."""
    maps = {
        parameter.name: parameter.open(value, partial(_open_map, parameter.name, catalog))
        for parameter in product.parameters
        if parameter.names_cube(value := parameters.get(parameter.name, 0))
    }
    try:
        return product.compute(cube, parameters | maps)
    except MissingVariableError as error:
        if product.applies_to(cube):
            raise
        raise ParameterError(
            f"{product.name} needs one of {', '.join(product.needs)}, and the source has only: "
            f"{', '.join(map(str, cube))}.\n"
            "Choose another source, or say what a file holds with --quantity or --columns."
        ) from error


def _open_for(
    out: str,
    overwrite: bool,
    draw: str | None,
    sources: list[str],
    catalog: str | None,
    hints: dict[str, str],
) -> tuple[xr.Dataset, dict[str, float]]:
    """The source, and the level to draw. For a picture, --depth picks a level of a cube that has depths."""
    check_output(out, overwrite)
    if suffix_of(out) != ".png":
        if draw:
            raise ParameterError("--draw chooses the variable of a picture. Leave it out, or write a .png.")
        return open_source(sources, catalog=catalog, **hints), {}
    levels = {name: level for name in _LEVELS if (level := _one_number(hints.get(name))) is not None}
    if levels:
        with suppress(AmbiguousFileError):
            cube = open_source(
                sources, catalog=catalog, **{k: v for k, v in hints.items() if k not in levels}
            )
            if levels.keys() <= cube.coords.keys():
                return cube, levels
    return open_source(sources, catalog=catalog, **hints), {}


def _one_number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None


def _main(product: Product, result: xr.Dataset) -> str | None:
    return product.variable if product.variable in result else None


def _open_map(option: str, catalog: str | None, text: str) -> xr.Dataset:
    """The cube that an option names. The option itself says what an unnamed grid holds."""
    quantity = "moho_depth" if option == "moho" else option
    try:
        return open_source(text, catalog=catalog)
    except AmbiguousFileError as error:
        if quantity in VARIABLES and find_entry(text, catalog) is None:
            with suppress(AmbiguousFileError):
                return open_source(text, quantity=quantity)
        raise AmbiguousFileError(
            f"--{option.replace('_', '-')}: {error} "
            "Give such hints to `cubeservice ingest`, and then the entry's name here."
        ) from None
