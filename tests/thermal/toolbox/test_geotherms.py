import json

import numpy as np
import pytest
import xarray as xr

from cubeservice.cube.validate import validate_cube
from cubeservice.errors import InvalidCubeError, ParameterError, UnitError
from cubeservice.thermal.toolbox import results
from cubeservice.thermal.toolbox.geotherms import geotherm
from tests.marks import no_warnings
from tests.thermal.toolbox.helpers import column, meanings, on_grid, scalar


def test_a_map_of_heat_flow_gives_a_cube_that_meets_the_specification():
    result = geotherm(on_grid([0.04, 0.06, 0.08], units="W/m2"), [35, 50, 100])
    validate_cube(result)
    assert result.temperature.dims == ("depth", "latitude", "longitude")
    assert result.temperature.dtype == "f4"
    expected = [[343, 552, 779], [435, 714, 994], [734, 1188, 1280 + 50]]
    np.testing.assert_allclose(result.temperature[:, 0], expected, atol=1)


def test_the_bounds_are_the_geotherms_of_a_fifth_less_and_more_heat_flow():
    result = geotherm(scalar(heat_flow=50), [50, 100], "hasterok2011")
    assert result.temperature_min.values == pytest.approx([530, 836], abs=1)
    assert result.temperature_max.values == pytest.approx([865, 1330], abs=1)


@pytest.mark.parametrize(("model", "expected"), [(None, 814.5), ("ps77", 916.6), ("GDH1", 992.3)])
def test_seafloor_age_gives_a_cooling_geotherm_below_the_seafloor(model, expected):
    result = geotherm(on_grid(0.05, "seafloor_age", units="Ga"), 55, model, surface=5)
    np.testing.assert_allclose(result.temperature, expected, atol=0.06)
    assert (result.temperature_min < result.temperature).all()
    assert (result.temperature < result.temperature_max).all()


def test_options_reach_the_oceanic_models():
    old = scalar(seafloor_age=5000)
    plate = geotherm(old, 50, "ps77", plate_thickness=100, mantle_temperature=1400)
    assert plate.temperature == pytest.approx(700)
    lid = geotherm(scalar(seafloor_age=48), [78.5, 200], "shapiro2004", potential_temperature=1350)
    assert lid.temperature.values == pytest.approx([1100, 1450], abs=0.5)


def test_depths_and_the_moho_are_below_sea_level():
    plateau = geotherm(scalar(heat_flow=60, moho_depth=30), [-6, -5, 30, 45], surface=-5)
    np.testing.assert_allclose(plateau.temperature, [np.nan, 0, 552, 714], atol=1)
    assert meanings(plateau.temperature_flag) == ["outside_depth_range", "", "", ""]
    ground = xr.Dataset({"elevation": on_grid(5000, units="m"), "moho_depth": on_grid(30)})
    np.testing.assert_allclose(
        geotherm(on_grid(60), 45, moho=ground, surface=ground).temperature, 714, atol=1
    )


def test_a_moho_map_on_another_grid_is_interpolated():
    moho = xr.DataArray([[25e3, 45e3]] * 2, {"latitude": [0, 30], "longitude": [0, 20]}, attrs={"units": "m"})
    thin, usual, thick = geotherm(on_grid(60), 100, moho=moho).temperature[0]
    assert usual == pytest.approx(1188, abs=1)
    assert thin > usual > thick  # a thicker crust leaves less of the heat flow to the mantle


def test_a_table_of_points_keeps_its_own_depths():
    table = xr.Dataset({"heat_flow": ("point", [40, 60])}, {"depth": ("point", [1e5, 5e4], {"units": "m"})})
    own = geotherm(table)
    assert own.temperature.values == pytest.approx([734, 714], abs=1)
    xr.testing.assert_identical(own.depth, table.depth)
    assert geotherm(table, [35, 50]).temperature.dims == ("depth", "point")


def test_depth_may_be_another_cubes_axis_or_a_map():
    axis = xr.DataArray([35e3, 50e3], dims="depth", attrs={"units": "m"})
    assert geotherm(scalar(heat_flow=40), axis).temperature.values == pytest.approx([343, 435], abs=1)
    along_surface = geotherm(on_grid(40), on_grid([35, 50, 100], "moho_depth"))
    assert along_surface.temperature[1].values == pytest.approx([343, 435, 734], abs=1)


