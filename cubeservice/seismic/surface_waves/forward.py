"""Dispersion curves and sensitivity kernels of a 1-D model, or of every column of a cube."""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from xarray.indexes import PandasIndex

from cubeservice.cube.access import Cube, as_dataset
from cubeservice.cube.flags import flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.units import conversion
from cubeservice.cube.variables import describe
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, LimitError, ParameterError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion.profiles import DENSITY, VPV
from cubeservice.seismic.surface_waves.columns import KERNELS, DispersionFlag, Problem, solve_columns
from cubeservice.seismic.surface_waves.crust import crust_layers
from cubeservice.seismic.surface_waves.models import SHALLOW_ENOUGH, Layout, read_model

WAVES = ("rayleigh", "love")
HIGHEST_MODE = 200
PERIOD_LIMITS = (0.01, 10_000.0)  # s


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
    problem = Problem(
        layout, checked_periods(periods, layout.depth[-1]), checked_modes(modes), wave, earth, bool(kernels)
    )
    layers = None if crust is None else crust_layers(crust, model).variable
    result = _as_cube(problem, model, *solve_columns(problem, variables, layers))
    options = {"wave": wave, "earth": earth, "reference_period": layout.reference_period}
    result.attrs = provenance(model, "dispersion", options | {"reference": reference, "crust": crust})
    return result


def checked_periods(periods: ArrayLike, model_depth: float = np.inf) -> Array:
    """Periods as a 1-D array, refused if they look like frequencies for a model this deep (m)."""
    values = _as_array(periods)
    if values.dtype.kind not in "fiu" or values.ndim != 1 or not values.size:
        raise ParameterError("periods must be a number of seconds, or a list of them.")
    values = values.astype(float)
    if isinstance(periods, xr.DataArray):
        values *= conversion(periods.attrs.get("units"), "period")[0]
    if not (np.isfinite(values).all() and values.min() > 0):
        raise ParameterError("periods must be positive and finite, in seconds.")
    like_hertz = values.max() < 0.5 or (values.min() < 0.1 and values.max() <= 1)
    if like_hertz and model_depth > 20 * KM:
        raise ParameterError(
            f"The periods run from {values.min():g} to {values.max():g} s, which looks like frequency in Hz. "
            "Pass periods in seconds: 1 / frequency."
        )
    if values.min() < PERIOD_LIMITS[0] or values.max() > PERIOD_LIMITS[1]:
        raise LimitError("Periods must lie between {:g} and {:g} s.".format(*PERIOD_LIMITS))
    return values


def checked_modes(modes: ArrayLike) -> np.ndarray:
    """Mode numbers as a 1-D array."""
    values = _as_array(modes)
    numbers = values.dtype.kind in "fiu" and values.ndim == 1 and values.size > 0
    if not numbers or not ((values >= 0) & (values == np.round(values))).all():
        raise ParameterError("modes must be a whole number or a list of them, where 0 is the fundamental.")
    if values.max() > HIGHEST_MODE:
        raise LimitError(f"Mode {values.max():g} is past the limit of {HIGHEST_MODE}.")
    return values.astype(np.int64)


def _as_array(values: ArrayLike) -> np.ndarray:
    try:
        return np.atleast_1d(values)
    except ValueError:  # ragged lists, which the caller refuses as it does empty ones
        return np.empty(0)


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


def sample_thickness(depth: Array) -> Array:
    """The weights of the trapezoidal rule: the depth range that each sample stands for."""
    padded = np.pad(depth, 1, mode="edge")
    return (padded[2:] - padded[:-2]) / 2


def _as_cube(
    problem: Problem, model: xr.Dataset, places: tuple[Hashable, ...], curves: Any, kernels: Any
) -> xr.Dataset:
    dims = ("mode", "period", *places)
    phase, group, quality, flag = curves
    link = {"ancillary_variables": "dispersion_flag"}
    variables = {
        "phase_velocity": xr.Variable(dims, phase, describe("phase_velocity", **link)),
        "group_velocity": xr.Variable(dims, group, describe("group_velocity", **link)),
        "q": xr.Variable(dims, quality, {"units": "1", "long_name": "Quality factor of the mode", **link}),
        "dispersion_flag": xr.Variable(
            dims, flag.astype("u1"), flag_attributes(DispersionFlag, "dispersion")
        ),
    }
    coords: dict[Any, xr.Variable] = {
        name: values.copy(deep=False)
        for name, values in model.coords.variables.items()
        if set(values.dims) <= set(places)
    }
    indexes = {name: index for name, index in model.xindexes.items() if name in coords} if places else {}
    coords["wave"] = xr.Variable((), np.array(problem.wave))
    axes = {
        "mode": (problem.modes, {"long_name": "Mode number, 0 for the fundamental"}),
        "period": (problem.periods, describe("period")),
    }
    if problem.kernels:
        depth = problem.layout.depth / KM
        thickness = sample_thickness(depth)
        thickness[thickness == 0] = 1.0  # a half-space given by one sample still has its kernel
        axes["depth"] = depth, describe("depth")
        coords["thickness"] = xr.Variable(
            "depth", thickness, {"units": "km", "long_name": "Depth range of the sample"}
        )
        for name, values in zip(KERNELS, kernels / thickness.reshape(-1, *[1] * len(places)), strict=True):
            units = "m3/kg/s" if name == "density" else "1/km"
            attributes = {"units": units, "long_name": f"Sensitivity of phase velocity to {name}", **link}
            variables[f"{name}_kernel"] = xr.Variable(
                ("mode", "period", "depth", *places), values, attributes
            )
    for name, (labels, attributes) in axes.items():
        indexes[name] = PandasIndex(pd.Index(labels, name=name), name)
        coords |= indexes[name].create_variables()
        coords[name].attrs = attributes
    # The Dataset constructor would align and merge these, which takes several times as long as the solver.
    return xr.Coordinates(coords | variables, indexes).to_dataset().reset_coords(list(variables))
