"""The solver against closed-form period equations, in SI units."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import spherical_jn

from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import DENSITY, LOSS_MU, VPH, VPV, VSH, VSV
from cubeservice.physics.dispersion.solver import NO_MODE, TOO_DEEP, solve_modes


def stack(*layers):
    """Uniform layers of (thickness in km, vp, vs, density)."""
    thickness, vp, vs, density = 1e3 * np.array(layers, dtype=float).T
    depth = np.repeat(np.concatenate([[0], np.cumsum(thickness)]), 2)[1:-1]
    return profiles.isotropic_rows(depth, *np.repeat([density, vp, vs], 2, axis=1), np.inf)


def roots(function, low, high, count=4000):
    grid = np.linspace(low, high, count)[1:-1]
    values = function(grid)
    return np.array(
        [brentq(function, *grid[i : i + 2]) for i in np.flatnonzero(values[1:] * values[:-1] < 0)]
    )


def love_roots(period, thickness, vsv, vsh, rho, vs_below, rho_below):
    def equation(c):
        k = 2 * np.pi / period / c
        inside, below = k * np.sqrt(c**2 - vsh**2) / vsv, k * np.sqrt(1 - (c / vs_below) ** 2)
        phase = inside * thickness
        return rho * vsv**2 * inside * np.sin(phase) - rho_below * vs_below**2 * below * np.cos(phase)

    return roots(equation, vsh, vs_below)


def test_rayleigh_wave_of_a_poisson_solid_does_not_disperse():
    found = solve_modes(stack((10, 3 * np.sqrt(3), 3, 2.7)), [0.1, 5, 100], [0, 1], flat=True)
    speed = 3000 * np.sqrt(2 - 2 / np.sqrt(3))
    np.testing.assert_allclose(found.phase_velocity[0], speed, rtol=2e-5)
    np.testing.assert_allclose(found.group_velocity[0], speed, rtol=2e-4)
    assert (found.status[1] == NO_MODE).all()


@pytest.mark.parametrize("vsh", [3500.0, 3750.0])
def test_every_love_mode_of_a_layer_is_found_in_order_and_no_more(vsh):
    profile = stack((35, 6.3, 3.5, 2.8), (10, 8.1, 4.5, 3.3))
    profile[:2, VSH] = vsh
    expected = love_roots(1.3, 35e3, 3500, vsh, 2800, 4500, 3300)
    found = solve_modes(profile, [1.3], np.arange(len(expected) + 1), love=True, flat=True)
    assert len(expected) >= 8
    np.testing.assert_allclose(found.phase_velocity[:-1, 0], expected, rtol=3e-5)
    assert found.status[-1, 0] == NO_MODE


def test_twin_buried_channels_give_each_mode_twice():
    wall, channel = (60, 8.1, 4.5, 3.3), (20, 6.3, 3.5, 2.8)
    found = solve_modes(stack(wall, channel, wall, channel, wall), [2.0], np.arange(4), love=True, flat=True)
    # A channel's first mode is that of a surface layer of half its thickness.
    expected = love_roots(2.0, 10e3, 3500, 3500, 2800, 4500, 3300)[0]
    first, twin, second, its_twin = found.phase_velocity[:, 0]
    np.testing.assert_allclose([first, twin], expected, rtol=2e-5)
    assert second == pytest.approx(its_twin, rel=2e-5)
    assert second > 1.02 * first


@pytest.mark.parametrize("period", [1.0, 4.0, 12.0])
def test_modes_of_an_ocean_over_a_half_space_obey_stoneleys_equation(period):
    def equation(c):
        p, s = np.sqrt(1 - (c / 6500) ** 2), np.sqrt(1 - (c / 3700) ** 2)
        water = np.sqrt((c / 1500) ** 2 - 1 + 0j)
        phase = 2 * np.pi / period / c * 4000 * water
        solid = 4 * p * s - (1 + s**2) ** 2
        return (solid * np.cos(phase) - 1020 / 2900 * (c / 3700) ** 4 * p * np.sin(phase) / water).real

    expected = roots(equation, 1300.3, 3700)
    profile = stack((4, 1.5, 0, 1.02), (10, 6.5, 3.7, 2.9))
    found = solve_modes(profile, [period], np.arange(len(expected) + 1), flat=True)
    np.testing.assert_allclose(found.phase_velocity[:-1, 0], expected, rtol=5e-5)
    assert found.status[-1, 0] == NO_MODE


def test_toroidal_modes_of_a_uniform_sphere_are_zeros_of_bessel_functions():
    order, radius, vs = 60, 6371e3, 4500.0
    zeros = roots(lambda x: x * spherical_jn(order, x, derivative=True) - spherical_jn(order, x), order, 90)
    assert len(zeros) >= 4
    for mode, zero in enumerate(zeros):
        found = solve_modes(stack((4000, 8, 4.5, 3.3)), [2 * np.pi * radius / vs / zero], [mode], love=True)
        assert found.phase_velocity[0, 0] == pytest.approx(vs * zero / (order + 0.5), rel=2e-5)


def test_uniform_q_is_the_love_waves_q_and_disperses_it_logarithmically():
    profile = stack((35, 6.3, 3.5, 2.8), (10, 8.1, 4.5, 3.3))
    profile[:, LOSS_MU] = 1 / 100
    found = solve_modes(profile, [20.0], [0], love=True, flat=True, reference_period=1)
    slowing = np.sqrt(1 - 2 / np.pi * np.log(20) / 100)
    expected = love_roots(20, 35e3, 3500 * slowing, 3500 * slowing, 2800, 4500 * slowing, 3300)[0]
    assert found.phase_velocity[0, 0] == pytest.approx(expected, rel=2e-5)
    assert found.quality[0, 0] == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("love", [False, True])
@pytest.mark.parametrize("period", [12.0, 60.0])
def test_group_velocity_is_the_slope_of_frequency_against_wavenumber(love, period):
    ocean = stack((4, 1.5, 0, 1.02))
    profile = np.vstack([ocean, profiles.part_below(profiles.reference_profile("prem"), 4e3)])
    periods = period * np.array([0.99, 1, 1.01])
    found = solve_modes(profile, periods, [0, 1], love=love, reference_period=1)
    frequency, wavenumber = 1 / periods, 1 / periods / found.phase_velocity
    slope = (frequency[2] - frequency[0]) / (wavenumber[:, 2] - wavenumber[:, 0])
    np.testing.assert_allclose(found.group_velocity[:, 1], slope, rtol=2e-3)


@pytest.mark.parametrize("column", [DENSITY, VPV, VPH, VSV, VSH])
@pytest.mark.parametrize("love", [False, True])
def test_kernels_predict_the_effect_of_a_small_change(column, love):
    profile = profiles.reference_profile("prem")
    change = 0.004 * np.exp(-(((profile[:, 0] - 100e3) / 150e3) ** 2))
    options = {
        "periods": [30.0, 120.0],
        "modes": [0, 2],
        "love": love,
        "reference_period": 1,
        "kernels": True,
    }
    sides = []
    for sign in (1, -1):
        changed = profile.copy()
        changed[:, column] *= 1 + sign * change
        sides.append(solve_modes(changed, **options).phase_velocity)
    predicted = solve_modes(profile, **options).kernels[..., column] @ change
    found = np.isfinite(sides[0])
    assert found.sum() >= 3
    np.testing.assert_allclose(predicted[found], (sides[0] - sides[1])[found] / 2, rtol=0.02, atol=0.03)


def test_starting_from_a_very_different_profile_changes_nothing():
    prem, periods, modes = profiles.reference_profile("prem"), [15.0, 40.0], [0, 1, 2, 3]
    slow = prem.copy()
    slow[:, VPV : VSH + 1] *= 0.6
    together = solve_modes(np.array([prem, slow, prem]), periods, modes).phase_velocity
    alone = [solve_modes(profile, periods, modes).phase_velocity for profile in (prem, slow, prem)]
    assert np.isfinite(together).all()
    np.testing.assert_allclose(together, alone)


def test_modes_that_feel_the_core_are_refused():
    found = solve_modes(profiles.reference_profile("prem"), [250.0, 2000.0], [0, 4])
    np.testing.assert_array_equal(found.status == TOO_DEEP, [[False, True], [True, True]])


def test_a_branch_that_folds_back_gives_its_slowest_root_whatever_else_is_asked():
    # From 3.3 to 3.38 s mode 1 has three roots, the fastest near 2500 m/s. Values are from disba 0.7.
    profile = stack((0.6, 1.6, 0.25, 1.8), (10, 5.4, 2.9, 2.7))
    periods = np.array([3.25, 3.3, 3.34, 3.38, 3.45])
    expected = np.array([686.71, 724.00, 769.24, 861.72, 2561.02])
    for chosen in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [1], [2], [3]):
        found = solve_modes(profile, periods[chosen], [1], flat=True)
        np.testing.assert_allclose(found.phase_velocity[0], expected[chosen], rtol=1e-4)


def test_love_modes_of_soft_sediment_stay_accurate_where_they_disperse_steeply():
    profile = stack((0.457, 1.8, 0.175, 1.8), (10, 6.2, 3.5, 2.9))
    periods = np.linspace(2.0, 2.08, 9)  # c is over 10 times U
    expected = [love_roots(period, 457, 175, 175, 1800, 3500, 2900)[2] for period in periods]
    found = solve_modes(profile, periods, [2], love=True, flat=True)
    np.testing.assert_allclose(found.phase_velocity[0], expected, rtol=1e-4)