@no_warnings
def test_bad_values_become_flags():
    table = xr.Dataset(
        {
            "heat_flow": ("point", [np.nan, np.inf, -20, 10, 60, 60, 14, 60]),
            "moho_depth": ("point", [35, 35, 35, 35, 2, np.nan, 35, 35]),
        }
    )
    result = geotherm(table, 63, surface=3)
    assert meanings(result.temperature_flag) == [
        *("no_data", "no_data", "negative_heat_flow", "negative_mantle_heat_flow", "impossible_crust"),
        *("no_data", "negative_heat_flow_in_lower_bound", ""),
    ]
    for name in ("temperature", "temperature_min", "temperature_max"):
        assert result[name].notnull().values.tolist() == [False] * 6 + [True] * 2
    ocean = geotherm(xr.Dataset({"seafloor_age": ("point", [-1, np.nan, 0])}), [10, 700])
    assert meanings(ocean.temperature_flag)[:3] == ["negative_age", "no_data", ""]
    np.testing.assert_allclose(ocean.temperature, [[np.nan, np.nan, 1300], [np.nan] * 3])


def test_a_crust_that_produces_more_heat_than_leaves_it_is_flagged_at_every_depth():
    production = on_grid([8e-7, 1.2e-6, -1e-6], "A", units="W m-3")  # 40 mW/m2 over 35 km is 1.14 uW/m3
    result = geotherm(on_grid(40), [5, 50], heat_production=production).isel(latitude=0)
    assert meanings(result.temperature_flag) == ["", "negative_mantle_heat_flow", "impossible_crust"] * 2


@pytest.mark.parametrize("name", ["heat_flow", "seafloor_age"])
def test_chunks_and_slabs_change_nothing(name, nothing_computes, monkeypatch):
    source = on_grid([[30, 45, np.nan], [60, 90, -1]], name)
    options = {"depth": np.arange(0, 200, 25), "surface": on_grid([0, 1, 4], "bathymetry")}
    eager = geotherm(source, **options)
    monkeypatch.setattr(results, "_SAMPLES_PER_SLAB", 7)
    with nothing_computes():
        lazy = geotherm(source.chunk(latitude=1, longitude=2), **options)
    assert lazy.temperature.chunks
    assert not eager.temperature.chunks
    xr.testing.assert_identical(lazy.compute(), eager)


def test_the_result_says_how_it_was_made_and_what_is_unconfirmed():
    first = geotherm(scalar(heat_flow=60), range(50, 151, 100), moho=42, potential_temperature=1333)
    assert "Chapman" in first.attrs["references"]
    assert "unconfirmed" in first.attrs["comment"]
    assert "unconfirmed" in first.temperature.attrs["comment"]
    assert first.temperature[1] == pytest.approx(1333 + 75)
    xr.testing.assert_equal(geotherm(scalar(heat_flow=60), **json.loads(first.attrs["parameters"])), first)


@pytest.mark.parametrize(
    ("cube", "options", "error", "words"),
    [
        (scalar(vs=4.5), {}, InvalidCubeError, '"heat_flow" or "seafloor_age"'),
        (scalar(heat_flow=60), {"model": "gdh1"}, InvalidCubeError, "seafloor_age"),
        (scalar(heat_flow=60), {"model": "chapman"}, ParameterError, 'Did you mean "chapman1986"'),
        (scalar(heat_flow=60), {"plate_thickness": 95}, ParameterError, "no option plate_thickness"),
        (scalar(seafloor_age=60), {"moho": 12}, ParameterError, "no option moho"),
        (scalar(heat_flow=60), {"moho": 35000}, ParameterError, "from 0 to 410 km"),
        (scalar(heat_flow=60), {"uncertainty": 20}, ParameterError, "a fraction"),
        (scalar(heat_flow=60), {"depth": "deep"}, ParameterError, "list of numbers"),
        (on_grid(60), {"surface": column([0, 10], [1, 2]).depth}, ParameterError, "varies with depth"),
        (on_grid(60, units="km"), {}, UnitError, "mW/m2"),
        (on_grid(60), {"heat_production": on_grid(1, units="W/kg")}, UnitError, "uW/m3"),
    ],
)
def test_mistakes_name_their_fix(cube, options, error, words):
    with pytest.raises(error, match=words):
        geotherm(cube, **options)
