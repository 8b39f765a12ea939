import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.thermal.toolbox.rheology import mechanical_thickness, strength
from tests.thermal.toolbox.helpers import column, meanings, on_grid, table

DEPTH = np.arange(10.0, 200, 10)
LINEAR = column(DEPTH, 10 * DEPTH)


def test_strength_of_a_table_in_kelvin():
    points = table(temperature=np.array([600, 800, 1200, np.nan]) + 273.15, depth=[60] * 4)
    points.temperature.attrs["units"] = "K"
    result = strength(points, "hirth2003", pressure=2)
    np.testing.assert_allclose(result.strength, [735, 115.2, 0.885, np.nan], rtol=2e-3)
    assert meanings(result.strength_flag) == ["", "", "", "no_data"]
    assert "comment" not in result.attrs


def test_strength_follows_the_power_of_the_strain_rate():
    slow, fast = (strength(LINEAR, strain_rate=rate).strength.sel(depth=100) for rate in (1e-15, 1e-13))
    assert slow == pytest.approx(3.90, rel=2e-3)
    assert fast / slow == pytest.approx(100 ** (1 / 3.5))


@pytest.mark.parametrize(("stress", "expected"), [(10, 92.2), (1, 113.3)])
def test_kirbys_mechanical_lithosphere_ends_at_922_or_1133_degrees(stress, expected):
    assert mechanical_thickness(LINEAR, stress).mechanical_thickness == pytest.approx(expected, abs=0.06)


def test_with_an_activation_volume_the_base_still_has_the_strength_asked_for():
    base = float(mechanical_thickness(LINEAR, 10, "hirth2003").mechanical_thickness)
    assert strength(column([base], [10 * base]), "hirth2003").strength.item() == pytest.approx(10, rel=1e-3)


def test_columns_that_are_weak_or_strong_throughout_are_flagged(nothing_computes):
    cube = (LINEAR.temperature * on_grid([0, 1, 0]) + on_grid([1300, 0, 500])).rename("temperature")
    with nothing_computes():
        result = mechanical_thickness(cube.chunk(depth=4, longitude=2))
    flag = result.mechanical_thickness_flag[0]
    assert meanings(flag) == ["shallower_than_top", "", "deeper_than_bottom"]
    np.testing.assert_allclose(result.mechanical_thickness[0], [np.nan, 92.2, np.nan], atol=0.06)
    np.testing.assert_allclose(
        mechanical_thickness(cube, bounds=True).mechanical_thickness[0, ::2], [10, 190]
    )


def test_velocity_is_converted_first():
    # Goes et al.'s law gives 857 and 985 degC for 4.6 km/s at 50 and 100 km.
    model = xr.Dataset({"vs": ("depth", [4.6, 4.6])}, {"depth": [50, 100]})
    expected = 50 + 50 * (922 - 857) / (985 - 857)
    assert mechanical_thickness(model).mechanical_thickness == pytest.approx(expected, abs=0.6)
    weak, strong = strength(model).strength.values[::-1]
    assert weak < 10 < strong


@pytest.mark.parametrize("function", [strength, mechanical_thickness])
def test_unconfirmed_constants_are_marked(function):
    result = function(LINEAR)
    assert "unconfirmed" in result.attrs["comment"]
    assert "unconfirmed" in result[function.__name__].attrs["comment"]
    assert "Kirby" in result.attrs["references"]


def test_mistakes_name_their_fix():
    with pytest.raises(ParameterError, match="MPa"):
        mechanical_thickness(LINEAR, 10e6)
    with pytest.raises(ParameterError, match="per second"):
        strength(LINEAR, strain_rate=0)
    with pytest.raises(InvalidCubeError, match="columns"):
        mechanical_thickness(LINEAR.isel(depth=3))
