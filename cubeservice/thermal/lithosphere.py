"""The thermal lithosphere: the depth of an isotherm."""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, depth_of, like, raw_variable, whole_along
from cubeservice.cube.flags import LithosphereFlag, flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import InvalidCubeError, ParameterError, number
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.thermal.conditions import base_of_crust
from cubeservice.thermal.inputs import downward
from cubeservice.thermal.temperature import converts_velocity, stored_temperature, to_temperature

ISOTHERMS = (1, 1999)  # °C: inside the range of a conversion
_UNBRACKETED = int(LithosphereFlag.SHALLOWER_THAN_TOP | LithosphereFlag.DEEPER_THAN_BOTTOM)


def lithosphere_thickness(
    cube: Cube, isotherm: float = 1300, *, bounds: bool = False, **conversion_options: Any
) -> xr.Dataset:
    """`lithosphere_thickness` (km below sea level) and its flag, from velocity or from temperature.

    It is the depth at which `isotherm` (°C) is first crossed, going down from the coldest sample in the
    top 100 km. A column that does not cross it is NaN, or with `bounds=True` the depth of its first or
    last valid sample. Velocity is converted with `conversion_options`, those of `to_temperature`; if the
    cube has both, variable="temperature" selects its own temperature.
    """
    isotherm = number("isotherm", isotherm, *ISOTHERMS, "°C")
    thermal = temperature_of(cube, mantle_only=True, **conversion_options)
    thickness, flag = isotherm_depth(
        thermal["temperature"], thermal["temperature_flag"], isotherm, bounds=bounds
    )
    name = "lithosphere_thickness"
    thickness.attrs = describe(name, isotherm=isotherm, ancillary_variables=f"{name}_flag")
    flag.attrs = flag_attributes(LithosphereFlag, name)
    attributes = continued(thermal, cube, "lithosphere", isotherm=isotherm, bounds=bounds)
    return xr.Dataset({name: thickness, f"{name}_flag": flag}, attrs=attributes)


def temperature_of(cube: Cube, *, mantle_only: bool = False, **options: Any) -> xr.Dataset:
    """`temperature` and `temperature_flag`: converted from the cube's velocity, or else its own.

    `mantle_only` leaves unread the levels of a whole-mantle model that are too deep to convert.
    """
    if converts_velocity(cube, options.get("variable")):
        return to_temperature(_upper_levels(cube, options) if mantle_only else cube, **options)
    moho = options.pop("moho", None)
    if unused := [name for name, value in options.items() if name != "variable" and value is not None]:
        raise ParameterError(
            f"{', '.join(unused)} would have no effect, because this starts from temperature. "
            "Leave it out, or start from the velocity."
        )
    source, temperature, stored = stored_temperature(cube)
    flag = xr.zeros_like(temperature, dtype=np.uint8) | stored
    if moho is not None:
        crust = depth_of(source).variable < base_of_crust(moho, temperature)
        temperature, flag = temperature.where(~crust), flag.where(~crust, np.uint8(8))
    attributes = provenance(source, "temperature", {"variable": "temperature", "moho": moho})
    attributes |= {
        key: source.attrs[key] for key in ("law", "comment") if key in source.attrs and "law" in source.attrs
    }
    return xr.Dataset({"temperature": temperature, "temperature_flag": flag}, attrs=attributes)


def _upper_levels(cube: Cube, options: dict[str, Any]) -> Cube:
    depth = depth_of(cube)
    arrays_go_by_position = any(
        np.ndim(value) for value in options.values() if not isinstance(value, xr.Dataset)
    )
    if (
        depth.dims != ("depth",)
        or arrays_go_by_position
        or isinstance(options.get("composition"), dict | xr.Dataset)
    ):
        return cube
    shallow = np.flatnonzero(depth.values * KM <= DEEPEST)
    return cube.isel(depth=slice(shallow[0], shallow[-1] + 1)) if len(shallow) else cube


def continued(thermal: xr.Dataset, cube: Cube, product: str, **parameters: Any) -> dict[str, Any]:
    """The attributes of a product that goes on from the result of `temperature_of(cube)`."""
    record = parameters | json.loads(thermal.attrs["parameters"])
    kept = {key: thermal.attrs[key] for key in ("law", "comment", "synthetic") if key in thermal.attrs}
    return provenance(cube, product, record, thermal.attrs["references"].splitlines(), **kept)


def isotherm_depth(
    temperature: xr.DataArray, flag: xr.DataArray, isotherm: Any, *, bounds: bool = False
) -> tuple[xr.DataArray, xr.DataArray]:
    """Depth (km) and LithosphereFlag of an isotherm (°C): a number, or a Variable along depth."""
    depth = depth_of(temperature)
    if not has_columns(temperature):
        raise InvalidCubeError(
            "The depth of an isotherm needs columns, with depth as a dimension. Select a range of depths "
            "rather than one, or grid a table of points first."
        )
    dim = depth.dims[0]
    temperature = whole_along(temperature, dim)
    levels = [depth.variable * KM, xr.zeros_like(depth.variable) + isotherm]
    thickness, result_flag = xr.apply_ufunc(
        _isotherm_depth,
        temperature,
        *(like(xr.DataArray(values), temperature).variable for values in (flag.variable, *levels)),
        input_core_dims=[[dim]] * 4,
        output_core_dims=[[], []],
        kwargs={"bounds": bool(bounds)},
        dask="parallelized",
        output_dtypes=[temperature.dtype, np.uint8],
        keep_attrs="drop_conflicts",
    )
    return thickness.drop_attrs(deep=False), result_flag.drop_attrs(deep=False)


def has_columns(values: xr.DataArray) -> bool:
    """Whether depth runs along one dimension, with every sample on it at the same place."""
    dims = raw_variable(values, "depth").dims
    places = [values[name].variable for name in ("latitude", "longitude") if name in values.coords]
    return len(dims) == 1 and not any(_moves(place, dims[0]) for place in places)


def _moves(place: xr.Variable, dim: Hashable) -> bool:
    if dim not in place.dims:
        return False
    return dim != "depth" or place.chunks is not None or bool((place != place.isel({dim: 0})).any())


def _isotherm_depth(
    temperature: Array, flag: Any, depth: Array, isotherm: Array, bounds: bool
) -> tuple[Array, Any]:
    from cubeservice.physics.isotherm import isotherm_depth as crossing

    order = downward(depth)
    in_order = np.array_equal(order, np.arange(len(depth)))
    shape = temperature.shape[:-1]

    def by_level(array: Any) -> Any:
        first = np.moveaxis(np.broadcast_to(array, temperature.shape), -1, 0)
        rows = np.ascontiguousarray(first if in_order else first[order]).reshape(
            len(order), int(np.prod(shape))
        )
        rows.flags.writeable = False  # one compiled form then serves every input
        return rows

    metres, flags = crossing(by_level(temperature), by_level(flag), depth[order], isotherm[order])
    kilometres = metres / KM if bounds else np.where(flags & _UNBRACKETED, np.nan, metres / KM)
    return kilometres.astype(temperature.dtype).reshape(shape), flags.reshape(shape)
