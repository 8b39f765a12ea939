"""Dispersion curves and sensitivity kernels of a 1-D model, or of every column of a cube."""

import warnings
from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cubeservice.cube.access import Cube, as_dataset
from cubeservice.cube.flags import flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, LimitError, ParameterError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion.profiles import DENSITY, VPV, fault_in
from cubeservice.seismic.surface_waves.crust import crust_layers
from cubeservice.seismic.surface_waves.models import (
    SHALLOW_ENOUGH,
    Layout,
    per_unit,
    read_model,
    require_possible,
)

WAVES = ("rayleigh", "love")
HIGHEST_MODE = 200
PERIOD_LIMITS = (0.01, 10_000.0)  # s
MOST_BELOW_MODEL = 0.03  # share of a mode's strain energy that may lie under a model that is cut off
_KERNELS = ("vs", "vsv", "vsh", "vp", "density")


class DispersionFlag(IntFlag):
    """The bits of `dispersion_flag`. Under each of them the results are NaN."""

    NO_DATA = 1
    NO_MODE = 2
    BELOW_MODEL = 4
    REACHES_CORE = 8
    UNRESOLVED = 16
    IMPOSSIBLE_MODEL = 32


# In the order of the solver's statuses.
_STATUS_FLAGS = np.array([0, DispersionFlag.NO_MODE, DispersionFlag.REACHES_CORE, DispersionFlag.UNRESOLVED])


def dispersion(
    model: Cube,
    periods: ArrayLike,
    wave: str = "rayleigh",
    modes: ArrayLike = 0,
    *,
    kernels: bool = False,
    crust: xr.Dataset | None = None,
    reference: str | Cube | None = None,
    reference_period: float | None = None,
    earth: str = "spherical",
) -> xr.Dataset:
    """`phase_velocity`, `group_velocity`, `q` and `dispersion_flag` on (`mode`, `period`).

    Args:
        model: A 1-D model or a cube, with `vs` or `vsv` and `vsh`, and optionally `vp` (or `vpv` and `vph`),
            `density`, `eta`, `q_mu` and `q_kappa`. A lazy cube gives a lazy result.
        periods: In seconds.
        wave: "rayleigh" or "love".
        modes: A mode number or a list of them. The fundamental is 0.
        kernels: Add `vs_kernel`, `vsv_kernel`, `vsh_kernel`, `vp_kernel` and `density_kernel`, per km at the
            model's depths: a change dv moves phase velocity by `(kernel * thickness * dv).sum("depth")`.
        crust: A layered crust, such as CRUST1.0, that replaces the model above its Moho.
        reference: "prem", "ak135" or a 1-D model, for the depths that the model lacks, and for Q.
        reference_period: The period (s) at which the velocities hold, by default from their attribute.
            Without one, attenuation gives `q` but no physical dispersion.
        earth: "spherical", or "flat" for plane layers without gravity.
    """
    model = as_dataset(model, "vs")
    wave = choose("wave", wave, WAVES)
    earth = choose("earth", earth, ("spherical", "flat"))
    layout, variables = read_model(model, reference, reference_period)
    _check_coverage(layout, wave, crust is not None or reference is not None)
    problem = _Problem(
        layout, checked_periods(periods, layout.depth[-1]), checked_modes(modes), wave, earth, bool(kernels)
    )
    layers = None if crust is None else crust_layers(crust, model).variable
    if all(values.ndim == 1 for values in variables) and (layers is None or layers.ndim == 2):
        variables, layers = _loaded(variables), None if layers is None else layers.compute()
    curves, sensitivities = _solve_columns(problem, variables, layers)
    result = _as_cube(problem, curves, sensitivities, model)
    options = {"wave": wave, "earth": earth, "reference_period": layout.reference_period}
    result.attrs = provenance(model, "dispersion", options | {"reference": reference, "crust": crust})
    return result


