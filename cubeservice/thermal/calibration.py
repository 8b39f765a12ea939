"""Tuning a law to one tomography model."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.access import Cube
from cubeservice.cube.provenance import origin
from cubeservice.errors import CubeServiceWarning, MeasurementError, ParameterError, choose
from cubeservice.physics.constants import KM, ZERO_CELSIUS
from cubeservice.physics.fitting import Constraints, fit_law, predict
from cubeservice.physics.laws.base import COLDEST, DEEPEST, HOTTEST, Calibration, Law
from cubeservice.thermal import constraints
from cubeservice.thermal.conditions import Conditions
from cubeservice.thermal.temperature import Conversion

# Neighbouring depths are far from independent, so each kind of constraint counts as this many data.
INDEPENDENT_DATA = 30
MOST_FOLDS = 30
MOST_ROWS = 200_000


def calibrate(
    cube: Cube,
    law: Any = "yamauchi2016",
    *,
    xenoliths: Any = None,
    seafloor_age: Any = None,
    potential_temperature: float | None = None,
    fit: Sequence[str] | None = None,
    variable: str | None = None,
    reference: Any = None,
    frequency: float | None = None,
    **law_options: Any,
) -> Law:
    """A law fitted to this tomography model, to pass as `law=` or to keep with `.save(path)`.

    This computes at once. With no constraint given, the cube is itself a table of velocity and
    `temperature`. The result's `calibration.rms` is its misfit in kelvin: on sites that were left out
    of the fit in turn, if there are three or more.

    Parameters
    ----------
    xenoliths
        A table of depth, latitude, longitude and temperature; optionally temperature_std and site.
    seafloor_age
        A map in Ma. The model's mean for each age at 50 to 125 km is tied to a cooling plate.
    potential_temperature
        In °C. The model's mean at 225 to 400 km is tied to that adiabat.
    fit
        Names from the law's `free_parameters()`. By default a modulus or velocity and its two slopes.
    """
    for unsupported in law_options.keys() & {"pressure", "moho"}:
        raise ParameterError(
            f"A calibration takes no {unsupported}=: it uses mantle samples at the law's pressure."
        )
    conversion = Conversion.of(cube, variable, reference, law_options | {"law": law, "frequency": frequency})
    conditions, velocity = conversion.conditions, conversion.velocity
    if conditions.rock:
        raise ParameterError("A calibration takes one composition. Pass the cube of them when converting.")
    names = _fitted_names(conditions.law, fit)
    model = conditions.template.astype(float) * velocity.scale + velocity.offset
    tables = _tables(conversion.source, model, xenoliths, seafloor_age, potential_temperature)
    rows = pd.concat([_weighted(kind, table) for kind, table in tables.items()])
    if len(rows) <= len(names):
        raise MeasurementError(f"{len(rows)} usable constraints cannot determine {len(names)} parameters.")
    depth = rows["depth"].to_numpy() * KM
    kelvin = rows["temperature"].to_numpy() + ZERO_CELSIUS
    data = Constraints(
        rows["velocity"].to_numpy(),
        kelvin,
        conditions.law.own_pressure(depth),
        depth,
        rows["weight"].to_numpy(),
    )
    fitted = fit_law(conditions.law, names, data, conditions.wave, conditions.frequency)
    _check_falls(fitted, conditions, data)
    rms, how = _misfit(fitted, names, data, rows["site"].to_numpy(), conditions)
    description = (
        f"{', '.join(names)} fitted to {' and '.join(tables)} for {origin(conversion.source)}; rms {how}"
    )
    return replace(fitted, calibration=Calibration(conditions.wave, conditions.frequency, rms, description))


def _fitted_names(law: Law, fit: Sequence[str] | None) -> tuple[str, ...]:
    if not law.free_parameters():
        raise ParameterError(f'The law "{law.name}" has nothing to fit. Give it a free_parameters() method.')
    names = [fit] if isinstance(fit, str) else fit or law.fitted_by_default()
    return tuple(dict.fromkeys(choose("fit", name, law.free_parameters()) for name in names))


def _tables(
    source: xr.Dataset, model: xr.DataArray, xenoliths: Any, seafloor_age: Any, potential_temperature: Any
) -> dict[str, pd.DataFrame]:
    tables, age = {}, None
    if xenoliths is not None:
        tables["xenoliths"] = constraints.sampled(constraints.as_table(xenoliths), model)
    if seafloor_age is not None:
        age = constraints.age_on(model, seafloor_age)
        tables["oceanic cooling"] = constraints.plate_cooling(model, age)
    if potential_temperature is not None:
        tables["the adiabat"] = constraints.adiabat(model, potential_temperature, age)
    if tables:
        return tables
    if "temperature" not in source:
        raise ParameterError(
            "There is nothing to fit. Pass xenoliths=, seafloor_age= or potential_temperature=."
        )
    if model.size > MOST_ROWS:
        raise MeasurementError(
            f"A calibration takes up to {MOST_ROWS} samples, not {model.size}. Thin the cube first."
        )
    return {"known temperatures": constraints.paired(source, model)}


def _weighted(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    usable = (
        table["depth"].between(0, DEEPEST / KM)
        & table["velocity"].between(3000, 10_000)
        & table["temperature"].between(0, 2000)
        & (table["std"] > 0)
    )
    reason = "a depth to 410 km, a mantle velocity from the model, a temperature in °C and a positive error"
    if not usable.any():
        raise MeasurementError(f"No row of {kind} has {reason}. Check its units and positions.")
    if not usable.all():
        message = f"{(~usable).sum()} of {len(table)} rows of {kind} were left out, for want of {reason}."
        warnings.warn(message, CubeServiceWarning, stacklevel=4)
    table = table[usable]
    return table.assign(weight=np.sqrt(min(INDEPENDENT_DATA / len(table), 1)) / table["std"])


def _check_falls(law: Law, conditions: Conditions, data: Constraints) -> None:
    temperature = np.linspace(COLDEST, HOTTEST, 21)[:, None]
    ends = [data.depth.argmin(), data.depth.argmax()]
    velocity = law.velocity(
        temperature, data.pressure[ends], data.depth[ends], conditions.wave, conditions.frequency
    )
    if not (np.diff(velocity, axis=0) < 0).all():
        raise MeasurementError(
            "The best fit has velocity rising with temperature, so it cannot be inverted. Check the "
            "constraints, add some at other temperatures, or fit fewer parameters."
        )


def _misfit(
    law: Law, names: tuple[str, ...], data: Constraints, site: Any, conditions: Conditions
) -> tuple[float, str]:
    signal = (conditions.wave, conditions.frequency)
    sites = len(np.unique(site[site >= 0]))
    if sites < 3:
        errors, how = predict(law, data, *signal) - data.temperature, "of the fit"
    else:
        fold = np.where(site >= 0, site % MOST_FOLDS, -1)
        misses = []
        for out in np.unique(fold[fold >= 0]):
            blind = fit_law(conditions.law, names, data.select(fold != out), *signal)
            misses.append(predict(blind, data.select(fold == out), *signal) - data.temperature[fold == out])
        errors, how = np.concatenate(misses), f"on {sites} sites left out in turn"
    return float(np.sqrt(np.mean(errors**2))), how
