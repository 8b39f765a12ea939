import numpy as np
import pytest
import xarray as xr
from scipy.stats import linregress

from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.thermal import to_velocity
from cubeservice.thermal.inputs import reference_cube
from cubeservice.thermal.toolbox.comparison import agreement, compare_heat_flow, compare_waves, velocity_ratio
from tests.thermal.toolbox.helpers import meanings, on_grid, table


def mantle(depth=(50.0, 100.0, 200.0), latitude=(10.0, 20.0), longitude=(0.0, 10.0, 20.0)):
    """A synthetic temperature that is linear in depth and position, and so interpolates exactly."""
    axes = xr.Dataset(coords={"depth": list(depth), "latitude": list(latitude), "longitude": list(longitude)})
    return (800 + 2 * axes.depth + axes.latitude + 5 * axes.longitude).to_dataset(name="temperature")


def test_the_slope_and_its_error_are_those_of_least_squares():
    random = np.random.default_rng(0)
    vp = 8 * np.exp(random.normal(0, 0.01, 25))
    dvs = 100 * ((vp / 8) ** 1.8 - 1) + random.normal(0, 0.5, 25)
    result = velocity_ratio(table(vp=[*vp, -999, 8], dvs=[*dvs, 1, np.nan]))
    line = linregress(np.log(vp), np.log1p(dvs / 100))
    found = (result.slope, result.slope_error, result.correlation, result["count"])
    assert found == pytest.approx((line.slope, line.stderr, line.rvalue, 25))


def test_thermal_anomalies_have_the_ratio_of_goes_table_1():
    adiabat = (1280 + 0.5 * xr.DataArray([50.0, 200], {"depth": [50, 200]}) + on_grid([-5, 0, 5])).astype(
        float
    )
    vs, vp = (to_velocity(adiabat.rename("temperature"), wave, frequency=1) for wave in "SP")
    assert velocity_ratio(vs, vp).slope.values == pytest.approx([1.80, 1.79], rel=0.03)


def test_a_slope_needs_three_places_that_differ():
    depth = {"depth": [1, 2, 3]}
    vp = xr.DataArray([[8.1] * 3, [8, 8.1, np.nan], [np.nan] * 3], depth, ("depth", "point"))
    result = velocity_ratio(xr.Dataset({"vp": vp, "vs": vp / 1.8}))
    assert meanings(result.slope_flag) == ["no_variation", *["fewer_than_three_samples"] * 2]
    assert result.slope.isnull().all()


@pytest.mark.parametrize("places", [((25, 5), (-5, 12, 30)), ()], ids=["other places", "the same places"])
def test_p_and_s_models_of_one_mantle_agree_across_different_grids(places, nothing_computes):
    s_model = to_velocity(mantle(depth=(50, 75, 190)), "S")
    p_model = to_velocity(mantle((40, 60, 90, 120), *places), "P")
    with nothing_computes():
        result = compare_waves(s_model.chunk(1), p_model.chunk(2))
        statistics = agreement(result)
    assert result.temperature_difference.dims == ("depth", "latitude", "longitude")
    np.testing.assert_allclose(result.temperature_p[:2], mantle(depth=(50, 75)).temperature, atol=0.1)
    assert meanings(result.temperature_difference_flag[:, 0, 0]) == ["", "", "no_temperature_from_p"]
    np.testing.assert_allclose(statistics.rms, [0, 0, np.nan], atol=0.1)


@pytest.mark.parametrize("as_table", [False, True])
def test_neglecting_anelasticity_makes_s_hotter_than_p(as_table):
    # Goes et al. (2000), figure 4
    model = xr.Dataset({name: to_velocity(mantle(), wave)[name] for name, wave in (("vs", "S"), ("vp", "P"))})
    if as_table:
        model = model.stack(point=["depth", "latitude", "longitude"]).reset_index("point")
    assert abs(compare_waves(model).temperature_difference).max() < 0.2
    assert (compare_waves(model, anelasticity=None).temperature_difference > 0).all()


def test_seismic_temperature_against_chapmans_geotherm(nothing_computes):
    cube = mantle(depth=(40, 70)).assign(heat_flow=on_grid([40, 60, np.nan]))
    with nothing_computes():
        result = compare_heat_flow(cube.chunk(1), depth=50).isel(latitude=0)
    assert result.depth == 50
    np.testing.assert_allclose(result.temperature_seismic, [910, 960, 1010])
    np.testing.assert_allclose(result.temperature_difference, [910 - 435, 960 - 714, np.nan], atol=1)
    assert meanings(result.temperature_difference_flag) == ["", "", "no_temperature_from_heat_flow"]
    assert "unconfirmed" in result.attrs["comment"]


def test_one_level_may_be_compared_with_one_heat_flow():
    result = compare_heat_flow(mantle().sel(depth=50), 60, 50)
    np.testing.assert_allclose(result.temperature_conductive, np.full((2, 3), 714), atol=1)


def test_agreement_weighs_cells_by_area_and_honours_units():
    first = xr.DataArray([[30.0, 30], [0, 0]], {"latitude": [0, 60], "longitude": [0, 1]})
    cube = xr.Dataset({"temperature": first, "temperature_b": (0 * first + 273.15).assign_attrs(units="K")})
    result = agreement(cube, "temperature", "temperature_b")
    assert (result.bias, result.rms) == pytest.approx((20, 600**0.5))
    assert result.bias.units == "K"


def test_unlike_quantities_have_a_line_but_no_bias():
    result = agreement(table(dvs=[2, 0, -2], heat_flow=[40, 60, 80]), "dvs", "heat_flow")
    assert (result.slope, result.correlation) == pytest.approx((-0.1, -1))
    assert "bias" not in result


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: velocity_ratio(on_grid(4.5, "vs")), InvalidCubeError, "other="),
        (lambda: compare_waves(on_grid(4.5, "vs"), on_grid(4.5, "vsv")), InvalidCubeError, "P model"),
        (lambda: velocity_ratio(xr.Dataset({"vs": 4.5, "vp": 8.0})), InvalidCubeError, "many places"),
        (lambda: velocity_ratio(table(vs=[4, 5], vp=[8, 9], depth=[1, 2])), InvalidCubeError, "would mix"),
        (lambda: velocity_ratio(on_grid(4.5, "vs"), reference_cube("prem").vpv), InvalidCubeError, "profile"),
        (lambda: compare_heat_flow(mantle()), ParameterError, "Pass heat_flow="),
        (lambda: compare_heat_flow(mantle(depth=(70, 90)), 60), ParameterError, "from 70 to 90"),
        (lambda: compare_heat_flow(mantle().sel(depth=100), 60), ParameterError, "no sample at 55"),
        (lambda: agreement(mantle()), ParameterError, "Name the two"),
    ],
)
def test_mistakes_name_their_fix(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_stacked_grid_is_a_table_of_points():
    vp = xr.DataArray([[7.9, 8.0], [8.1, 8.3]], {"latitude": [0, 60], "longitude": [0, 1]})
    model = xr.Dataset({"vp": vp, "vs": 4.5 * (vp / 8) ** 1.7}).stack(point=["latitude", "longitude"])
    assert model.thermo.velocity_ratio()["slope"].item() == pytest.approx(1.7)
