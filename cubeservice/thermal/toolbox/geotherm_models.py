"""A named geotherm model with the caller's options, working in the units of the cube."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, is_number
from cubeservice.errors import UnitError, choose, number
from cubeservice.physics.constants import KM, MYR, ZERO_CELSIUS, Array, Values
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.continental import continental_geotherm
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS, MICROWATT, MILLIWATT, ContinentalModel
from cubeservice.physics.geotherms.oceanic import OCEANIC_MODELS, LidOverAdiabat, OceanicModel, Plate
from cubeservice.thermal.toolbox.arguments import moho_map, place_map, refuse_options, surface_map

MODELS = (*CONTINENTAL_MODELS, *OCEANIC_MODELS)

# Each numeric option's lowest value, highest value and unit.
LIMITS = {
    "surface_temperature": (-60, 60, "degC"),
    "potential_temperature": (1100, 2000, "degC"),
    "adiabatic_gradient": (0, 2, "K/km"),
    "mantle_temperature": (1150, 2000, "degC"),
    "plate_thickness": (10, 400, "km"),
    "heat_production": (0, 20, "uW/m3"),
}
_PER_MICROWATT = {"uw/m3": 1.0, "µw/m3": 1.0, "μw/m3": 1.0, "microw/m3": 1.0, "w/m3": 1 / MICROWATT}

Maps = Mapping[str, Array]
"""Blocks of the options that may vary from place to place, by name."""


@dataclass(frozen=True)
class Continent:
    """Geotherms under a surface heat flow."""

    model: ContinentalModel
    surface_temperature: float  # degC

    @property
    def caveat(self) -> str:
        return self.model.caveat

    def crustal_thickness(self, maps: Maps) -> Values:
        """In km."""
        return maps["moho"] - maps["surface"] if "moho" in maps else self.model.crustal_thickness / KM

    def solve(self, below_ground: Values, heat_flow: Array, maps: Maps) -> tuple[Array, NDArray[np.bool_]]:
        """Temperature (degC) at a depth (km) under a heat flow (mW/m2), and whether that has run out."""
        found = continental_geotherm(
            self.model,
            below_ground * KM,
            heat_flow * MILLIWATT,
            self.crustal_thickness(maps) * KM,
            conrad=(maps["conrad"] - maps["surface"]) * KM if "conrad" in maps else None,
            heat_production=maps["heat_production"] * MICROWATT if "heat_production" in maps else None,
            surface_temperature=self.surface_temperature + ZERO_CELSIUS,
        )
        return found.temperature - ZERO_CELSIUS, (found.heat_flow < 0) & ~found.adiabatic

    def impossible_crust(self, maps: Maps) -> NDArray[np.bool_]:
        """Where the Moho is above the ground, or heat production is negative."""
        return np.less(self.crustal_thickness(maps), 0) | np.less(maps.get("heat_production", 0), 0)


@dataclass(frozen=True)
class Ocean:
    """Geotherms under seafloor of some age."""

    model: OceanicModel
    caveat = ""

    def temperature(self, below_seafloor: Array, age: Array) -> Array:
        """Temperature (degC) at a depth (km) and age (Ma)."""
        return self.model.temperature(below_seafloor * KM, age * MYR) - ZERO_CELSIUS

    def heat_flow(self, age: Array) -> Array:
        """Heat flow (mW/m2) through the seafloor."""
        return self.model.heat_flow(age * MYR) / MILLIWATT


def make_model(
    name: str, options: Mapping[str, Any], cube: Cube, positions: xr.DataArray
) -> tuple[Continent | Ocean, dict[str, xr.DataArray]]:
    """The model with its options, and the options that are maps, at `positions`.

    None leaves an option at the model's own value. An option that the model does not have is an error.
    """
    name = choose("model", name, MODELS)
    unused = dict(options)
    maps = {"surface": surface_map(unused.pop("surface"), positions)}
    model: Continent | Ocean
    if name in CONTINENTAL_MODELS:
        published = CONTINENTAL_MODELS[name]
        adjusted = replace(published, adiabat=_adiabat(published.adiabat, unused))
        model = Continent(adjusted, _take(unused, "surface_temperature", 0.0))
        maps |= _crustal_maps(unused, cube, positions)
    else:
        model = Ocean(_oceanic(OCEANIC_MODELS[name], unused))
    refuse_options(f'model="{name}"', **unused)
    return model, maps


def _take(options: dict[str, Any], name: str, default: Any) -> float:
    value = options.pop(name, None)
    return default if value is None else number(name, value, *LIMITS[name])


def _take_kelvin(options: dict[str, Any], name: str, default: Any) -> float:
    return _take(options, name, default - ZERO_CELSIUS) + ZERO_CELSIUS


def _adiabat(default: Adiabat, options: dict[str, Any]) -> Adiabat:
    return Adiabat(
        _take_kelvin(options, "potential_temperature", default.potential_temperature),
        _take(options, "adiabatic_gradient", default.gradient * KM) / KM,
    )


def _oceanic(model: Any, options: dict[str, Any]) -> OceanicModel:
    if isinstance(model, LidOverAdiabat):
        return replace(model, adiabat=_adiabat(model.adiabat, options))
    if isinstance(model, Plate):
        model = replace(model, thickness=_take(options, "plate_thickness", model.thickness / KM) * KM)
    mantle = _take_kelvin(options, "mantle_temperature", model.mantle_temperature)
    return replace(model, mantle_temperature=mantle)


def _crustal_maps(options: dict[str, Any], cube: Cube, positions: xr.DataArray) -> dict[str, xr.DataArray]:
    maps = {}
    if (moho := moho_map(options.pop("moho", None), cube, positions)) is not None:
        maps["moho"] = moho
    if (conrad := options.pop("conrad", None)) is not None:
        maps["conrad"] = place_map(conrad, positions, "depth", "conrad")
    if (production := options.pop("heat_production", None)) is not None:
        maps["heat_production"] = _heat_production(production, positions)
    return maps


def _heat_production(value: Any, positions: xr.DataArray) -> xr.DataArray:
    """A number or a map in µW/m3, which is not a unit of the variable table."""
    if is_number(value):
        value = number("heat_production", value, *LIMITS["heat_production"])
    if isinstance(value, xr.Dataset):
        names = ["heat_production"] if "heat_production" in value else list(value.data_vars)
        value = value[names[0]] if len(names) == 1 else None
    if isinstance(value, xr.DataArray):
        units = str(value.attrs.get("units") or "uW/m3")
        plain = units.lower().replace("^", "").replace("³", "3").replace(" m-3", "/m3").replace(" ", "")
        if plain not in _PER_MICROWATT:
            raise UnitError(f'heat_production has units "{units}". Convert it to uW/m3 or W/m3.')
        value = (value * _PER_MICROWATT[plain]).drop_attrs(deep=False)
    return place_map(value, positions, "eta", "heat_production")  # now a pure number, as eta is
