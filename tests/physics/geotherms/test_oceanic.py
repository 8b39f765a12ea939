import numpy as np
import pytest

from cubeservice.physics.constants import MYR
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.oceanic import OCEANIC_MODELS, LidOverAdiabat
from tests.marks import no_warnings

AGES, DEPTHS = np.array([10, 50, 100]) * MYR, np.array([20e3, 50e3, 100e3])


@pytest.mark.parametrize(
    ("name", "temperatures", "heat_flows"),
    [
        ("half_space", [746.2, 814.5, 1029.4], [129.6, 57.9, 41.0]),
        ("ps77", [844.0, 916.6, 1180.9], [150.0, 67.1, 47.6]),
        ("gdh1", [906.5, 992.3, 1450.0], [161.1, 72.2, 53.9]),
    ],
)
def test_cooling_models_meet_independent_sums(name, temperatures, heat_flows):
    model = OCEANIC_MODELS[name]
    assert model.temperature(DEPTHS, AGES) - 273.15 == pytest.approx(temperatures, abs=0.06)
    assert model.heat_flow(AGES) * 1e3 == pytest.approx(heat_flows, abs=0.06)


def test_gdh1_meets_the_heat_flow_that_stein_and_stein_publish():
    young, old = np.array([1.0, 20, 50]), np.array([70.0, 120, 180])
    flow = OCEANIC_MODELS["gdh1"].heat_flow
    assert flow(young * MYR) * 1e3 == pytest.approx(510 / np.sqrt(young), rel=0.005)
    assert flow(old * MYR) * 1e3 == pytest.approx(48 + 96 * np.exp(-0.0278 * old), rel=0.005)


def test_a_plate_warms_smoothly_towards_the_ridge():
    temperature = OCEANIC_MODELS["ps77"].temperature(10e3, np.linspace(2, 5, 3001) * MYR)
    assert np.all(np.diff(temperature) < 0)
    assert np.abs(np.diff(temperature, 2)).max() < 1e-3


def test_the_conductive_lid_ends_at_78_km_after_48_myr():
    model, ages = LidOverAdiabat(), np.array([10, 48, 101]) * MYR
    base = model.conductive_base(ages)
    assert base / 1e3 == pytest.approx([35.8, 78.5, 113.9], abs=0.1)
    assert model.temperature(base, ages) - 273.15 == pytest.approx([1100] * 3)
    assert model.temperature(1.7 * base, ages) - 273.15 == pytest.approx(1300 + 0.5e-3 * 1.7 * base)


def test_the_transition_leaves_no_kink():
    temperature = LidOverAdiabat().temperature(np.arange(0, 200e3, 100.0), 48 * MYR)
    gradient = np.diff(temperature) * 10  # K/km
    assert np.abs(np.diff(gradient)).max() < 0.03
    assert gradient[-1] == pytest.approx(0.5)


@pytest.mark.parametrize("potential", [1110, 1200, 1300, 1500])
def test_the_three_layer_profile_warms_all_the_way_down(potential):
    model = LidOverAdiabat(adiabat=Adiabat(potential + 273.15))
    ages = np.array([0, 0.1, 10, 180])[:, None] * MYR
    assert np.all(np.diff(model.temperature(np.arange(0, 300e3, 250.0), ages)) > 0)


@pytest.mark.parametrize("name", OCEANIC_MODELS)
@no_warnings
def test_the_ridge_is_hot_and_impossible_input_is_nan(name):
    model = OCEANIC_MODELS[name]
    assert model.temperature(0.0, 0.0) == pytest.approx(273.15)
    assert model.temperature(1e3, 0.0) >= 1573.15
    depth, age = np.array([-1e3, 50e3, 50e3, np.nan]), np.array([10, -1, np.nan, 10]) * MYR
    assert np.isnan(model.temperature(depth, age)).all()
