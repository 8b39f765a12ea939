import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubeservice.errors import ParameterError
from cubeservice.physics.tensors import Elastic, crystal, orientation
from tests.physics.tensors.table2 import ROCK_A, ROCK_B


@pytest.mark.parametrize(("solid", "along", "across"), [(ROCK_A, 8029, 7770), (ROCK_B, 8629, 7766)])
def test_the_papers_tensors_give_its_fast_and_slow_velocities(solid, along, across):
    assert solid.waves(np.array([0, 90])).velocity[:, 0] == pytest.approx([along, across], abs=0.6)


def test_the_faster_shear_wave_of_the_deep_rock_peaks_near_45_degrees_and_is_horizontal():
    waves = ROCK_B.waves(45)
    assert waves.velocity[1] == pytest.approx(4786, abs=0.6)
    assert waves.polarisation[1, 2] == pytest.approx(0, abs=1e-9)
    assert abs(waves.polarisation[2, 2]) == pytest.approx(1)
    assert ROCK_B.waves(np.arange(91)).velocity[:, 1].argmax() == pytest.approx(45, abs=3)


def test_an_isotropic_solid_has_the_textbook_waves_in_any_direction():
    waves = Elastic.isotropic(130e9, 78e9, 3300).waves(200, plunge=30)
    shear = np.sqrt(78e9 / 3300)
    assert waves.velocity == pytest.approx([np.sqrt(234e9 / 3300), shear, shear])
    heading = np.radians(200)
    ray = [np.cos(heading) * np.sqrt(0.75), np.sin(heading) * np.sqrt(0.75), 0.5]
    assert abs(waves.polarisation[0] @ ray) == pytest.approx(1)


def test_rotation_agrees_with_the_law_for_a_tensor_of_rank_four():
    solid, turn = crystal("clinopyroxene"), Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    expected = np.einsum("ia,jb,kc,ld,abcd", turn, turn, turn, turn, solid.tensor)
    assert solid.rotated(turn).tensor == pytest.approx(expected, abs=1.0)


def test_orientation_points_the_fast_axis_where_it_is_told():
    olivine = crystal("olivine")
    turned = olivine.rotated(orientation(31, plunge=20, roll=50))
    assert turned.waves(31, 20).velocity[0] == pytest.approx(np.sqrt(320.71e9 / 3353))
    assert olivine.rotated(orientation(roll=90)).waves(0, 90).velocity[0] == pytest.approx(
        np.sqrt(197.25e9 / 3353)
    )


@pytest.mark.parametrize(
    ("solid", "bulk", "shear"),
    [
        (ROCK_A, 111.3, 68.8),
        (ROCK_B, 120.6, 69.7),
        (crystal("olivine"), 129.4, 78.2),
        (crystal("orthopyroxene"), 103.5, 74.7),
        (crystal("clinopyroxene"), 114.9, 72.9),
    ],
)
def test_random_grains_have_the_published_moduli(solid, bulk, shear):
    assert np.array(solid.moduli()) / 1e9 == pytest.approx([bulk, shear], abs=0.06)


def test_a_missing_temperature_gives_missing_waves_and_spares_the_others():
    velocity = crystal("olivine", np.array([np.nan, 1000.0]), 1e9).waves(0).velocity
    assert np.isnan(velocity[0]).all()
    assert np.isfinite(velocity[1]).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Elastic(np.triu(ROCK_A.stiffness), 3300), "symmetric"),
        (lambda: Elastic(np.eye(3), 3300), "6 × 6"),
        (lambda: Elastic(ROCK_A.stiffness, 0), "density"),
        (lambda: ROCK_A.rotated(2 * np.eye(3)), "orthogonal"),
        (lambda: crystal("olivin"), 'Did you mean "olivine"'),
        (lambda: crystal("olivine", 25), "kelvin"),
        (lambda: crystal("olivine", 1000, 30e9), "pressure"),
        (lambda: crystal("olivine", 1000, 0.85), "1 GPa is 1e9"),
    ],
)
def test_impossible_solids_are_refused(make, message):
    with pytest.raises(ParameterError, match=message):
        make()
