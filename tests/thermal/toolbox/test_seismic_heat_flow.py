import numpy as np
import pytest
import xarray as xr

from cubeservice.thermal.toolbox.geotherms import geotherm
from cubeservice.thermal.toolbox.seismic_heat_flow import implied_heat_flow
from tests.marks import no_warnings
from tests.thermal.toolbox.helpers import column, meanings, on_grid, table


@pytest.mark.parametrize(
    ("model", "temperatures", "expected"),
    [
        ("chapman1986", [435, 734, 1330], 40),
        ("chapman1986", [714, 1188, 1380], 60),
        ("hasterok2011", [865, 1330, 1360], 60),
    ],
)
def test_a_published_geotherm_implies_its_own_heat_flow(model, temperatures, expected):
    result = implied_heat_flow(column([50, 100, 200], temperatures), model)
    assert result.heat_flow == pytest.approx(expected, abs=0.06)
    assert result.geotherm_misfit < 1


def test_an_oceanic_model_gives_the_cooling_age():
    result = implied_heat_flow(column([55], [992.3]), "gdh1", surface=5, moho=12)
    assert (result.cooling_age, result.heat_flow) == pytest.approx((50, 72.2), abs=0.06)


def test_each_point_of_a_table_is_matched_alone():
    points = table(temperature=[435, 1188], depth=[50, 100], latitude=[0, 0], longitude=[5, 5])
    assert implied_heat_flow(points).heat_flow.values == pytest.approx([40, 60], abs=0.06)


def test_crust_that_leaks_into_the_top_and_mantle_below_the_lid_are_left_out():
    profile = column([20, 40, 50, 100, 150, 200], [100, 1500, 435, 734, 1400, 600])
    for ordered in (profile, profile.isel(depth=slice(None, None, -1))):
        assert implied_heat_flow(ordered).heat_flow == pytest.approx(40, abs=0.06)


def test_the_misfit_shows_a_column_that_no_steady_geotherm_follows():
    result = implied_heat_flow(column([50, 100], [435 + 100, 734 - 100]))
    assert (result.heat_flow, result.geotherm_misfit) == pytest.approx((40, 100), abs=0.6)


def test_a_lazy_cube_leads_back_to_its_map(nothing_computes):
    heat_flow = on_grid([[35, 45, 55], [65, 75, np.nan]])
    crust = {"moho": on_grid([28, 36, 48], "moho_depth"), "surface": on_grid([1, 0, -2], "ground")}
    cube = geotherm(heat_flow, np.arange(0, 250, 10), **crust)
    with nothing_computes():
        result = implied_heat_flow(cube.chunk(depth=7, longitude=2), **crust)
    assert result.heat_flow.dtype == "f4"
    xr.testing.assert_allclose(result.heat_flow, heat_flow, atol=0.01)


@no_warnings
def test_columns_without_an_answer_say_why():
    points = table(temperature=[np.nan, 1350, 1, 60, 500], depth=[100, 100, 100, 100, 20])
    result = implied_heat_flow(points)
    expected = ["no_data", "no_conductive_mantle", "no_geotherm_fits", "negative_mantle_heat_flow", "no_data"]
    assert meanings(result.heat_flow_flag) == expected
    assert result.heat_flow.isnull().all()
