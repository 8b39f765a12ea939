"""The data of the linearised inversion: their residuals and kernels for any profile."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, raw_variable
from cubeservice.cube.sphere import RADIUS
from cubeservice.cube.units import in_table_units
from cubeservice.errors import InvalidCubeError, MeasurementError
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion.profiles import VSH, VSV, at_period
from cubeservice.physics.dispersion.sn import sn_times
from cubeservice.seismic.surface_waves.curves import DATUM_DIMS, Design, read_curves, usable

SN_ERROR = 2.5  # s: Dost (1990), figure 9
SN_PERIOD = 1.0  # s
_SN_SPEEDS = (3.0, 5.5)  # km/s; the range of distance over time
_SIDE_STEP = 0.01  # of frequency, for the kernels of group velocity


@dataclass(frozen=True)
class Data:
    """Curves in km/s on the design's shape, and rows of Sn distance (m), time and error (s)."""

    design: Design
    values: Array
    errors: Array
    present: np.ndarray
    sn: Array

    def linearise(self, profile: Array, reference_period: float | None) -> tuple[Array, Array]:
        """Observed less predicted, and the prediction's derivatives in the logarithms of the profile on
        (datum, sample, column), both over the errors. A mode that the profile lacks has a NaN residual.
        """
        residuals, kernels = [], []
        for k, w, m in np.argwhere(self.present.any(axis=-1)):
            at = self.present[k, w, m]
            options = {"love": self.design.waves[w] == "love", "reference_period": reference_period}
            branch = self.design.periods[at], self.design.modes[m]
            predicted, slopes = _branch(profile, *branch, self.design.kinds[k], options)
            error = self.errors[k, w, m, at] * KM
            residuals.append((self.values[k, w, m, at] * KM - predicted) / error)
            kernels.append(slopes / error[:, None, None])
        if len(self.sn):
            distance, time, error = self.sn.T
            fast = at_period(profile, reference_period, SN_PERIOD) if reference_period else profile
            predicted, by_vsv = sn_times(fast, distance)
            residuals.append((time - predicted) / error)
            kernels.append((by_vsv / error[:, None])[..., None] * (np.arange(VSH + 1) == VSV))
        return np.concatenate(residuals), np.concatenate(kernels)


def _branch(profile: Array, periods: Array, mode: int, kind: str, options: dict) -> tuple[Array, Array]:
    from cubeservice.physics.dispersion.solver import solve_modes

    found = solve_modes(profile, periods, [mode], kernels=True, **options)
    if kind == "phase_velocity":
        return found.phase_velocity[0], found.kernels[0]
    # 1/U is the derivative of ω/c in ω, and so is its change.
    changes = []
    for frequency in (1 + _SIDE_STEP, 1 - _SIDE_STEP):
        side = solve_modes(profile, periods / frequency, [mode], kernels=True, **options)
        changes.append(frequency * side.kernels[0] / side.phase_velocity[0, :, None, None] ** 2)
    kernels = found.group_velocity[0, :, None, None] ** 2 * (changes[0] - changes[1]) / (2 * _SIDE_STEP)
    return np.where(np.isfinite(kernels).all(axis=(1, 2)), found.group_velocity[0], np.nan), kernels


def read_data(curves: Cube, times: xr.Dataset | None) -> Data:
    """The curves of one place, with its Sn times if there are any."""
    design, values, errors = read_curves(curves)
    if values.size != np.prod(design.shape):
        others = ", ".join(map(str, values.dims[: -len(DATUM_DIMS)]))
        raise InvalidCubeError(
            f"invert_modes takes the curves of one place or path. Select one along: {others}."
        )
    measured, deviations = (array.values.reshape(design.shape) for array in (values, errors))
    present = usable(measured, deviations)
    if not present.any():
        raise MeasurementError("The curves hold no measurement.")
    return Data(design, measured, deviations, present, np.empty((0, 3)) if times is None else _sn_rows(times))


def _sn_rows(times: xr.Dataset) -> Array:
    if not isinstance(times, xr.Dataset):
        raise InvalidCubeError('sn_times= takes a Dataset with "travel_time" and "distance".')
    distance = raw_variable(times, "distance")
    in_degrees = str(distance.attrs.get("units", "")).lower().startswith(("deg", "°"))
    distance = distance * np.radians(RADIUS) if in_degrees else in_table_units(distance, "depth", "distance")
    time = in_table_units(raw_variable(times, "travel_time"), "period", "travel_time")
    error = in_table_units(times.get("travel_time_std", xr.DataArray(SN_ERROR)), "period", "travel_time_std")
    rows = np.column_stack(
        [part.values.ravel() for part in xr.broadcast(distance, time, error.fillna(SN_ERROR))]
    )
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not (
        (rows > 0).all()
        and (np.abs(rows[:, 0] / rows[:, 1] - np.mean(_SN_SPEEDS)) < np.ptp(_SN_SPEEDS) / 2).all()
    ):
        raise MeasurementError(
            "The Sn times must have positive errors and travel at {:g} to {:g} km/s. ".format(*_SN_SPEEDS)
            + 'They are whole times in s; if distance is in degrees, set its attrs["units"] = "degrees".'
        )
    return rows * (KM, 1, 1)
