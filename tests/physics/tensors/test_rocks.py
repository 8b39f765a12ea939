import numpy as np
import pytest

from cubeservice.errors import ParameterError
from cubeservice.physics.minerals import COMPOSITIONS, elasticity
from cubeservice.physics.tensors import Elastic, crystal, orientation, rock
from cubeservice.physics.tensors.rocks import hashin_shtrikman, hill_average
from tests.physics.tensors.table2 import NINE, RECIPE_A, RECIPE_B, ROCK_A, ROCK_B


def test_hot_olivine_is_within_the_spread_of_pressure_derivatives_of_the_papers():
    # Isaak (1992) with the derivatives that Enderle et al. used, which exceed ours by up to 1.44.
    papers = [300.9, 181.9, 216.7, 57.1, 70.3, 69.7, 66.1, 68.6, 73.5]
    assert crystal("olivine", 963.15, 0.85e9).stiffness[NINE] / 1e9 == pytest.approx(papers, abs=1.44 * 0.85)


@pytest.mark.parametrize(("recipe", "published"), [(RECIPE_A, ROCK_A), (RECIPE_B, ROCK_B)])
def test_the_papers_rocks_come_out_near_its_table_2(recipe, published):
    ours = rock(*recipe)
    azimuth = np.arange(0, 91, 15)
    assert ours.waves(azimuth).velocity == pytest.approx(published.waves(azimuth).velocity, rel=0.02)
    assert ours.density == pytest.approx(published.density, rel=0.01)


def test_bounds_for_two_phases_are_hashin_and_shtrikmans_own():
    (v1, v2), (k1, k2), (g1, g2) = volumes, bulk, shear = np.array([[0.3, 0.7], [40, 130], [20, 80.0]])
    lower, upper = hashin_shtrikman(volumes, bulk, shear)
    assert lower[0] == pytest.approx(k1 + v2 / (1 / (k2 - k1) + 3 * v1 / (3 * k1 + 4 * g1)))
    assert upper[0] == pytest.approx(k2 + v1 / (1 / (k1 - k2) + 3 * v2 / (3 * k2 + 4 * g2)))
    assert lower[1] == pytest.approx(
        g1 + v2 / (1 / (g2 - g1) + 6 * (k1 + 2 * g1) * v1 / (5 * g1 * (3 * k1 + 4 * g1)))
    )
    assert upper[1] == pytest.approx(
        g2 + v1 / (1 / (g1 - g2) + 6 * (k2 + 2 * g2) * v2 / (5 * g2 * (3 * k2 + 4 * g2)))
    )


def test_an_absent_phase_does_not_widen_the_bounds():
    with_it = hashin_shtrikman(np.array([0.3, 0.7, 0]), np.array([40, 130, 900.0]), np.array([20, 80, 1.0]))
    without = hashin_shtrikman(np.array([0.3, 0.7]), np.array([40, 130.0]), np.array([20, 80.0]))
    assert np.array(with_it) == pytest.approx(np.array(without))


def test_equation_14_is_the_hill_average_in_the_isotropic_limit():
    mixed = hill_average([0.5, 0.5], [Elastic.isotropic(100, 40, 3000), Elastic.isotropic(300, 60, 4000)])
    assert mixed.moduli() == pytest.approx([(200 + 150) / 2, (50 + 48) / 2])
    assert mixed.density == 3500


def test_a_dunite_with_every_grain_aligned_is_a_single_crystal():
    dunite, olivine = rock({"olivine": 1}, 1000, 1e9, 1.0), crystal("olivine", 1000, 1e9)
    assert dunite.stiffness == pytest.approx(olivine.stiffness, abs=1e3)


def test_populations_about_one_axis_make_a_girdle_with_no_preference_across_it():
    girdle = [(0.1, orientation(31, roll=roll)) for roll in range(0, 180, 30)]
    solid = rock("acgl", 1000, 1e9, populations=girdle)
    across = solid.waves(121, np.array([0, 25, 90])).velocity[:, 0]
    assert across == pytest.approx(across[0])
    assert solid.waves(31).velocity[0] > across[0] + 400


def test_with_no_fabric_and_the_same_minerals_a_rock_has_the_velocity_of_the_goes_law():
    solid = rock("acgl", 1200, 2e9, minerals="goes2000")
    assert solid.waves(0).velocity[0] == pytest.approx(
        elasticity(COMPOSITIONS["acgl"], 1200, 2e9).velocity("P"), abs=5
    )


def test_iron_slows_aligned_and_random_grains_alike():
    poor, rich = (rock({"ol": 1, "iron": iron}, 1000, 1e9, np.array([0, 1])) for iron in (0.08, 0.12))
    # Goes et al. (2000), Table A1: 0.04 of iron takes 1.2 GPa from the shear modulus and adds 47 kg/m3.
    assert (poor.stiffness - rich.stiffness)[:, 3, 3] == pytest.approx(1.2e9, rel=0.02)
    assert rich.density - poor.density == pytest.approx(47, rel=0.03)


@pytest.mark.parametrize(
    "options", [{"oriented": 20}, {"oriented": -0.1}, {"oriented": 0.1, "populations": [(0.1, np.eye(3))]}]
)
def test_impossible_fabrics_are_refused(options):
    with pytest.raises(ParameterError, match=r"aligned|not both"):
        rock("acgl", 1000, 1e9, **options)
