"""Velocity maps from measurements along paths."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import LimitError, MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.map_inversion import MapInversion, grid_for, invert_map, require_one
from cubeservice.seismic.tomography.raster import COVERAGE, Raster, checked_step
from cubeservice.seismic.tomography.screening import FEWEST_PATHS, load_paths, report
from cubeservice.seismic.tomography.settings import LEGENDRE_2012, MAX_PERIODS, OUTLIERS, Settings
from cubeservice.seismic.tomography.table import ENDS

_AZIMUTHAL = {
    "anisotropy": {"units": "%", "long_name": "Amplitude of the 2θ variation of velocity"},
    "fast_azimuth": {"units": "degrees", "long_name": "Fast direction, east of north"},
}


def invert_paths(
    paths: Any,
    spacing: float = 100,
    *,
    period: float | Sequence[float] | None = None,
    mode: int | None = None,
    wave: str | None = None,
    smoothing: float | None = None,
    damping: float | None = None,
    outliers: float | None = OUTLIERS,
    downweight: bool = True,
    kernel: str = "ray",
    anisotropy: bool = False,
    step: float | None = None,
    columns: Sequence[str | None] | str | None = None,
    with_paths: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Maps of `phase_velocity` (km/s) and `coverage` from path averages, after Legendre et al. (2012).

    Parameters
    ----------
    paths
        A DataFrame or a file with lat1, lon1, lat2, lon2 and velocity (km/s) or travel_time (s), and
        optionally period (s), std (in the measurement's unit), mode and wave.
    spacing
        Between knots, in km.
    period, mode, wave
        Which rows to invert. Each period gives a map; a single number leaves no `period` dimension.
    smoothing, damping
        Weights of the penalties on roughness and size, where 1 is the weight of the data at an average
        knot. By default they are chosen from the data, for each period.
    outliers
        Paths with residuals beyond this many standard deviations are removed before a second inversion.
        0 or None keeps them all.
    downweight
        Whether paths between the same two knots share the weight of one.
    kernel
        "ray" for great circles, or "fresnel" for the first Fresnel zone.
    anisotropy
        Also solve for 2θ azimuthal anisotropy: `anisotropy` (%) and `fast_azimuth`.
    step
        Between the maps' nodes, in degrees; by default about half the spacing.
    columns
        The file's columns in order, if its header does not name them.
    with_paths
        Add `residual` (s) and `outlier` on a dimension `path`.
    progress
        Called with the number of maps done and their total.

    The velocity is NaN where no path passes. The attributes `smoothing`, `damping`, `measurements_used`,
    `outliers_removed`, `resolved_parameters` and `variance_reduction` (%) have a value for each map.
    """
    settings = Settings.checked(spacing, smoothing, damping, outliers, downweight)
    step = checked_step(step)
    loaded = load_paths(paths, columns, period=period, mode=mode, wave=wave)
    require_one(loaded.rows, "wave", "mode")
    groups, notes = _by_period(loaded.rows)
    if (typical := loaded.rows["length"].median()) < settings.spacing:
        notes.append(f"Most paths are shorter than the spacing; pass one well under {typical:.3g} km.")
    grid = grid_for(loaded.rows, settings.spacing, kernel)

    solved = []
    for rows in groups:
        solved.append(_Solved(invert_map(rows, grid, settings, kernel, anisotropy), with_paths))
        if progress:
            progress(len(solved), len(groups))
    raster = Raster.over(grid, np.sum([one.coverage for one in solved], axis=0), step, len(solved))
    cube = xr.concat([one.maps(raster, loaded.quantity) for one in solved], "period")
    statistics: dict[str, Any] = {
        name: [one.statistics[name] for one in solved] for name in solved[0].statistics
    }
    if "period" in loaded.rows:
        cube["period"] = ("period", [float(rows["period"].iloc[0]) for rows in groups], describe("period"))
    if "period" not in loaded.rows or (period is not None and np.ndim(period) == 0):
        cube, statistics = cube.isel(period=0), {name: values[0] for name, values in statistics.items()}
    if with_paths:
        cube = cube.merge(xr.concat([one.paths for one in solved], "path"))

    options = {"period": period, "mode": mode, "wave": wave, "kernel": kernel, "anisotropy": anisotropy}
    parameters = asdict(settings) | options | {"step": step, "columns": columns}
    attrs = report(notes, loaded.attrs) | statistics
    cube.attrs = provenance(None, "path_tomography", parameters, [LEGENDRE_2012]) | attrs
    return cube.assign_coords(_branch(loaded.rows))


