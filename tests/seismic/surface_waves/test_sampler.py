"""The sampler against posteriors that are known by quadrature."""

import numpy as np
import pytest

from cubeservice.seismic.surface_waves.sampler import sample_ensemble

GRID = np.stack(np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2), axis=-1).reshape(-1, 2)

PROBLEMS = {
    "correlated": lambda x: np.c_[(x[:, 0] + x[:, 1] - 1) / 0.02, (x[:, 0] - 0.4) / 0.1],
    "against a bound": lambda x: np.c_[(x[:, 0] + 0.05) / 0.05, (x[:, 1] - 0.7) / 0.2],
    "curved": lambda x: np.c_[(x[:, 1] - 0.2 * np.exp(1.5 * x[:, 0])) / 0.01, (x[:, 0] - 0.5) / 0.2],
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_ensemble_has_the_posteriors_mean_and_spread(name):
    weight = np.exp(-np.sum(PROBLEMS[name](GRID) ** 2, axis=1) / 2)
    mean = np.average(GRID, axis=0, weights=weight)
    spread = np.sqrt(np.average((GRID - mean) ** 2, axis=0, weights=weight))
    ensemble = sample_ensemble(PROBLEMS[name], 2, members=4000, seed=1, max_misfit=2)
    assert ensemble.converged
    np.testing.assert_allclose((ensemble.members.mean(axis=0) - mean) / spread, 0, atol=0.1)
    np.testing.assert_allclose(ensemble.members.std(axis=0), spread, rtol=0.07)


def test_data_that_disagree_widen_the_ensemble():
    ensemble = sample_ensemble(lambda x: (x - [0.485, 0.515]) / 0.01, 1, members=2000, seed=1, max_misfit=2)
    assert ensemble.misfit == pytest.approx(1.5, abs=0.01)
    assert ensemble.members.std() == pytest.approx(1.5 * 0.01 / np.sqrt(2), rel=0.07)


def test_a_misfit_too_rough_for_the_stand_in_does_not_converge():
    def rough(x):
        return np.c_[(x - 0.5) / 0.2, 30 * np.sin(400 * np.pi * x).sum(axis=1)]

    assert not sample_ensemble(rough, 3, members=200, seed=1, max_misfit=100).converged
