"""Monte-Carlo inversion of dispersion curves for velocity and temperature (Shapiro & Ritzwoller 2004)."""

import os
import sys
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cubeservice._version import __version__
from cubeservice.cube.access import Cube
from cubeservice.cube.provenance import provenance
from cubeservice.errors import CubeServiceWarning, ParameterError, choose, number
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.geotherms.moho import SETTINGS
from cubeservice.physics.laws.shapiro import SHAPIRO_2004
from cubeservice.seismic.surface_waves import arguments, checkpoints
from cubeservice.seismic.surface_waves import crust as crusts
from cubeservice.seismic.surface_waves.curves import DATUM_DIMS, read_curves, usable
from cubeservice.seismic.surface_waves.ensemble_cube import as_cube
from cubeservice.seismic.surface_waves.place import InversionFlag, Options, invert_place
from cubeservice.thermal.toolbox.arguments import Map

_PLACES_PER_BLOCK = 16


def invert_dispersion(
    curves: Cube,
    mantle: str | None = None,
    *,
    crust: xr.Dataset | None = None,
    moho: Map | None = None,
    heat_flow: Map | None = None,
    setting: str | None = None,
    depths: ArrayLike | None = None,
    moho_range: float | None = None,
    crust_smoothing: float = 0.0,
    anisotropy: tuple[float, float] | None = (-5.0, 10.0),
    members: int = 200,
    seed: int = 0,
    max_misfit: float = 2.0,
    predictions: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    law: Any = "goes2000",
    reference_period: float | None = None,
    **law_options: Any,
) -> xr.Dataset:
    """The mean, `_std`, and 90% bounds `_lower` and `_upper` of `vs`, `vsv`, `vsh` and `temperature`.

    Also `moho_depth`, the best `misfit` and `inversion_flag`. Lazy curves give a lazy result.

    Args:
        curves: `phase_velocity` and/or `group_velocity`, with optional `..._std`, on `wave`, `period` and
            optionally `mode`. Every other dimension is one of places. NaN is a gap.
        mantle: "splines", "heat_flow" (splines with bounds under the Moho) or "thermal" (a geotherm).
            By default "heat_flow" if a heat flow is given, else "splines".
        crust: The starting crust: a layered map such as CRUST1.0, or a 1-D model.
        moho: Instead of `crust`, the Moho (km) of a typical crust, as a number or a map.
        heat_flow: In mW/m2: a number, a map, or a table of sites, which is smoothed over 200 km.
        setting: "oceanic", "cratonic" or "off-cratonic". By default the crust and heat flow decide.
        depths: Of the result, in km; by default every 10 km down to 400.
        moho_range: How far the Moho may move either way: 5 km if it is known at all.
        crust_smoothing: Average a crust map under a Gaussian this wide (σ, km), to suit smooth curves.
        anisotropy: Bounds on (vsh − vsv) / vs in percent, or None. With one wave the mantle is isotropic.
        members: The size of the ensemble.
        seed: The same seed gives the same result at a place, whatever else is inverted with it.
        max_misfit: The root-mean-square misfit, in standard errors, above which no model is given.
        predictions: Add the ensemble's mean curves, `predicted_phase_velocity` and so on.
        checkpoint: A folder that keeps finished blocks, so that a run which is stopped resumes.
        progress: Compute now, with a progress bar on stderr.
        law: The conversion law, with `law_options`, as in `to_temperature`.
        reference_period: The period (s) of the resulting velocities; by default the law's own.
    """
    design, values, errors = read_curves(curves)
    places = values.isel(dict.fromkeys(DATUM_DIMS, 0), drop=True)
    mantle = arguments.mantle_name(mantle, heat_flow)
    setting = None if setting is None else choose("setting", setting, ("oceanic", *SETTINGS))
    if setting == "oceanic" and heat_flow is not None:
        raise ParameterError('heat_flow= constrains continents only. Leave it out with setting="oceanic".')
    layers, usual_range, crust_range = arguments.starting_crust(crust, moho, setting, crust_smoothing, places)
    options = Options(
        design,
        mantle,
        setting,
        arguments.rock_of(law, law_options, reference_period),
        arguments.result_depths(depths),
        number("moho_range", usual_range if moho_range is None else moho_range, 0, 30, "km") * KM,
        crust_range,
        arguments.anisotropy_bounds(anisotropy),
        arguments.whole_number("members", members, 40, 20_000),
        arguments.whole_number("seed", seed, 0, 2**63 - 1),
        number("max_misfit", max_misfit, 0.1, np.inf),
    )
    parameters = {
        "mantle": mantle,
        "crust": crust,
        "moho": moho,
        "heat_flow": heat_flow,
        "setting": setting,
        "moho_range": options.moho_range / KM,
        "crust_smoothing": crust_smoothing,
        "anisotropy": anisotropy,
        "members": members,
        "seed": seed,
        "max_misfit": max_misfit,
        "law": options.rock.law,
        "reference_period": options.rock.period,
    }
    attributes = provenance(
        curves, "invert_dispersion", parameters, [SHAPIRO_2004, *options.rock.law.references]
    )
    recipe = repr((__version__, attributes["parameters"], options.rock, design, options.depths.tolist()))
    flow = arguments.heat_flow_at(heat_flow, places)
    task = _Task(options, None if checkpoint is None else checkpoints.prepare(checkpoint), recipe)
    records = _map_places(task, values, errors, layers, flow)
    if progress or values.chunks is None:
        records = _computed(records, progress)
        warn_of_no_fit(records.values["inversion_flag"], records.values["misfit"], "crust_smoothing=")
    return as_cube(records, options, places, predictions).assign_attrs(attributes)