def checked_periods(periods: ArrayLike, model_depth: float = np.inf) -> Array:
    """Periods as a 1-D array, refused if they look like frequencies for a model this deep (m)."""
    values = np.atleast_1d(periods)
    if values.dtype.kind not in "fiu" or values.ndim != 1 or not values.size:
        raise ParameterError("periods must be a number of seconds, or a list of them.")
    values = values.astype(float)
    if not (np.isfinite(values).all() and values.min() > 0):
        raise ParameterError("periods must be positive and finite, in seconds.")
    if values.max() < 0.5 and model_depth > 20 * KM:
        raise ParameterError(
            f"The periods run from {values.min():g} to {values.max():g} s, which looks like frequency in Hz. "
            "Pass periods in seconds: 1 / frequency."
        )
    if values.min() < PERIOD_LIMITS[0] or values.max() > PERIOD_LIMITS[1]:
        raise LimitError("Periods must lie between {:g} and {:g} s.".format(*PERIOD_LIMITS))
    return values


def checked_modes(modes: ArrayLike) -> np.ndarray:
    """Mode numbers as a 1-D array."""
    values = np.atleast_1d(modes)
    numbers = values.dtype.kind in "fiu" and values.ndim == 1 and values.size > 0
    if not numbers or not ((values >= 0) & (values == np.round(values))).all():
        raise ParameterError("modes must be a whole number or a list of them, where 0 is the fundamental.")
    if values.max() > HIGHEST_MODE:
        raise LimitError(f"Mode {values.max():g} is past the limit of {HIGHEST_MODE}.")
    return values.astype(np.int64)


def _check_coverage(layout: Layout, wave: str, has_top: bool) -> None:
    if layout.depth[0] > SHALLOW_ENOUGH and not has_top:
        raise InvalidCubeError(
            f"The model starts at {layout.depth[0] / KM:g} km, but surface waves feel everything above. "
            'Pass crust= with a layered crust such as CRUST1.0, or reference="prem" to use its crust.'
        )
    lacking = [name for name, column in (("vp", VPV), ("density", DENSITY)) if not layout.has(column)]
    if lacking := [name for name in lacking if (name, wave) != ("vp", "love")]:
        message = f"The model has no {' or '.join(lacking)}: using typical values for its shear velocity."
        warnings.warn(message, CubeServiceWarning, stacklevel=3)


@dataclass(frozen=True)
class _Problem:
    """What is asked of every column."""

    layout: Layout
    periods: Array
    modes: np.ndarray
    wave: str
    earth: str
    kernels: bool

    @property
    def sizes(self) -> dict[str, int]:
        samples = len(self.layout.depth) if self.kernels else 1
        shape = {"mode": len(self.modes), "period": len(self.periods)}
        return shape | {"_curve": 4, "_kernel": len(_KERNELS), "_sample": samples}

    def block(self, *arrays: Array) -> tuple[Array, Array]:
        """Solve every column of the model's variables, which a crust may follow."""
        count = len(self.layout.names)
        values, crusts = arrays[:count], arrays[count:]
        shape = np.broadcast_shapes(*(v.shape[:-1] for v in values), *(c.shape[:-2] for c in crusts))
        values = tuple(np.broadcast_to(v, shape + v.shape[-1:]) for v in values)
        layers = np.broadcast_to(crusts[0], shape + crusts[0].shape[-2:]) if crusts else None
        modes, periods, parts, kernels, samples = self.sizes.values()
        curves = np.full((*shape, parts, modes, periods), np.nan)
        sensitivities = np.full((*shape, kernels, modes, periods, samples), np.nan)
        for at in np.ndindex(shape):
            rows = self.layout.rows([v[at] for v in values])
            crust = None if layers is None else layers[at]
            self._column(rows, crust, curves[at], sensitivities[at], alone=not shape)
        return curves, sensitivities

    def _column(self, rows: Array, crust: Array | None, curves: Array, kernels: Array, alone: bool) -> None:
        from cubeservice.physics.dispersion.solver import solve_modes

        column = self.layout.complete(rows, crust)
        if column is None or fault_in(column.profile):
            if column is not None and alone:
                require_possible(column.profile, "model")
            curves[3] = DispersionFlag.NO_DATA if column is None else DispersionFlag.IMPOSSIBLE_MODEL
            return
        periods, back = np.unique(self.periods, return_inverse=True)
        found = solve_modes(
            column.profile,
            periods,
            self.modes,
            love=self.wave == "love",
            reference_period=self.layout.reference_period,
            flat=self.earth == "flat",
            known_to=column.known_to,
            kernels=self.kernels,
        )
        flag = _STATUS_FLAGS[found.status.astype(int)]
        cut_off = (flag == DispersionFlag.NO_MODE) & (column.known_to < np.inf)
        flag = np.where(cut_off | (found.outside > MOST_BELOW_MODEL), DispersionFlag.BELOW_MODEL, flag)[
            :, back
        ]
        results = np.array([found.phase_velocity / KM, found.group_velocity / KM, found.quality])
        curves[:3], curves[3] = np.where(flag == 0, results[..., back], np.nan), flag
        if self.kernels:
            slopes = per_unit(found.kernels[:, back], column.profile)
            kernels[:, flag == 0] = 0.0
            kernels[..., column.samples] += np.array([slopes[name][..., column.rows] for name in _KERNELS])
            if column.rows[0] and (crust is not None or rows[column.samples[0], 0] <= SHALLOW_ENOUGH):
                # The first sample also stands for the rock up to the Moho or the surface.
                kernels[..., column.samples[0]] += [slopes[n][..., column.rows[0] - 1] for n in _KERNELS]


