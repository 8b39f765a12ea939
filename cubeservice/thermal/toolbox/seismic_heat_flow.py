"""The surface heat flow that a seismic geotherm implies."""

from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, depth_of, whole_along
from cubeservice.cube.flags import TemperatureFlag
from cubeservice.cube.variables import POINT, describe
from cubeservice.errors import choose, number
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.thermal.lithosphere import continued, has_columns, temperature_of
from cubeservice.thermal.toolbox.arguments import Map
from cubeservice.thermal.toolbox.geotherm_models import MODELS, Continent, Maps, Ocean, make_model
from cubeservice.thermal.toolbox.results import any_missing, credited, first_flag, flagged_dataset

HEAT_FLOWS = (5.0, 500.0)  # mW/m2: the range searched on continents
AGES = (0.1, 1000.0)  # Ma: the range searched under oceans
_SEARCH_STARTS_ABOVE = 100.0  # km, as for the thickness of the lithosphere
_COLUMNS_AT_ONCE = 10_000


class ImpliedHeatFlowFlag(IntFlag):
    """The bits of `heat_flow_flag` on a heat flow implied by temperature. All mean NaN."""

    NO_DATA = 1
    NO_CONDUCTIVE_MANTLE = 2
    NO_GEOTHERM_FITS = 4
    NEGATIVE_MANTLE_HEAT_FLOW = 8
    IMPOSSIBLE_CRUST = 16


def implied_heat_flow(
    cube: Cube,
    model: str = "chapman1986",
    *,
    isotherm: float = 1200,
    moho: Map | None = None,
    surface: Map = 0.0,
    conrad: Map | None = None,
    heat_production: Map | None = None,
    **conversion_options: Any,
) -> xr.Dataset:
    """`heat_flow` (mW/m2) of the `geotherm` that matches each column, `geotherm_misfit` (K) and a flag.

    The match is in mean temperature over the conductive mantle: the samples below the Moho, from the
    coldest in the top 100 km down to the last that is cooler than `isotherm` (degC). On a single level or
    in a table of points, each sample is matched alone. An oceanic `model` also gives `cooling_age` (Ma).
    It starts from temperature, or from velocity with the options of `to_temperature`.
    """
    name = choose("model", model, MODELS)
    limit = number("isotherm", isotherm, 1, 2000, "degC")
    thermal = temperature_of(cube, mantle_only=True, moho=moho, **conversion_options)
    temperature, depth = thermal["temperature"], depth_of(thermal)
    too_slow = (thermal["temperature_flag"] & TemperatureFlag.TOO_SLOW.value) != 0
    samples = temperature.where(~too_slow, np.inf)
    options = {"surface": surface, "conrad": conrad, "heat_production": heat_production}
    levels = [str(depth.dims[0])] if has_columns(temperature) and depth.dims != (POINT,) else []
    for dim in levels:
        samples, depth = whole_along(samples, dim), whole_along(depth, dim)
    places = samples.isel(dict.fromkeys(levels, 0), drop=True)
    # To an oceanic model the Moho is only a mask, which has been applied.
    crust = {"moho": moho} if name in CONTINENTAL_MODELS else {}
    chosen, maps = make_model(name, options | crust, cube, places)

    outputs = {
        "heat_flow": describe("heat_flow", long_name="Implied surface heat flow"),
        "geotherm_misfit": {"units": "K", "long_name": "Root-mean-square misfit of the geotherm"},
    }
    if isinstance(chosen, Ocean):
        outputs["cooling_age"] = describe("seafloor_age", long_name="Cooling age")
    result = flagged_dataset(
        _Matcher(chosen, tuple(maps), limit, bool(levels)),
        [samples, depth, *maps.values()],
        outputs,
        ImpliedHeatFlowFlag,
        "heat_flow",
        temperature.dtype,
        core_dims=[levels, levels] + [[]] * len(maps),
    )
    result.attrs = continued(thermal, cube, "implied_heat_flow", model=name, isotherm=limit, **options)
    return credited(result, [chosen.model.reference], chosen.caveat)


