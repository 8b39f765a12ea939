"""Depth in km, positive down, from metres, heights or radii; period in s; and the level of a lone slice."""

import re

import numpy as np
import xarray as xr

from cubeservice.cube.units import conversion
from cubeservice.cube.variables import POINT
from cubeservice.errors import ParameterError
from cubeservice.io.hints import spell
from cubeservice.io.reading import Reading
from cubeservice.io.rules.axes import VERTICAL
from cubeservice.io.rules.fills import ordinary_values
from cubeservice.io.rules.labels import called, length_scale, rename, stated_units, unknown_unit
from cubeservice.io.rules.nodes import as_double
from cubeservice.io.rules.sampling import sample
from cubeservice.io.vocabulary import is_volumetric, key, measures, quantity_named
from cubeservice.physics.constants import EARTH_RADIUS, KM, Array

RADIUS = EARTH_RADIUS / KM
_HIGHEST = 10.0  # km above sea level
_CORE = 2900.0  # km: no mantle model goes deeper
_MANTLE_SPEED = {"vs": 4.1, "vp": 7.5}  # km/s: faster than the top few km of any crust
_BELOW_SLOW_ROCK = 300.0  # km: a model that goes deeper has mantle velocities somewhere
_MOST_LAYERS = 100
_OTHER_ORIGIN = r"(below|beneath|from)(the)?((?P<deep>moho|basement|crust|lab\b)|ground|topo|sea(floor|bed))"
_NUMBER = r"(\d+(?:[.p]\d+)?)"
_LEVEL_IN_NAME = {
    "depth": (
        rf"(?<![\d.]){_NUMBER}[ _-]?km(?![a-z]|_s)",
        rf"(?<![a-z])(?:depth|dep)[ _=.-]?{_NUMBER}(?![\dm])",
    ),
    "period": (rf"(?<![\d.]){_NUMBER}[ _-]?(?:s|sec)(?![a-z])",),
}


