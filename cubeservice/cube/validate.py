"""The cube specification as a check. It reads attributes and axes, never the data."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from cubeservice.cube.flags import flag_masks
from cubeservice.cube.units import conversion
from cubeservice.cube.variables import AXES, POINT, VARIABLES
from cubeservice.errors import InvalidCubeError, UnitError
from cubeservice.physics.constants import EARTH_RADIUS, KM, Array

_RANGES = {"depth": (-10.0, EARTH_RADIUS / KM), "latitude": (-90.0, 90.0), "longitude": (-180.0, 540.0)}


def validate_cube(cube: xr.Dataset) -> None:
    """Raise InvalidCubeError, listing every fault, unless `cube` meets the specification."""
    if not isinstance(cube, xr.Dataset):
        raise InvalidCubeError(f"A cube is an xarray Dataset, not {type(cube).__name__}. Use .to_dataset().")
    faults = [*_variable_faults(cube), *_layout_faults(cube)]
    for axis in AXES:
        if axis in cube.coords and cube[axis].chunks is None and cube[axis].dtype.kind in "fiu":
            faults += _axis_faults(axis, cube[axis].values, is_dimension=axis in cube.dims)
    if faults:
        raise InvalidCubeError(
            "Not a valid cube: " + "; ".join(faults) + ". cubeservice.open_cube puts a file in order."
        )


def _variable_faults(cube: xr.Dataset) -> Iterator[str]:
    if not cube.data_vars:
        yield "it has no variables"
    for key, values in cube.variables.items():
        name = str(key)
        if "flag_masks" in values.attrs and not (values.dtype.kind in "iu" and flag_masks(cube[name])):
            yield f'flag "{name}" must be integers, with flag_meanings'
        if name not in VARIABLES:
            continue
        if values.dtype.kind not in "fiu":
            yield f'"{name}" must be numeric, not {values.dtype}'
        try:
            right = conversion(values.attrs.get("units"), name) == (1, 0)
        except UnitError:
            right = False
        if not right:
            yield f'"{name}" must be in {VARIABLES[name].units}, not "{values.attrs["units"]}"'


def _layout_faults(cube: xr.Dataset) -> Iterator[str]:
    if not any(axis in cube.coords for axis in (*AXES, "period")):
        yield "it has no depth, latitude or longitude coordinate"
    if ("latitude" in cube.coords) != ("longitude" in cube.coords):
        yield "latitude and longitude must come together"
    if POINT in cube.dims and {"latitude", "longitude"} & set(cube.dims):
        yield "a table of points has its positions as coordinates on point, not as dimensions"
    for axis in AXES:
        if axis in cube.dims and axis not in cube.coords:
            yield f"dimension {axis} has no coordinate values"
    for name, values in cube.data_vars.items():
        order = [dim for dim in values.dims if dim in AXES]
        if order != [axis for axis in AXES if axis in order]:
            yield f'"{name}" must be ordered (depth, latitude, longitude), not {values.dims}'
    if "depth" in cube.coords and str(cube["depth"].attrs.get("positive", "down")).lower() != "down":
        yield "depth must be positive down"


def _axis_faults(axis: str, values: Array, is_dimension: bool) -> Iterator[str]:
    low, high = _RANGES[axis]
    if (values < low).any() or (values > high).any():
        yield f"{axis} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, outside {low:g} to {high:g}"
    if not is_dimension or not values.size:
        return
    steps = np.diff(values.astype(float))
    if not np.isfinite(values).all():
        yield f"{axis} has missing values"
    elif (steps < 0).any():
        yield f"{axis} must ascend"
    elif axis != "depth" and (steps == 0).any():
        yield f"{axis} repeats a value"
    elif ((steps[1:] == 0) & (steps[:-1] == 0)).any():
        yield "a depth may be given twice, at a discontinuity, but not three times"
    elif axis == "longitude" and (values[0] >= 180 or values[-1] - values[0] >= 360):
        yield "longitude must start in [-180, 180) and go less than once round the globe"
