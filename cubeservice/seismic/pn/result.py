"""A finished analysis as a Dataset."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.flags import flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.analysis import Analysis
from cubeservice.seismic.pn.blocks import Blocks
from cubeservice.seismic.pn.fitting import THICKEST_CRUST
from cubeservice.seismic.pn.flags import PickFlag
from cubeservice.seismic.pn.refractor import Paths, Refractor
from cubeservice.seismic.pn.rejection import rms_scatter, variance_inflation
from cubeservice.seismic.pn.significance import f_test
from cubeservice.seismic.pn.uncertainty import propagate

REFERENCE = (
    "Enderle, Mechie, Sobolev & Fuchs (1996), Seismic anisotropy within the uppermost mantle of "
    "southern Germany, Geophys. J. Int. 125, 747-767, doi:10.1111/j.1365-246X.1996.tb06021.x"
)
LEAST_RESOLUTION = 0.25  # below it, a block's velocity is mostly the damping's

_FINE_DIRECTIONS = np.arange(0, 180, 0.01)
_SHORTEST_MANTLE_PATH = 10.0  # km; over less, a residual says nothing of the velocity
_SUMMARY = {
    "velocity": ("km/s", "Mean Pn velocity"),
    "fast_velocity": ("km/s", "Fastest Pn velocity"),
    "slow_velocity": ("km/s", "Slowest Pn velocity"),
    "anisotropy": ("%", "Peak-to-peak Pn anisotropy"),
    "fast_azimuth": ("degrees", "Fast direction, east of north"),
    "velocity_growth": ("1/s", "Growth of Pn velocity with distance"),
}

Variables = dict[str, tuple]


def to_dataset(analysis: Analysis, origin: Mapping[Any, Any]) -> xr.Dataset:
    """`origin` holds the attributes of the table of picks."""
    parts = [_refractor, _harmonics, _statistics, _picks]
    variables = {name: variable for part in parts for name, variable in part(analysis).items()}
    variables |= _sites(analysis, "event") | _sites(analysis, "station")
    if analysis.blocks:
        variables |= _blocks(analysis, analysis.blocks)
    attributes = provenance(
        xr.Dataset(attrs=origin),
        "pn_time_terms",
        vars(analysis.options),
        [REFERENCE],
        sources=analysis.survey.sources,
        delay_constant=analysis.datum.statement,
        iterations=analysis.fit.iterations,
    )
    positions = [f"{role}_{axis}" for role in ("event", "station") for axis in ("latitude", "longitude")]
    return xr.Dataset(variables, attrs=attributes).set_coords([*positions, "pick_event", "pick_station"])


def _variable(dims: Any, values: Any, units: str | None, long_name: str) -> tuple:
    return dims, values, {"long_name": long_name} | ({"units": units} if units else {})


def _with_error(name: str, dims: Any, values: Any, errors: Any, units: str, long_name: str) -> Variables:
    return {
        name: _variable(dims, values, units, long_name),
        f"{name}_error": _variable(dims, errors, units, f"{long_name}: standard error"),
    }


def _refractor(analysis: Analysis) -> Variables:
    refractor = analysis.fit.refractor
    curve = refractor.velocity(Paths.along(_FINE_DIRECTIONS))
    fastest, slowest = _FINE_DIRECTIONS[[curve.argmax(), curve.argmin()]]
    probes = Paths.along(np.array([fastest - 1, fastest, fastest + 1, slowest]))

    def summary(model: Refractor) -> Array:
        before, fast, after, slow = model.velocity(probes)
        bend = 2 * fast - before - after
        # The top of the parabola through three points moves smoothly with the model; an argmax does not.
        axis = fastest + (after - before) / (2 * bend) if bend > 0 else np.nan
        percent = 100 * (fast - slow) / model.mean
        return np.array([model.mean, fast, slow, percent, axis, model.terms.get("growth", 0.0)])

    values = dict(zip(_SUMMARY, summary(refractor), strict=True))
    spread = analysis.pick_error * propagate(summary, refractor, analysis.fit.solution.covariance)
    errors = dict(zip(_SUMMARY, spread, strict=True))
    values["fast_azimuth"] %= 180
    errors["fast_azimuth"] = np.minimum(errors["fast_azimuth"], 90)
    if "growth" not in refractor.terms:
        del values["velocity_growth"]
    if not analysis.options.anisotropy:
        errors["anisotropy"] = np.nan
    variables: Variables = {}
    for name, value in values.items():
        variables |= _with_error(name, (), value, errors[name], *_SUMMARY[name])
    return variables


def _harmonics(analysis: Analysis) -> Variables:
    """A to D of eq. 5, and the curve that they draw."""
    refractor, covariance = analysis.fit.refractor, analysis.fit.solution.covariance
    directions = np.arange(181.0)
    curve = refractor.velocity(Paths.along(directions))
    variables = {
        "direction": _variable("direction", directions, "degrees", "Azimuth, east of north"),
        "velocity_curve": _variable("direction", curve, "km/s", "Pn velocity just beneath the Moho"),
    }
    terms = refractor.harmonics()
    if not terms:
        return variables
    spread = propagate(lambda model: np.array([*model.harmonics().values()]), refractor, covariance)
    values, errors = [*terms.values()], analysis.pick_error * spread
    variables["term"] = _variable("term", [*terms], None, "Harmonic of azimuth")
    return variables | _with_error("coefficient", "term", values, errors, "km/s", "Coefficient of anisotropy")


def _statistics(analysis: Analysis) -> Variables:
    scores, options = analysis.scores, analysis.options
    inflation = variance_inflation(options.reject)
    tests = np.array(
        [[f_test(score, other, inflation, options.level) for other in scores] for score in scores]
    )
    models, pair = [score.model for score in scores], ("model", "reference")
    chance = tests[-1, models.index(replace(models[-1], anisotropy=None)), 2]
    names, freedom = [model.name for model in models], [score.freedom for score in scores]
    rms = np.sqrt(np.mean(analysis.fit.residual[analysis.flag == 0] ** 2))
    rms_error = rms * rms_scatter(options.reject) / np.sqrt(freedom[-1])
    return _with_error("rms", (), rms, rms_error, "s", "Root-mean-square residual") | {
        "model": _variable("model", names, None, "Model of the refractor"),
        "reference": _variable("reference", names, None, "Simpler model that it is tested against"),
        "standard_error": _variable(
            "model", [s.standard_error for s in scores], "s", "Standard error of a pick"
        ),
        "degrees_of_freedom": _variable("model", freedom, "1", "Degrees of freedom"),
        "f_value": _variable(pair, tests[..., 0], "1", "F of the model against the reference"),
        "f_critical": _variable(
            pair, tests[..., 1], "1", f"F that chance exceeds at the {options.level:g} level"
        ),
        "p_value": _variable(pair, tests[..., 2], "1", "Probability of so large an F by chance"),
        "anisotropy_p_value": _variable((), chance, "1", "Probability of so much anisotropy by chance"),
        "anisotropy_significant": _variable((), chance < options.level, None, "The F-test finds anisotropy"),
    }


def _picks(analysis: Analysis) -> Variables:
    """One value for each row of the table, invalid ones included."""
    survey, fit, network = analysis.survey, analysis.fit, analysis.problem.network

    def rows(values: Any, fill: Any = np.nan) -> Array:
        whole = np.full(len(survey.valid), fill, dtype=values.dtype)
        whole[survey.valid] = values
        return whole

    known = np.isfinite(analysis.delays)
    solved = known[network.source] & known[network.receiver]
    if analysis.blocks:  # their rays were never followed through the blocks
        solved &= analysis.blocks.traced
    residual, offset = (np.where(solved, values, np.nan) for values in (fit.residual, fit.rays.offset))
    # The scattergram of the paper's Figure 16: the velocity that would leave no residual.
    top = fit.refractor.velocity(replace(analysis.problem.paths, distance=np.zeros(len(residual))))
    length = np.where(fit.rays.mantle_length > _SHORTEST_MANTLE_PATH, fit.rays.mantle_length, np.nan)
    apparent = np.where(analysis.flag == 0, top - residual * top**2 / length, np.nan)
    return {
        "pick_event": _variable("pick", rows(survey.event, -1), None, "Position along event, or -1"),
        "pick_station": _variable("pick", rows(survey.station, -1), None, "Position along station, or -1"),
        "residual": _variable("pick", rows(residual), "s", "Observed less computed travel time"),
        "residual_flag": (
            "pick",
            rows(analysis.flag, PickFlag.INVALID),
            flag_attributes(PickFlag, "residual"),
        ),
        "distance": _variable("pick", rows(survey.distance), "km", "Distance"),
        "azimuth": _variable("pick", rows(survey.azimuth), "degrees", "Azimuth at mid-path"),
        "offset": _variable("pick", rows(offset), "km", "Distance covered in the crust, at both ends"),
        "path_velocity": _variable("pick", rows(apparent), "km/s", "Pn velocity that fits the pick"),
    }


def _sites(analysis: Analysis, role: str) -> Variables:
    survey, network = analysis.survey, analysis.problem.network
    sites, index = getattr(survey, f"{role}s"), getattr(survey, role)
    node, title = getattr(network, f"{role}_node"), role.capitalize()
    delay, error = analysis.delays[node], analysis.pick_error * np.sqrt(analysis.variances[node])
    picks = np.bincount(index[analysis.used], minlength=len(sites))
    variables = _with_error(f"{role}_delay", role, delay, error, "s", f"{title} delay") | {
        role: _variable(role, sites.name, None, title),
        f"{role}_latitude": _variable(role, sites.latitude, "degrees_north", f"{title} latitude"),
        f"{role}_longitude": _variable(role, sites.longitude, "degrees_east", f"{title} longitude"),
        f"{role}_picks": _variable(role, picks, "1", "Picks in the fit"),
    }
    if analysis.options.mosaics is not None:
        variables[f"{role}_mosaic"] = _variable(role, node, None, "Number shared by the sites of one mosaic")
    if role == "event" and survey.sources == "earthquakes":
        return variables
    per_km = analysis.fit.refractor.delay_per_km
    height = np.bincount(node, sites.height)[node] / np.bincount(node)[node]
    thickness = np.where((delay > 0) & (delay < THICKEST_CRUST * per_km), delay / per_km, np.nan)
    depth_error = np.where(np.isnan(thickness), np.nan, error / per_km)
    long_name = describe("moho_depth")["long_name"]
    return variables | _with_error(
        f"{role}_moho_depth", role, thickness - height, depth_error, "km", long_name
    )


def _blocks(analysis: Analysis, blocks: Blocks) -> Variables:
    first, dims, shape = analysis.problem.network.size, ("latitude", "longitude"), blocks.grid.shape
    resolution = analysis.resolution.reshape(shape)
    slowness = 1 / analysis.fit.refractor.mean + analysis.fit.solution.sparse_values[first:].reshape(shape)
    velocity = np.where(resolution >= LEAST_RESOLUTION, 1 / slowness, np.nan)
    error = analysis.pick_error * np.sqrt(analysis.variances[first:].reshape(shape)) * velocity**2
    coverage = blocks.coverage(analysis.used).reshape(shape)
    variables = _with_error("block_velocity", dims, velocity, error, "km/s", "Pn velocity")
    variables["block_velocity"][2]["block_degrees"] = [blocks.grid.height, blocks.grid.width]
    return variables | {
        **blocks.grid.coords,
        "block_resolution": _variable(dims, resolution, "1", "Share of an anomaly that survives the damping"),
        "block_coverage": _variable(dims, coverage, "1", "Rays in the block"),
    }
