"""The F-test between nested models of the refractor (Enderle et al. 1996, eq. 12)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, fdtri

from cubeservice.seismic.pn.options import Options
from cubeservice.seismic.pn.refractor import HARMONICS, Refractor


@dataclass(frozen=True)
class Model:
    """Which of the optional unknowns a model has."""

    growth: bool
    anisotropy: str | None
    blocks: bool

    @property
    def name(self) -> str:
        parts = ["distance" * self.growth, self.anisotropy, "blocks" * self.blocks]
        return "+".join(filter(None, parts)) or "uniform"

    @property
    def terms(self) -> tuple[str, ...]:
        return ("growth",) * self.growth + HARMONICS.get(self.anisotropy or "", ())

    def contains(self, other: "Model") -> bool:
        return self != other and set(other.terms) <= set(self.terms) and other.blocks <= self.blocks

    def refractor(self, start: Refractor, options: Options) -> Refractor:
        """Without a fast axis to follow, a given gradient is the same in all directions."""
        gradient = options.gradient
        return start.with_terms(
            self.terms, gradient if self.anisotropy or not gradient else gradient.averaged()
        )


@dataclass(frozen=True)
class Score:
    """A model's sum of squares, and the degrees of freedom that it leaves."""

    model: Model
    misfit: float
    freedom: float

    @property
    def standard_error(self) -> float:
        return float(np.sqrt(self.misfit / self.freedom))


def nested_models(options: Options) -> Iterator[Model]:
    """Every model within the one asked for, which comes last."""
    orders = [None, *HARMONICS]
    for blocks, growth, anisotropy in itertools.product(
        sorted({False, options.blocks is not None}),
        sorted({False, bool(options.distance_term)}),
        orders[: orders.index(options.anisotropy) + 1],
    ):
        yield Model(growth, anisotropy, blocks)


def f_test(score: Score, reference: Score, inflation: float, level: float) -> Sequence[float]:
    """F, the value that chance exceeds with probability `level`, and the probability of F itself.

    All are NaN unless the reference is a special case of the model.
    """
    extra = reference.freedom - score.freedom
    if not score.model.contains(reference.model) or extra <= 0:
        return np.nan, np.nan, np.nan
    # The floor, a microsecond, keeps rounding in exact data from looking significant.
    variance = max(score.misfit / score.freedom, 1e-12) * inflation
    value = max(reference.misfit - score.misfit, 0.0) / extra / variance
    return value, fdtri(extra, score.freedom, 1 - level), fdtrc(extra, score.freedom, value)
