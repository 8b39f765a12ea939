"""Which variable of a cube is converted, and how its values become velocities."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, as_dataset, depth_of, raw_variable, variable
from cubeservice.cube.units import conversion, float_type
from cubeservice.cube.variables import describe
from cubeservice.errors import (
    CubeServiceWarning,
    InvalidCubeError,
    MissingVariableError,
    ParameterError,
    choose,
)
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.earth import REFERENCE_EARTHS, interpolate_profile, voigt_compressional, voigt_shear
from cubeservice.physics.laws.base import DEEPEST, SHALLOWEST

# In order of preference, with the wave that each describes.
WAVES = {"vs": "S", "vsv": "S", "vp": "P", "vpv": "P", "dvs": "S", "dvp": "P", "vsh": "S", "vph": "P"}
VELOCITIES = tuple(WAVES)[:6]
ISOTROPIC = {"S": "vs", "P": "vp"}
_NODE = "_node"
_VOIGT = {"vs": ("vsv", "vsh", voigt_shear), "vp": ("vpv", "vph", voigt_compressional)}


@dataclass(frozen=True)
class Velocity:
    """Velocities of `offset + scale * values` m/s, left in that form so that no copy is made."""

    name: str
    values: xr.DataArray
    offset: xr.Variable
    scale: xr.Variable
    period: float | None
    reference: Any = None

    @property
    def wave(self) -> str:
        return WAVES[self.name]


def default_velocity(cube: xr.Dataset) -> str | None:
    """The first velocity that the cube holds, or can average from its anisotropic parts."""
    return next((name for name in VELOCITIES if _offers(cube, name)), None)


def _offers(cube: xr.Dataset, name: str) -> bool:
    return name in cube.data_vars or (name in _VOIGT and all(part in cube for part in _VOIGT[name][:2]))


def select_velocity(cube: Cube, name: str | None, reference: Any) -> Velocity:
    """The velocity to convert: `name`, or the default. A perturbation is put on its reference."""
    name = name if name is None else choose("variable", name, WAVES)
    dataset = as_dataset(cube, name)
    name = name or default_velocity(dataset)
    if name is None:
        raise MissingVariableError(
            f"There is no velocity here, only: {', '.join(map(str, dataset.data_vars)) or 'nothing'}. Rename "
            f'it to one of {", ".join(VELOCITIES)}, as in .rename({{"v": "vs"}}), or open its file with '
            "cubeservice.open_cube."
        )
    values = _values(dataset, name)
    factor, _ = conversion(values.attrs.get("units"), name)
    period = reference_period(values, dataset)
    if name not in ("dvs", "dvp"):
        if reference is not None:
            message = f'reference= has no effect on "{name}", which is an absolute velocity.'
            warnings.warn(message, CubeServiceWarning, stacklevel=4)
        return Velocity(name, values, xr.Variable((), 0.0), xr.Variable((), factor * KM), period)
    reference = _named_by_cube(values, dataset) if reference is None else reference
    background, own_period = reference_velocity(reference, WAVES[name], depth_of(dataset).variable)
    return Velocity(name, values, background, background * (factor / 100), own_period or period, reference)


def _values(cube: xr.Dataset, name: str) -> xr.DataArray:
    if name in cube or not _offers(cube, name):
        values = raw_variable(cube, name)
        return values.astype(float_type(values), copy=False)
    vertical, horizontal, average = _VOIGT[name]
    parts = variable(cube, vertical), variable(cube, horizontal)
    values = xr.apply_ufunc(_average, *parts, kwargs={"average": average}, dask="parallelized")
    period = reference_period(cube[vertical], cube[horizontal])
    return values.assign_attrs(describe(name, reference_period=period))


def _average(vertical: Array, horizontal: Array, average: Any) -> Array:
    """Squaring would hide a fill value, such as -999 or a zero in one part only."""
    possible = ((vertical > 0) & (horizontal > 0)) | ((vertical == 0) & (horizontal == 0))
    with np.errstate(over="ignore"):
        return np.where(possible, average(vertical, horizontal), np.nan)


def reference_period(*holders: Cube) -> float | None:
    """The first `reference_period` (s) among the attributes of `holders`."""
    for holder in holders:
        if (given := holder.attrs.get("reference_period")) is None:
            continue
        try:
            period = float(re.sub(r"\s*s$", "", given) if isinstance(given, str) else np.ravel(given)[0])
        except (TypeError, ValueError, IndexError):
            period = np.nan
        if not 0 < period < np.inf:
            raise InvalidCubeError(
                f"The attribute reference_period is {given!r}. Set it to a period in seconds."
            )
        return period
    return None


def _named_by_cube(values: xr.DataArray, cube: xr.Dataset) -> str:
    named = values.attrs.get("reference_model") or cube.attrs.get("reference_model")
    if named is None or _built_in_name(named) not in REFERENCE_EARTHS:
        about = "an unstated model" if named is None else f'"{named}", which is not built in'
        raise ParameterError(
            f'"{values.name}" is a perturbation of {about}. Pass reference= (--reference) with the model '
            "that it is relative to: prem, ak135, or a 1-D profile."
        )
    return str(named)


def _built_in_name(name: object) -> str:
    plain = re.sub(r"[\s_-]", "", str(name).lower())
    return "ak135" if plain == "ak135f" else plain


def reference_cube(name: str) -> xr.Dataset:
    """A built-in reference Earth as a 1-D cube."""
    known = _built_in_name(name)
    earth = REFERENCE_EARTHS[
        known if known in REFERENCE_EARTHS else choose("reference", name, REFERENCE_EARTHS)
    ]
    columns = {}
    for column in earth.columns:
        in_km = column == "depth" or column.startswith("v")
        columns[column] = ("depth", (earth.column(column) / (KM if in_km else 1)).round(9), describe(column))
    attributes = {
        "title": earth.title,
        "citation": earth.citation,
        "reference_period": earth.reference_period,
    }
    return xr.Dataset(columns, attrs=attributes)


def reference_velocity(reference: Any, wave: str, depth: xr.Variable) -> tuple[xr.Variable, float | None]:
    """The Voigt velocity (m/s) of a named model or a profile at depths in km, and its period."""
    if not isinstance(reference, str | xr.Dataset | xr.DataArray):
        raise ParameterError("reference= takes prem, ak135, or a 1-D model as an xarray object on depth.")
    name = ISOTROPIC[wave]
    profile = as_dataset(reference_cube(reference) if isinstance(reference, str) else reference, name)
    name = name if _offers(profile, name) or f"{name}v" not in profile else f"{name}v"
    if name in profile or not _offers(profile, name):
        return _profile_at(profile, name, depth), reference_period(profile[name], profile)
    vertical, horizontal, average = _VOIGT[name]
    parts: list[Any] = [_profile_at(profile, part, depth) for part in (vertical, horizontal)]
    return average(*parts), reference_period(profile[vertical], profile)  # type: ignore[return-value]


def _profile_at(profile: xr.Dataset, name: str, depth: xr.Variable) -> xr.Variable:
    values, nodes = variable(profile, name).squeeze(), depth_of(profile)
    if values.ndim != 1 or values.dims != nodes.dims:
        raise InvalidCubeError(
            f"reference must be a profile along depth alone, but has dimensions {values.dims}."
        )
    columns = [xr.Variable(_NODE, column.data).astype(float) for column in (nodes, values)]
    if any(column.chunks for column in columns):
        columns = [column.chunk(-1) for column in columns]
    else:
        _check_profile(*(column.values for column in columns))
    return xr.apply_ufunc(
        _sample,
        _upper_sides_raised(depth).to_base_variable(),
        *columns,
        input_core_dims=[[], [_NODE], [_NODE]],
        dask="parallelized",
        output_dtypes=[float],
    )


def _check_profile(nodes: Array, speeds: Array) -> None:
    fastest, deepest = (np.fmax.reduce(column, initial=0) for column in (speeds, nodes))
    if not (2 < fastest < 20 and deepest < 6400):
        raise InvalidCubeError(
            f"reference has velocities up to {fastest:g} km/s and depths down to {deepest:g} km. "
            'If either is in metres, say so in its "units" attribute.'
        )


def downward(depth: Array) -> Any:
    """The order that sorts depths, keeping the upper side of a discontinuity first. NaN is left out."""
    index = np.flatnonzero(np.isfinite(depth))
    if len(index) and depth[index[0]] > depth[index[-1]]:
        index = index[::-1]
    return index[np.argsort(depth[index], kind="stable")]


def _upper_sides_raised(depth: xr.Variable) -> xr.Variable:
    """Where a cube gives a depth twice, the upper sample belongs just above the reference's step."""
    if depth.dims != ("depth",):
        return depth
    values = np.array(depth.values)
    order = downward(values)
    values[order[:-1][np.diff(values[order]) == 0]] -= 1e-3
    return xr.Variable(depth.dims, values)


def _sample(depth: Array, nodes: Array, speeds: Array) -> Array:
    _check_profile(nodes, speeds)  # a lazy profile is first seen here
    order = downward(nodes)
    # Rounding puts a float32 depth of 24.4 km on the step at 24.4 km.
    inside = interpolate_profile(np.round(depth, 4), np.round(nodes[order], 4), speeds[order] * KM)
    # Past the range of any law the profile need not reach: the sample is flagged for its depth.
    return np.where((depth * KM > DEEPEST) | (depth * KM < SHALLOWEST), 1.0, inside)
