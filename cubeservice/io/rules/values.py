"""Values in the cube's units, with every kind of missing data as NaN, lazily."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.chunks import as_cube_arrays
from cubeservice.io.rules.fills import HUGE, is_among, ordinary_values, undeclared_fills, wild_perturbations
from cubeservice.io.rules.labels import called
from cubeservice.io.rules.quantities import PERTURBATIONS, QUANTITIES
from cubeservice.io.rules.sampling import sample
from cubeservice.io.rules.scales import Scale, absolute_scale, perturbation_scale, unit_scale
from cubeservice.physics.constants import Array

_DEEPEST_SEA = 11.0  # km
_OUTER_CORE = (2880.0, 5160.0)  # km, wide enough for every reference model


@dataclass(frozen=True)
class _Cleaning:
    """What is done to each chunk of one variable."""

    fills: tuple[float, ...]
    scale: Scale = field(default_factory=Scale)
    possible: tuple[float, float] = (-math.inf, math.inf)
    #: Fills only where `solid`: a shear velocity of 0 is real in water, and so is -1 °C.
    fills_in_rock: tuple[float, ...] = ()

    def clean(self, raw: Array, solid: Array) -> Array:
        """A chunk in the cube's unit, with NaN for whatever is missing."""
        raw = raw if raw.dtype.kind == "f" else raw.astype(float)
        with np.errstate(over="ignore"):
            values = self.scale(raw)
        missing = (values < self.possible[0]) | (values > self.possible[1]) | ~(np.abs(raw) < HUGE)
        if self.fills and raw.size:
            low, high = np.fmin.reduce(raw, axis=None), np.fmax.reduce(raw, axis=None)
            missing |= is_among(raw, tuple(fill for fill in self.fills if low - 1 <= fill <= high + 1))
        for fill in self.fills_in_rock:
            missing |= (raw == fill) & solid
        return np.where(missing, np.nan, values)


def amplitudes(parts: Iterable[tuple[xr.Dataset, Reading]]) -> dict[str, float]:
    """The largest size of each perturbation over the files of a model: a deep slice alone is weak."""
    largest: dict[str, float] = {}
    for data, reading in parts:
        for name in {*PERTURBATIONS} & {*data.data_vars}:
            found = _declared(data[name], reading)
            sizes = np.abs(ordinary_values(found, also=wild_perturbations(found)))
            size = float(np.quantile(sizes, 0.999, method="higher")) if len(sizes) else 0.0
            largest[name] = max(largest.get(name, 0.0), size or float(np.isin(found, (1, -1)).any()))
    return largest


def settle(data: xr.Dataset, amplitude: dict[str, float], reading: Reading) -> xr.Dataset:
    """The arranged dataset as a lazy cube."""
    data = _with_hinted_units(data, reading)
    cleanings = {
        str(name): _cleaning(data[name], data, amplitude, reading)
        for name, values in data.data_vars.items()
        if values.dtype.kind in "fiu" and "flag_masks" not in values.attrs
    }
    cube = as_cube_arrays(data)
    for name, cleaning in cleanings.items():
        if cleaning is not None:
            values = cube.variables[name]
            dtype = values.dtype if values.dtype.kind == "f" else np.dtype(float)
            solid = _is_solid(cube, name) if cleaning.fills_in_rock else True
            cube[name] = xr.apply_ufunc(
                cleaning.clean,
                values,
                solid,
                dask="parallelized",
                output_dtypes=[dtype],
                keep_attrs="override",
            )
    return cube


def _with_hinted_units(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    units = reading.hints.units
    if not isinstance(units, str):
        return data
    every = [str(name) for name in data.data_vars]
    known = [name for name in every if name in QUANTITIES or name in PERTURBATIONS]
    names = [name for name in known if unit_scale(units, name)] or ([] if known else every)
    if not names and len(reading.siblings) < 2:
        raise ParameterError(
            f'{reading.source.label}: units="{units}" is not a unit of {" or ".join(map(str, known))}. '
            f"For an axis, or for one variable of several, name it, as in {spell('units', {'depth': 'm'})}."
        )
    for name in names:
        data.variables[name].attrs["units"], data.variables[name].encoding["hinted"] = units, True
    return data


def _declared(values: xr.DataArray, reading: Reading) -> Array:
    """The sample without the fills that the user has declared."""
    found = sample(values)
    return found[~is_among(found, reading.hints.fill_value)] if reading.hints.fill_value else found


def _cleaning(
    values: xr.DataArray, data: xr.Dataset, amplitude: dict[str, float], reading: Reading
) -> _Cleaning | None:
    name, found = str(values.name), _declared(values, reading)
    is_profile = "latitude" not in data.coords
    fills = () if name.startswith("q_") and is_profile else undeclared_fills(found)
    history = str(data.attrs.get("history", ""))
    if name in PERTURBATIONS:
        fills += wild_perturbations(found)
        scale = perturbation_scale(values, ordinary_values(found, also=fills), amplitude[name], reading)
        cleaning = _Cleaning(reading.hints.fill_value + fills, scale, (-100, 1000))
    elif name in QUANTITIES:
        scale = absolute_scale(values, ordinary_values(found), history, reading)
        in_rock = (0.0, -1.0) if name == "temperature" else (0.0,) if name.startswith("vs") else ()
        cleaning = _Cleaning(reading.hints.fill_value + fills, scale, QUANTITIES[name].possible, in_rock)
    else:
        fills = tuple(fill for fill in fills if abs(fill) >= 999 and is_among(found, (fill,)).any())
        if not (fills or reading.hints.fill_value or (np.abs(found) >= HUGE).any()):
            return None
        cleaning = _Cleaning(reading.hints.fill_value + fills)
    _report_missing(values, found, cleaning, data, reading)
    return cleaning


def _is_solid(cube: xr.Dataset, name: str) -> xr.Variable:
    """Where a sample is surely rock, going by its depth."""
    if "depth" not in cube[name].coords:
        return xr.Variable((), name != "temperature" and "layer" not in cube[name].dims)
    depth = cube.variables["depth"].to_base_variable().drop_encoding()
    fluid = (depth >= _OUTER_CORE[0]) & (depth <= _OUTER_CORE[1]) & (name != "temperature")
    return (depth > _DEEPEST_SEA) & ~fluid


def _report_missing(
    values: xr.DataArray, found: Array, cleaning: _Cleaning, data: xr.Dataset, reading: Reading
) -> None:
    if not len(found):
        reading.assume(f"No values were found in {called(values)}.")
    distinct = np.unique(found)
    solid = _is_solid(data, str(values.name)).values
    # A 1-D model's zeros are its ocean and core, so they are reported only where one lies in rock.
    in_rock = solid.any() and (
        values.ndim > 1 or is_among(np.asarray(values)[solid], cleaning.fills_in_rock).any()
    )
    lost = distinct[np.isnan(cleaning.clean(distinct, np.array(bool(cleaning.fills_in_rock) and in_rock)))]
    if len(lost) > 3:
        reading.assume(
            f"{called(values)} has impossible values between {lost[0]:g} and {lost[-1]:g}; they were taken "
            "as missing."
        )
    elif len(lost):
        shown = " and ".join(f"{value:g}" for value in lost)
        where = " where that is impossible" if is_among(lost, cleaning.fills_in_rock).any() else ""
        reading.assume(f"In {called(values)}, {shown} was taken as missing{where}.")