def settle_depth(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with its vertical axis, if it has one, as `depth`."""
    role = next((role for role in VERTICAL if role in data.coords), None)
    if role is None:
        return data
    axis = data[role]
    values = np.asarray(axis.values)
    if values.dtype.kind not in "fiu" or not np.isfinite(values).any():
        raise reading.damaged(f"{called(axis)} holds no numbers.")
    if not axis.encoding.get("hinted"):
        _check_origin(axis, reading)
        _refuse_layer_numbers(axis, data, reading)
    ends = np.array([np.nanmin(values), np.nanmax(values)], float)
    scale = _scale(axis, float(np.abs(ends).max()), data, reading)
    origin, sign = _direction(ends[0] * scale, ends[1] * scale, axis, reading)
    top, bottom = np.sort(origin + sign * scale * ends)
    if top < -_HIGHEST or bottom > RADIUS + _HIGHEST:
        raise reading.ambiguous(
            f"{called(axis)} gives depths from {top:g} to {bottom:g} km, outside the Earth. "
            f"Give its unit, as in {spell('units', {'depth': 'm'})}."
        )
    depth = as_double(values)
    if (origin, sign, scale) != (0, 1, 1) or bottom > RADIUS:
        depth = np.minimum(origin + sign * (depth / KM if scale == 1e-3 else depth * scale), RADIUS)
    data = rename(data, {role: "depth"})
    return data.assign_coords(depth=(data["depth"].dims, depth))


def _check_origin(axis: xr.DataArray, reading: Reading) -> None:
    """Cube depths are below sea level. The ground is near enough to pass with a remark; the Moho is not."""
    labels = (axis.encoding.get("called"), *map(axis.attrs.get, ("long_name", "description", "units")))
    found = re.search(_OTHER_ORIGIN, " ".join(key(label) for label in labels if label))
    if found and found["deep"]:
        raise reading.ambiguous(
            f"{called(axis)} is not measured from sea level, but from a boundary beneath it. Add that "
            f"boundary's depth; or, to take the values as they are, pass {spell('units', {'depth': 'km'})}."
        )
    if found:
        reading.assume(
            f"{called(axis)} is measured from the ground or seafloor, but was taken from sea level."
        )


def _refuse_layer_numbers(axis: xr.DataArray, data: xr.Dataset, reading: Reading) -> None:
    if stated_units(axis) or np.nanmin(axis.values) not in (0, 1) or np.nanmax(axis.values) > _MOST_LAYERS:
        return
    levels = np.unique(axis.values)
    if len(levels) > 2 and (np.diff(levels) == 1).all():
        speeds = _relative_speeds(data)
        if len(speeds) and speeds[0] > 0.9 and np.median(speeds) > 1:
            raise reading.ambiguous(
                f"{called(axis)} counts from {levels[0]:g} to {levels[-1]:g} and the values are all of the "
                "mantle, so these look like the numbers of layers. Put the depths in their place; or, if "
                f"they are depths, pass {spell('units', {'depth': 'km'})}."
            )


def _scale(axis: xr.DataArray, largest: float, data: xr.Dataset, reading: Reading) -> float:
    stated = length_scale(axis, reading)
    if stated is not None and axis.encoding.get("hinted"):
        return stated
    if largest > RADIUS + _HIGHEST and stated in (None, 1.0):
        label = "has no unit" if stated is None else "is labelled km"
        reading.assume(f"{called(axis)} {label} and reaches {largest:.0f}, so it was taken as metres.")
        return 1e-3
    if axis.name == "radius" and largest <= 1.001 and stated is None:
        reading.assume(f"{called(axis)} was taken as a fraction of {RADIUS:g} km.")
        return RADIUS
    if stated == 1e-3 and largest <= RADIUS + _HIGHEST and (axis.name == "radius" or _is_mantle(data)):
        reading.assume(f"{called(axis)} is labelled metres, but the values are of the mantle: taken as km.")
        return 1.0
    if stated is None and largest > _BELOW_SLOW_ROCK and axis.name != "radius" and _is_all_crust(data):
        reading.assume(f"{called(axis)} has no unit, and the values are of the crust: taken as metres.")
        return 1e-3
    if (
        stated is None
        and largest > _CORE
        and axis.name != "radius"
        and not _is_mantle(data, unknown=largest > 6100)
    ):
        raise reading.ambiguous(
            f"{called(axis)} has no unit and reaches {largest:g}: metres in the crust, or km into the core? "
            f"Pass {spell('units', {'depth': 'm'})}, or km."
        )
    if stated is None:
        reading.assume(f"{called(axis)} has no unit; it was taken as km.")
    return stated or 1.0


def _is_mantle(data: xr.Dataset, unknown: bool = False) -> bool:
    """Whether the velocities are too fast for the top of the crust; `unknown` if there are none."""
    speeds = _relative_speeds(data)
    return bool(np.median(speeds) > 1) if len(speeds) else unknown


def _is_all_crust(data: xr.Dataset) -> bool:
    """Whether there are velocities, and none is fast enough for the mantle."""
    speeds = _relative_speeds(data)
    return bool(len(speeds) and speeds[0] > 0 and speeds[-1] < 1)


def _relative_speeds(data: xr.Dataset) -> Array:
    """The distinct values of the first velocity, ascending, as fractions of the mantle's slowest."""
    for name, values in data.data_vars.items():
        slowest = _MANTLE_SPEED.get(str(quantity_named(name))[:2])
        if slowest and values.dtype.kind in "fiu" and len(speeds := ordinary_values(sample(values))):
            return speeds / (KM if np.median(speeds) > 20 else 1) / slowest
    return np.empty(0)


def _direction(low: float, high: float, axis: xr.DataArray, reading: Reading) -> tuple[float, int]:
    """The depth at which an axis from `low` to `high` km is zero, and 1 if it points down or else -1."""
    if axis.name == "radius":
        return RADIUS, -1
    if low > RADIUS - _CORE - 100 and high > RADIUS - 300 and not axis.encoding.get("hinted"):
        reading.assume(f"{called(axis)} runs from {low:g} to {high:g} km, so it was taken as radius.")
        return RADIUS, -1
    stated = {"up": -1, "down": 1}.get(str(axis.attrs.get("positive", "")).strip().lower())
    stated = stated or (-1 if axis.name == "elevation" else None)
    # The Earth's surface is never more than 10 km up, so a larger number must point down.
    certain = -1 if low < -_HIGHEST else 1 if high > _HIGHEST else None
    sign = certain or stated or (-1 if -low > high else 1)
    if sign != (stated or 1):
        reading.assume(f"{called(axis)} was taken as {'negative' if sign < 0 else 'positive'} downwards.")
    return 0.0, sign


def settle_period(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """The dataset with its period, if it has one, in seconds."""
    if "period" not in data.coords:
        return data
    axis, units = data["period"], stated_units(data["period"])
    if units and not measures(units, "period"):
        raise unknown_unit(axis, units, "period", reading)
    return data.assign_coords(period=(axis.dims, as_double(axis.values) * conversion(units, "period")[0]))


def add_level(data: xr.Dataset, reading: Reading) -> xr.Dataset:
    """A single slice with its depth or period as an axis, from a hint, the file or the file's name."""
    names = [str(name) for name in data.data_vars]
    varies = {
        "depth": any(map(is_volumetric, names)),
        "period": bool({"phase_velocity", "group_velocity"} & {*names}),
    }
    for axis, expected in varies.items():
        level = next(iter(getattr(reading.hints, axis)), None)
        if axis in data.coords and (level is not None and data[axis].size > 1 and np.ptp(data[axis].values)):
            raise ParameterError(
                f"{reading.source.label} has its own {axis} axis, so {axis}= does not apply."
            )
        if level is None and axis in data.coords:
            if data[axis].ndim:
                continue
            level = float(data[axis])
        if level is None and expected and "latitude" in data.coords:
            level = _named_level(axis, reading)
        if level is not None:
            data = _at_level(data, axis, level)
    return data


def _at_level(data: xr.Dataset, axis: str, level: float) -> xr.Dataset:
    if POINT in data.dims:
        return data.assign_coords({axis: (POINT, np.full(data.sizes[POINT], level))})
    data = data.squeeze(axis) if axis in data.dims else data
    return data.assign_coords({axis: level})  # it becomes a dimension once the values are in Dask


def level_in_name(axis: str, name: str) -> float | None:
    """The depth in a name such as 100km.grd, or the period in one such as rayleigh_50s.xyz."""
    for pattern in _LEVEL_IN_NAME[axis]:
        found = re.findall(pattern, name.lower())
        if len(found) == 1 and not re.search(rf"(?<![a-z\d.])\d+(-|_?to_?){found[0]}[ _-]?km", name.lower()):
            return float(found[0].replace("p", "."))
    return None


def depth_in_names(reading: Reading) -> float | None:
    """The depth of a slice, going by its file's name and those of the files opened with it."""
    level = level_in_name("depth", reading.source.name)
    return _counted_level(reading) if level is None else level


def _named_level(axis: str, reading: Reading) -> float | None:
    level = depth_in_names(reading) if axis == "depth" else level_in_name(axis, reading.source.name)
    if level is not None:
        reading.assume(f"The {axis} was taken from the file name.")
    return level


def _counted_level(reading: Reading) -> float | None:
    """The one number in which the names of several files differ, unless it merely counts them."""
    pieces = {name: re.split(r"(\d+(?:\.\d+)?)", name) for name in reading.siblings}
    own = pieces.get(reading.source.name, [])
    alike = [parts for parts in pieces.values() if parts[::2] == own[::2]]
    varying = [index for index in range(1, len(own), 2) if len({parts[index] for parts in alike}) > 1]
    if len(varying) != 1 or re.match(r"(?i)[ _-]?(m|s|sec|mhz|hz|ma)(?![a-z])", own[varying[0] + 1]):
        return None
    if re.search(r"(?i)(layer|level|lev|slice|part|iter\w*|v|r|-)[_.]?$", own[varying[0] - 1]):
        return None
    numbers = np.unique([float(parts[varying[0]]) for parts in alike])
    if len(numbers) < len(alike) or np.diff(numbers).min() == 1 or not 20 < numbers[-1] <= _CORE:
        return None
    return float(own[varying[0]])
