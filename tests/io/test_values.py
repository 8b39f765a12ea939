"""Units and fill values: settled where the numbers decide, and asked about where they do not."""

import warnings

import numpy as np
import pytest
from pytest import approx

from cubeservice.errors import AmbiguousFileError, CubeServiceWarning, FormatError, ParameterError, UnitError
from cubeservice.io import open_cube
from tests.io.models import assert_same, model, opened, refusal, rows


def scaled(name, factor, **attributes):
    cube = model(name)
    cube[name] = cube[name] * factor
    cube[name].attrs = attributes
    return cube


def with_value(cube, value, depth=1):
    name = next(iter(cube.data_vars))
    cube[name].values[depth, 1, :2] = value
    return cube


def test_a_clean_file_assumes_nothing(saved):
    with warnings.catch_warnings():
        warnings.simplefilter("error", CubeServiceWarning)
        assert "assumptions" not in open_cube(saved(model("vs", "dvs"))).attrs


def test_assumptions_are_reported_once_and_kept(saved):
    with pytest.warns(CubeServiceWarning) as caught:
        cube = open_cube(saved(with_value(scaled("vs", 1000), 99999)))
    assert len(caught) == 1
    for word in ("m/s", "99999"):
        assert word in str(caught[0].message)
        assert word in cube.attrs["assumptions"]


@pytest.mark.parametrize(
    "units", ["KM/S", "km s^-1", "km/sec", "kilometers per second", "km/s (Voigt)", "unknown", 5, "kg/m3"]
)
def test_odd_units_of_velocity(saved, units):
    assert_same(opened(saved(scaled("vs", 1, units=units))), model())


def test_a_unit_nobody_knows_is_an_error_that_a_hint_settles(saved):
    path = saved(scaled("vs", 1, units="furlongs/s"))
    assert "--units vs=km/s" in refusal(UnitError, path)
    assert_same(opened(path, units="km/s"), model())


def test_fahrenheit_is_not_taken_for_celsius(saved):
    assert "degF" in refusal(UnitError, saved(scaled("temperature", 1, units="degF")))


@pytest.mark.parametrize("units", ["0.01 km/s", "km/s x 100", {"vs": "0.01 km/s"}, "Vs=10 m/s"])
def test_a_scaled_unit_needs_a_hint(saved, units):
    path = saved(scaled("vs", 100, units="cm/s"))
    assert_same(opened(path, units=units), model())


def test_a_hint_that_the_values_contradict_is_not_obeyed(saved):
    assert "cannot be vs" in refusal(AmbiguousFileError, saved(scaled("vs", 1000)), units="km/s")


def test_a_perturbation_called_vs_is_not_taken_for_a_velocity(saved):
    path = saved(scaled("dvs", 1).rename(dvs="vs"))
    assert "looks like a perturbation" in refusal(AmbiguousFileError, path)
    cube = opened(path, quantity="dvs", reference="prem")
    assert_same(cube, model("dvs"))
    assert cube.dvs.attrs["reference_model"] == "prem"


def test_vs_in_percent_is_a_perturbation(saved):
    assert_same(opened(saved(model("dvs").rename(dvs="vs"))), model("dvs"))


def test_a_velocity_called_dvs_is_not_taken_for_a_perturbation(saved):
    assert "looks like a velocity" in refusal(AmbiguousFileError, saved(scaled("vs", 1).rename(vs="dvs")))


@pytest.mark.parametrize(
    ("factor", "attributes"), [(0.06, {}), (0.01, {"units": "%"}), (0.04, {"units": "km/s"})]
)
def test_a_perturbation_of_doubtful_size_needs_a_hint(saved, factor, attributes):
    path = saved(scaled("dvs", factor, **attributes))
    assert "--units" in refusal(AmbiguousFileError, path)
    assert_same(opened(path, units="%"), scaled("dvs", factor))
    assert_same(opened(path, units="fraction"), scaled("dvs", 100 * factor))


@pytest.mark.parametrize("units", ["1", "km/s", "% relative to PREM"])
def test_a_perturbation_of_six_is_percent_whatever_its_label(saved, units):
    assert_same(opened(saved(scaled("dvs", 1, units=units))), model("dvs"))


@pytest.mark.parametrize(
    ("name", "value"),
    [("dvs", -1), ("dvs", 0), ("temperature", 999), ("vs", 0.3), ("density", 1020), ("temperature", 0.1)],
)
def test_possible_values_are_kept(saved, name, value):
    cube = with_value(model(name), value)
    assert_same(opened(saved(cube)), cube)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("vs", -5),
        ("vs", 9.969209968386869e36),
        ("vs", np.inf),
        ("dvs", -999.99),
        ("dvs", 99),
        ("dvs", 1e30),
        ("vp", 0),
    ],
)
def test_impossible_values_are_missing(saved, name, value):
    assert_same(opened(saved(with_value(model(name), value).astype("f4"))), with_value(model(name), np.nan))


@pytest.mark.parametrize(("name", "value"), [("vs", 0), ("temperature", -1)])
def test_what_is_real_in_the_ocean_is_a_fill_in_rock(saved, name, value):
    cube = with_value(with_value(model(name, depth=(2, 50, 100)), value, depth=0), value)
    assert_same(opened(saved(cube)), with_value(cube, np.nan))


def test_9999_metres_a_second_is_kept_among_its_neighbours(saved):
    cube = model("vp", depth=(500, 600, 650))
    cube["vp"].values = np.linspace(9969, 10_028, 60).reshape(3, 4, 5)
    cube.vp.attrs["units"] = "m/s"
    assert 9.999 in opened(saved(cube)).vp.values


