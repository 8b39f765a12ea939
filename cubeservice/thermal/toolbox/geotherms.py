"""Temperature from surface heat flow or seafloor age, with no seismology."""

from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import Cube, as_dataset, depth_of, variable
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import InvalidCubeError, MissingVariableError, ParameterError, choose, number
from cubeservice.physics.constants import Array
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS
from cubeservice.thermal.temperature import with_positions
from cubeservice.thermal.toolbox.arguments import Map
from cubeservice.thermal.toolbox.geotherm_models import MODELS, Continent, Maps, Ocean, make_model
from cubeservice.thermal.toolbox.results import any_missing, credited, first_flag, flagged_dataset

DEEPEST = 660.0  # km; the adiabats are those of the upper mantle
DEFAULT_DEPTHS = np.arange(0.0, 301, 5)
DEFAULT_MODELS = {"heat_flow": "chapman1986", "seafloor_age": "half_space"}
_SAMPLES_PER_CHUNK = 4_000_000


# Bits 2 and 4 stay clear: in the `temperature_flag` of a conversion they mean too fast and too slow.
class ContinentalFlag(IntFlag):
    """The bits of `temperature_flag` on a geotherm from heat flow. All but the last mean NaN."""

    NO_DATA = 1
    NEGATIVE_HEAT_FLOW = 8
    OUTSIDE_DEPTH_RANGE = 16
    NEGATIVE_MANTLE_HEAT_FLOW = 32
    IMPOSSIBLE_CRUST = 64
    NEGATIVE_HEAT_FLOW_IN_LOWER_BOUND = 128


class OceanicFlag(IntFlag):
    """The bits of `temperature_flag` on a geotherm from seafloor age. All mean NaN."""

    NO_DATA = 1
    NEGATIVE_AGE = 8
    OUTSIDE_DEPTH_RANGE = 16


def geotherm(
    cube: Cube,
    depth: Any = None,
    model: str | None = None,
    *,
    surface: Map = 0.0,
    moho: Map | None = None,
    conrad: Map | None = None,
    heat_production: Map | None = None,
    surface_temperature: float | None = None,
    potential_temperature: float | None = None,
    adiabatic_gradient: float | None = None,
    mantle_temperature: float | None = None,
    plate_thickness: float | None = None,
    uncertainty: float = 0.2,
) -> xr.Dataset:
    """`temperature`, `temperature_min`, `temperature_max` and `temperature_flag` at each `depth`.

    `depth` (km below sea level) is a number, a list or an xarray object; by default the cube's own, or
    0 to 300 km. `surface` is the depth of the ground or seafloor. The bounds are the geotherms of a heat
    flow or an age that is smaller and larger by the fraction `uncertainty`.

    From `heat_flow`, `model` is "chapman1986" (the default) or "hasterok2011": steady conduction, capped
    by an adiabat (`potential_temperature` in degC, `adiabatic_gradient` in K/km). `moho` (by default the
    cube's `moho_depth`) and `conrad` are depths below sea level, and `heat_production` (µW/m3) replaces
    the crust's.

    From `seafloor_age`, `model` is "half_space" (the default), the plates "ps77" and "gdh1"
    (`mantle_temperature`, `plate_thickness`), or "shapiro2004", a cooling lid over an adiabat.
    """
    options = {
        "surface": surface,
        "moho": moho,
        "conrad": conrad,
        "heat_production": heat_production,
        "surface_temperature": surface_temperature,
        "potential_temperature": potential_temperature,
        "adiabatic_gradient": adiabatic_gradient,
        "mantle_temperature": mantle_temperature,
        "plate_thickness": plate_thickness,
    }
    name = _default_model(cube) if model is None else choose("model", model, MODELS)
    spread = number("uncertainty", uncertainty, 0, 0.9, "(a fraction)")
    quantity = "heat_flow" if name in CONTINENTAL_MODELS else "seafloor_age"
    cube = with_positions(as_dataset(cube, quantity))
    source = variable(cube, quantity)
    depths = _depths(depth, cube)
    source = _beside(source, depths, keep_depth=depth is None)
    chosen, maps = make_model(name, options, cube, source)

    def kernel(depths: Array, values: Array, *blocks: Array) -> tuple[NDArray, ...]:
        named = dict(zip(maps, blocks, strict=True))
        if isinstance(chosen, Continent):
            return _continental(chosen, depths, values, named, spread)
        return _oceanic(chosen, depths, values, named, spread)

    result = flagged_dataset(
        kernel,
        [depths, source, *maps.values()],
        {
            "temperature": describe("temperature"),
            "temperature_min": describe("temperature", long_name="Lower bound of temperature"),
            "temperature_max": describe("temperature", long_name="Upper bound of temperature"),
        },
        ContinentalFlag if isinstance(chosen, Continent) else OceanicFlag,
        "temperature",
        source.dtype,
    )
    given = {key: value for key, value in options.items() if value is not None}
    asked = depth if depth is None or isinstance(depth, xr.Dataset | xr.DataArray) else depths.values
    parameters = {"depth": asked, "model": name, "uncertainty": spread} | given
    result.attrs = provenance(cube, "geotherm", parameters)
    return credited(result, [chosen.model.reference], chosen.caveat)


