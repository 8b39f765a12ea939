"""Monte-Carlo sampling of a misfit that is costly but smooth, under a uniform prior on the unit cube.

Chains run on a polynomial stand-in for the residuals. Every model that they propose is then put through
the true residuals and weighted by the ratio of the two likelihoods, so the ensemble is that of the full,
non-linear problem. Where the weights are uneven, the stand-in is refitted and the chains run again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubeservice.physics.constants import Array

Residuals = Callable[[Array], Array]
"""From parameters on (model, parameter) to residuals over their errors on (model, datum)."""

CHAINS = 4
STEPS_PER_PARAMETER = 8  # between the members that are kept
BURN_IN = 5  # members dropped from the start of each chain
_SHRINKS = 12  # trials in one slice
_ROUNDS = 5
_EVEN_WEIGHTS = 0.6  # effective share of the members at which refitting stops
_FEWEST_EFFECTIVE = 0.3
_LARGEST_R_HAT = 1.2
_PRIOR_PRECISION = 12.0  # of a uniform distribution from 0 to 1
_NO_MODE = 100.0  # the residual of a datum whose mode a model does not have
_STEP = 0.01  # of the finite differences


class Ensemble(NamedTuple):
    """Equally likely models, and how far they can be trusted."""

    members: Array  # (member, parameter); empty if no model fits
    residuals: Array  # (member, datum)
    misfit: float  # root mean square of the best model's residuals
    effective_size: float
    converged: bool


@dataclass(frozen=True)
class StandIn:
    """Residuals as a polynomial in z, where the parameters are centre + axes @ z."""

    centre: Array
    axes: Array
    terms: Array

    def whiten(self, models: Array) -> Array:
        return np.linalg.solve(self.axes, (models - self.centre).T).T

    def __call__(self, models: Array) -> Array:
        return _powers(self.whiten(models))[:, : len(self.terms)] @ self.terms

    def refitted(self, models: Array, residuals: Array) -> "StandIn":
        """A quadratic through the true residuals, closest where they are small."""
        excess = _chi_square(residuals) - _chi_square(residuals).min()
        weight = 1 / (1 + (excess / (4 * models.shape[1])) ** 2)
        powers = _powers(self.whiten(models)) * weight[:, None]
        # The ridge keeps what the models leave undetermined as it was.
        change = np.linalg.solve(
            powers.T @ powers + 1e-3 * np.eye(powers.shape[1]),
            powers.T @ ((residuals - self(models)) * weight[:, None]),
        )
        change[: len(self.terms)] += self.terms
        return StandIn(self.centre, self.axes, change)

    def sample(self, starts: Array, count: int, random: np.random.Generator) -> Array:
        """Models on (chain, member, parameter), with one chain from each start."""
        from cubeservice.seismic.surface_waves.chain import run_chain

        size = len(self.centre)
        states = np.empty((len(starts), BURN_IN + count, size))
        steps = states.shape[1] * STEPS_PER_PARAMETER * size
        for start, samples in zip(self.whiten(starts), states, strict=True):
            randoms = np.hstack(
                [
                    random.standard_normal((steps, size)),
                    random.standard_exponential((steps, 1)),
                    random.random((steps, _SHRINKS)),
                ]
            )
            run_chain(self.terms, self.centre, self.axes, start.copy(), randoms, samples)
        return np.clip(self.centre + states[:, BURN_IN:] @ self.axes.T, 0, 1)


def sample_ensemble(residuals: Residuals, size: int, members: int, seed: int, max_misfit: float) -> Ensemble:
    """An ensemble of models with `size` parameters, unless the best one's misfit is over `max_misfit`.

    Where the best misfit is over 1, the errors are taken to be that much larger.
    """

    def finite(models: Array) -> Array:
        return np.nan_to_num(residuals(models), nan=_NO_MODE)

    centre, at_centre, jacobian = _best_model(finite, size)
    misfit = float(np.sqrt(np.mean(at_centre**2)))
    if misfit > max_misfit:
        return Ensemble(np.empty((0, size)), np.empty((0, len(at_centre))), misfit, 0.0, False)
    scale = max(misfit, 1.0)
    stand_in = _linear_stand_in(centre, at_centre / scale, jacobian / scale)

    random = np.random.default_rng(seed)
    starts = np.tile(centre, (CHAINS, 1))
    tried, found = centre[None], at_centre[None] / scale
    for _ in range(_ROUNDS):
        chains = stand_in.sample(starts, -(-members // CHAINS), random)
        models = chains.reshape(-1, size)
        true = finite(models) / scale
        log_weight = (_chi_square(stand_in(models)) - _chi_square(true)) / 2
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        effective = float(1 / np.sum(weight**2))
        tried, found = np.vstack([tried, models]), np.vstack([found, true])
        mixed = _r_hat(chains) < _LARGEST_R_HAT
        if effective > _EVEN_WEIGHTS * len(models) and mixed:
            break
        stand_in, starts = stand_in.refitted(tried, found), models[_resample(weight, CHAINS)]
    kept = _resample(weight, members)
    misfit = scale * float(np.sqrt(_chi_square(found).min() / found.shape[1]))
    converged = mixed and effective > _FEWEST_EFFECTIVE * len(models)
    return Ensemble(models[kept], scale * true[kept], misfit, effective, converged)


def _best_model(residuals: Residuals, size: int) -> tuple[Array, Array, Array]:
    """The least-squares model, its residuals and their Jacobian.

    A weak pull to the middle of the cube settles whatever the data leave free.
    """
    from scipy.optimize import least_squares

    def misfits(model: Array) -> Array:
        return np.append(residuals(model[None])[0], model - 0.5)

    def jacobian(model: Array) -> Array:
        steps = np.where(model < 0.5, _STEP, -_STEP)
        values = residuals(np.vstack([model, model + np.diag(steps)]))
        return np.vstack([(values[1:] - values[0]).T / steps, np.eye(size)])

    best = least_squares(misfits, np.full(size, 0.5), jacobian, bounds=(0, 1), ftol=0.01, max_nfev=20)
    return np.clip(best.x, 1e-3, 1 - 1e-3), best.fun[:-size], best.jac[:-size]


def _linear_stand_in(centre: Array, residuals: Array, jacobian: Array) -> StandIn:
    precision = jacobian.T @ jacobian + _PRIOR_PRECISION * np.eye(len(centre))
    # A parameter that the data press against a bound stays within 1 / pressure of it.
    precision += np.diag((jacobian.T @ residuals) ** 2)
    axes = np.linalg.cholesky(np.linalg.inv(precision))
    return StandIn(centre, axes, np.vstack([residuals, (jacobian @ axes).T]))


def _powers(z: Array) -> Array:
    rows, columns = np.tril_indices(z.shape[1])
    return np.hstack([np.ones((len(z), 1)), z, z[:, rows] * z[:, columns]])


def _chi_square(residuals: Array) -> Array:
    return np.sum(residuals**2, axis=1)


def _resample(weight: Array, count: int) -> np.ndarray:
    return np.minimum(np.searchsorted(np.cumsum(weight), (np.arange(count) + 0.5) / count), len(weight) - 1)


def _r_hat(chains: Array) -> float:
    """Gelman & Rubin's (1992) ratio of the spread of all chains to that within each, at its largest."""
    within = chains.var(axis=1, ddof=1).mean(axis=0)
    return float(np.sqrt(chains.var(axis=(0, 1), ddof=1) / np.maximum(within, 1e-30)).max())
