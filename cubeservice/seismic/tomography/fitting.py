"""What an inversion learns from its own data: how much to smooth, how errors grow, what is an outlier."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.integration import Indices
from cubeservice.seismic.tomography.settings import Settings
from cubeservice.seismic.tomography.solver import Equations, Solver, Strength

_MAD_TO_STD = 1.4826
_SMOOTHING_RANGE = (0.02, 1e5)
_FIRST_SMOOTHING = 10.0
_FEWEST_PASSES, _MOST_PASSES = 3, 10
_LARGEST_DESIGN_EFFECT = 100.0
_SETTLED = 0.15  # change in log(smoothing) that ends the search; maps hardly differ within it
_ROUGH_TOLERANCE = 3e-3  # LSQR's, during the search
_ENOUGH_RESIDUALS = 200  # to learn something of the errors from
_SUSPECT = 2.5  # standard deviations beyond which a residual's pull stops growing during the search
_NEGLIGIBLE = 0.01  # of the data's scatter: smaller residuals are the grid's error, never outliers


@dataclass(frozen=True)
class Data:
    """One value for each equation."""

    values: Array
    std: Array | None  # only the ratios matter; None has them estimated from the residuals
    lengths: Array  # of the paths, in km
    similar: Array  # how many paths are similar to each, itself included
    stations: Indices  # a number for the place of each end, on (end, equation)
    kinds: Indices | None = None  # numbers for kinds of measurement whose errors may differ, such as periods


@dataclass(frozen=True)
class Bound:
    """How weak a smoothing the data may choose."""

    largest: float = np.inf  # standard deviation that the penalties, read as a prior, may give the model
    enough: float = np.inf  # a smoothing that is allowed whatever it gives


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


def fit(
    equations: Equations,
    neighbours: sparse.csr_array,
    data: Data,
    settings: Settings,
    bound: Bound | None = None,
) -> Fit:
    """Invert, remove the outliers, and invert again (Legendre et al. 2012, section 2.1).

    Unless it is given, the smoothing is the one under which the data are most probable (MacKay 1992), raised
    by as much as the errors of paths that share a station turn out to be alike.
    """
    passes = _Passes(equations, neighbours, data, settings)
    smoothing = settings.smoothing
    if smoothing is None:
        smoothing = _most_probable_smoothing(passes, bound or Bound()) * np.sqrt(passes.design_effect())
    for _ in range(_FEWEST_PASSES if settings.smoothing else 1):
        passes.run(smoothing)
    return refit(passes.without_outliers(smoothing), data.values)


def believable(std: Array) -> Array:
    """Stated errors with a floor, or one path with a tiny error would outweigh all the others."""
    return np.maximum(std, np.quantile(std, 0.1) / 2)


def refit(previous: Fit, values: Array, strength: Strength | None = None) -> Fit:
    """Invert with the weights of an earlier fit, for other data or with another strength."""
    strength, solver = strength or previous.strength, previous.solver
    model = solver.solve(values, previous.weights, strength, previous.model)
    residuals = values - solver.equations.predict(model)
    return replace(previous, model=model, residuals=residuals, strength=strength)


class _Passes:
    """Quick inversions, each weighted by what the last one showed of the errors."""

    def __init__(
        self, equations: Equations, neighbours: sparse.csr_array, data: Data, settings: Settings
    ) -> None:
        self.equations, self.data, self.settings = equations, data, settings
        self._assume(data.lengths**-0.5 if data.std is None else believable(data.std))
        self.solver = Solver(equations, neighbours, self.weights)
        self.damping_ratio = _damping_ratio(settings.spacing, data.lengths)
        self.probe = np.random.default_rng(0).choice([-1.0, 1.0], len(self.std))
        self.model = self.probed = np.zeros(self.solver.information.shape)
        self.residuals, self.freedom, self.count = data.values, float(len(self.std)), 0

    def run(self, smoothing: float) -> tuple[float, float]:
        """Invert once. Returns the misfit for each degree of freedom and the penalty for each parameter."""
        strength, weights, solver = self._strength(smoothing), self._robust_weights(), self.solver
        self.model = solver.solve(self.data.values, weights, strength, self.model, _ROUGH_TOLERANCE)
        self.residuals = self.data.values - self.equations.predict(self.model)

        # Hutchinson's trace: of a random ±1 datum for each equation, a fit leaves the freedom unexplained.
        self.probed = solver.solve(self.probe / weights, weights, strength, self.probed, _ROUGH_TOLERANCE)
        unexplained = self.probe - weights * self.equations.predict(self.probed)
        self.freedom = _squares(unexplained, solver.penalties(self.probed, strength))

        self.count += 1
        if self.data.std is None and self.count < _FEWEST_PASSES:
            self._assume(_estimated_std(self.residuals, self.data))
        penalty = _squares(solver.penalties(self.model, strength))
        return _squares(weights * self.residuals) / self.freedom, penalty / self.resolved

    @property
    def resolved(self) -> float:
        return max(len(self.std) - self.freedom, 1e-3)

    def design_effect(self) -> float:
        """By what factor the data overstate their own number, because paths share their stations' errors.

        It is the variance of the stations' summed residuals, over what independent errors would give.
        """
        weighted = self._robust_weights() * self.residuals
        sums = np.bincount(self.data.stations.ravel(), np.tile(weighted, 2))
        return float(np.clip(_squares(sums) / (2 * _squares(weighted) + 1e-300), 1, _LARGEST_DESIGN_EFFECT))

    def without_outliers(self, smoothing: float) -> Fit:
        weights = np.where(self._scores() > (self.settings.outliers or np.inf), 0.0, self.weights)
        return Fit(self.model, self.residuals, weights, self._strength(smoothing), self.resolved, self.solver)

    def _assume(self, std: Array) -> None:
        self.std, self.weights = std, _weights(self.equations, std, self.data.similar)
        self._least_spread = _NEGLIGIBLE * scatter(self.data.values / std)

    def _strength(self, smoothing: float) -> Strength:
        if self.settings.damping is not None:
            return Strength(smoothing, self.settings.damping)
        return Strength(smoothing, smoothing * self.damping_ratio)

    def _robust_weights(self) -> Array:
        if not self.settings.outliers:
            return self.weights
        return self.weights / np.maximum(1, self._scores() / _SUSPECT)

    def _scores(self) -> Array:
        """The residuals in standard deviations."""
        # A fit draws its own residuals in; a suspect path, which has lost its pull, lacks that advantage.
        scaled = np.abs(self.residuals / self.std)
        spread = max(scatter(scaled) * len(scaled) / self.freedom, self._least_spread)
        return scaled / spread if spread > 0 else np.zeros(len(scaled))


def _most_probable_smoothing(passes: _Passes, bound: Bound) -> float:
    """MacKay's fixed-point iteration, hastened by secant steps: it balances the misfit and the penalty."""
    here, last = np.log(_FIRST_SMOOTHING), None
    while passes.count < _MOST_PASSES:
        misfit, penalty = passes.run(np.exp(here))
        if not (misfit > 0 and penalty > 0):
            break
        pull = 0.5 * np.log(misfit / penalty)
        gain = np.clip((here - last[0]) / (last[1] - pull), 1, 3) if last and pull != last[1] else 1
        last = here, pull
        # On a triangular grid, the prior's variance is the noise's over 2 × smoothing × damping.
        least = np.sqrt(misfit / (2 * passes.damping_ratio)) / bound.largest
        least = min(least, bound.enough / np.sqrt(passes.design_effect()))
        here = np.log(np.clip(max(np.exp(here + np.clip(gain * pull, -2, 2)), least), *_SMOOTHING_RANGE))
        if abs(here - last[0]) < _SETTLED and passes.count >= _FEWEST_PASSES:
            break
    return float(np.exp(here))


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


