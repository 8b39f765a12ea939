"""What heat flow allows at the top of the mantle: Shapiro & Ritzwoller (2004), section 3."""

from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, as_dataset, is_number, variable
from cubeservice.cube.provenance import provenance
from cubeservice.cube.regrid import onto
from cubeservice.cube.variables import describe
from cubeservice.errors import ParameterError, choose, number
from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array
from cubeservice.physics.geotherms.crusts import MILLIWATT
from cubeservice.physics.geotherms.moho import SETTINGS, Setting, moho_temperature_bounds
from cubeservice.physics.laws import Law, make_law
from cubeservice.physics.laws.base import HOTTEST
from cubeservice.physics.laws.shapiro import SHAPIRO_2004
from cubeservice.thermal.conditions import FREQUENCIES
from cubeservice.thermal.temperature import with_positions
from cubeservice.thermal.toolbox.arguments import Map, moho_map, place_map, surface_map
from cubeservice.thermal.toolbox.results import any_missing, credited, every_flag, first_flag, flagged_dataset

_CODES = {"off-cratonic": 0.0, "cratonic": 1.0}


class MohoFlag(IntFlag):
    """The bits of `moho_bounds_flag`. The first three make all four bounds NaN."""

    NO_DATA = 1
    NEGATIVE_HEAT_FLOW = 2
    IMPOSSIBLE_CRUST = 4
    NEGATIVE_MANTLE_HEAT_FLOW = 8  # in the lower bound, which is kept
    TOO_HOT_FOR_VELOCITY = 16  # a bound on Vs is NaN


def moho_bounds(
    cube: Cube,
    moho: Map | None = None,
    setting: str | xr.DataArray | xr.Dataset = "off-cratonic",
    heat_flow_uncertainty: Map | None = None,
    moho_uncertainty: Map = 5.0,
    *,
    surface: Map = 0.0,
    law: Any = None,
    frequency: float | None = None,
) -> xr.Dataset:
    """`moho_temperature_min`, `moho_temperature_max`, `moho_vs_min` and `moho_vs_max` from `heat_flow`.

    They bound the steady geotherms of a uniform crust over the plausible range of its heat production and
    conductivity, `heat_flow_uncertainty` (mW/m2; by default 5 on cratons and 10 off them) and
    `moho_uncertainty` (km). `moho` (by default the cube's `moho_depth`) and `surface` are km below sea level.
    `setting` is "cratonic", "off-cratonic", or a map of those words or of true and false (1 and 0).

    Velocities follow from `law`: by default "shapiro2004" with the setting's composition, at 1 Hz.
    """
    source = with_positions(as_dataset(cube, "heat_flow"))
    heat_flow = variable(source, "heat_flow")
    moho_depth = moho_map(moho, source, heat_flow)
    if moho_depth is None:
        raise ParameterError("Moho bounds need the Moho's depth. Pass moho= (km), as a number or a map.")
    if frequency is not None:
        frequency = number("frequency", frequency, *FREQUENCIES, "Hz")
    laws = {
        name: make_law(law or "shapiro2004", **({} if law else {"composition": name})) for name in SETTINGS
    }
    inputs = [heat_flow, _setting_map(setting, heat_flow), moho_depth, surface_map(surface, heat_flow)]
    inputs.append(_uncertainty("moho_uncertainty", moho_uncertainty, heat_flow, "moho_depth"))
    if heat_flow_uncertainty is not None:
        inputs.append(_uncertainty("heat_flow_uncertainty", heat_flow_uncertainty, heat_flow, "heat_flow"))

    outputs = {
        f"moho_{name}_{end}": describe(name, long_name=f"{side} bound of {label} at the Moho")
        for name, label in (("temperature", "temperature"), ("vs", "shear-wave velocity"))
        for end, side in (("min", "Lower"), ("max", "Upper"))
    }
    result = flagged_dataset(
        _Bounds(laws, frequency), inputs, outputs, MohoFlag, "moho_bounds", heat_flow.dtype
    )
    parameters = {
        "moho": moho,
        "setting": setting,
        "heat_flow_uncertainty": heat_flow_uncertainty,
        "moho_uncertainty": moho_uncertainty,
        "surface": surface,
        "law": law,
        "frequency": frequency,
    }
    chosen = laws["cratonic"]
    result.attrs = provenance(source, "moho_bounds", parameters, law=chosen.name)
    return credited(result, [SHAPIRO_2004, *chosen.references], chosen.caveat)