def _default_model(cube: Cube) -> str:
    names = as_dataset(cube, "unknown").variables
    for name, model in DEFAULT_MODELS.items():
        if name in names:
            return model
    raise MissingVariableError(
        'A geotherm needs "heat_flow" or "seafloor_age". Give the variable that holds one of them that '
        "name with .rename(), or call .thermo.geotherm(model=...) on the array itself."
    )


def _depths(depth: Any, cube: Cube) -> xr.DataArray:
    """Depth in km, carrying the coordinate that the result will have."""
    if depth is None and "depth" in cube.coords:
        return depth_of(cube)
    if isinstance(depth, xr.Dataset):
        depth = depth_of(depth).assign_attrs(units="km")
    if isinstance(depth, xr.DataArray):
        values = depth_of(xr.Dataset({"depth": depth.variable}))
        others = {name: axis for name, axis in depth.indexes.items() if name != "depth"}
        dims, data = values.dims, values.data
    else:
        data = _numbers(DEFAULT_DEPTHS if depth is None else depth)
        others, dims = {}, ("depth",) * data.ndim
    return xr.DataArray(data, others | {"depth": (dims, data, describe("depth"))}, dims)


def _numbers(depth: Any) -> Array:
    try:
        values = np.array(depth, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim > 1 or not values.size or not np.isfinite(values).all():
        raise ParameterError(f"depth must be a number or a list of numbers, in km, not {depth!r:.80}.")
    return values


def _beside(source: xr.DataArray, depths: xr.DataArray, keep_depth: bool) -> xr.DataArray:
    """`source` ready to broadcast against `depths`, in chunks that stay small when it does."""
    if not keep_depth:
        if "depth" in source.dims:
            raise InvalidCubeError(
                f'"{source.name}" varies with depth. Select one level with .isel(depth=0).'
            )
        source = source.drop_vars("depth", errors="ignore")
    try:
        xr.align(source, depths, join="exact", copy=False)
    except ValueError as error:
        raise ParameterError(
            'depth is on another grid than the cube. Pass a list of depths, or other["depth"].'
        ) from error
    levels = np.prod([size for dim, size in depths.sizes.items() if dim not in source.dims], dtype=int)
    if source.chunks and np.prod(source.data.chunksize) * levels > _SAMPLES_PER_CHUNK:
        limit = max(_SAMPLES_PER_CHUNK // levels, 1) * source.dtype.itemsize
        source = source.copy(data=source.data.rechunk("auto", block_size_limit=limit))
    return source


def _continental(
    continent: Continent, depth: Array, heat_flow: Array, maps: Maps, spread: float
) -> tuple[NDArray, ...]:
    below_ground = _below_surface(depth, maps)
    temperature, spent = continent.solve(below_ground, heat_flow, maps)
    coldest, spent_in_coldest = continent.solve(below_ground, heat_flow * (1 - spread), maps)
    hottest, _ = continent.solve(below_ground, heat_flow * (1 + spread), maps)
    # A crust that produces more heat than leaves it discredits the whole column, not only its mantle.
    _, spent_at_moho = continent.solve(continent.crustal_thickness(maps), heat_flow, maps)
    flags = first_flag(
        {
            ContinentalFlag.NO_DATA: any_missing(depth, heat_flow, *maps.values()),
            ContinentalFlag.NEGATIVE_HEAT_FLOW: heat_flow < 0,
            ContinentalFlag.IMPOSSIBLE_CRUST: continent.impossible_crust(maps),
            ContinentalFlag.OUTSIDE_DEPTH_RANGE: np.isnan(below_ground),
            ContinentalFlag.NEGATIVE_MANTLE_HEAT_FLOW: spent | spent_at_moho,
            ContinentalFlag.NEGATIVE_HEAT_FLOW_IN_LOWER_BOUND: spent_in_coldest,
        }
    )
    kept = (flags == 0) | (flags == ContinentalFlag.NEGATIVE_HEAT_FLOW_IN_LOWER_BOUND)
    return *(np.where(kept, values, np.nan) for values in (temperature, coldest, hottest)), flags


def _oceanic(ocean: Ocean, depth: Array, age: Array, maps: Maps, spread: float) -> tuple[NDArray, ...]:
    below_seafloor = _below_surface(depth, maps)
    flags = first_flag(
        {
            OceanicFlag.NO_DATA: any_missing(depth, age, *maps.values()),
            OceanicFlag.NEGATIVE_AGE: age < 0,
            OceanicFlag.OUTSIDE_DEPTH_RANGE: np.isnan(below_seafloor),
        }
    )
    age = np.where(np.isfinite(age), age, np.nan)
    return *(ocean.temperature(below_seafloor, age * factor) for factor in (1, 1 + spread, 1 - spread)), flags


def _below_surface(depth: Array, maps: Maps) -> Array:
    """Depth below the ground or seafloor, or NaN outside the range of the models."""
    below = depth - maps["surface"]
    return np.where((below >= 0) & (depth <= DEEPEST) & (below <= 2 * DEEPEST), below, np.nan)