@dataclass(frozen=True)
class _Task:
    """The work on one block of places."""

    options: Options
    folder: Path | None
    recipe: str

    def __dask_tokenize__(self) -> tuple[str, str]:
        return self.recipe, str(self.folder)

    def __call__(self, values: Array, errors: Array, layers: Array, heat_flow: Array) -> np.ndarray:
        shape = values.shape[: -len(DATUM_DIMS)]
        layers, heat_flow = (
            np.broadcast_to(layers, shape + layers.shape[-2:]),
            np.broadcast_to(heat_flow, shape),
        )

        def compute() -> np.ndarray:
            present, records = usable(values, errors), np.empty(shape, self.options.record)
            for at in np.ndindex(shape):
                inputs = values[at], errors[at], present[at], layers[at], float(heat_flow[at])
                records[at] = invert_place(self.options, *inputs)
            return records

        if self.folder is None:
            return compute()
        return checkpoints.remembered(self.folder, self.recipe, [values, errors, layers, heat_flow], compute)


def _map_places(task: _Task, *inputs: xr.DataArray) -> xr.Variable:
    """One record for each place. A place costs so much that the caller's chunks are set aside."""
    dims = inputs[0].dims[: -len(DATUM_DIMS)]
    chunks = dict.fromkeys(dims, 1) | (
        {max(dims[::-1], key=inputs[0].sizes.__getitem__): _PLACES_PER_BLOCK} if dims else {}
    )
    variables = [array.variable.to_base_variable() for array in inputs]
    if dims or inputs[0].chunks:
        variables = [v.chunk({dim: chunks.get(dim, -1) for dim in v.dims}) for v in variables]
    return xr.apply_ufunc(
        task,
        *variables,
        input_core_dims=[DATUM_DIMS, DATUM_DIMS, crusts.DIMS, ()],
        dask="parallelized",
        dask_gufunc_kwargs={"meta": np.empty((0,) * len(dims), task.options.record)},
        keep_attrs=False,
    )


def _computed(records: xr.Variable, progress: bool) -> xr.Variable:
    from dask.diagnostics import ProgressBar

    with ProgressBar(dt=1.0, out=sys.stderr) if progress else nullcontext():
        return records.compute()


def warn_of_no_fit(flag: np.ndarray, misfit: Array, smoothing_option: str) -> None:
    """Name the usual causes, if no place has a model."""
    if (flag & InversionFlag.NO_FIT).any() and (flag & (InversionFlag.NO_FIT | InversionFlag.NO_DATA)).all():
        warnings.warn(
            f"No model fits: the best misfit is {np.nanmin(misfit):.1f} standard errors. "
            "Check the errors, the names of the waves, that periods are in s and not mHz, and the crust: "
            f"smooth maps need {smoothing_option}.",
            CubeServiceWarning,
            stacklevel=3,
        )
