"""Latitude and longitude in degrees, from colatitude, radians, degrees west or south, or x and y."""

import math

import numpy as np
import xarray as xr

from cubeservice.cube.units import conversion
from cubeservice.cube.variables import POINT
from cubeservice.errors import LimitError
from cubeservice.io import limits
from cubeservice.io.compass import DIRECTIONS, points_back, sign_of_backwards
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.labels import called, rename, stated_units
from cubeservice.io.rules.nodes import as_double
from cubeservice.io.rules.projection import find_crs, unproject
from cubeservice.io.vocabulary import key, measures
from cubeservice.physics.constants import Array

_NOISE = 1e-3  # degrees by which rounding may carry a position past its limit


def settle_positions(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with `latitude` and `longitude`. A grid that does not follow them becomes points."""
    north = next((name for name in ("latitude", "colatitude", "y") if name in data.coords), None)
    if north is None:
        return data
    east = "longitude" if "longitude" in data.coords else "x"
    for name in (north, east):
        if data[name].dtype.kind not in "fiu" or not np.isfinite(data[name].values).any():
            raise reading.damaged(f"{called(data[name])} holds no numbers.")
    stated_lengths = any(measures(stated_units(data[name]) or "", "depth") for name in (north, east))
    extents = _extent(data[north]), _extent(data[east])
    too_large = max(extents) > 720
    crs = find_crs(data, reading) if north == "y" or too_large else None
    if crs is not None and crs.is_projected:
        positions = unproject(data[east], data[north], crs, reading)
        return _as_points(data.drop_vars([north, east]).assign_coords(positions), reading)
    if north == "y" and (stated_lengths or too_large or extents[0] > 90 + _NOISE):
        raise reading.ambiguous(
            f"{called(data[east])} and {called(data[north])} are not longitude and latitude in degrees. If "
            f"they are projected, name the coordinate system, as in {spell('crs', 'EPSG:32633')} for UTM "
            f"zone 33N. If they are swapped, pass {spell('quantity', {'x': 'latitude', 'y': 'longitude'})}."
        )
    if north == "y" and crs is None and not all(stated_units(data[name]) for name in (north, east)):
        reading.assume(
            f"{called(data[east])} and {called(data[north])} were taken as longitude and latitude."
        )
    latitude, longitude = _latitude(data[north], data[east], reading), _degrees(data[east])
    if too_large:
        raise _off_the_globe(data[east], longitude, reading)
    latitude = _forwards(latitude, data[north], "latitude", reading)
    longitude = _forwards(longitude, data[east], "longitude", reading)
    data = rename(data, {north: "latitude", east: "longitude"})
    data = data.assign_coords(
        latitude=(data["latitude"].dims, latitude), longitude=(data["longitude"].dims, longitude)
    )
    return _as_points(data, reading) if max(latitude.ndim, longitude.ndim) > 1 else data


def _extent(values: xr.DataArray) -> float:
    return max(-float(np.nanmin(values.values)), float(np.nanmax(values.values)))


def _degrees(axis: xr.DataArray) -> Array:
    values, units = as_double(np.asarray(axis.values)), stated_units(axis) or ""
    is_radians = measures(units, "latitude") and conversion(units, "latitude")[0] != 1
    return np.degrees(values) if is_radians and _extent(axis) <= 2 * math.pi + _NOISE else values


def _latitude(axis: xr.DataArray, east: xr.DataArray, reading: Reading) -> Array:
    values = _degrees(axis)
    low, high = np.nanmin(values), np.nanmax(values)
    if axis.name == "colatitude" or "colat" in key(axis.attrs.get("units", "")):
        if not stated_units(axis) and high <= math.pi + _NOISE and _extent(east) <= 2 * math.pi + _NOISE:
            raise reading.ambiguous(
                f"{called(axis)} may be in degrees or radians. "
                f"Pass {spell('units', {'colatitude': 'rad', 'longitude': 'rad'})}, or deg."
            )
        values = 90 - values
    elif low >= 0 and 90 + _NOISE < high <= 180 + _NOISE and _extent(east) > 90 + _NOISE:
        reading.assume(f"{called(axis)} runs from {low:g} to {high:g}, so it was taken as colatitude.")
        values = 90 - values
    elif max(-low, high) <= 90:
        return values
    if np.nanmax(np.abs(values)) > 90 + _NOISE:
        raise _off_the_globe(axis, _degrees(axis), reading)
    return np.clip(values, -90, 90)


def _forwards(degrees: Array, axis: xr.DataArray, role: str, reading: Reading) -> Array:
    """Degrees north or east, from an axis that may be labelled south or west."""
    if axis.encoding.get("hinted"):
        return 0 - degrees if points_back(axis.attrs["units"], role) else degrees
    labels = (axis.encoding.get("called"), axis.attrs.get("units"), axis.attrs.get("positive"))
    if not any(points_back(label, role) for label in labels):
        return degrees
    forwards, back = DIRECTIONS[role]
    sign = sign_of_backwards(degrees)
    if sign is None:
        raise reading.ambiguous(
            f"{called(axis)} is labelled {back}, but has values of both signs. Say which way is positive: "
            f"pass {spell('units', {role: f'degrees_{back}'})}, or degrees_{forwards}."
        )
    side = "positive" if sign < 0 else "negative"
    reading.assume(f"{called(axis)} is labelled {back}, and its {side} values were taken as {back}.")
    return 0 - degrees if sign < 0 else degrees  # unlike -degrees, this leaves no -0


def _off_the_globe(axis: xr.DataArray, values: Array, reading: Reading) -> Exception:
    worst = int(np.nanargmax(np.abs(values)))
    where = f" at {reading.place(worst)}" if axis.dims == (POINT,) else ""
    name = str(axis.encoding.get("called", axis.name))
    return reading.ambiguous(
        f"{called(axis)} reaches {values.flat[worst]:g}{where}, which is no {axis.name}. Correct the value; "
        "or, if the axes are mislabelled, rename them with columns= or as in "
        f"{spell('quantity', {name: 'colatitude'})}; or, if they are projected, pass "
        f"{spell('crs', 'EPSG:32633')}."
    )


def _as_points(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The nodes of a projected or curvilinear grid as a table, since interpolating would change them."""
    if not reading.hints.grid:
        reading.assume(
            "The nodes do not follow parallels and meridians, so they are a table of points; "
            f"{spell('grid', 0.5)} interpolates them onto a grid."
        )
    if POINT in data.dims:
        return data
    axes = [name for name in ("period", "depth", "latitude", "longitude") if name in data.coords]
    sizes = {dim: data.sizes[dim] for name in axes for dim in data[name].dims}
    if math.prod(sizes.values()) > limits.GRID_NODES:
        raise LimitError(
            f"{reading.source.label}: a projected grid may have {limits.GRID_NODES:,} nodes at most."
        )

    def flat(variable: xr.Variable) -> xr.Variable:
        others = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
        spread = variable.set_dims(others | sizes)
        return xr.Variable(
            (*others, POINT), spread.data.reshape(*others.values(), -1), variable.attrs, variable.encoding
        )

    columns = {name: flat(data.variables[name].chunk("auto")) for name in data.data_vars}
    return xr.Dataset(
        columns, {name: flat(data.variables[name].to_base_variable()) for name in axes}, data.attrs
    )
