import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.continental import continental_geotherm
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS, ContinentalModel, Layer

CHAPMAN, HASTEROK = CONTINENTAL_MODELS["chapman1986"], CONTINENTAL_MODELS["hasterok2011"]
OUT_OF_REACH = Adiabat(2273.15)


def celsius(model, depth_km, heat_flow_mw, **options):
    depth, flow = np.multiply(depth_km, 1e3), np.multiply(heat_flow_mw, 1e-3)
    return continental_geotherm(model, depth, flow, **options).temperature - 273.15


@pytest.mark.parametrize(
    ("model", "heat_flow", "temperatures", "moho_heat_flow"),
    [
        (CHAPMAN, 40, {35: 343, 50: 435, 100: 734, 200: 1208}, 17.6),
        (CHAPMAN, 60, {35: 552, 50: 714, 100: 1188}, 30.7),
        (CHAPMAN, 80, {35: 779, 50: 994, 100: 1564}, 43.8),
        (HASTEROK, 40, {39: 461, 50: 530, 100: 836, 150: 1136}, 20.4),
        (HASTEROK, 60, {39: 732, 50: 865, 100: 1483}, 35.2),
        (HASTEROK, 80, {39: 1004, 50: 1211}, 50.0),
    ],
)
def test_published_models_meet_an_independent_integration(model, heat_flow, temperatures, moho_heat_flow):
    found = celsius(model, list(temperatures), heat_flow, adiabat=OUT_OF_REACH)
    assert found == pytest.approx(list(temperatures.values()), abs=1)
    at_moho = continental_geotherm(model, model.crustal_thickness, heat_flow * 1e-3)
    assert at_moho.heat_flow * 1e3 == pytest.approx(moho_heat_flow, abs=0.05)


def test_uniform_rock_gives_a_parabola_then_a_line():
    rock = Layer(lambda temperature, depth, moho: 2.5, heat_production=1e-6)
    model = ContinentalModel((rock,), Layer(rock.conductivity), 30e3, OUT_OF_REACH, "")
    assert celsius(model, [0, 10, 30, 77], 60) == pytest.approx([0, 220, 540, 540 + 47 * 12])


def test_steps_are_fine_enough_under_the_thickest_crust():
    def gradient(depth, temperature):
        layer = HASTEROK.crust[int(depth > 16e3) + int(depth > 23e3)]
        flow = 0.06 - 0.26 * 0.06 * min(depth / 16e3, 1) - 0.4e-6 * max(depth - 16e3, 0)
        return flow / layer.conductivity(temperature, depth, 75e3)

    exact = solve_ivp(gradient, (0, 75e3), [273.15], max_step=200).y[0, -1] - 273.15
    assert celsius(HASTEROK, 75, 60, moho=75e3) == pytest.approx(exact, abs=1.5)


@pytest.mark.parametrize(("model", "expected"), [(CHAPMAN, [1330, 1480]), (HASTEROK, [1330, 1420])])
@pytest.mark.parametrize("heat_flow", [80, 489_000])
def test_a_hot_geotherm_follows_the_adiabat(model, expected, heat_flow):
    assert celsius(model, [100, 400], heat_flow) == pytest.approx(expected)


def test_a_geotherm_never_leaves_the_adiabat_even_where_its_heat_flow_is_spent():
    assert celsius(CHAPMAN, 2000, 60) == pytest.approx(1280 + 0.5 * 2000)


def test_temperature_stops_rising_where_heat_production_has_used_up_the_heat_flow():
    found = continental_geotherm(CHAPMAN, np.array([40e3, 100e3]), 0.04, heat_production=2e-6)
    assert found.heat_flow[0] == pytest.approx(0.04 - 35e3 * 2e-6 - 5e3 * 0.02e-6)
    assert found.temperature[1] == found.temperature[0]


def test_a_thin_crust_and_a_moved_conrad_change_the_heat_that_the_crust_supplies():
    thin = continental_geotherm(CHAPMAN, 8e3, 0.06, moho=8e3)
    assert thin.heat_flow == pytest.approx(0.06 * (1 - 0.4 * (1 - np.exp(-1))))
    moved = continental_geotherm(CHAPMAN, 35e3, 0.06, conrad=24e3)
    assert moved.heat_flow == pytest.approx(0.06 * (1 - 0.4 * (1 - np.exp(-3))) - 11e3 * 0.45e-6)


def test_columns_and_depths_do_not_affect_each_other():
    depth = np.array([120, 5, -1, 47.3, np.nan])[:, None]
    flow, moho = np.array([45, np.nan, 70, 50]), np.array([50e3, 30e3, 12e3, np.inf])
    together = celsius(HASTEROK, depth, flow, moho=moho)
    alone = [[celsius(HASTEROK, z, q, moho=m) for q, m in zip(flow, moho, strict=True)] for z in depth[:, 0]]
    np.testing.assert_allclose(together, alone, rtol=1e-12)
    assert np.isfinite(together).sum() == 6
