"""Errors, rejection and the F-test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cubeservice.errors import CubeServiceWarning
from cubeservice.seismic.pn import time_terms
from cubeservice.seismic.pn.flags import PickFlag
from tests.marks import no_warnings
from tests.seismic.pn import synthetic
from tests.seismic.pn.synthetic import ISOTROPIC, NO_GRADIENT, bulletin, survey

pytestmark = no_warnings


@pytest.fixture(scope="module")
def isotropic_results():
    exact, random = survey(ISOTROPIC, noise=0, count=500), np.random.default_rng(1)
    noisy = (exact.assign(travel_time_s=exact.travel_time_s + random.normal(0, 0.1, 500)) for _ in range(100))
    return [time_terms(picks, "2theta") for picks in noisy]


def test_on_isotropic_surveys_the_f_tests_probabilities_are_uniform(isotropic_results):
    chance = [float(result.anisotropy_p_value) for result in isotropic_results]
    assert stats.kstest(chance, "uniform").pvalue > 0.01
    assert sum(bool(result.anisotropy_significant) for result in isotropic_results) <= stats.binom.isf(
        0.01, 100, 0.01
    )


@pytest.mark.parametrize("name", ["velocity", "coefficient", "station_delay", "event_delay", "rms"])
def test_stated_errors_match_the_scatter_between_surveys(isotropic_results, name):
    found, stated = (
        np.array([result[key].values for result in isotropic_results]) for key in (name, f"{name}_error")
    )
    assert np.nanmean(found.std(axis=0) / stated.mean(axis=0)) == pytest.approx(1, abs=0.2)


def test_the_sparse_solution_and_its_errors_are_those_of_dense_least_squares():
    picks = survey(ISOTROPIC)
    result = time_terms(picks, reject=None, mean_moho=30)
    events, stations = (pd.get_dummies(picks[role]).to_numpy(float) for role in ("event", "station"))
    design = np.column_stack([events, stations, synthetic.geometry(picks)[0]])
    inverse = np.linalg.pinv(design)
    solution = inverse @ picks.travel_time_s
    residual = (picks.travel_time_s - design @ solution).values
    sigma = np.sqrt(residual @ residual / (882 - 120))
    assert result.velocity == pytest.approx(1 / solution[-1])
    assert result.residual.values == pytest.approx(residual, abs=1e-4)
    assert result.velocity_error == pytest.approx(
        sigma * np.linalg.norm(inverse[-1]) / solution[-1] ** 2, rel=1e-3
    )
    about_the_mean = inverse[30:-1] - inverse[30:-1].mean(axis=0)
    assert result.station_delay_error.values == pytest.approx(
        sigma * np.linalg.norm(about_the_mean, axis=1), rel=0.1
    )


def test_f_is_equation_12_of_the_standard_errors():
    result = time_terms(survey(), "2theta", reject=None)
    (uniform, modified), (n_uniform, n_modified) = (
        result.standard_error.values,
        result.degrees_of_freedom.values,
    )
    expected = (uniform**2 * n_uniform - modified**2 * n_modified) / (modified**2 * (n_uniform - n_modified))
    test = result.sel(model="2theta", reference="uniform")
    assert (n_uniform, n_modified) == (762, 760)
    assert test.f_value == pytest.approx(expected)
    assert test.f_critical == pytest.approx(4.63, abs=0.01)  # tables of F(2, 760) at 99%
    assert np.isnan(result.f_value.sel(model="uniform", reference="2theta"))


def test_mispicks_of_every_size_are_rejected_and_keep_their_residuals():
    picks, random = survey(NO_GRADIENT), np.random.default_rng(2)
    wrong = random.choice(len(picks), 90, replace=False)
    blunder = np.append(random.uniform(1, 6, 88), [60, 3600])
    picks.loc[wrong, "travel_time_s"] += blunder
    result = time_terms(picks, "2theta")
    outlier = result.residual_flag.values == PickFlag.OUTLIER
    assert outlier[wrong].all()
    assert outlier.sum() < 98
    assert result.residual.values[wrong] == pytest.approx(blunder, abs=0.5)
    assert result.velocity == pytest.approx(8.1, abs=0.03)
    assert result.rms < 0.1


def test_pg_picked_as_pn_and_a_wrong_hour_do_not_move_a_bulletins_answer():
    picks = bulletin()
    picks.loc[::7, "travel_time_s"] = synthetic.geometry(picks)[0][::7] / 6 + 1
    picks.loc[picks.event == "E007", "travel_time_s"] += 3600
    result = time_terms(picks, "2theta")
    assert result.velocity == pytest.approx(8.1, abs=0.015)
    assert result.anisotropy == pytest.approx(4.94, abs=0.15)
    assert np.isnan(result.event_delay.sel(event="E007"))


def test_a_station_with_a_large_but_steady_delay_is_no_outlier():
    picks = survey(ISOTROPIC)
    plain = time_terms(picks)
    picks.loc[picks.station == "S005", "travel_time_s"] += 4
    change = (time_terms(picks).station_delay - plain.station_delay).sel(station="S005")
    assert change == pytest.approx(4, abs=0.05)


def test_gaussian_noise_loses_the_share_that_three_sigma_implies():
    flag = time_terms(bulletin(count=6000), "2theta").residual_flag
    assert (flag == PickFlag.OUTLIER).mean() == pytest.approx(0.0027, abs=0.002)


def test_a_pick_that_alone_fixes_a_delay_is_flagged_and_does_not_flatter_the_rms():
    picks = survey(ISOTROPIC)
    lone = picks[:300].assign(station=[f"once{n}" for n in range(300)])
    result = time_terms(pd.concat([picks, lone]))
    assert (result.residual_flag[882:] == PickFlag.UNCHECKED).all()
    assert result.rms == pytest.approx(float(time_terms(picks).rms), rel=0.01)


def test_a_poorly_determined_velocity_comes_with_a_warning():
    with pytest.warns(CubeServiceWarning, match="uncertain by"):
        time_terms(survey(ISOTROPIC, noise=0.5, distances=(170, 190), count=200))
