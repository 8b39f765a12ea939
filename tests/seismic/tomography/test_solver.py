import numpy as np
import pytest

from cubeservice.seismic.tomography import preconditioners
from cubeservice.seismic.tomography.fitting import Data, fit
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.map_inversion import MapEquations
from cubeservice.seismic.tomography.network import Network
from cubeservice.seismic.tomography.screening import end_vectors
from cubeservice.seismic.tomography.settings import Settings
from cubeservice.seismic.tomography.volume_inversion import VolumeEquations
from tests.seismic.tomography.surveys import lengths, measure, random_ends, waves

PATHS = measure(random_ends(600), waves(700), noise=0.003)


@pytest.fixture(scope="module")
def network():
    ends = end_vectors(PATHS)
    return Network.lay(KnotGrid.around(np.concatenate(ends), 100), *ends)


@pytest.mark.parametrize("most_dense", [0, 3000], ids=["sparse root", "dense root"])
@pytest.mark.parametrize("smoothing", [0.1, 1, 30])
def test_lsqr_reaches_the_dense_solution_of_the_papers_penalties(network, smoothing, most_dense, monkeypatch):
    monkeypatch.setattr(preconditioners, "_MOST_DENSE_UNKNOWNS", most_dense)
    data = Data(
        3.5 / PATHS["velocity"].to_numpy() - 1, None, lengths(PATHS), network.similar, network.stations
    )
    found = fit(
        MapEquations(network.averages), network.neighbours, data, Settings(100, smoothing, 0.05, None, True)
    )

    identity = np.eye(len(network.knots))
    around = network.neighbours.toarray() + identity
    roughness = identity - around / around.sum(axis=1, keepdims=True)
    matrix = found.weights[:, None] * network.averages[0].toarray()
    normal = matrix.T @ matrix + smoothing**2 * roughness.T @ roughness + 0.05**2 * identity
    exact = np.linalg.solve(normal, matrix.T @ (found.weights * data.values))
    assert np.abs(found.model[0] - exact).max() < 0.01 * np.abs(exact).max()
    assert found.resolved == pytest.approx(
        np.trace(np.linalg.solve(normal, matrix.T @ matrix)), rel=0.15, abs=5
    )


def test_the_factored_3d_matrix_is_the_product_of_its_factors(network):
    random = np.random.default_rng(0)
    path_of, kernels = random.integers(0, len(PATHS), 900), random.normal(size=(900, 3))
    equations = VolumeEquations(network.averages[0], path_of, kernels)
    dense = np.einsum("cl,ck->clk", kernels, network.averages[0].toarray()[path_of])
    model, values = random.normal(size=dense.shape[1:]), random.normal(size=900)
    assert equations.predict(model) == pytest.approx(np.tensordot(dense, model))
    assert equations.back_project(values) == pytest.approx(np.tensordot(values, dense, 1))
    assert equations.information(values) == pytest.approx(np.tensordot(values**2, dense**2, 1))


def test_the_normal_matrix_follows_the_weights(network):
    matrix, weights = network.averages[0], np.ones(len(PATHS))
    normal = preconditioners.NormalMatrix(matrix)
    for changed in (weights, np.where(PATHS.index % 3, weights, 0), 3 * weights):
        dense = changed[:, None] * matrix.toarray()
        assert np.allclose(normal.at(changed), dense.T @ dense)
