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
from cubeservice.cube.access import Cube, is_number, like
from cubeservice.cube.provenance import provenance
from cubeservice.cube.regrid import map_argument
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, ParameterError, choose
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.geotherms.moho import SETTINGS
from cubeservice.physics.laws import make_law
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.physics.laws.shapiro import SHAPIRO_2004
from cubeservice.seismic.surface_waves import checkpoints
from cubeservice.seismic.surface_waves import crust as crusts
from cubeservice.seismic.surface_waves.curves import DATUM_DIMS, read_curves, usable
from cubeservice.seismic.surface_waves.ensemble_cube import as_cube
from cubeservice.seismic.surface_waves.place import DEEPEST_MOHO, InversionFlag, Options, invert_place
from cubeservice.seismic.surface_waves.rock import Rock
from cubeservice.thermal.toolbox.arguments import Map, number
from cubeservice.thermal.toolbox.heat_flow_map import grid_heat_flow

MANTLES = ("splines", "heat_flow", "thermal")
_PLACES_PER_BLOCK = 16
_CRUST_RANGE, _UNKNOWN_CRUST_RANGE = 0.05, 0.10  # of the crust's velocities
_UNKNOWN_MOHO = (35.0, 25.0)  # km: its middle and its range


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
    mantle = _checked_mantle(mantle, heat_flow)
    setting = None if setting is None else choose("setting", setting, ("oceanic", *SETTINGS))
    if setting == "oceanic" and heat_flow is not None:
        raise ParameterError('heat_flow= constrains continents only. Leave it out with setting="oceanic".')
    layers, usual_range, crust_range = _starting_crust(crust, moho, setting, crust_smoothing, places)
    options = Options(
        design,
        mantle,
        setting,
        _rock(law, law_options, reference_period),
        _checked_depths(depths),
        number("moho_range", usual_range if moho_range is None else moho_range, 0, 30, "km") * KM,
        crust_range,
        _checked_anisotropy(anisotropy),
        _whole("members", members, 40, 100_000),
        _whole("seed", seed, 0, 2**63 - 1),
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
    task = _Task(options, None if checkpoint is None else checkpoints.prepare(checkpoint), recipe)
    records = _map_places(task, values, errors, layers, _heat_flow_at(heat_flow, places))
    if progress or values.chunks is None:
        records = _computed(records, progress)
        _warn_of_no_fit(records.values)
    return as_cube(records, options, places, predictions).assign_attrs(attributes)


def _checked_mantle(mantle: str | None, heat_flow: Map | None) -> str:
    if mantle is None:
        return "splines" if heat_flow is None else "heat_flow"
    mantle = choose("mantle", mantle, MANTLES)
    if mantle == "heat_flow" and heat_flow is None:
        raise ParameterError(
            'mantle="heat_flow" needs heat_flow=, in mW/m2: a number, a map or a table of sites.'
        )
    if mantle == "splines" and heat_flow is not None:
        raise ParameterError('mantle="splines" makes no use of heat_flow=. Choose "heat_flow" or "thermal".')
    return mantle


def _whole(option: str, value: Any, low: int, high: int) -> int:
    if not (isinstance(value, int | np.integer) and low <= value <= high):
        raise ParameterError(f"{option} must be a whole number from {low} to {high}, not {value!r:.80}.")
    return int(value)


def _checked_depths(depths: ArrayLike | None) -> Array:
    values = np.arange(0.0, 401, 10) if depths is None else np.atleast_1d(depths)
    numbers = values.dtype.kind in "fiu" and values.ndim == 1 and 0 < values.size <= 2000
    if not (numbers and values[0] >= 0 and values[-1] <= DEEPEST / KM and (np.diff(values) > 0).all()):
        raise ParameterError(f"depths must be up to 2000 ascending numbers from 0 to {DEEPEST / KM:g} km.")
    return values.astype(float) * KM


def _checked_anisotropy(bounds: Any) -> tuple[float, float] | None:
    if bounds is None:
        return None
    if (
        np.shape(bounds) != (2,)
        or not all(is_number(b) for b in bounds)
        or not -20 <= bounds[0] < bounds[1] <= 20
    ):
        raise ParameterError("anisotropy takes (lowest, highest) in percent, within ±20; or None for none.")
    return bounds[0] / 100, bounds[1] / 100


def _rock(law: Any, options: dict[str, Any], period: float | None) -> Rock:
    made = make_law(law, **options)
    if period is None:
        frequency = made.calibration.frequency if made.calibration else made.own_frequency("S")
        period = 1 / (frequency or 0.02)
    return Rock(made, number("reference_period", period, 0.1, 1000, "s"))


def _starting_crust(
    crust: xr.Dataset | None, moho: Map | None, setting: str | None, smoothing: float, places: xr.DataArray
) -> tuple[xr.DataArray, float, float]:
    """The layers, and how far their Moho (km) and their velocities may move."""
    if crust is not None and moho is not None:
        raise ParameterError("Pass crust= or moho=, not both: a crust has its own Moho.")
    if number("crust_smoothing", smoothing, 0, 2000, "km") and "latitude" not in getattr(crust, "dims", ()):
        raise ParameterError("crust_smoothing= needs a map as crust=.")
    if crust is not None:
        return crusts.crust_layers(crust, places, smoothing), 5.0, _CRUST_RANGE
    leeway, oceanic = 5.0, setting == "oceanic"
    if is_number(moho):
        number("moho", moho, 3, DEEPEST_MOHO / KM - 1, "km")
    elif moho is None:
        moho, leeway = (
            (crusts.TYPICAL_OCEAN_DEPTH + crusts.TYPICAL_OCEANIC_CRUST, 5.0) if oceanic else _UNKNOWN_MOHO
        )
        assumed = (
            f"{crusts.TYPICAL_OCEAN_DEPTH} km of water on oceanic"
            if oceanic
            else "10 to 60 km of continental"
        )
        message = f"No crust was given: assuming {assumed} crust. Pass crust= or moho= for a sharper result."
        warnings.warn(message, CubeServiceWarning, stacklevel=3)
    depth = map_argument(moho, places, "moho_depth", "moho")
    return crusts.typical_crust(depth, oceanic), leeway, _UNKNOWN_CRUST_RANGE


def _heat_flow_at(heat_flow: Map | None, places: xr.DataArray) -> xr.DataArray:
    """Heat flow in W/m2, NaN where it is not known."""
    if heat_flow is None:
        return xr.DataArray(np.nan)
    if is_number(heat_flow):
        number("heat_flow", heat_flow, 5, 500, "mW/m2")
    elif isinstance(heat_flow, xr.Dataset | xr.DataArray) and "point" in heat_flow.dims:
        if not {"latitude", "longitude"} <= set(places.coords):
            raise InvalidCubeError(
                "heat_flow= is a table of sites, so the curves need a latitude and longitude."
            )
        if heat_flow.sizes["point"] != places.sizes.get("point"):
            heat_flow = grid_heat_flow(heat_flow, "gaussian", region=_region_round(places))
    return like(map_argument(heat_flow, places, "heat_flow", "heat_flow"), places) / 1e3


def _region_round(places: xr.DataArray) -> tuple[float, float, float, float]:
    """Whole degrees round the places, so that the heat-flow map is part of one global grid."""
    west, south = (np.floor(float(places[axis].min())) - 1 for axis in ("longitude", "latitude"))
    east, north = (np.ceil(float(places[axis].max())) + 1 for axis in ("longitude", "latitude"))
    west, east = (west, east) if west >= -180 and east <= 180 else (-180, 180)
    return west, east, max(south, -90), min(north, 90)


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


def _warn_of_no_fit(records: np.ndarray) -> None:
    flag = records["inversion_flag"]
    if (flag & InversionFlag.NO_FIT).any() and (flag & (InversionFlag.NO_FIT | InversionFlag.NO_DATA)).all():
        warnings.warn(
            f"No model fits the curves: the best misfit is {np.nanmin(records['misfit']):.1f} standard errors. "
            "Check the crust, the errors, the names of the waves, and that periods are in s and not mHz.",
            CubeServiceWarning,
            stacklevel=3,
        )
