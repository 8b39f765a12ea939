"""Where a reference model puts each mode, and so where to look for it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from cubeservice.cube.access import variable
from cubeservice.errors import InvalidCubeError
from cubeservice.physics.constants import Array, Values
from cubeservice.seismic.surface_waves import dispersion

_EXTRA_MODES = 3  # above the highest that is wanted: they are in the seismograms too


@dataclass(frozen=True)
class Branches:
    """Velocities in km/s on (period, mode), NaN where a mode does not exist."""

    modes: list[int]
    phase: Array
    group: Array


def slowness_boxes(phase_velocities: Array, tolerance: Values) -> Array:
    """The lowest and highest phase slowness to allow each of a period's modes; neighbours meet half-way."""
    slowness = 1 / phase_velocities
    gaps = np.nan_to_num(np.abs(np.diff(slowness, prepend=np.nan, append=np.nan)), nan=np.inf) / 2
    reach = tolerance * slowness
    return np.column_stack([slowness - np.minimum(reach, gaps[1:]), slowness + np.minimum(reach, gaps[:-1])])


def reference_branches(reference: xr.Dataset, periods: Array, wave: str, highest: int = 3) -> Branches:
    """The modes of a 1-D model, or dispersion curves at the periods."""
    curves = as_curves(reference, periods, wave, list(range(highest + _EXTRA_MODES + 1)))
    phase, group = (
        variable(curves, name).transpose("period", "mode").to_numpy()
        for name in ("phase_velocity", "group_velocity")
    )
    return Branches([int(mode) for mode in curves["mode"]], phase, group)


def as_curves(reference: xr.Dataset, periods: Array, wave: str, modes: list[int]) -> xr.Dataset:
    """Curves on (mode, period): a 1-D model's for `modes`, or the given ones, interpolated."""
    if isinstance(reference, xr.Dataset) and set(reference.dims) == {"depth"}:
        return dispersion(reference, periods, wave, modes).compute()
    if isinstance(reference, xr.Dataset) and "wave" in reference.dims:
        reference = reference.sel(wave=wave) if wave in reference["wave"] else xr.Dataset()
    names = ["phase_velocity", "group_velocity"]
    if not isinstance(reference, xr.Dataset) or any(
        name not in reference or set(reference[name].dims) != {"mode", "period"} for name in names
    ):
        raise InvalidCubeError(
            'The reference must be a 1-D model, such as cs.open_catalog()["wepl2"].to_dask(), or curves '
            f"of the {wave} wave with phase_velocity and group_velocity on mode and period."
        )
    curves = reference[names].sortby(["mode", "period"]).compute()
    if np.isin(periods, curves["period"]).all():
        return curves.sel(period=periods)
    return curves.interp(period=periods)