def _estimated_std(residuals: Array, data: Data) -> Array:
    """Errors in proportion to a power of the length, and to the scatter of each kind of measurement."""
    std = data.lengths ** -_error_exponent(residuals, data.lengths)
    if data.kinds is None or not (overall := scatter(residuals / std)):
        return std
    by_kind = pd.Series(np.abs(residuals / std)).groupby(data.kinds)
    ratios = np.clip(_MAD_TO_STD * by_kind.transform("median").to_numpy() / overall, 0.3, 30)
    return std * np.where(by_kind.transform("size") >= _ENOUGH_RESIDUALS, ratios, 1)


def _error_exponent(residuals: Array, lengths: Array) -> float:
    """How fast relative errors fall with length: 0 if errors are in the velocity, 1 if in the time."""
    if len(lengths) < _ENOUGH_RESIDUALS or np.std(np.log(lengths)) < 0.1:
        return 0.5
    groups = np.array_split(np.argsort(lengths), 5)
    spreads = [scatter(residuals[group]) + 1e-12 for group in groups]
    slope = np.polyfit([np.log(lengths[group]).mean() for group in groups], np.log(spreads), 1)[0]
    return float(np.clip(-slope, 0, 1))


def scatter(values: Array) -> float:
    """The standard deviation about zero, blind to outliers."""
    return _MAD_TO_STD * float(np.median(np.abs(values)))


def _squares(*arrays: np.ndarray) -> float:
    return sum(float(np.vdot(array, array)) for array in arrays)
