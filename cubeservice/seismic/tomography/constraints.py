"""Linear constraints on each path's average shear velocity with depth, from its dispersion."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.provenance import provenance
from cubeservice.errors import InvalidCubeError, LimitError, MeasurementError, ParameterError, number
from cubeservice.physics.constants import Array
from cubeservice.seismic.surface_waves import dispersion
from cubeservice.seismic.tomography.background import Reference, crust_at, layered_crust
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.map_inversion import require_one
from cubeservice.seismic.tomography.network import distinct_paths
from cubeservice.seismic.tomography.screening import load_paths, report, usable
from cubeservice.seismic.tomography.settings import LEGENDRE_2012, MAX_PERIODS
from cubeservice.seismic.tomography.table import ENDS

# km. Those from 80 to 585 are the paper's; the others close the model above and below.
DEPTH_KNOTS = (7, 20, 36, 56, 80, 110, 150, 200, 260, 330, 410, 485, 585, 660, 809, 1009)
MAX_DEPTH_KNOTS = 60
_CRUST_SPACING = 100.0  # km between the columns of the crustal correction, about a cell of CRUST1.0


def path_constraints(
    paths: Any,
    *,
    reference: str | xr.Dataset | None = None,
    crust: Any = None,
    depths: Sequence[float] = DEPTH_KNOTS,
    period: float | Sequence[float] | None = None,
    mode: int | Sequence[int] | None = None,
    wave: str | None = None,
    columns: Sequence[str | None] | str | None = None,
) -> xr.Dataset:
    """One equation for each phase velocity: `value` = the sum over depth of `kernel` × the path's mean dvs.

    `paths` is a table as for `invert_paths`, with `period` and optionally `mode` (0) and `wave` (Rayleigh).
    `value`, `std` and dvs are in percent of `reference` ("ak135" by default, "prem" or a 1-D model), taken
    to 50 s. Vp changes by as many m/s as Vs, as in Legendre et al. (2012). `crust`, a layered crust or a
    Moho map, replaces the reference's, and its exact effect on each path is taken out of `value`.
    """
    knots = checked_depths(depths)
    earth = Reference.of(reference, knots)
    loaded = load_paths(paths, columns, period=period, mode=mode, wave=wave)
    rows, wave = _with_branches(loaded.rows, loaded.quantity)
    periods, period_of = np.unique(rows["period"], return_inverse=True)
    modes, mode_of = np.unique(rows["mode"].astype(int), return_inverse=True)
    curves = dispersion(earth.model, periods, wave, modes, kernels=True)
    expected = curves["phase_velocity"].to_numpy()[mode_of, period_of]

    slowness = 1 / expected
    if crust is not None:
        branch = mode_of * len(periods) + period_of
        slowness = _crustal_slowness(rows, layered_crust(crust, earth), earth, curves, branch)
    notes: list[str] = []
    faults = {"a mode that the reference lacks at that period": np.isnan(expected * slowness)}
    good = usable(faults, rows.index, loaded.attrs["source"], notes)

    percent = {"units": "%"}
    kernels = _knot_kernels(curves, earth.model, knots)[mode_of[good], period_of[good]]
    values = 100 * expected * (slowness - 1 / rows["velocity"].to_numpy())
    velocity = "vsh" if wave == "love" else "vsv"
    constraints = xr.Dataset(
        {
            "kernel": (("constraint", "depth"), kernels, {"units": "1", "long_name": "Weight of each knot"}),
            "value": ("constraint", values[good], percent | {"long_name": "Phase-velocity anomaly"}),
            velocity: earth.at_knots(velocity, knots),
        },
        {name: ("constraint", rows[name].to_numpy()[good]) for name in (*ENDS, "period", "mode")},
    )
    if "error" in rows:
        constraints["std"] = "constraint", 100 * rows["error"].to_numpy()[good], percent
    parameters = {"reference": reference, "crust": crust, "depths": knots, "period": period, "mode": mode}
    attrs = report(notes, loaded.attrs) | {"reference_model": earth.name}
    parameters |= {"wave": wave, "columns": columns}
    return constraints.assign_attrs(provenance(None, "path_constraints", parameters, [LEGENDRE_2012]) | attrs)


def checked_depths(depths: Any) -> Array:
    """Depth knots in km."""
    knots = np.array([number("depths", depth, 0, 2800, "km") for depth in np.ravel(depths).tolist()])
    if not 2 <= len(knots) <= MAX_DEPTH_KNOTS or (np.diff(knots) <= 0).any():
        raise ParameterError(
            f"depths must be 2 to {MAX_DEPTH_KNOTS} different depths in km, in ascending order."
        )
    return knots


def _with_branches(rows: pd.DataFrame, quantity: str) -> tuple[pd.DataFrame, str]:
    """The rows with their modes, and the one wave."""
    if "period" not in rows or quantity != "phase_velocity":
        raise MeasurementError("An inversion with depth needs phase velocities and their periods. Add both.")
    if (count := rows["period"].nunique()) > MAX_PERIODS:
        raise LimitError(f"The paths have {count:,} periods. Interpolate them to {MAX_PERIODS} or fewer.")
    require_one(rows, "wave")  # radial anisotropy would set Love against Rayleigh waves
    wave = str(rows["wave"].iloc[0]) if "wave" in rows else "rayleigh"
    return (rows if "mode" in rows else rows.assign(mode=0)), wave


def _knot_kernels(curves: xr.Dataset, model: xr.Dataset, knots: Array) -> Array:
    """d ln c / d ln Vs at each knot, on (mode, period, knot). The model ends at the last knot."""
    depth = model["depth"].to_numpy()
    triangles = np.column_stack([np.interp(depth, knots, peak, right=0) for peak in np.eye(len(knots))])
    slopes = (curves["vs_kernel"] + curves["vp_kernel"]) * curves["thickness"] / curves["phase_velocity"]
    return (slopes.transpose("mode", "period", "depth").to_numpy() * model["vsv"].to_numpy()) @ triangles


def _crustal_slowness(
    rows: pd.DataFrame, crust: xr.Dataset, earth: Reference, curves: xr.Dataset, branch: np.ndarray
) -> Array:
    """Each measurement's path-average slowness in the reference mantle under the local crust."""
    starts, ends, path_of = distinct_paths(rows)
    spacing = min(_CRUST_SPACING, float(rows["length"].median()) / 4)
    grid = KnotGrid.around(np.concatenate([starts, ends]), spacing)
    (averages,) = grid.path_averages(starts, ends)
    touched = np.flatnonzero(averages.sum(axis=0) > 0)
    latitude, longitude = sphere.positions(grid.knots[touched])
    places = xr.Dataset(coords={"latitude": ("point", latitude), "longitude": ("point", longitude)})
    layers = crust_at(crust, places).transpose("point", "layer")
    if (bare := layers["layer_top"].isel(layer=-1).isnull().to_numpy()).any():
        raise InvalidCubeError(
            f"crust= has no value at {latitude[bare][0]:.1f}°N {longitude[bare][0]:.1f}°E, which paths pass. "
            "Give one that covers them all."
        )

    # Neighbouring knots often share a cell of the crust.
    table = np.nan_to_num(np.hstack([layers[name].to_numpy() for name in layers.data_vars]))
    _, first, column_of = np.unique(table, axis=0, return_index=True, return_inverse=True)
    mantle = earth.mantle.expand_dims(point=len(first)).assign_coords(places.isel(point=first).coords)
    local = dispersion(mantle, curves["period"], curves["wave"].item(), curves["mode"], crust=crust)
    velocities = (
        local["phase_velocity"].transpose("point", "mode", "period").to_numpy().reshape(len(first), -1)
    )
    return (averages[:, touched] @ (1 / velocities[column_of]))[path_of, branch]