@dataclass(frozen=True)
class _Matcher:
    """The kernel. It works on (column, level) arrays, with each map as (column, 1)."""

    model: Continent | Ocean
    map_names: tuple[str, ...]
    isotherm: float
    has_levels: bool

    def __call__(self, temperature: Array, depth: Array, *maps: Array) -> tuple[NDArray, ...]:
        if not self.has_levels:
            temperature, depth = temperature[..., None], depth[..., None]
        arrays = np.broadcast_arrays(temperature, depth, *(values[..., None] for values in maps))
        *shape, levels = arrays[0].shape
        pieces = arrays[0].size // levels // _COLUMNS_AT_ONCE + 1
        batches = zip(*(np.array_split(values.reshape(-1, levels), pieces) for values in arrays), strict=True)
        results = [self._batch(*batch) for batch in batches]
        return tuple(np.concatenate(parts).reshape(shape) for parts in zip(*results, strict=True))

    def _batch(self, temperature: Array, depth: Array, *blocks: Array) -> tuple[NDArray, ...]:
        maps = {name: block[:, :1] for name, block in zip(self.map_names, blocks, strict=True)}
        continent = self.model if isinstance(self.model, Continent) else None
        top = continent.crustal_thickness(maps) if continent else 0.0
        below = depth - maps["surface"]
        mantle = ~np.isnan(temperature) & (below >= top) & (below > 0) & (depth <= DEEPEST / KM)
        used = _conductive(np.where(mantle, temperature, np.nan), depth, self.isotherm)
        below, temperature = np.where(used, below, np.nan), np.where(used, temperature, np.nan)

        parameter = self._solve(temperature, below, maps, np.flatnonzero(used.any(axis=1)))
        fitted, spent = self._geotherm(below, parameter[:, None], maps)
        misfit = np.sqrt(_mean((fitted - temperature) ** 2))
        impossible = continent.impossible_crust(maps) if continent else False
        flags = first_flag(
            {
                ImpliedHeatFlowFlag.NO_DATA: any_missing(*maps.values())[:, 0] | ~mantle.any(axis=1),
                ImpliedHeatFlowFlag.IMPOSSIBLE_CRUST: np.ravel(impossible),
                ImpliedHeatFlowFlag.NO_CONDUCTIVE_MANTLE: ~used.any(axis=1),
                ImpliedHeatFlowFlag.NO_GEOTHERM_FITS: np.isnan(parameter),
                ImpliedHeatFlowFlag.NEGATIVE_MANTLE_HEAT_FLOW: spent.any(axis=1),
            }
        )
        values = [parameter, misfit]
        if isinstance(self.model, Ocean):
            values = [self.model.heat_flow(parameter), misfit, parameter]
        return *(np.where(flags == 0, value, np.nan) for value in values), flags

    def _geotherm(self, below: Array, parameter: Array, maps: Maps) -> tuple[Array, NDArray]:
        if isinstance(self.model, Continent):
            return self.model.solve(below, parameter, maps)
        return self.model.temperature(below, parameter), np.zeros(below.shape, bool)

    def _solve(self, temperature: Array, below: Array, maps: Maps, columns: NDArray[np.intp]) -> Array:
        """The heat flow or age at which the mean residual vanishes; NaN if none in the range does."""
        from scipy.optimize.elementwise import find_root

        def residual(logarithm: Array, unsolved: Array) -> Array:
            rows = unsolved.astype(np.intp)
            local = {name: values[rows] for name, values in maps.items()}
            return _mean(
                self._geotherm(below[rows], np.exp(logarithm)[:, None], local)[0] - temperature[rows]
            )

        parameter = np.full(len(temperature), np.nan)
        if columns.size:
            bracket = np.log(HEAT_FLOWS if isinstance(self.model, Continent) else AGES)
            root = find_root(
                residual, tuple(bracket), args=(columns,), tolerances={"xatol": 1e-4, "fatol": 1e-3}
            )
            parameter[columns] = np.where(root.success, np.exp(root.x), np.nan)
        return parameter


def _conductive(temperature: Array, depth: Array, isotherm: float) -> NDArray[np.bool_]:
    """The samples from the coldest near the top, since crust leaking in looks hot, down to the isotherm."""
    known = ~np.isnan(temperature)
    shallowest = np.where(known, depth, np.inf).min(axis=1, keepdims=True)
    near_top = known & (depth <= np.maximum(shallowest, _SEARCH_STARTS_ABOVE))
    coldest = np.where(near_top, temperature, np.inf).min(axis=1, keepdims=True)
    start = np.where(near_top & (temperature == coldest), depth, np.inf).min(axis=1, keepdims=True)
    end = np.where((depth >= start) & (temperature > isotherm), depth, np.inf).min(axis=1, keepdims=True)
    return np.isfinite(temperature) & (depth >= start) & (depth < end)


def _mean(values: Array) -> Array:
    """Along each row, without the NaN; NaN for a row of nothing else."""
    return np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)
