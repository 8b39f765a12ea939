import numpy as np
import pytest

from cubeservice.physics.rheology import FLOW_LAWS


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("kirby1983", [56.9, 3.90, 0.553]),
        ("hirth2003", [115.2, 6.89, 0.885]),
        ("goetze1978", [45.6, 2.29, 0.259]),
    ],
)
def test_creep_strength_at_800_1000_and_1200_degrees(name, expected):
    strength = FLOW_LAWS[name].strength(np.array([800, 1000, 1200]) + 273.15, 2e9, 1e-15)
    assert strength / 1e6 == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("law", FLOW_LAWS.values(), ids=FLOW_LAWS)
class TestEveryLaw:
    def test_cold_olivine_yields_by_plasticity(self, law):
        strength = law.strength(np.array([400, 600, 700]) + 273.15, 2e9, 1e-15)
        assert strength / 1e6 == pytest.approx([1682, 735, 303], abs=0.6)

    def test_strength_falls_without_a_jump_and_stays_positive(self, law):
        strength = law.strength(np.arange(273.0, 2273, 0.5), 2e9, 1e-15)
        ratio = strength[1:] / strength[:-1]
        assert strength.min() > 0
        assert np.all((ratio <= 1) & (ratio > 0.98))

    @pytest.mark.parametrize("stress", [1e6, 150e6, 201e6, 1500e6])
    def test_the_temperature_of_a_strength_has_that_strength(self, law, stress):
        assert law.strength(law.temperature_at(stress, 3e9, 1e-14), 3e9, 1e-14) == pytest.approx(stress)


@pytest.mark.parametrize(("stress", "isotherm"), [(10e6, 922), (1e6, 1133)])
def test_kirbys_strength_contours_are_isotherms(stress, isotherm):
    found = FLOW_LAWS["kirby1983"].temperature_at(stress, np.array([0, 6e9]), 1e-15)
    assert found - 273.15 == pytest.approx([isotherm] * 2, abs=0.6)
