import numpy as np
import pytest

from cubeservice.physics.geotherms.moho import SETTINGS, moho_temperature_bounds


@pytest.mark.parametrize(
    ("heat_flow", "moho", "setting", "expected", "negative"),
    [
        pytest.param(25, 42, "cratonic", (74, 398), True, id="Siberia"),
        pytest.param(37.5, 42, "cratonic", (249, 608), False, id="Russian platform"),
        pytest.param(80, 42, "off-cratonic", (568, 1371), False, id="Utah"),
        pytest.param(70, 30, "off-cratonic", (390, 888), False, id="southern Germany"),
    ],
)
def test_the_four_sites_of_shapiro_and_ritzwoller(heat_flow, moho, setting, expected, negative):
    bounds = moho_temperature_bounds(heat_flow * 1e-3, moho * 1e3, SETTINGS[setting], moho_uncertainty=0)
    assert (bounds.coldest - 273.15, bounds.hottest - 273.15) == pytest.approx(expected, abs=0.6)
    assert bounds.negative_heat_flow == negative


@pytest.mark.parametrize("heat_flow", [8, 25, 34, 37.5, 90])
def test_an_uncertain_moho_gives_the_extremes_over_its_depths(heat_flow):
    depth = np.linspace(37, 47, 1001)
    cold = ((heat_flow - 5) * depth - 0.7 * depth**2 / 2) / 3.0
    hot = ((heat_flow + 5) * depth - 0.3 * depth**2 / 2) / 2.5
    bounds = moho_temperature_bounds(heat_flow * 1e-3, 42e3, SETTINGS["cratonic"])
    assert bounds.coldest - 273.15 == pytest.approx(max(cold.min(), 0), abs=1e-3)
    assert bounds.hottest - 273.15 == pytest.approx(hot.max(), abs=1e-3)
