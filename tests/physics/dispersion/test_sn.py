import numpy as np
import pytest

from cubeservice.physics.dispersion.profiles import VSV, isotropic_rows, reference_profile
from cubeservice.physics.dispersion.sn import sn_times


def test_in_a_uniform_sphere_the_ray_is_a_chord():
    distance = np.array([500e3, 1500e3, 2500e3])
    times, _ = sn_times(isotropic_rows(np.array([0, 400e3]), 3300, 8000, 4500, np.inf), distance)
    np.testing.assert_allclose(times, 2 * 6371e3 * np.sin(distance / 6371e3 / 2) / 4500, rtol=1e-4)


def test_a_head_wave_has_the_crusts_delay():
    profile = isotropic_rows(
        np.array([0, 30e3, 30e3, 300e3]), 3000, 8000, np.array([3500, 3500, 4500, 4500]), np.inf
    )
    apparent = 4.5 * 6371 / 6341
    expected = 300 / apparent + 2 * 30 * np.sqrt(1 / 3.5**2 - 1 / apparent**2)
    assert sn_times(profile, np.array([300e3]))[0][0] == pytest.approx(expected, abs=0.05)


def test_kernels_predict_the_effect_of_a_small_change():
    profile, distance = reference_profile("ak135").copy(), np.array([400e3, 1200e3])
    times, kernels = sn_times(profile, distance)
    change = 1e-3 * np.exp(-profile[:, 0] / 400e3)
    profile[:, VSV] *= 1 + change
    np.testing.assert_allclose(kernels @ change, sn_times(profile, distance)[0] - times, rtol=0.01)
