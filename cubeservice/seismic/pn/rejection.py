"""Find the mispicks. The paper drops residuals beyond 3σ once; raw bulletins need more than that.

One pick that is out by an hour inflates σ until nothing else is beyond it, and drags its event's
other picks with it. So a robust fit comes first, and the 3σ rule then runs until it settles.
"""

import numpy as np
from scipy.special import gammainc, ndtr, stdtrit

from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.fitting import Fit, Problem, converge, robust_sigma, step
from cubeservice.seismic.pn.network import Mask

# No crust delays Pn by this much more than another, in s.
_GROSS_ERROR = 15.0
# Picks are not read more finely than this, in s; without a floor, exact data would lose picks to rounding.
_SMALLEST_SIGMA = 0.01
_CAUCHY_WIDTH = 2.385  # in σ: 95% efficient for Gaussian errors
_FIRST_CUT = 5.0  # in σ
_ROUNDS = 25
_STILL_FALLING = 0.97
# Only early rounds let a pick back in, so that one on the threshold cannot come and go for ever.
_ROUNDS_OF_APPEAL = 4
_SETTLED = 1e-4  # the share of picks that may still change sides


def first_weights(problem: Problem, usable: Mask) -> Array:
    """Weights from a straight line through the medians of the near and far picks; 0 for gross errors."""
    distance, time = problem.paths.distance[usable], problem.time[usable]
    near, far = distance <= np.median(distance), distance >= np.median(distance)
    span = np.median(distance[far]) - np.median(distance[near])
    slope = (np.median(time[far]) - np.median(time[near])) / span if span > 0 else 0.0
    off_line = problem.time - slope * problem.paths.distance
    off_line -= np.median(off_line[usable])
    sigma = max(robust_sigma(off_line[usable]), _SMALLEST_SIGMA)
    gross = np.abs(off_line) > max(_GROSS_ERROR, 6 * sigma)
    return _cauchy(off_line, sigma) * (usable & ~gross)


def reweight(problem: Problem, fit: Fit, usable: Mask) -> Fit:
    """Steps in which a pick counts for less the worse it fits, for as long as the typical error falls."""
    sigma = _typical_error(problem, fit, usable)
    for round_ in range(_ROUNDS):
        fit = step(problem, fit, problem.equations(_cauchy(fit.residual, sigma) * usable))
        previous, sigma = sigma, _typical_error(problem, fit, usable)
        if round_ > 0 and sigma > _STILL_FALLING * previous:
            break
    return fit


def reject(problem: Problem, fit: Fit, usable: Mask, threshold: float) -> tuple[Fit, Mask]:
    """From a robust fit, the least-squares fit to the picks within `threshold` σ of it, and those picks."""
    first_cut = max(threshold, _FIRST_CUT) * _typical_error(problem, fit, usable)
    used = usable & (np.abs(fit.residual) <= first_cut)
    for round_ in range(_ROUNDS):
        fit = step(problem, fit, problem.equations(used))
        keep = _within(problem, fit, used, threshold) & (usable if round_ < _ROUNDS_OF_APPEAL else used)
        changed, used = np.count_nonzero(keep != used), keep
        if changed <= _SETTLED * len(used):
            break
    return converge(problem, fit, used), used


def variance_inflation(threshold: float | None) -> float:
    """How much least squares understates a variance after Gaussian errors are cut at `threshold` σ.

    The cut both shrinks the residuals and lets the estimate choose its own data, each by the variance
    of a truncated normal. Left out, a test at the 1% level would cry wolf 1.3% of the time.
    """
    if threshold is None:
        return 1.0
    return float(gammainc(0.5, threshold**2 / 2) / gammainc(1.5, threshold**2 / 2)) ** 2


def rms_scatter(threshold: float | None) -> float:
    """The relative standard deviation of the rms of Gaussian errors cut at `threshold` σ, times √freedom."""
    kept, second, fourth = gammainc([0.5, 1.5, 2.5], (threshold or np.inf) ** 2 / 2)
    return float(3 * fourth - second**2 / kept) ** -0.5


def _cauchy(residual: Array, sigma: float) -> Array:
    return 1 / (1 + (residual / (_CAUCHY_WIDTH * sigma)) ** 2)


def _spread(problem: Problem, used: Mask) -> Array:
    """Each residual's standard deviation over σ: less than 1 where the pick shapes its own delays.

    It is 0 for a pick that alone fixes a delay, and NaN for one whose delays are unknown.
    """
    network = problem.network
    count = network.counts(used)
    share = np.divide(1, count, out=np.full(len(count), np.nan), where=count > 0)
    source, receiver = share[network.source], share[network.receiver]
    return np.sqrt(np.where(used, (1 - source) * (1 - receiver), 1 + source + receiver))


def _typical_error(problem: Problem, fit: Fit, used: Mask) -> float:
    spread = _spread(problem, used)
    telling = used & (spread > 0)
    return max(robust_sigma(fit.residual[telling] / spread[telling]), _SMALLEST_SIGMA)


def _within(problem: Problem, fit: Fit, used: Mask, threshold: float) -> Mask:
    terms = len(fit.refractor.terms)
    delays = np.count_nonzero(problem.network.counts(used)) - 1
    freedom = max(int(used.sum() - delays - terms), 1)
    sigma = max(np.sqrt(np.sum(fit.residual[used] ** 2) / freedom), _SMALLEST_SIGMA)
    # A pick outside the fit has had no say in σ or in the refractor, so in a small survey it needs the
    # wider limit of Student's t to be as likely to pass.
    appeal = -stdtrit(freedom, max(ndtr(-threshold), 1e-30)) * np.sqrt(1 + terms / freedom)
    limit = np.where(used, threshold, max(appeal, threshold)) * sigma
    spread = _spread(problem, used)
    return (spread == 0) | (np.abs(fit.residual) <= limit * spread)