def _loaded(variables: list[xr.Variable]) -> list[xr.Variable]:
    """One column in memory: solving it takes less time than Dask would take to schedule that."""
    if all(values.chunks is None for values in variables):
        return variables
    from dask.base import compute, get_scheduler

    options: dict[str, Any] = {} if get_scheduler() else {"scheduler": "synchronous", "optimize_graph": False}
    return [xr.Variable("depth", values) for values in compute(*(v.data for v in variables), **options)]


def _solve_columns(
    problem: _Problem, variables: list[xr.Variable], layers: xr.Variable | None
) -> tuple[xr.Variable, xr.Variable]:
    arrays = [v.chunk({"depth": -1}) if v.chunks else v for v in variables]
    cores = [["depth"]] * len(arrays)
    if layers is not None:
        arrays, cores = [*arrays, layers], [*cores, ["layer", "property"]]
    return xr.apply_ufunc(
        problem.block,
        *arrays,
        input_core_dims=cores,
        output_core_dims=[["_curve", "mode", "period"], ["_kernel", "mode", "period", "_sample"]],
        dask="parallelized",
        output_dtypes=[float, float],
        dask_gufunc_kwargs={"output_sizes": problem.sizes, "allow_rechunk": True},
        keep_attrs=False,
    )


def sample_thickness(depth: Array) -> Array:
    """The weights of the trapezoidal rule: the depth range that each sample stands for."""
    padded = np.pad(depth, 1, mode="edge")
    return (padded[2:] - padded[:-2]) / 2


def _as_cube(problem: _Problem, curves: xr.Variable, kernels: xr.Variable, model: xr.Dataset) -> xr.Dataset:
    places = curves.dims[:-3]
    dims = ("mode", "period", *places)
    phase, group, quality, flag = curves.transpose("_curve", *dims).data
    link = {"ancillary_variables": "dispersion_flag"}
    variables: dict[str, Any] = {
        "phase_velocity": (dims, phase, describe("phase_velocity", **link)),
        "group_velocity": (dims, group, describe("group_velocity", **link)),
        "q": (dims, quality, {"units": "1", "long_name": "Quality factor of the mode", **link}),
        "dispersion_flag": (dims, flag.astype("u1"), flag_attributes(DispersionFlag, "dispersion")),
    }
    coords: dict[Any, Any] = {
        name: model.variables[name] for name in model.coords if set(model.variables[name].dims) <= set(places)
    }
    coords |= {
        "mode": ("mode", problem.modes, {"long_name": "Mode number, 0 for the fundamental"}),
        "period": ("period", problem.periods, describe("period")),
        "wave": problem.wave,
    }
    if problem.kernels:
        depth = problem.layout.depth / KM
        thickness = sample_thickness(depth)
        thickness[thickness == 0] = 1.0  # a half-space given by one sample still has its kernel
        coords["depth"] = ("depth", depth, describe("depth"))
        coords["thickness"] = ("depth", thickness, {"units": "km", "long_name": "Depth range of the sample"})
        per_km = kernels / xr.Variable("_sample", thickness)
        ordered = per_km.transpose("_kernel", "mode", "period", "_sample", *places).data
        for name, values in zip(_KERNELS, ordered, strict=True):
            units = "m3/kg/s" if name == "density" else "1/km"
            attributes = {"units": units, "long_name": f"Sensitivity of phase velocity to {name}", **link}
            variables[f"{name}_kernel"] = (("mode", "period", "depth", *places), values, attributes)
    return xr.Dataset(variables, coords)