def _by_period(rows: pd.DataFrame) -> tuple[list[pd.DataFrame], list[str]]:
    """The paths of each period that has enough for a map, and a note on the others."""
    if "period" not in rows:
        return [rows], []
    counts = rows["period"].value_counts().sort_index()
    if len(counts) > MAX_PERIODS:
        raise LimitError(
            f"The paths have {len(counts):,} different periods, and the limit is {MAX_PERIODS}. "
            "Interpolate each path's curve to common periods, or choose some with period=."
        )
    groups = [group for _, group in rows.groupby("period") if len(group) >= FEWEST_PATHS]
    if not groups:
        raise MeasurementError(
            f"No period has {FEWEST_PATHS} paths. Interpolate the curves to common periods."
        )
    thin = ", ".join(f"{period:g}" for period in counts.index[counts < FEWEST_PATHS])
    return groups, [f"Made no map at {thin} s, with under {FEWEST_PATHS} paths."] if thin else []


def _branch(rows: pd.DataFrame) -> dict[str, Any]:
    """The wave and mode, where they are known, as scalar coordinates."""
    kinds = {"wave": str, "mode": int}
    return {name: kind(rows[name].iloc[0]) for name, kind in kinds.items() if name in rows}


class _Solved:
    """What is kept of one period's inversion, whose matrices can then be freed."""

    def __init__(self, inversion: MapInversion, with_paths: bool) -> None:
        fit = inversion.fit
        self.coverage = inversion.coverage
        self.slowness = inversion.slowness / inversion.reference
        self.fastest = inversion.fastest
        self.azimuthal_terms = inversion.azimuthal_terms
        self.statistics = fit.statistics | {"variance_reduction": inversion.variance_reduction(fit.residuals)}
        self.paths = _path_variables(inversion) if with_paths else xr.Dataset()

    def maps(self, raster: Raster, quantity: str) -> xr.Dataset:
        slowness = raster.sample(self.slowness, self.coverage)
        # Too little smoothing can ask for a slowness near or below zero.
        velocity = 1 / np.where(slowness > 1 / self.fastest, slowness, np.nan)
        maps: dict[str, tuple[Array, dict]] = {
            quantity: (velocity, describe(quantity)),
            "coverage": (raster.sample(self.coverage, self.coverage, fill=0), COVERAGE),
        }
        if len(self.azimuthal_terms):
            cosine, sine = (raster.sample(term, self.coverage) for term in self.azimuthal_terms)
            maps["anisotropy"] = (100 * np.hypot(cosine, sine), _AZIMUTHAL["anisotropy"])
            maps["fast_azimuth"] = (
                np.degrees(np.arctan2(sine, cosine)) / 2 % 180,
                _AZIMUTHAL["fast_azimuth"],
            )
        dims = ("latitude", "longitude")
        return xr.Dataset({name: (dims, *parts) for name, parts in maps.items()}, raster.coords)


def _path_variables(inversion: MapInversion) -> xr.Dataset:
    rows, fit = inversion.rows, inversion.fit
    coords = {name: ("path", rows[name].to_numpy()) for name in ENDS} | {
        "row": ("path", rows.index.to_numpy())
    }
    if "period" in rows:
        coords["path_period"] = ("path", rows["period"].to_numpy())
    residual = {"units": "s", "long_name": "Measured minus predicted travel time"}
    variables = {
        "residual": ("path", inversion.seconds(fit.residuals), residual),
        "outlier": ("path", fit.outliers, {"long_name": "Removed before the second inversion"}),
    }
    return xr.Dataset(variables, coords)
