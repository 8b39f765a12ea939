"""Advice on a run that will work, but could be better."""

import xarray as xr

from cubeservice.cli import terminal
from cubeservice.physics.constants import KM
from cubeservice.thermal.inputs import VELOCITIES


def advise_moho(cube: xr.Dataset, source: str | None) -> None:
    """Recommend a Moho for a velocity model that starts where there may still be crust."""
    from cubeservice.physics.inverse.screen import DEEPEST_CRUST  # loads numba

    if "depth" not in cube.coords or not any(name in cube for name in VELOCITIES):
        return
    top = float(cube["depth"].min())
    if top * KM < DEEPEST_CRUST:
        example = source if source and "moho_depth" in cube else "global_crust1"
        terminal.note(
            f"Note: the model starts at {top:g} km, where fast lower crust can pass for hot mantle. "
            f"Give the Moho as a depth in km or a map, as in --moho {example}"
        )