def test_a_file_that_is_mostly_fill_is_judged_on_the_rest(saved):
    cube = model()
    cube.vs.values[:, 1:] = 9999
    cube.vs.attrs = {}
    assert_same(opened(saved(cube)), cube.where(cube.vs < 10))


def test_a_small_region_in_a_large_empty_grid_is_found(saved):
    cube = model(depth=(100, 200), latitude=np.arange(600) / 10, longitude=np.arange(600) / 10)
    cube = (cube * 1000).where((abs(cube.latitude - 3) < 1) & (abs(cube.longitude - 41) < 1)).astype("f4")
    cube.vs.attrs = {}
    assert 4.1 <= float(opened(saved(cube)).vs.mean()) <= 4.8


def test_fill_value_declares_what_no_rule_could_know(saved):
    cube = opened(saved(with_value(model("dvs"), 0)), fill_value=0)
    assert_same(cube, with_value(model("dvs"), np.nan))


@pytest.mark.parametrize("stated", ["-7.7", "-7.7f", np.float64(-7.7), [-7.7, 99], "[-7.7]"])
def test_malformed_missing_value(saved, stated):
    import netCDF4

    path = saved(with_value(model("dvs"), -7.7).astype("f4"))
    with netCDF4.Dataset(path, "r+") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        file["dvs"].setncatts(
            {"missing_value": stated, "valid_range": "a lot", "coordinates": 3, "scale_factor": "1.0"}
        )
    assert_same(opened(path), with_value(model("dvs"), np.nan))


def test_a_scale_factor_that_is_no_number_is_an_error(saved):
    import netCDF4

    path = saved(model())
    with netCDF4.Dataset(path, "r+") as file:
        file["vs"].setncattr("scale_factor", "see paper")
    assert "scale_factor" in refusal(FormatError, path)


@pytest.mark.parametrize(
    ("name", "factor", "typical"),
    [
        ("Moho", -1, 35),
        ("moho_depth", 1000, 35),
        ("moho", -1000, 35),
        ("LAB", 1000, 150),
        ("heatflow", 1e-3, 65),
    ],
)
def test_maps_in_other_conventions(saved, name, factor, typical):
    values = model().vs.isel(depth=0, drop=True).drop_attrs() / 4.45 * typical
    cube = opened(saved((values * factor).to_dataset(name=name)))
    assert next(iter(cube.data_vars.values())).values == approx(values.values)


def test_unknown_variables_are_kept_as_they_are(saved):
    cube = model()
    cube["hits"] = (cube.vs * 0).astype("i4") - 1
    cube["vs_error"] = (cube.vs * 10).assign_attrs(units="m/s", long_name="Shear velocity")
    result = opened(saved(cube))
    assert_same(result, cube)
    assert (result.hits.dtype, result.vs_error.units) == ("i4", "m/s")


def test_reference_period_and_model_come_from_the_file_or_the_user(saved):
    path = saved(model("vs", "dvs").assign_attrs(reference_period="50 s", reference_model="ak135"))
    cube = opened(path)
    assert (cube.vs.reference_period, cube.dvs.reference_model) == (50, "ak135")
    assert opened(path, reference_period="1").vs.reference_period == 1


@pytest.mark.parametrize(
    ("hints", "words"),
    [
        ({"quantiy": "vs"}, 'Did you mean "quantity"'),
        ({"quantity": "vss"}, "not a cube variable"),
        ({"units": {"deph": "m"}}, 'Did you mean "depth"'),
        ({"units": "Ma"}, "not a unit of vs"),
        ({"depth": 100}, "own depth axis"),
        ({"depth": "deep"}, "not allowed"),
        ({"depth": [1, 2]}, "2 values for 1 file"),
        ({"columns": ["lon"]}, "netCDF"),
        ({"grid": 1}, "not a table of points"),
        ({"layout": "mesh"}, "grid, points"),
    ],
)
def test_a_hint_that_cannot_apply_is_never_ignored(saved, hints, words):
    assert words in refusal(ParameterError, saved(model()), **hints)


@pytest.mark.parametrize(
    ("name", "fill"), [("dvs", 1000), ("dvs", 1e20), ("dvs", -999.25), ("temperature", -99)]
)
def test_unusual_fills_that_stand_apart_are_missing(saved, name, fill):
    cube = model(name)
    cube[name][0, 0] = float("nan")
    assert_same(opened(saved(cube.fillna(fill))), cube)


def test_unlabelled_depths_are_metres_where_every_velocity_is_crustal(saved):
    cube = model(depth=(0.5, 1, 2))
    cube["vs"].values -= 2
    assert_same(opened(saved(cube.assign_coords(depth=[500, 1000, 2000]))), cube)


def test_a_netcdf_name_may_carry_the_unit_that_identifies_it(saved):
    cube = model("temperature")
    assert_same(opened(saved((cube + 273.15).rename(temperature="T_K").drop_attrs())), cube)


def test_the_mean_of_an_ensemble_is_its_velocity(saved):
    assert_same(opened(saved(model().rename(vs="Vs_mean"))), model())


def test_slices_named_by_depth_alone_are_known_by_their_values(saved):
    cube = model()
    slices = {depth: cube.sel(depth=depth, drop=True).rename(vs="z") for depth in (50, 100, 200)}
    paths = [saved(one, f"{depth}.grd") for depth, one in slices.items()]
    assert_same(opened(paths), cube)
    assert_same(opened(paths[1], depth="100 km"), cube.sel(depth=[100]))


def test_a_perturbation_per_mille(saved):
    frame = rows(model("dvs"))
    assert_same(
        opened(saved(frame.assign(dvs=10 * frame.dvs).rename(columns={"dvs": "dVs (‰)"}))), model("dvs")
    )
