"""Standard errors: exact for the refractor, and sampled for the delays and blocks."""

from collections.abc import Callable

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.datum import Datum
from cubeservice.seismic.pn.fitting import Fit, Problem
from cubeservice.seismic.pn.network import Mask
from cubeservice.seismic.pn.refractor import Refractor

_SAMPLES = (32, 256)  # fewest and most
_NUMBERS_TO_DRAW = 8_000_000
_SAMPLE_TOLERANCE = 1e-4
_STEP = 1e-7


def propagate(quantities: Callable[[Refractor], Array], refractor: Refractor, covariance: Array) -> Array:
    """The standard errors of functions of the refractor, to first order."""
    centre = quantities(refractor)
    slopes = (
        np.array([quantities(refractor.nudged(name, _STEP)) - centre for name in refractor.terms]) / _STEP
    )
    return np.sqrt(np.einsum("iq,ij,jq->q", slopes, covariance, slopes))


def sparse_variances(problem: Problem, fit: Fit, used: Mask, datum: Datum) -> Array:
    """The variance of each delay and block slowness, for picks of unit variance.

    The inverse of the normal matrix would be dense, so seeded noise is inverted instead. What each
    unknown would do if all others were held fixed is known exactly, and only the ratio to that is
    sampled, which takes far fewer samples.
    """
    equations = problem.equations(used)
    random = np.random.default_rng(0)
    count = int(np.clip(_NUMBERS_TO_DRAW // len(used), *_SAMPLES))
    rows = problem.design[used].T
    noise = np.column_stack([rows @ random.standard_normal(rows.shape[1]) for _ in range(count)])
    noise += np.sqrt(problem.damping)[:, None] * random.standard_normal(noise.shape)
    samples = equations.solve(noise, tolerance=_SAMPLE_TOLERANCE)
    coupling = fit.solution.coupling[:, :-1].copy()
    for changes in (samples, coupling):
        changes[: problem.network.size] = datum.fix_changes(changes[: problem.network.size])
    alone = np.sum(noise**2, axis=1) * equations.inverse_diagonal
    variance = np.divide(np.sum(samples**2, axis=1), alone, out=np.full(len(alone), np.nan), where=alone > 0)
    return variance + np.einsum("ni,ij,nj->n", coupling, fit.solution.covariance, coupling)
