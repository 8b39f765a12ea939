"""Recovery of known models, and the fit to real picks."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cubeservice.errors import CubeServiceWarning
from cubeservice.seismic.pn import time_terms
from cubeservice.seismic.pn.refractor import delay_per_km, diving_range
from tests.marks import no_warnings
from tests.seismic.pn import synthetic
from tests.seismic.pn.synthetic import ISOTROPIC, NO_GRADIENT, Earth, bulletin, survey

pytestmark = no_warnings


@pytest.fixture(scope="module")
def exact_picks():
    return survey(noise=0)


def values(result, *names):
    return [float(result[name]) for name in names]


def moho_error(result, role="station"):
    truth = synthetic.moho_depth(result[f"{role}_latitude"], result[f"{role}_longitude"])
    return (result[f"{role}_moho_depth"] - truth).values


def test_the_ray_that_grazes_the_bottom_of_the_papers_layer_covers_105_km():
    assert diving_range(8.03, 0.06, 10) == pytest.approx(105.4, abs=0.05)


@pytest.mark.parametrize(("velocity", "km"), [(8.07, 8.97), (7.90, 9.22)])
def test_a_second_of_delay_is_nine_km_of_crust(velocity, km):
    assert 1 / delay_per_km(6.0, velocity) == pytest.approx(km, abs=0.005)


def test_exact_times_through_the_papers_model_give_it_back(exact_picks):
    result = time_terms(exact_picks, "2theta", gradient=(0.06, 0, 10))
    assert values(result, "fast_velocity", "slow_velocity") == pytest.approx([8.03, 7.77], abs=0.001)
    assert result.fast_azimuth == pytest.approx(31, abs=0.02)
    assert result.rms < 0.002
    assert not result.residual_flag.any()
    assert np.abs(moho_error(result)).max() < 0.2
    assert np.abs(moho_error(result, "event")).max() < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_882_noisy_picks_give_the_papers_model_and_ignoring_its_gradient_doubles_the_anisotropy(seed):
    picks = survey(seed=seed)
    result, ignored = time_terms(picks, "2theta", gradient=(0.06, 0)), time_terms(picks, "2theta")
    assert result.fast_azimuth == pytest.approx(31, abs=3)
    assert values(result, "fast_velocity", "slow_velocity") == pytest.approx([8.03, 7.77], abs=0.03)
    assert 3 < result.anisotropy < 4
    assert 6 < ignored.anisotropy < 7
    assert result.anisotropy_significant
    assert result.standard_error[-1] == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(
    "gradient",
    [
        True,
        np.array([0.06, 0, 10]),
        ((0.06, 0), 10),
        "(0.06, 0, 10)",
        {"fast": 0.06, "slow": 0, "thickness_km": 10},
        {"depth": 10, "k_slow": 0, "k_fast": 0.06},
    ],
)
def test_the_papers_gradient_can_be_written_in_several_ways(exact_picks, gradient):
    result = time_terms(exact_picks, "2theta", gradient=gradient)
    assert values(result, "fast_velocity", "slow_velocity") == pytest.approx([8.03, 7.77], abs=0.001)


def test_one_gradient_with_anisotropy_is_the_fast_directions_and_a_warning_says_so(exact_picks):
    with pytest.warns(CubeServiceWarning, match=r"along the fast axis.*\(0.06, 0.06\)"):
        result = time_terms(exact_picks, "2theta", gradient=0.06)
    assert values(result, "fast_velocity", "slow_velocity") == pytest.approx([8.03, 7.77], abs=0.001)


def test_a_gradient_so_strong_that_it_turns_the_fast_axis_round_is_called_out():
    picks = survey(Earth(top=(7.85, 7.95), bottom=(8.45, 7.95)))
    with pytest.warns(CubeServiceWarning, match="right angles"):
        result = time_terms(picks, "2theta", gradient=(0.06, 0))
    assert result.fast_azimuth == pytest.approx(31 + 90, abs=3)


def test_a_faster_crust_deepens_the_moho_as_in_section_3_and_raises_the_anisotropy(exact_picks):
    slow, usual, fast = (time_terms(exact_picks, "2theta", crust_velocity=v) for v in (5.8, 6.0, 6.2))
    ratios = [float((each.station_moho_depth / usual.station_moho_depth).mean()) for each in (slow, fast)]
    assert ratios == pytest.approx([0.93, 1.08], abs=0.01)
    assert slow.anisotropy < usual.anisotropy < fast.anisotropy


def test_offsets_converge_to_snells_law():
    picks = survey(NO_GRADIENT, noise=0)
    result = time_terms(picks, "2theta")
    crust = synthetic.moho_depth(picks.event_lat, picks.event_lon)
    crust += synthetic.moho_depth(picks.station_lat, picks.station_lon)
    velocity = NO_GRADIENT.layers(synthetic.geometry(picks)[1], 0)[:, 0]
    assert result.offset.values == pytest.approx(crust.values * np.tan(np.arcsin(6 / velocity)), abs=0.1)


def test_four_theta_terms_are_found_and_only_where_they_exist():
    earth = Earth(top=(8.3, 7.9), bottom=(8.3, 7.9), axis=0, four_theta=0.06)
    result = time_terms(survey(earth), "4theta")
    assert result.coefficient.values == pytest.approx([0, 0.2, 0, 0.06], abs=0.015)
    assert result.p_value.sel(model="4theta", reference="2theta") < 1e-6
    plain = time_terms(survey(NO_GRADIENT), "4theta")
    assert plain.p_value.sel(model="4theta", reference="2theta") > 0.01


@pytest.mark.parametrize("axis", [0.0, 90.0, 179.0])
def test_the_fast_axis_is_reported_from_0_to_180_with_a_small_error_even_at_the_seam(axis):
    result = time_terms(survey(Earth(axis=axis)), "2theta", gradient={"fast": 0.06, "slow": 0})
    assert 0 <= result.fast_azimuth < 180
    assert (result.fast_azimuth - axis + 90) % 180 - 90 == pytest.approx(0, abs=2)
    assert result.fast_azimuth_error < 1


def test_one_gradient_for_all_directions_needs_no_anisotropy():
    picks = survey(Earth(top=(8.0, 8.0), bottom=(8.4, 8.4), thickness=20), noise=0)
    result = time_terms(picks, gradient=(0.02, 0.02, 20))
    assert result.velocity == pytest.approx(8.0, abs=0.002)
    assert result.anisotropy == 0
    assert np.isnan(result.fast_azimuth)


def test_a_gradient_forced_on_isotropic_picks_is_called_out():
    with pytest.warns(CubeServiceWarning, match="do not support a gradient"):
        time_terms(survey(ISOTROPIC), "2theta", gradient=(0.06, 0))


def test_velocity_that_grows_with_distance_is_found_for_diving_waves_and_not_for_head_waves():
    wide = {"distances": (120, 600), "radius": 350}
    diving = survey(Earth(top=(8.0, 8.0), bottom=(8.5, 8.5), thickness=100), **wide)
    result = time_terms(diving, distance_term=True)
    assert result.velocity_growth > 0
    assert result.standard_error.sel(model="distance") == pytest.approx(0.1, rel=0.1)
    assert result.p_value.sel(model="distance", reference="uniform") < 1e-6
    head = time_terms(survey(ISOTROPIC, **wide), distance_term=True)
    assert abs(head.velocity_growth) < 3 * head.velocity_growth_error


@pytest.mark.parametrize("centre", [(-18, 179), (35, 52), (78, -170)])
def test_earthquakes_anywhere_give_the_mantle_and_the_moho_despite_depths_and_origin_times(centre):
    result = time_terms(bulletin(centre=centre), "2theta")
    assert result.sources == "earthquakes"
    assert "event_moho_depth" not in result
    assert values(result, "fast_velocity", "slow_velocity") == pytest.approx([8.3, 7.9], abs=0.015)
    assert result.fast_azimuth == pytest.approx(120, abs=1)
    assert np.sqrt(np.mean(moho_error(result) ** 2)) < 1


def test_a_given_mean_moho_moves_the_constant_and_nothing_else():
    picks = bulletin(count=1600)
    free, fixed = time_terms(picks), time_terms(picks, mean_moho=36)
    assert fixed.station_moho_depth.mean() == pytest.approx(36)
    assert "36 km" in fixed.delay_constant
    xr.testing.assert_allclose(free.residual, fixed.residual)
    shift = float((fixed.station_delay - free.station_delay).mean())
    assert (fixed.event_delay - free.event_delay).dropna("event").values == pytest.approx(-shift)


def test_curvature_gives_the_true_velocity_of_a_round_mantle():
    picks = survey(ISOTROPIC, distances=(200, 900), radius=500)
    # Straight rays in a shell of 6 km/s over a ball of 8 km/s, by their ray parameter.
    surface, moho = 6371, 6371 - 40
    p = np.linspace(0.99, 1, 20001)[:-1] * moho / 8
    angle = 2 * (np.arccos(6 * p / surface) - np.arccos(6 * p / moho) + np.arccos(8 * p / moho))
    crust = np.sqrt(surface**2 - (6 * p) ** 2) - np.sqrt(moho**2 - (6 * p) ** 2)
    time = 2 * crust / 6 + 2 * np.sqrt(moho**2 - (8 * p) ** 2) / 8
    picks["travel_time_s"] = np.interp(synthetic.geometry(picks)[0], surface * angle[::-1], time[::-1])
    result = time_terms(picks, curvature=True)
    assert result.velocity == pytest.approx(8, abs=0.001)
    assert result.station_moho_depth.values == pytest.approx(40, abs=0.4)
    assert time_terms(picks).velocity > 8.05


def test_the_ellipsoid_makes_a_degree_of_the_equator_longer_than_one_of_the_meridian():
    picks = survey(ISOTROPIC, centre=(0, 0), noise=0)
    result = time_terms(picks, ellipsoid=True)
    stretch = result.distance.values / synthetic.geometry(picks)[0]
    assert [stretch.min(), stretch.max()] == pytest.approx([110.574 / 111.195, 111.319 / 111.195], abs=1e-4)


def test_the_result_survives_netcdf_and_says_how_it_was_made(tmp_path):
    result = time_terms(survey(), "2theta", gradient=(0.06, 0), blocks=80, mosaics=10)
    result.to_netcdf(tmp_path / "terms.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "terms.nc"), result)
    assert '"fast": 0.06' in result.parameters
    assert "Enderle" in result.references
    assert result.synthetic == "true"


def cleaned(picks):
    """The cleaning that the published check on the Iranian picks describes."""
    line = np.polyval(np.polyfit(picks.distance_km, picks.travel_time_s, 1), picks.distance_km)
    picks = picks[np.abs(picks.travel_time_s - line) < 4]
    while True:
        enough = [
            picks.groupby(role)[role].transform("size") >= n for role, n in (("event", 5), ("station", 10))
        ]
        if np.all(enough):
            return picks
        picks = picks[enough[0] & enough[1]]


def test_cleaned_iranian_picks_give_the_plain_least_squares_answer(data):
    result = time_terms(cleaned(pd.read_csv(data / "pn_iran/pn_picks.csv")), reject=None)
    assert result.sizes["pick"] == 20108
    assert values(result, "velocity", "rms") == pytest.approx([8.004, 0.675], abs=0.0006)


def test_the_raw_iranian_bulletin_fits_better_than_that_on_more_picks(data):
    with pytest.warns(CubeServiceWarning, match="10 of 31040 picks are left out"):
        result = time_terms(data / "pn_iran/pn_picks.csv")
    assert result.velocity == pytest.approx(8.004, abs=0.02)
    assert result.rms < 0.675
    assert (result.residual_flag == 0).sum() > 20108
