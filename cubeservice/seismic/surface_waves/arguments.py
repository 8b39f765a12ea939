"""The arguments of `invert_dispersion`, checked and put in SI units at the places to invert."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cubeservice.cube.access import is_number, like, variable
from cubeservice.cube.regrid import map_argument
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, ParameterError, choose, number
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.laws import make_law
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.seismic.surface_waves import crust as crusts
from cubeservice.seismic.surface_waves.place import DEEPEST_MOHO
from cubeservice.seismic.surface_waves.rock import Rock
from cubeservice.thermal.toolbox.arguments import Map
from cubeservice.thermal.toolbox.heat_flow_map import grid_heat_flow

MANTLES = ("splines", "heat_flow", "thermal")
_CRUST_RANGE, _UNKNOWN_CRUST_RANGE = 0.05, 0.10  # of the crust's velocities
_AXES = ("latitude", "longitude")
_MOHO_RANGE = 5.0  # km: Shapiro & Ritzwoller (2004), section 3.1
# Under a continent and under an ocean: the Moho and its range (km), and the same in words.
_UNKNOWN_CRUSTS = (
    (35.0, 25.0, "10 to 60 km of continental"),
    (11.5, _MOHO_RANGE, "4.5 km of water on oceanic"),
)


def mantle_name(mantle: str | None, heat_flow: Map | None) -> str:
    if mantle is None:
        return "splines" if heat_flow is None else "heat_flow"
    mantle = choose("mantle", mantle, MANTLES)
    if mantle == "heat_flow" and heat_flow is None:
        raise ParameterError(
            'mantle="heat_flow" needs heat_flow=, in mW/m2: a number, a map or a table of sites.'
        )
    if mantle == "splines" and heat_flow is not None:
        raise ParameterError('mantle="splines" makes no use of heat_flow=. Choose "heat_flow" or "thermal".')
    return mantle


def whole_number(option: str, value: Any, low: int, high: int) -> int:
    if not (isinstance(value, int | np.integer) and low <= value <= high):
        raise ParameterError(f"{option} must be a whole number from {low} to {high}, not {value!r:.80}.")
    return int(value)


def result_depths(depths: ArrayLike | None) -> Array:
    values = np.arange(0.0, 401, 10) if depths is None else np.atleast_1d(depths)
    numbers = values.dtype.kind in "fiu" and values.ndim == 1 and 0 < values.size <= 2000
    if not (numbers and values[0] >= 0 and values[-1] <= DEEPEST / KM and (np.diff(values) > 0).all()):
        raise ParameterError(f"depths must be up to 2000 ascending numbers from 0 to {DEEPEST / KM:g} km.")
    return values.astype(float) * KM


def anisotropy_bounds(bounds: Any) -> tuple[float, float] | None:
    if bounds is None:
        return None
    if (
        np.shape(bounds) != (2,)
        or not all(is_number(b) for b in bounds)
        or not -20 <= bounds[0] < bounds[1] <= 20
    ):
        raise ParameterError("anisotropy takes (lowest, highest) in percent, within ±20; or None for none.")
    return bounds[0] / 100, bounds[1] / 100


def rock_of(law: Any, options: dict[str, Any], period: float | None) -> Rock:
    made = make_law(law, **options)
    if period is None:
        frequency = made.calibration.frequency if made.calibration else made.own_frequency("S")
        period = 1 / (frequency or 0.02)
    return Rock(made, number("reference_period", period, 0.1, 1000, "s"))


def starting_crust(
    crust: xr.Dataset | None, moho: Map | None, setting: str | None, smoothing: float, places: xr.DataArray
) -> tuple[xr.DataArray, float, float]:
    """The layers, and how far their Moho (km) and their velocities may move."""
    if crust is not None and moho is not None:
        raise ParameterError("Pass crust= or moho=, not both: a crust has its own Moho.")
    smoothing = number("crust_smoothing", smoothing, 0, 2000, "km")
    if smoothing and "latitude" not in getattr(crust, "dims", ()):
        raise ParameterError("crust_smoothing= needs a map as crust=.")
    if crust is not None:
        return crusts.crust_layers(crust, places, smoothing), _MOHO_RANGE, _CRUST_RANGE
    leeway, oceanic = _MOHO_RANGE, setting == "oceanic"
    if is_number(moho):
        number("moho", moho, 3, DEEPEST_MOHO / KM - 1, "km")
    elif moho is None:
        moho, leeway, assumed = _UNKNOWN_CRUSTS[oceanic]
        message = f"No crust was given: assuming {assumed} crust. Pass crust= or moho= for a sharper result."
        warnings.warn(message, CubeServiceWarning, stacklevel=3)
    depth = map_argument(moho, places, "moho_depth", "moho")
    return crusts.typical_crust(depth, oceanic), leeway, _UNKNOWN_CRUST_RANGE


def heat_flow_at(heat_flow: Map | None, places: xr.DataArray) -> xr.DataArray:
    """Heat flow in W/m2, NaN where it is not known."""
    if heat_flow is None:
        return xr.DataArray(np.nan)
    if is_number(heat_flow):
        number("heat_flow", heat_flow, 5, 500, "mW/m2")
    elif isinstance(heat_flow, xr.Dataset | xr.DataArray) and "point" in heat_flow.dims:
        if not set(_AXES) <= set(places.coords):
            raise InvalidCubeError(
                "heat_flow= is a table of sites, so the curves need a latitude and longitude."
            )
        at_places = all(variable(heat_flow, axis).variable.equals(places[axis].variable) for axis in _AXES)
        if not at_places:
            heat_flow = grid_heat_flow(heat_flow, "gaussian", region=_region_round(places))
    return like(map_argument(heat_flow, places, "heat_flow", "heat_flow"), places) / 1e3


def _region_round(places: xr.DataArray) -> tuple[float, float, float, float]:
    """Whole degrees round the places, so that the heat-flow map is part of one global grid."""
    west, south = (np.floor(float(places[axis].min())) - 1 for axis in ("longitude", "latitude"))
    east, north = (np.ceil(float(places[axis].max())) + 1 for axis in ("longitude", "latitude"))
    west, east = (west, east) if west >= -180 and east <= 180 else (-180, 180)
    return west, east, max(south, -90), min(north, 90)
