"""Temperature with its error bar, and the range of lithosphere thickness that follows."""

from functools import partial
from typing import Any

import xarray as xr

from cubeservice.cube.access import Cube, is_number
from cubeservice.cube.flags import LithosphereFlag, flag_attributes
from cubeservice.cube.units import in_table_units
from cubeservice.cube.variables import describe
from cubeservice.errors import ParameterError, number
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.error_budget import part_names
from cubeservice.physics.setting import Setting
from cubeservice.thermal.inputs import reference_velocity
from cubeservice.thermal.lithosphere import ISOTHERMS, has_columns, isotherm_depth
from cubeservice.thermal.samples import broadcast_argument
from cubeservice.thermal.temperature import Conversion

_SOURCES = {
    "minerals": "the minerals' elastic constants",
    "anelasticity": "the choice of Q model",
    "composition": "the choice of composition",
    "calibration": "the misfit of the law's calibration",
    "amplitude": "the amplitude of the anomalies",
    "velocity": "the velocity's own error",
}


def uncertainty(
    cube: Cube,
    law: Any = "goes2000",
    *,
    velocity_std: Any = None,
    amplitude: float = 0.2,
    background: Any = None,
    isotherm: float = 1300,
    variable: str | None = None,
    reference: Any = None,
    **options: Any,
) -> xr.Dataset:
    """`temperature` with `temperature_std` (K), its parts, and the range of lithosphere thickness.

    The parts, `temperature_std_minerals`, `_anelasticity`, `_composition`, `_amplitude` and `_velocity`,
    add in quadrature. Where the cube has columns, `lithosphere_thickness_min` and `_max` are the depths
    of `isotherm` when a whole column is one standard deviation hotter and colder.

    Parameters
    ----------
    velocity_std
        The velocity's own error, in km/s (percent for a perturbation): a number or an array. By default
        the cube's `vs_std` or its like, else zero.
    amplitude
        The share by which tomography may have underestimated anomalies.
    background
        The 1-D model that anomalies are measured from. By default a perturbation's reference, else ak135.
    variable, reference, **options
        As in `to_temperature`.
    """
    isotherm = number("isotherm", isotherm, *ISOTHERMS, "°C")
    amplitude = number("amplitude", amplitude, 0, 1, "(0.2 stands for 20%)")
    conversion = Conversion.of(cube, variable, reference, options | {"law": law})
    converted, conditions, velocity = conversion.result(), conversion.conditions, conversion.velocity
    if background is None:
        background = "ak135" if velocity.reference is None else velocity.reference
    mean, _ = reference_velocity(background, velocity.wave, conditions.depth)
    arrays = [converted.variables["temperature"], _velocity_error(conversion, velocity_std), mean]
    parts = part_names(conditions.law)
    dtypes = [arrays[0].dtype] * (len(parts) + 1)
    total, *errors = conditions.map(partial(_error_budget, amplitude=amplitude), arrays, dtypes)
    total.attrs = {"units": "K", "long_name": "Standard deviation of temperature"}
    variables = {str(name): converted.variables[name] for name in converted.data_vars} | {
        "temperature_std": total
    }
    for part, error in zip(parts, errors, strict=True):
        error.attrs = {"units": "K", "long_name": f"Error of temperature from {_SOURCES[part]}"}
        variables[f"temperature_std_{part}"] = error
    if has_columns(converted["temperature"]):
        variables |= _thickness_range(converted, total, isotherm)
    record = {
        "velocity_std": velocity_std,
        "amplitude": amplitude,
        "background": background,
        "isotherm": isotherm,
    }
    return conditions.dataset(conversion.source, "uncertainty", variables, **record)


def _error_budget(
    setting: Setting, celsius: Array, std: Array, background: Array, amplitude: float
) -> tuple[Array, ...]:
    from cubeservice.physics.inverse.error_kernel import temperature_errors

    return temperature_errors(setting, celsius, std, background, amplitude)


def _velocity_error(conversion: Conversion, given: Any) -> xr.Variable:
    """In m/s. A negative error is NaN."""
    velocity, source = conversion.velocity, conversion.source
    relative = velocity.reference is not None
    if is_number(given):
        number("velocity_std", given, 0, *((20, "percent") if relative else (1, "km/s")))
    if given is None or isinstance(given, xr.Dataset):
        holder = source if given is None else given
        # The vertical velocity dominates a Voigt average, and is the one that surface waves resolve.
        names = [name for name in (f"{velocity.name}_std", f"{velocity.name}v_std") if name in holder]
        if given is not None and not names:
            raise ParameterError(f'velocity_std= was given a cube that has no "{velocity.name}_std".')
        given = holder[names[0]] if names else 0.0
    error = in_table_units(
        broadcast_argument(given, conversion.conditions.template, "velocity_std"),
        velocity.name,
        "velocity_std",
    ).variable
    return error.where(error >= 0) * (velocity.offset / 100 if relative else KM)


def _thickness_range(converted: xr.Dataset, std: xr.Variable, isotherm: float) -> dict[str, xr.Variable]:
    temperature, variables = converted["temperature"], {}
    for suffix, label, column in (
        ("", "Lithosphere thickness", temperature),
        ("_min", "Least lithosphere thickness", temperature + std),
        ("_max", "Greatest lithosphere thickness", temperature - std),
    ):
        name = f"lithosphere_thickness{suffix}"
        thickness, flag = isotherm_depth(column, converted["temperature_flag"], isotherm)
        attributes = describe(
            "lithosphere_thickness",
            long_name=label,
            isotherm=isotherm,
            ancillary_variables=f"{name}_flag",
        )
        variables[name] = thickness.assign_attrs(attributes).variable
        variables[f"{name}_flag"] = flag.assign_attrs(flag_attributes(LithosphereFlag, name)).variable
    return variables
