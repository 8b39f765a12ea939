"""The order of work in a time-term analysis: clean, fit, fix the constant, and judge the fit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cubeservice.errors import MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn import fitting, rejection
from cubeservice.seismic.pn.blocks import Blocks, block_grid, cross_blocks
from cubeservice.seismic.pn.coverage import main_part, require_azimuths, warn_of_thin_azimuths
from cubeservice.seismic.pn.datum import Datum, choose_datum
from cubeservice.seismic.pn.fitting import Fit, Problem
from cubeservice.seismic.pn.flags import PickFlag
from cubeservice.seismic.pn.mosaics import make_network
from cubeservice.seismic.pn.network import Mask
from cubeservice.seismic.pn.options import Options
from cubeservice.seismic.pn.refractor import Paths, Refractor
from cubeservice.seismic.pn.significance import Model, Score, nested_models
from cubeservice.seismic.pn.survey import Survey
from cubeservice.seismic.pn.uncertainty import sparse_variances

_FIRST_CONTRAST = 4 / 3  # of mantle to crust; only a starting point


@dataclass(frozen=True)
class Analysis:
    """A finished fit. `variances` are those of the sparse unknowns, for picks of unit variance."""

    survey: Survey
    options: Options
    problem: Problem
    fit: Fit
    used: Mask
    flag: NDArray[np.uint8]
    datum: Datum
    variances: Array
    blocks: Blocks | None
    scores: tuple[Score, ...] = ()

    @property
    def delays(self) -> Array:
        """The delay of each node; NaN where no pick in use touches it."""
        network = self.problem.network
        delays = self.datum.fix(self.fit.solution.sparse_values[: network.size])
        return np.where(network.counts(self.used) > 0, delays, np.nan)

    @property
    def resolution(self) -> Array:
        """For each block, the share of its own anomaly that survives the damping."""
        return np.clip(1 - self.options.damping * self.variances[self.problem.network.size :], 0, 1)

    @property
    def pick_error(self) -> float:
        """The σ that scales every standard error."""
        return self.scores[-1].standard_error * np.sqrt(rejection.variance_inflation(self.options.reject))


def analyse(survey: Survey, options: Options) -> Analysis:
    """Fit the model that `options` describe, and every simpler one to the same picks."""
    network = make_network(survey, options.mosaics)
    problem = uniform = Problem.of(survey.time, Paths.along(survey.azimuth, survey.distance), network)
    linked = main_part(survey, network, survey.flag == 0)
    fit, usable = _first_fit(survey, problem, linked, options)
    grid = block_grid(survey, options.blocks, usable) if options.blocks else None
    fit, kept = _final_fit(problem, fit, usable, options)
    blocks = None
    if grid:
        blocks = cross_blocks(survey, grid, *_site_offsets(survey, problem, fit, kept, options), usable)
        problem = problem.with_blocks(blocks.lengths, options.damping)
        fit, kept = _final_fit(problem, fit, usable, options)
    used = main_part(survey, network, kept)  # an outlier may have been an island's only link
    if (used != kept).any():
        fit = fitting.converge(problem, fit, used)
    if options.anisotropy:
        require_azimuths(survey.azimuth[used], options.anisotropy)
        warn_of_thin_azimuths(survey.azimuth[used], options.anisotropy)

    flag = survey.flag.copy()
    flag[(flag == 0) & ~linked | kept & ~used] = PickFlag.DISCONNECTED
    flag[linked & ~kept] = PickFlag.OUTLIER
    flag[network.unchecked(used)] = PickFlag.UNCHECKED
    datum = _datum(survey, problem, fit, used, options)
    variances = sparse_variances(problem, fit, used, datum)
    analysis = Analysis(survey, options, problem, fit, used, flag, datum, variances, blocks)
    scores = [
        _score(analysis, model, problem if model.blocks else uniform) for model in nested_models(options)
    ]
    return replace(analysis, scores=tuple(scores))


def _first_fit(survey: Survey, problem: Problem, linked: Mask, options: Options) -> tuple[Fit, Mask]:
    """A start for the full model, by way of simpler ones, and the picks that are not grossly wrong."""
    weight = rejection.first_weights(problem, linked) if options.reject else linked
    usable = weight > 0
    if options.anisotropy:
        require_azimuths(survey.azimuth[usable], options.anisotropy)
    start = Refractor({"mean": _FIRST_CONTRAST * options.crust_velocity}, options.crust_velocity)
    fit = fitting.first_step(problem, start, weight)
    *_, model = nested_models(options)
    # The fast axis must be known roughly before a gradient can follow it.
    refractor = replace(fit.refractor, curvature=bool(options.curvature)).with_terms(model.terms, None)
    fit = fitting.step(problem, fit.restarted(refractor), problem.equations(weight))
    return fit.restarted(model.refractor(fit.refractor, options)), usable


def _final_fit(problem: Problem, fit: Fit, usable: Mask, options: Options) -> tuple[Fit, Mask]:
    if options.reject is None:
        return fitting.converge(problem, fit, usable), usable
    fit = rejection.reweight(problem, fit, usable)
    return rejection.reject(problem, fit, usable, options.reject)


def _datum(survey: Survey, problem: Problem, fit: Fit, used: Mask, options: Options) -> Datum:
    delays = fit.solution.sparse_values
    return choose_datum(survey, problem.network, used, delays, fit.refractor.delay_per_km, options.mean_moho)


def _site_offsets(
    survey: Survey, problem: Problem, fit: Fit, used: Mask, options: Options
) -> tuple[Array, Array]:
    """F at each pick's source and receiver, for the mean velocity.

    They must belong to the sites alone: offsets that varied with azimuth would let blocks mimic anisotropy.
    """
    network, refractor = problem.network, fit.refractor
    delays = _datum(survey, problem, fit, used, options).fix(fit.solution.sparse_values)
    thickness = np.clip(delays / refractor.delay_per_km, 0, fitting.THICKEST_CRUST)
    offset = thickness * np.tan(np.arcsin(refractor.crust_velocity / refractor.mean))
    return offset[network.source], offset[network.receiver]


def _score(analysis: Analysis, model: Model, problem: Problem) -> Score:
    fit, used = analysis.fit, analysis.used
    refractor = model.refractor(fit.refractor, analysis.options)
    if problem is not analysis.problem or refractor.terms.keys() != fit.refractor.terms.keys():
        fit = fitting.converge(problem, fit.restarted(refractor), used)
    unknowns = (
        np.count_nonzero(problem.network.counts(used)) - analysis.datum.free.any() + len(refractor.terms)
    )
    # A damped block counts as the fraction of an unknown that it is resolved.
    freedom = np.count_nonzero(used) - unknowns - model.blocks * analysis.resolution.sum()
    if freedom < 1:
        raise MeasurementError(
            f"{np.count_nonzero(used)} picks for {unknowns} unknowns leave nothing to check the fit against. "
            "Add picks, or let neighbouring sites share a delay with mosaics=."
        )
    return Score(model, fitting.misfit(problem, fit, used), float(freedom))
