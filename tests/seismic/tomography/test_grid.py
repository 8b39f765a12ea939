import numpy as np
import pytest

from cubeservice.cube import sphere
from cubeservice.errors import LimitError
from cubeservice.seismic.tomography import grid as grids
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.screening import end_vectors
from tests.seismic.tomography.surveys import along, random_ends

WORLD = random_ends(200, -90, 90, -180, 180)


def grid_of(ends, spacing, margin=0):
    return KnotGrid.around(np.concatenate(end_vectors(ends)), spacing, margin)


def edge_lengths(grid):
    edges = grid.neighbours.tocoo()
    return sphere.RADIUS * np.linalg.norm(grid.knots[edges.row] - grid.knots[edges.col], axis=1)


def test_global_knots_are_evenly_spaced_and_only_twelve_have_five_neighbours():
    grid = grid_of(WORLD, 400)
    assert edge_lengths(grid) == pytest.approx(400, rel=0.15)
    assert np.bincount(np.diff(grid.neighbours.indptr)).tolist() == [0] * 5 + [12, len(grid.knots) - 12]


def test_regional_knots_are_the_spacing_apart():
    assert edge_lengths(grid_of(random_ends(50), 50)) == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("ends", [WORLD, random_ends(200)])
def test_a_knot_takes_its_own_value(ends):
    grid = grid_of(ends, 300)
    inner = np.diff(grid.neighbours.indptr) > 4
    assert (grid.interpolation(grid.knots[inner]) @ grid.knots) == pytest.approx(grid.knots[inner], abs=1e-6)


def test_rays_average_a_smooth_field_as_quadrature_does():
    grid = grid_of(WORLD, 300)
    (averages,) = grid.path_averages(*end_vectors(WORLD))
    assert averages.sum(axis=1) == pytest.approx(1)
    assert averages @ grid.knots[:, 2] == pytest.approx(
        np.sin(np.radians(along(WORLD, 200)[0])).mean(1), abs=1e-3
    )


def test_the_matrix_is_the_same_when_integrated_in_many_blocks(monkeypatch):
    grid = grid_of(WORLD, 600)
    (whole,) = grid.path_averages(*end_vectors(WORLD))
    monkeypatch.setattr(grids, "_CHUNK", 2000)
    assert abs(grid.path_averages(*end_vectors(WORLD))[0] - whole).max() == 0


def test_a_fresnel_kernel_is_as_wide_as_the_root_of_wavelength_times_length():
    start, end = sphere.unit_vectors([0], [-9]), sphere.unit_vectors([0], [9])
    grid = KnotGrid.around(np.concatenate([start, end]), 10, margin=400)
    (averages,) = grid.path_averages(start, end, wavelength=200)
    aside = sphere.RADIUS * np.abs(grid.knots[averages.indices, 2])
    assert aside.max() == pytest.approx(np.sqrt(200 * 2001.5) / 2, abs=12)
    assert averages.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("end", "terms"), [((2, 0), (1, 0)), ((0, 2), (-1, 0)), ((2, 2), (0, 1)), ((-2, 2), (0, -1))]
)
def test_azimuthal_terms_follow_the_heading(end, terms):
    start, end = sphere.unit_vectors([0], [0]), sphere.unit_vectors([end[0]], [end[1]])
    _, cosine, sine = KnotGrid.around(np.concatenate([start, end]), 50).path_averages(start, end, terms=3)
    assert (cosine.sum(), sine.sum()) == pytest.approx(terms, abs=1e-3)


def test_too_many_knots_are_refused_with_a_spacing_that_would_do():
    with pytest.raises(LimitError, match=r"Pass a spacing of 2\d"):
        grid_of(WORLD, 1)
