"""How far the mantle is from melting."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube
from cubeservice.cube.flags import PropertyFlag
from cubeservice.errors import number
from cubeservice.physics.constants import Array
from cubeservice.physics.setting import Setting
from cubeservice.physics.solidus import FITTED_UP_TO, HIRSCHMANN_2000, KATZ_2003, dry_solidus, wet_solidus
from cubeservice.thermal.properties import State
from cubeservice.thermal.toolbox.results import credited

MOST_WATER = 1.0  # weight percent


def solidus_distance(cube: Cube, water: float = 0.01, **conversion_options: Any) -> xr.Dataset:
    """`dry_solidus_distance` and `wet_solidus_distance` (K): the warming that would start melting.

    A negative distance is above the solidus. The dry solidus is Hirschmann's (2000), and the wet one that
    of Katz et al. (2003) with `water` weight percent (100 ppm is 0.01). Both end at 10 GPa, about 300 km.
    It starts from temperature, or from velocity with the options of `to_temperature`.
    """
    water = number("water", water, 0, MOST_WATER, "weight percent (100 ppm is 0.01)")

    def distances(setting: Setting, temperature: Array, pressure: Array) -> list[Array]:
        pressure = np.where(pressure <= FITTED_UP_TO, pressure, np.nan)
        return [dry_solidus(pressure) - temperature, wet_solidus(pressure, water) - temperature]

    state = State.of(cube, None, conversion_options)
    state.conditions.parameters["water"] = water
    outputs = {
        f"{kind}_solidus_distance": {"units": "K", "long_name": f"Distance below the {kind} solidus"}
        for kind in ("dry", "wet")
    }
    result = state.derive("solidus_distance", "solidus_distance", distances, outputs)
    # A sample that is NaN with no flag to say why is past the end of the solidi.
    flag = result["solidus_distance_flag"]
    explained = (flag & ~np.uint8(PropertyFlag.ABOVE_SOLIDUS | PropertyFlag.EXTRAPOLATED)) != 0
    within = explained | result["dry_solidus_distance"].notnull()
    result[flag.name] = flag.where(within, np.uint8(PropertyFlag.OUTSIDE_DEPTH_RANGE)).variable
    return credited(result, [HIRSCHMANN_2000, KATZ_2003])
