"""Measured dispersion curves: from a caller's Dataset to one list of data for each place."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.cube.access import as_dataset, raw_variable, variable
from cubeservice.cube.curves import KINDS, gather_waves, standard_errors
from cubeservice.errors import InvalidCubeError, MeasurementError, ParameterError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.seismic.surface_waves.forward import WAVES, checked_modes, checked_periods

DATUM_DIMS = ("kind", "wave", "mode", "period")
_SHORTEST_USEFUL = 5.0  # s; shorter waves do not reach the mantle
_FASTEST, _SLOWEST = 15.0, 0.05  # km/s


@dataclass(frozen=True)
class Design:
    """The labels of the data: those of one place lie on (kind, wave, mode, period)."""

    kinds: tuple[str, ...]
    waves: tuple[str, ...]
    modes: np.ndarray
    periods: Array

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.kinds), len(self.waves), len(self.modes), len(self.periods)

    def predict(self, profiles: Array, wanted: np.ndarray, reference_period: float | None) -> Array:
        """The wanted data in km/s, on (profile, datum). It is NaN where a profile has no such mode."""
        from cubeservice.physics.dispersion.solver import solve_modes

        result = np.full((len(profiles), *self.shape), np.nan)
        for w, m in np.argwhere(wanted.any(axis=(0, 3))):
            at = np.flatnonzero(wanted[:, w, m].any(axis=0))
            love = self.waves[w] == "love"
            found = solve_modes(
                profiles,
                self.periods[at],
                self.modes[m : m + 1],
                love=love,
                reference_period=reference_period,
            )
            for k, kind in enumerate(self.kinds):
                result[:, k, w, m, at] = getattr(found, kind)[:, 0] / KM
        return result[:, wanted]


def read_curves(curves: xr.Dataset | xr.DataArray) -> tuple[Design, xr.DataArray, xr.DataArray]:
    """The design, and the velocities and errors (km/s) on (..., kind, wave, mode, period), lazily."""
    curves = gather_waves(as_dataset(curves, "phase_velocity"))
    kinds = tuple(kind for kind in KINDS if kind in curves)
    if not kinds:
        raise InvalidCubeError(
            "The curves have neither phase_velocity nor group_velocity, only: "
            f"{', '.join(map(str, curves.data_vars)) or 'nothing'}. Rename the variable that holds them."
        )
    curves = _on_datum_dims(
        curves[[name for kind in kinds for name in (kind, f"{kind}_std") if name in curves]]
    )
    periods = checked_periods(variable(curves, "period").values)
    if periods.max() < _SHORTEST_USEFUL:
        raise ParameterError(
            f"The longest period is {periods.max():g} s, which does not reach the mantle. "
            "If these are frequencies in Hz, pass periods in seconds: 1 / frequency."
        )
    waves = tuple(wave_name(label) for label in curves["wave"].values)
    if len(set(waves)) < len(waves):
        raise InvalidCubeError(f"The curves name a wave twice: {', '.join(waves)}. Keep one of each.")
    order = np.argsort(periods, kind="stable")
    design = Design(kinds, waves, checked_modes(curves["mode"].values), periods[order])
    values = [variable(curves, kind) for kind in kinds]
    errors = [standard_errors(curves, kind) for kind in kinds]
    template = xr.broadcast(*values, *errors, *(curves[dim] for dim in DATUM_DIMS[1:]))
    stacks = (
        xr.concat(part, "kind", coords="minimal", compat="override").astype(float).isel(period=order)
        for part in (template[: len(kinds)], template[len(kinds) : 2 * len(kinds)])
    )
    velocities, deviations = (stack.transpose(..., *DATUM_DIMS) for stack in stacks)
    if velocities.chunks is None:
        usable(velocities.values, deviations.values)
    return design, velocities, deviations


def usable(values: Array, errors: Array) -> np.ndarray:
    """Where there is a measurement: NaN and fill values such as −99 are gaps. Wrong units are refused."""
    present = np.isfinite(values) & (values > 0)
    for seen in (values[..., k, :, :, :][present[..., k, :, :, :]] for k in range(values.shape[-4])):
        if seen.size and not _SLOWEST < np.median(seen) < _FASTEST:
            guess = (
                ', which looks like m/s. Divide by 1000, or set attrs["units"] = "m/s"'
                if seen.max() > 100
                else ""
            )
            raise MeasurementError(f"The velocities are about {np.median(seen):g} km/s{guess}.")
    # A fill value repeats. Many different values a thousand times too large are a curve in m/s.
    if len(in_metres := np.unique(values[(values > _SLOWEST * KM) & (values < _FASTEST * KM)])) > 2:
        raise MeasurementError(
            f"Some velocities run from {in_metres[0]:g} to {in_metres[-1]:g}, which looks like m/s. "
            "Give every curve in km/s."
        )
    present &= values < _FASTEST
    present &= errors != np.inf
    if ((errors <= 0) | (errors > values))[present].any():
        raise MeasurementError(
            f"The standard errors run from {errors[present].min():g} to {errors[present].max():g}. "
            "They must be positive, in km/s, and smaller than the velocities."
        )
    return present


def _on_datum_dims(curves: xr.Dataset) -> xr.Dataset:
    if "wave" not in curves.coords:
        raise InvalidCubeError(
            'The curves do not say which wave they are of. Add it with .assign_coords(wave="rayleigh"), '
            'or give "wave" as a dimension.'
        )
    raw_variable(curves, "period")
    if "mode" not in curves.coords:
        curves = curves.assign_coords(mode=np.arange(curves.sizes["mode"]) if "mode" in curves.dims else 0)
    for dim in DATUM_DIMS[1:]:
        if curves[dim].dims not in ((), (dim,)):
            raise InvalidCubeError(
                f'"{dim}" is a column of a table, not a dimension. Turn a DataFrame into curves with '
                '.set_index(["wave", "period"]).to_xarray().'
            )
        curves = curves if dim in curves.dims else curves.expand_dims(dim)
    return curves


def wave_name(label: object) -> str:
    """The wave that a label spells, in any case, or by its initial."""
    text = label.decode() if isinstance(label, bytes) else str(label)
    return {"r": "rayleigh", "l": "love"}.get(text.lower()) or choose("wave", text, WAVES)
