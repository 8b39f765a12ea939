"""Advice on a run that worked, but could be better."""

from typing import Any

import xarray as xr

from cubeservice.cli import terminal
from cubeservice.physics.constants import KM
from cubeservice.products.registry import Product
from cubeservice.thermal.inputs import VELOCITIES


def advise_moho(product: Product, parameters: dict[str, Any], cube: xr.Dataset, sources: list[str]) -> None:
    """Recommend a Moho where velocity was converted without one, at depths that may still be crust."""
    converted = (
        product.applies_to(set(VELOCITIES) & set(cube)) and parameters.get("variable") != "temperature"
    )
    takes_moho = any(parameter.name == "moho" for parameter in product.parameters)
    if not (converted and takes_moho and "moho" not in parameters and "depth" in cube.coords):
        return
    from cubeservice.physics.inverse.screen import DEEPEST_CRUST  # loads numba

    top = float(cube["depth"].min())
    if top * KM < DEEPEST_CRUST:
        example = sources[0] if len(sources) == 1 and "moho_depth" in cube else "global_crust1"
        terminal.note(
            f"Note: the model starts at {top:g} km, where lower crust can pass for hot mantle. "
            f"Give the Moho as a depth in km or as a map, such as --moho {example}"
        )
