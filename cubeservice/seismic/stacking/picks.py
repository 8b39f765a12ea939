"""Dispersion curves with errors, from mode-separation diagrams."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from cubeservice.cube.flags import flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, ParameterError, number
from cubeservice.seismic.stacking.branches import Branches, reference_branches
from cubeservice.seismic.stacking.diagrams import DOST_1990, TOLERANCE
from cubeservice.seismic.stacking.files import listed
from cubeservice.seismic.stacking.tracking import PickFlag, no_pick, track_modes

_PHASE_OVER_GROUP = (0.95, 1.4)  # the range for a fundamental mode
_RESULTS = {
    "phase_velocity": describe("phase_velocity"),
    "phase_velocity_std": {"units": "km/s", "long_name": "Standard error of the phase velocity"},
    "arrival_velocity": {"units": "km/s", "long_name": "Group velocity from the source"},
    "phase_velocity_flag": flag_attributes(PickFlag, "phase_velocity"),
}


def pick_modes(
    diagrams: xr.Dataset,
    reference: xr.Dataset | None = None,
    modes: int | Sequence[int] = 0,
    *,
    tolerance: float = TOLERANCE,
) -> xr.Dataset:
    """`phase_velocity` and `phase_velocity_std` (km/s) on (wave, mode, period), from `stack_array`.

    Each mode starts at the diagram's maximum within `tolerance` percent of the reference, which is a 1-D
    model or curves from `dispersion`, and is then measured with the other modes taken out. With no reference,
    the strongest arrival is taken for the fundamental mode. The error is a jackknife over the stations.

    `arrival_velocity` is the group velocity of the whole path from the source, not that under the array.
    Where there is no pick, `phase_velocity_flag` says why.
    """
    if not isinstance(diagrams, xr.Dataset) or not {"power", "phase", "window_width"} <= set(diagrams):
        raise InvalidCubeError("These are not mode-separation diagrams. Pass the result of stack_array.")
    tolerance = number("tolerance", tolerance, 0.1, 30, "percent")
    wanted = _checked_modes(modes, reference)
    diagrams = diagrams if "period" in diagrams.dims else diagrams.expand_dims("period")
    periods, wave = diagrams["period"].to_numpy(), str(diagrams["wave"].item())
    if reference is None:
        branches = _strongest_arrivals(diagrams)
    else:
        branches = reference_branches(reference, periods, wave, max(*wanted, 3))

    found, astray = track_modes(diagrams, branches, tolerance / 100, follow=reference is not None)
    dims = ("wave", "mode", "period")
    results = {name: (dims, found[None, ..., i], about) for i, (name, about) in enumerate(_RESULTS.items())}
    coords = {"wave": [wave], "mode": branches.modes, "period": ("period", periods, describe("period"))}
    absent = dict(zip(_RESULTS, no_pick(PickFlag.NO_MODE), strict=True))
    picks = xr.Dataset(results, coords).reindex(mode=wanted, fill_value=absent)
    picks["phase_velocity_flag"] = picks["phase_velocity_flag"].astype(np.uint8)
    parameters = {"reference": reference, "modes": wanted, "tolerance": tolerance}
    return picks.assign_attrs(
        provenance(diagrams, "mode_picks", parameters, [DOST_1990]) | _assumptions(diagrams, astray)
    )


def _assumptions(diagrams: xr.Dataset, astray: np.ndarray) -> dict[str, str]:
    """Those of the diagrams, and the stations that were left out, of which it warns."""
    notes = str(diagrams.attrs.get("assumptions", "")).splitlines()
    if astray.any():
        names = listed(diagrams["station"].to_numpy()[astray].tolist())
        notes.append(f"Left out of the picks, as out of step with the other stations: {names}.")
        warnings.warn(
            f"{notes[-1]} Check their polarity, timing and response.", CubeServiceWarning, stacklevel=3
        )
    return {"assumptions": "\n".join(notes)} if notes else {}


def _checked_modes(modes: int | Sequence[int], reference: xr.Dataset | None) -> list[int]:
    values = np.unique(modes)
    if values.dtype.kind not in "iu" or not values.size or values[0] < 0 or values[-1] > 20:
        raise ParameterError(f"modes={repr(modes)[:60]} is not allowed. Pass whole numbers from 0 to 20.")
    if reference is None and values[-1] > 0:
        raise ParameterError("Overtones can only be numbered beside a model's. Pass reference=.")
    return values.tolist()


def _strongest_arrivals(diagrams: xr.Dataset) -> Branches:
    ratio = diagrams["phase_velocity"] / diagrams["group_velocity"]
    plausible = (ratio > _PHASE_OVER_GROUP[0]) & (ratio < _PHASE_OVER_GROUP[1])
    axes = ["phase_velocity", "group_velocity"]
    peaks = diagrams.isel(diagrams["power"].where(plausible, -np.inf).argmax(axes))  # type: ignore[arg-type]
    return Branches([0], *(peaks[axis].to_numpy()[:, None] for axis in axes))