def _uncertainty(option: str, value: Any, positions: xr.DataArray, quantity: str) -> xr.DataArray:
    if is_number(value):
        number(option, value, 0, 100, describe(quantity)["units"])
    if isinstance(value, xr.Dataset) and len(value.data_vars) > 1:
        if option not in value:
            raise ParameterError(f'{option} was given a cube without "{option}". Select the variable.')
        value = value[option]
    spread = place_map(value, positions, quantity, option)
    return spread.where(spread >= 0)


def _setting_map(setting: Any, positions: xr.DataArray) -> xr.DataArray:
    """1 on cratons, 0 off them, and anything else where that is unknown."""
    if isinstance(setting, xr.Dataset):
        names = ["setting"] if "setting" in setting else list(setting.data_vars)
        if len(names) != 1:
            raise ParameterError(f"setting was given a cube with {len(names)} variables. Select one.")
        setting = setting[names[0]]
    if not isinstance(setting, xr.DataArray):
        return xr.DataArray(_CODES[choose("setting", setting, _CODES)])
    codes = xr.apply_ufunc(_codes, setting, dask="parallelized", output_dtypes=[float])
    if codes.chunks is None and (codes.notnull().sum() < setting.notnull().sum() / 2):
        raise ParameterError(
            'A map for setting must hold "cratonic" and "off-cratonic", or true and false (1 and 0). '
            "Make one with a comparison, such as age > 2500."
        )
    return onto(codes, positions, nearest=True, label="setting")


def _codes(values: NDArray) -> Array:
    if values.dtype.kind in "biuf":
        return np.where((values == 0) | (values == 1), values, np.nan)
    words = np.char.lower(np.char.strip(values.astype(str)))
    return np.select([words == word for word in _CODES], list(_CODES.values()), np.nan)


@dataclass(frozen=True)
class _Bounds:
    """The kernel, with a law for each setting."""

    laws: dict[str, Law]
    frequency: float | None

    def __call__(self, *arrays: Array) -> tuple[NDArray, ...]:
        heat_flow, code, moho, surface, *spreads = np.broadcast_arrays(*arrays)
        flags = first_flag(
            {
                MohoFlag.NO_DATA: any_missing(*arrays),
                MohoFlag.NEGATIVE_HEAT_FLOW: heat_flow < 0,
                MohoFlag.IMPOSSIBLE_CRUST: moho < surface,
            }
        )
        bounds, usable = np.full((4, *flags.shape), np.nan), flags == 0
        for name, setting in SETTINGS.items():
            here = usable & (code == _CODES[name])
            selected = [values[here] for values in (heat_flow, moho, surface, *spreads)]
            bounds[:, here], flags[here] = self._within(setting, self.laws[name], *selected)
        return *bounds, flags

    def _within(
        self,
        setting: Setting,
        law: Law,
        heat_flow: Array,
        moho: Array,
        surface: Array,
        moho_spread: Array,
        heat_flow_spread: Array | None = None,
    ) -> tuple[Array, NDArray]:
        flow, crust, spread = heat_flow * MILLIWATT, (moho - surface) * KM, moho_spread * KM
        error = None if heat_flow_spread is None else heat_flow_spread * MILLIWATT
        found = moho_temperature_bounds(flow, crust, setting, error, spread)
        # Pressure changes across the Moho's range too, so the coldest depth need not be the fastest.
        depths = np.array([np.maximum(crust - spread, 0), crust + spread, found.hottest_depth])
        edges = moho_temperature_bounds(flow, depths, setting, error, 0.0)
        slowest = self._velocity(law, edges.hottest, depths + surface * KM).min(axis=0)
        fastest = self._velocity(law, edges.coldest, depths + surface * KM).max(axis=0)
        flags = every_flag(
            {
                MohoFlag.NEGATIVE_MANTLE_HEAT_FLOW: found.negative_heat_flow,
                MohoFlag.TOO_HOT_FOR_VELOCITY: np.isnan(slowest + fastest),
            }
        )
        return np.array([found.coldest - ZERO_CELSIUS, found.hottest - ZERO_CELSIUS, slowest, fastest]), flags

    def _velocity(self, law: Law, temperature: Array, depth: Array) -> Array:
        """Vs (km/s), or NaN past the temperatures at which the law has meaning."""
        frequency = self.frequency or law.own_frequency("S")
        speed = law.velocity(temperature, law.own_pressure(depth), depth, "S", frequency)
        return np.where((temperature <= HOTTEST) & (speed > 0), speed / KM, np.nan)
