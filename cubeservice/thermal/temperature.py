"""Velocity to temperature."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, as_dataset, raw_variable
from cubeservice.cube.flags import TemperatureFlag, flag_attributes
from cubeservice.cube.units import in_table_units, measures
from cubeservice.cube.variables import describe
from cubeservice.errors import MissingVariableError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.setting import Setting
from cubeservice.thermal.conditions import Conditions, settle
from cubeservice.thermal.inputs import WAVES, Velocity, default_velocity, select_velocity


def to_temperature(
    cube: Cube,
    law: Any = "goes2000",
    *,
    variable: str | None = None,
    frequency: float | None = None,
    pressure: Any = None,
    moho: Any = None,
    reference: Any = None,
    **law_options: Any,
) -> xr.Dataset:
    """Mantle `temperature` (°C) from seismic velocity, with `temperature_flag` saying where it is doubtful.

    Parameters
    ----------
    law
        A name, a law object, or the path of a saved one.
    variable
        The velocity to convert. By default the first of vs, the Voigt average of vsv and vsh, vsv,
        vp, dvs and dvp.
    frequency
        In Hz. By default from the attribute `reference_period`, else the law's own. A law that was
        calibrated on tomography keeps the period of its calibration.
    pressure
        In GPa: a number or an array that broadcasts. By default the law's own.
    moho
        In km: a number or a map on any grid. Without one, crust is Vs < 4.0 or Vp < 7.4 km/s above 80 km.
    reference
        What a perturbation is relative to: "prem", "ak135" or a 1-D model.
    **law_options
        For "goes2000": composition="acgl", anelasticity="Q1" and equations="corrected" or "as_printed".
    """
    options = law_options | {"law": law, "frequency": frequency, "pressure": pressure, "moho": moho}
    return Conversion.of(cube, variable, reference, options).result()


@dataclass(frozen=True)
class Conversion:
    """A cube's velocity, and the conditions under which it is converted."""

    source: xr.Dataset
    velocity: Velocity
    conditions: Conditions

    @classmethod
    def of(cls, cube: Cube, variable: str | None, reference: Any, options: dict[str, Any]) -> "Conversion":
        velocity = select_velocity(cube, variable, reference)
        source = with_positions(as_dataset(cube, velocity.name))
        template = velocity.values.assign_coords(positions_of(source, velocity.values))
        conditions = settle(source, template, velocity.wave, velocity.period, **options)
        conditions.parameters.update(variable=velocity.name, reference=velocity.reference)
        return cls(source, velocity, conditions)

    def result(self) -> xr.Dataset:
        values = self.velocity.values.variable
        arrays = [values, self.velocity.offset, self.velocity.scale, self.conditions.moho]
        temperature, flag = self.conditions.map(_temperature, arrays, [values.dtype, np.uint8])
        temperature.attrs = describe("temperature", ancillary_variables="temperature_flag")
        if self.velocity.period and self.conditions.frequency == 1 / self.velocity.period:
            temperature.attrs["reference_period"] = self.velocity.period  # so that to_velocity leads back
        flag.attrs = flag_attributes(TemperatureFlag, "temperature")
        return self.conditions.dataset(
            self.source, "temperature", {"temperature": temperature, "temperature_flag": flag}
        )


def _temperature(
    setting: Setting, values: Array, offset: Array, scale: Array, moho: Array
) -> tuple[Array, Any]:
    from cubeservice.physics.inverse.convert import convert

    return convert(setting, values, offset, scale, np.asarray(moho * KM))


def with_positions(cube: xr.Dataset) -> xr.Dataset:
    """A table made from a DataFrame has its positions as variables; they become coordinates."""
    return cube.set_coords([name for name in ("depth", "latitude", "longitude") if name in cube.data_vars])


def positions_of(cube: xr.Dataset, values: xr.DataArray) -> dict[Any, xr.Variable]:
    missing = [name for name in cube.coords if name not in values.coords]
    return {name: cube[name].variable for name in missing if set(cube[name].dims) <= set(values.dims)}


def converts_velocity(cube: Cube, variable: str | None) -> bool:
    """Whether a function that takes velocity or temperature starts from velocity. With both, it does."""
    if variable is not None:
        return choose("variable", variable, [*WAVES, "temperature"]) != "temperature"
    dataset = as_dataset(cube, "temperature" if _has_temperature_units(cube) else None)
    if default_velocity(dataset) is None and "temperature" not in dataset:
        raise MissingVariableError(
            "There is no velocity or temperature here, only: "
            f"{', '.join(map(str, dataset.data_vars)) or 'nothing'}. "
            'Rename it to vs, vp or temperature, as in .rename({"tmp": "temperature"}).'
        )
    return default_velocity(dataset) is not None


def _has_temperature_units(cube: Cube) -> bool:
    return isinstance(cube, xr.DataArray) and measures(cube.attrs.get("units"), "temperature")


def stored_temperature(cube: Cube) -> tuple[xr.Dataset, xr.DataArray, xr.Variable]:
    """The cube as a Dataset, its own temperature in °C, and its `temperature_flag` or zero."""
    source = with_positions(as_dataset(cube, "temperature"))
    temperature = in_table_units(raw_variable(source, "temperature"), "temperature")
    flag = source.variables.get("temperature_flag", xr.Variable((), np.uint8(0)))
    meanings = str(flag.attrs.get("flag_meanings", "too_fast"))
    if "too_fast" not in meanings.split():  # the flag of another product, whose bits mean other things
        flag = xr.Variable((), np.uint8(0))
    return source, temperature, flag if flag.dtype == np.uint8 else flag.fillna(0).astype(np.uint8)
