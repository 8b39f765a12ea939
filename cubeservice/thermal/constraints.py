"""Known temperatures paired with a tomography model's velocities, as tables for a calibration.

Each table has `depth` (km), `velocity` (m/s), `temperature` (°C), `std` (K) and `site`.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.access import depth_of, raw_variable, variable
from cubeservice.cube.regrid import map_argument, onto
from cubeservice.errors import InvalidCubeError, MeasurementError, ParameterError, number
from cubeservice.physics.constants import KM, MYR, ZERO_CELSIUS
from cubeservice.physics.earth import interpolate_profile
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.oceanic import OCEANIC_MODELS
from cubeservice.thermal.inputs import downward

USUAL_ERROR = 100.0  # K, for a temperature that states none
PLATE_DEPTHS = (50, 125)  # km: beneath the crust's shadow and above the plate's base
ADIABAT_DEPTHS = (225, 400)  # km: beneath the lithosphere and any melt
AGE_STEP, OLDEST = 5, 180  # Ma


def as_table(samples: Any) -> xr.Dataset:
    """A DataFrame or a Dataset as a Dataset with its positions as coordinates."""
    if isinstance(samples, pd.DataFrame):
        samples = xr.Dataset({name: ("point", samples[name].to_numpy()) for name in samples})
    if not isinstance(samples, xr.Dataset):
        raise ParameterError("xenoliths= takes a DataFrame or a table of points with depth and temperature.")
    return samples.set_coords([name for name in ("depth", "latitude", "longitude") if name in samples])


def paired(table: xr.Dataset, velocity: xr.DataArray) -> pd.DataFrame:
    """The rows of a table that has its own velocities (m/s)."""
    columns = {"depth": depth_of(table), "velocity": velocity, "temperature": variable(table, "temperature")}
    columns["std"] = table.get("temperature_std", xr.DataArray(USUAL_ERROR))
    labels = [name for name in ("latitude", "longitude") if name in table.variables]
    columns |= {name: table[name] for name in (["site"] if "site" in table.variables else labels)}
    flat = xr.broadcast(*(xr.DataArray(column.variable.to_base_variable()) for column in columns.values()))
    frame = pd.DataFrame({name: column.values.ravel() for name, column in zip(columns, flat, strict=True)})
    labels = list(columns)[4:]
    site = frame.groupby(labels, dropna=False).ngroup() if labels else -1
    return frame.drop(columns=labels).assign(site=site)


def sampled(table: xr.Dataset, model: xr.DataArray) -> pd.DataFrame:
    """The rows of a table, with the velocity (m/s) of a model interpolated to each."""
    table = table.compute()
    depth = depth_of(table)
    if depth.ndim != 1 or raw_variable(table, "latitude").dims != depth.dims:
        raise InvalidCubeError("xenoliths= must be a table with depth, latitude and longitude in each row.")
    nodes = _levels(model)
    order = downward(nodes)
    columns = onto(model.drop_vars("depth").rename(depth="level"), table, label="The model").transpose(
        ..., "level"
    )
    speeds = [
        interpolate_profile(z, nodes[order], column[order])
        for z, column in zip(depth.values, columns.values, strict=True)
    ]
    return paired(table, xr.DataArray(np.array(speeds), dims=depth.dims))


def plate_cooling(model: xr.DataArray, age: xr.DataArray) -> pd.DataFrame:
    """The model's mean velocity for each age and depth, against the plate of Parsons & Sclater (1977)."""
    shallow = _between(model, PLATE_DEPTHS, "oceanic cooling")
    rows = []
    for youngest in range(0, OLDEST, AGE_STEP):
        inside, middle = (age >= youngest) & (age < youngest + AGE_STEP), youngest + AGE_STEP / 2
        if inside.any():
            below_seafloor = _levels(shallow) * KM - _water_depth(middle)
            kelvin = OCEANIC_MODELS["ps77"].temperature(below_seafloor, middle * MYR)
            rows.append(_stack(shallow.where(inside), kelvin))
    if not rows:
        raise MeasurementError(
            "seafloor_age has no ages inside the model. Leave it out for a continental model."
        )
    return pd.concat(rows)


def adiabat(model: xr.DataArray, potential_temperature: Any, age: xr.DataArray | None) -> pd.DataFrame:
    """The model's mean velocity at depth, beneath the oceans if their age is known, against an adiabat."""
    potential_temperature = number("potential_temperature", potential_temperature, 1000, 1600, "°C")
    deep = _between(model, ADIABAT_DEPTHS, "the adiabat")
    kelvin = Adiabat(potential_temperature + ZERO_CELSIUS).temperature(_levels(deep) * KM)
    return _stack(deep if age is None else deep.where(age >= 0), kelvin)


def age_on(model: xr.DataArray, seafloor_age: Any) -> xr.DataArray:
    return map_argument(seafloor_age, model, "seafloor_age", "seafloor_age").compute()


def _water_depth(age: float) -> float:
    """Metres, at an age in Ma (Parsons & Sclater 1977)."""
    return float(2500 + 350 * np.sqrt(age) if age <= 70 else 6400 - 3200 * np.exp(-age / 62.8))


def _levels(model: xr.DataArray) -> Any:
    if "depth" not in model.dims:
        raise InvalidCubeError("To be sampled, the model must be a grid with depth as a dimension.")
    return depth_of(model).values


def _between(model: xr.DataArray, depths: tuple[int, int], purpose: str) -> xr.DataArray:
    inside = np.flatnonzero((_levels(model) >= depths[0]) & (_levels(model) <= depths[1]))
    if not len(inside):
        raise MeasurementError(
            f"The model has no level from {depths[0]} to {depths[1]} km, which {purpose} needs."
        )
    return model.isel(depth=inside).compute()


def _stack(model: xr.DataArray, kelvin: Any) -> pd.DataFrame:
    """One row for each level: its mean by area."""
    area: Any = (
        np.cos(np.radians(variable(model, "latitude"))) if "latitude" in model.coords else xr.DataArray(1.0)
    )
    mean = model.weighted(area).mean([dim for dim in model.dims if dim != "depth"])
    columns = {"depth": _levels(model), "velocity": mean.values, "temperature": kelvin - ZERO_CELSIUS}
    return pd.DataFrame(columns).assign(std=USUAL_ERROR, site=-1)
