"""The names, units and gaps of the variables that hold dispersion curves."""

import re

import xarray as xr

from cubeservice.cube.access import as_dataset, raw_variable, variable
from cubeservice.cube.units import in_table_units

KINDS = ("phase_velocity", "group_velocity")
DEFAULT_ERRORS = {"phase_velocity": 0.02, "group_velocity": 0.05}  # km/s
_HIGHEST_FILL = -9  # of an error; one nearer to zero is a mistake of sign
# As in GDM52 and other published maps: rayleigh_phase, love_group_kms, love_phase_velocity_std.
_ONE_WAVE = re.compile(r"(rayleigh|love)_(phase|group)(?:_velocity|_kms)?(_std)?")


def measured(curves: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Whichever velocities and errors the curves hold, in km/s, with NaN in the gaps."""
    curves = gather_waves(as_dataset(curves, "phase_velocity"))
    for kind in (kind for kind in KINDS if kind in curves):
        if f"{kind}_std" in curves:
            curves = curves.assign({f"{kind}_std": standard_errors(curves, kind)})
        values = variable(curves, kind)
        curves = curves.assign({kind: values.where(values > 0)})
    return curves


def standard_errors(curves: xr.Dataset, kind: str) -> xr.DataArray:
    """The errors of one kind of velocity in km/s, with the default where none is given."""
    if f"{kind}_std" not in curves:
        return xr.DataArray(DEFAULT_ERRORS[kind])
    given = raw_variable(curves, f"{kind}_std")
    given = given.assign_attrs(units=given.attrs.get("units", curves[kind].attrs.get("units")))
    errors = in_table_units(given, kind, f"{kind}_std")
    return errors.where(given > _HIGHEST_FILL, DEFAULT_ERRORS[kind])


def gather_waves(curves: xr.Dataset) -> xr.Dataset:
    """Variables that carry the wave in their names, gathered on a dimension `wave`."""
    matches = [match for name in curves.data_vars if (match := _ONE_WAVE.fullmatch(str(name).lower()))]
    if not matches or any(kind in curves for kind in KINDS):
        return curves
    names = {str(name).lower(): name for name in curves.data_vars}
    parts: dict[str, xr.Dataset] = {}
    for match in matches:
        wave, kind = match[1], f"{match[2]}_velocity"
        values = in_table_units(raw_variable(curves, str(names[match[0]])), kind, match[0])
        parts.setdefault(wave, xr.Dataset())[kind + (match[3] or "")] = values
    joined = xr.concat(list(parts.values()), "wave", data_vars="all", coords="minimal", compat="override")
    return joined.assign_coords(wave=list(parts)).assign_attrs(curves.attrs)


def is_curve(name: str) -> bool:
    """Whether a variable of this name is read as velocities or their errors."""
    return name.removesuffix("_std") in KINDS or bool(_ONE_WAVE.fullmatch(name.lower()))
