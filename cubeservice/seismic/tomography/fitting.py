"""What an inversion learns from its own data: how much to smooth, how errors grow, what is an outlier."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.settings import Settings
from cubeservice.seismic.tomography.solver import Equations, Solver, Strength

MAD_TO_STD = 1.4826
_SMOOTHING_RANGE = (0.02, 1e5)
_FIRST_SMOOTHING = 10.0
_PASSES = (3, 10)  # fewest and most
_SETTLED = 0.15  # change in log(smoothing) that ends the search; maps hardly differ within it
_ROUGH_TOLERANCE = 3e-3  # LSQR's, during the search
_SUSPECT = 2.5  # standard deviations beyond which a residual's pull stops growing during the search
_NEGLIGIBLE = 0.01  # of the data's scatter: smaller residuals are the grid's error, never outliers


@dataclass(frozen=True)
class Data:
    """One value for each equation."""

    values: Array
    std: Array | None  # only the ratios matter; None has them estimated from the residuals
    lengths: Array  # of the paths, in km
    similar: Array  # how many paths are similar to each, itself included


@dataclass(frozen=True)
class Fit:
    """A model, and the weights and strength that gave it."""

    model: Array
    residuals: Array
    weights: Array  # zero for outliers
    strength: Strength
    resolved: float  # the trace of the resolution matrix: how many parameters the data determine
    solver: Solver

    @property
    def outliers(self) -> np.ndarray:
        return self.weights == 0

    @property
    def statistics(self) -> dict[str, float]:
        """For a cube's attributes."""
        return {
            "smoothing": float(self.strength.smoothing),
            "damping": float(self.strength.damping),
            "measurements_used": int(np.sum(~self.outliers)),
            "outliers_removed": int(np.sum(self.outliers)),
            "resolved_parameters": round(self.resolved),
        }


def fit(equations: Equations, neighbours: sparse.csr_array, data: Data, settings: Settings) -> Fit:
    """Invert, remove the outliers, and invert again (Legendre et al. 2012, section 2.1).

    Unless it is given, the smoothing is the one under which the data are most probable (MacKay 1992): the
    misfit for each degree of freedom left then equals the penalty for each parameter resolved.
    """
    std = data.lengths**-0.5 if data.std is None else data.std
    weights = _weights(equations, std, data.similar)
    solver = Solver(equations, neighbours, weights)
    search = _Search(settings, _damping_ratio(settings.spacing, data.lengths))
    probe = np.random.default_rng(0).choice([-1.0, 1.0], len(std))
    floor = _NEGLIGIBLE * _scatter(data.values / std)
    scores = _scores(data.values / std, floor)
    model = probed = None

    for done in range(1, _PASSES[1] + 1):
        strength = search.strength
        robust = weights * np.minimum(1, _SUSPECT / scores) if settings.outliers else weights
        model = solver.solve(data.values, robust, strength, model, _ROUGH_TOLERANCE)
        residuals = data.values - equations.predict(model)

        # Hutchinson's trace: of a random ±1 datum for each equation, a fit leaves the freedom unexplained.
        probed = solver.solve(probe / robust, robust, strength, probed, _ROUGH_TOLERANCE)
        freedom = _squares(probe - robust * equations.predict(probed), solver.penalties(probed, strength))
        resolved = max(len(std) - freedom, 1e-3)
        misfit, penalty = _squares(robust * residuals), _squares(solver.penalties(model, strength))

        if data.std is None and done <= 2:
            std = data.lengths ** -_error_exponent(residuals, data.lengths)
            weights = _weights(equations, std, data.similar)
            floor = _NEGLIGIBLE * _scatter(data.values / std)
        # A fit draws its own residuals in; a suspect path, which has lost its pull, lacks that advantage.
        scores = _scores(residuals / std, floor, shrinkage=freedom / len(std))
        if search.advance(misfit / freedom, penalty / resolved) and done >= _PASSES[0]:
            break

    if settings.outliers:
        weights = np.where(scores > settings.outliers, 0.0, weights)
    return refit(Fit(model, residuals, weights, search.strength, resolved, solver), data.values)


def refit(previous: Fit, values: Array, strength: Strength | None = None) -> Fit:
    """Invert with the weights of an earlier fit, for other data or with another strength."""
    strength, solver = strength or previous.strength, previous.solver
    model = solver.solve(values, previous.weights, strength, previous.model)
    residuals = values - solver.equations.predict(model)
    return replace(previous, model=model, residuals=residuals, strength=strength)


class _Search:
    """MacKay's fixed-point iteration for the smoothing, hastened by secant steps."""

    def __init__(self, settings: Settings, damping_ratio: float) -> None:
        self._settings, self._damping_ratio = settings, damping_ratio
        self._smoothing = settings.smoothing or _FIRST_SMOOTHING
        self._last: tuple[float, float] | None = None

    @property
    def strength(self) -> Strength:
        given = self._settings.damping
        return Strength(self._smoothing, self._smoothing * self._damping_ratio if given is None else given)

    def advance(self, misfit: float, penalty: float) -> bool:
        """Move towards the smoothing that balances the two, and say whether it has settled."""
        if self._settings.smoothing or not (misfit > 0 and penalty > 0):
            return True
        here, pull = np.log(self._smoothing), 0.5 * np.log(misfit / penalty)
        gain = 1.0
        if self._last is not None and pull != self._last[1]:
            gain = np.clip((here - self._last[0]) / (self._last[1] - pull), 1, 3)
        self._last = here, pull
        self._smoothing = float(np.clip(np.exp(here + np.clip(gain * pull, -2, 2)), *_SMOOTHING_RANGE))
        return abs(np.log(self._smoothing) - here) < _SETTLED


def _weights(equations: Equations, std: Array, similar: Array) -> Array:
    """Weights under which the average knot that paths touch has unit information.

    Smoothing and damping then mean the same whatever the number of paths and the unit of their errors.
    """
    weights = 1 / (std * np.sqrt(similar))
    information = equations.information(weights).sum(axis=0)
    return weights / np.sqrt(information[information > 0].mean())


def _damping_ratio(spacing: float, lengths: Array) -> float:
    """Damping over smoothing, such that anomalies fade away from the data over a third of a typical path.

    On a triangular grid of spacing h, a knot's difference from its neighbourhood is -(3/14) h² ∇².
    """
    return 3 / 14 * min(3 * spacing / float(np.median(lengths)), 0.5) ** 2


def _error_exponent(residuals: Array, lengths: Array) -> float:
    """How fast relative errors fall with length: 0 if errors are in the velocity, 1 if in the time."""
    if len(lengths) < 200 or np.std(np.log(lengths)) < 0.1:
        return 0.5
    groups = np.array_split(np.argsort(lengths), 5)
    scatter = [_scatter(residuals[group]) + 1e-12 for group in groups]
    slope = np.polyfit([np.log(lengths[group]).mean() for group in groups], np.log(scatter), 1)[0]
    return float(np.clip(-slope, 0, 1))


def _scatter(values: Array) -> float:
    """The standard deviation about zero, blind to outliers."""
    return MAD_TO_STD * float(np.median(np.abs(values)))


def _scores(residuals: Array, floor: float, shrinkage: float = 1.0) -> Array:
    """Residuals in standard deviations; never zero, since weights divide by them."""
    scatter = max(_scatter(residuals) / shrinkage, floor)
    return np.abs(residuals) / scatter + 1e-12 if scatter > 0 else np.ones(len(residuals))


def _squares(*arrays: Array) -> float:
    return sum(float(np.vdot(array, array)) for array in arrays)
