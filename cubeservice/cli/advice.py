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
        terminal.note(
            f"Note: the model starts at {top:g} km, where lower crust can pass for hot mantle. "
            f"Give the Moho as a depth in km or as a map, such as --moho {_example(cube, sources)}"
        )


def advise_reference(cube: xr.Dataset) -> None:
    """Say, on ingesting perturbations, that their derived entries will ask for a reference."""
    velocity = next((cube[name] for name in VELOCITIES if name in cube), None)
    if (
        velocity is not None
        and velocity.name in ("dvs", "dvp")
        and "reference_model" not in velocity.attrs | cube.attrs
    ):
        terminal.note(
            f"Note: {velocity.name} is relative to an unstated model. To get temperature, give it with "
            "--reference (prem, ak135 or a 1-D model), when you ingest or when you convert."
        )


def _example(cube: xr.Dataset, sources: list[str]) -> str:
    if "latitude" not in cube.coords:
        return "35"
    return sources[0] if len(sources) == 1 and "moho_depth" in cube else "global_crust1"
