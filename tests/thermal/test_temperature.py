import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, ParameterError, UnitError
from tests.thermal.oracle import cube

# Vs of 4.2, 4.4 and 4.6 km/s at 50, 100 and 200 km, computed from the paper with separate scripts.
CORRECTED = np.array([[1307, 1134, 857], [1423, 1250, 985], [1664, 1491, 1247]])
AS_PRINTED = np.array([[1092, 973, 774], [1190, 1070, 881], [1390, 1270, 1097]])
CLEAN = cube([4.2, 4.4, 4.6])
GRID = xr.DataArray(
    np.full((3, 7, 9), 4.5),
    {"depth": [30, 35, 40], "latitude": np.linspace(0.1, 1.9, 7), "longitude": np.linspace(0.1, 1.9, 9)},
    name="vs",
)
MOHO = xr.DataArray(np.full((3, 3), 35.0), {"latitude": [0, 1, 2], "longitude": [0, 1, 2]})


def temperature(source, **options):
    return source.thermo.to_temperature(**options)["temperature"]


def flags(source, **options):
    return source.thermo.to_temperature(**options)["temperature_flag"].values.tolist()


def test_check_values():
    np.testing.assert_allclose(temperature(CLEAN), CORRECTED, atol=0.6)
    np.testing.assert_allclose(temperature(CLEAN, equations="as_printed"), AS_PRINTED, atol=0.6)


def test_yamauchi_inverse_check_values():
    result = temperature(cube([4.4, 4.6], depth=(100, 150)), law="yamauchi2016").values
    assert result.diagonal() == pytest.approx([1312.2, 974.4], abs=0.1)


def test_as_printed_matches_velocityconversion(data):
    for row in pd.read_csv(data.parent / "reference" / "velocityconversion.csv").itertuples():
        sample = cube([row.velocity_km_s], [row.depth_km], f"v{row.wave.lower()}")
        options = {
            "composition": row.composition,
            "anelasticity": row.anelasticity,
            "equations": "as_printed",
        }
        options |= {"frequency": row.frequency_hz, "pressure": row.pressure_gpa}
        assert temperature(sample, **options).item() == pytest.approx(row.temperature_degc, abs=0.05)
        assert sample.thermo.density(**options)["density"].item() == pytest.approx(row.density_kg_m3, abs=0.1)


@pytest.mark.parametrize(
    ("options", "rms", "bias"),
    [
        ({}, 95, 21),
        ({"law": "yamauchi2016"}, 47.8, -14),
        ({"law": "yamauchi2016", "density": "grose2013"}, 29.3, 10),
    ],
)
def test_cam2022_against_its_published_temperature(data, options, rms, bias):
    model = xr.load_dataset(data / "cam2022" / "CAM2022-vs-tmp.r0.0.nc").sel(depth=slice(70, 250))
    difference = temperature(model, **options) - model["tmp"].where(model["tmp"] != -1)
    assert float(np.sqrt((difference**2).mean())) == pytest.approx(rms, abs=0.5)
    assert float(difference.mean()) == pytest.approx(bias, abs=0.6)


TWINS = {
    "m/s": lambda c: c.assign(vs=(c.vs * 1000).assign_attrs(units="m s-1")),
    "integers": lambda c: c.assign(vs=(c.vs * 1000).round().astype("i2").assign_attrs(units="m/s")),
    "packed": lambda c: c.assign(vs=(c.vs * 100).round().astype("i2").assign_attrs(scale_factor=0.01)),
    "big-endian": lambda c: c.astype(">f8"),
    "metres": lambda c: c.assign_coords(depth=(c.depth * 1000).assign_attrs(units="m")),
    "height": lambda c: c.assign_coords(depth=(-c.depth).assign_attrs(positive="up")),
    "transposed": lambda c: c.transpose(),
    "descending": lambda c: c.isel(depth=slice(None, None, -1)),
    "array": lambda c: c.vs,
    "lazy": lambda c: c.chunk(depth=2, x=1),
    "voigt": lambda c: xr.Dataset({"vsv": c.vs * 0.98, "vsh": c.vs * np.sqrt(3 - 2 * 0.98**2)}),
    "vsv": lambda c: c.rename(vs="vsv").assign(vp=c.vs),
}


@pytest.mark.parametrize("twin", TWINS)
def test_an_untidy_cube_gives_the_temperatures_of_its_clean_twin(twin):
    source = TWINS[twin](CLEAN)
    before = source.copy(deep=True)
    result = temperature(source)
    assert result.dims == (source if twin == "array" else source[next(iter(source))]).dims
    xr.testing.assert_identical(result["depth"], source["depth"])
    xr.testing.assert_identical(source, before)
    ordered = result.transpose("depth", "x").isel(depth=np.argsort(abs(result["depth"].values)))
    np.testing.assert_allclose(ordered, CORRECTED, atol=0.6)


def test_a_slice_a_column_a_sample_and_a_table_of_points():
    whole = temperature(CLEAN)
    for selection in ({"depth": 1}, {"x": 1}, {"depth": 1, "x": 1}, {"depth": [1]}, {"x": slice(0)}):
        xr.testing.assert_equal(temperature(CLEAN.isel(selection)), whole.isel(selection))
    table = CLEAN.to_dataframe().reset_index().to_xarray().rename(index="point")
    for points in (table, table.chunk(point=4)):
        np.testing.assert_allclose(temperature(points), whole.values.ravel(), atol=0.03)


@pytest.mark.parametrize("by_sample", [False, True])
def test_flags_and_their_precedence(by_sample):
    source = cube([np.nan, np.inf, -999, 0, 3.5, 4.4, 4.5, 6], depth=(40, 100, 300, 411, -50, np.nan))
    if by_sample:
        source = source.rename(depth="level").assign_coords(
            depth=(("level", "x"), np.tile(source.depth.values[:, None], 8))
        )
    result = source.thermo.to_temperature()
    assert result["temperature_flag"].values.tolist() == [
        [1, 1, 1, 8, 8, 0, 0, 2],
        [1, 1, 1, 1, 32, 0, 0, 2],
        [1, 1, 1, 1, 68, 64, 64, 66],
        [1, 1, 1, 1, 16, 16, 16, 16],
        [1, 1, 1, 16, 16, 16, 16, 16],
        [1] * 8,
    ]
    np.testing.assert_array_equal(result["temperature"].isnull(), result["temperature_flag"] & 31 != 0)


def test_masked_and_declared_fill_values_are_no_data():
    masked = np.ma.masked_array([4.4, 4.4], mask=[False, True])
    assert flags(xr.Dataset({"vs": ("x", masked)}, {"depth": 100})) == [0, 1]
    assert flags(cube([4.4, 9999], [100], missing_value=9999)) == [[0, 1]]
    assert flags(xr.Dataset({"vsv": ("x", [4.4, 4.4]), "vsh": ("x", [4.4, -4.4])}, {"depth": 100})) == [0, 1]


def test_a_moho_alone_decides_what_is_crust():
    source = cube([3.9, 4.5], depth=(30, 50, 90))
    assert np.equal(flags(source), 8).tolist() == [[True, False], [True, False], [False, False]]
    assert np.equal(flags(source, moho=50), 8).tolist() == [[True, True], [False, False], [False, False]]
    assert flags(cube([7.39, 7.41], [50], "vp"))[0][0] == 8 != flags(cube([7.39, 7.41], [50], "vp"))[0][1]


@pytest.mark.parametrize("lazy", [False, True])
def test_a_moho_map_is_interpolated_across_the_antimeridian(lazy, nothing_computes):
    moho = xr.DataArray(
        [[70e3, 30e3]] * 2, {"latitude": [10, -10], "longitude": [-178, 178]}, attrs={"units": "m"}
    )
    grid = {"depth": [35, 45, 55, 65], "latitude": [0], "longitude": [179, 180, 181, 200]}
    source = xr.DataArray(np.full((4, 1, 4), 4.5), grid, name="vs")
    with nothing_computes():
        result = (source.chunk(2) if lazy else source).thermo.to_temperature(
            moho=moho.chunk() if lazy else moho
        )
    assert (result["temperature_flag"] == 8).sum("depth").values.tolist() == [[1, 2, 3, 0]]


@pytest.mark.parametrize(
    ("reference", "depth", "absolute"),
    [
        ("prem", 100, np.sqrt((2 * 4.41344**2 + 4.54396**2) / 3)),
        ("PREM", 220, 4.6439),
        ("ak135", 120, 4.5),
        ("ak135", 80, 4.49),
        (
            xr.DataArray(
                [4700, 4600, 4400, 4300],
                {"depth": [200, 100, 100, 0]},
                attrs={"units": "m/s", "reference_period": 1},
            ),
            100,
            4.6,
        ),
    ],
)
def test_a_perturbation_takes_the_references_velocity_and_period(reference, depth, absolute):
    expected = temperature(cube(absolute * np.array([0.98, 1.01]), [depth]), frequency=1)
    for relative in (cube([-2, 1], [depth], "dvs"), cube([-0.02, 0.01], [depth], "dvs", units="1")):
        np.testing.assert_allclose(temperature(relative, reference=reference), expected, atol=0.1)


def test_a_perturbation_uses_the_model_that_the_cube_names_and_never_guesses():
    named = cube([0], (219.9, 220, 220, 1000), "dvp", reference_model="PREM").thermo.to_temperature()
    assert named["temperature_flag"][3] == 16
    assert (
        abs(named["temperature"][0] - named["temperature"][1])
        < 1
        < 200
        < named["temperature"][1] - named["temperature"][2]
    )
    for attributes in ({}, {"reference_model": "STW105"}):
        with pytest.raises(ParameterError, match="Pass reference="):
            temperature(cube([0], name="dvs", **attributes))
    short = xr.DataArray([4.4, 4.5], {"depth": [0, 120]})
    assert flags(cube([0], name="dvs"), reference=short) == [[0], [0], [1]]


def test_the_period_comes_from_the_cube_except_for_a_law_fitted_to_tomography():
    one_second = cube([4.3], reference_period=1)
    xr.testing.assert_equal(temperature(one_second), temperature(cube([4.3]), frequency=1))
    assert float((temperature(one_second) - temperature(cube([4.3]))).mean()) == pytest.approx(100, abs=25)
    as_calibrated = temperature(cube([4.3]), law="yamauchi2016")
    xr.testing.assert_equal(temperature(one_second, law="yamauchi2016"), as_calibrated)
    assert (temperature(one_second, law="yamauchi2016", frequency=1) > as_calibrated).all()


def test_pressure_broadcasts_by_label_by_position_and_by_unit():
    pressure = xr.DataArray([1.457, 3.121, 6.45], {"depth": [50, 100, 200]})
    forms = [
        pressure,
        pressure[::-1],
        pressure.values[:, None],
        (pressure * 10).assign_attrs(units="kbar"),
        pressure.broadcast_like(CLEAN.vs).chunk(),
    ]
    for form in forms:
        np.testing.assert_allclose(temperature(CLEAN, pressure=form), CORRECTED, atol=0.6)
    trials = temperature(CLEAN, pressure=xr.DataArray([1.457, 6.45], {"trial": ["low", "high"]}))
    np.testing.assert_allclose(trials.sel(trial="high", depth=100), CORRECTED[2], atol=0.6)
    assert flags(cube([4.4] * 3, [100]), pressure=[3, np.nan, 3e9]) == [[0, 1, 1]]
    assert flags(cube([4.4], [100, 200]), pressure=xr.DataArray([np.nan, 3], dims="depth")) == [[1], [0]]


def test_composition_follows_a_map_of_regions():
    ages = xr.DataArray([[3000, 300, 0]] * 2, {"latitude": [0, 10], "longitude": [0, 10, 20]})
    rocks = cs.composition_map(ages, {(2500, 5000): "arch", 300: "tect"})
    source = xr.DataArray(
        [[[4.6] * 3]], {"depth": [100], "latitude": [3], "longitude": [4, 6, 19]}, name="vs"
    )
    expected = [temperature(source, composition=name)[0, 0, 0] for name in ("arch", "tect")] + [np.nan]
    np.testing.assert_allclose(temperature(source.chunk(), composition=rocks)[0, 0], expected, atol=0.05)
    assert flags(source, composition=rocks * 0.9) == [[[1, 1, 1]]]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    "method",
    ["to_temperature", "lithosphere_thickness", "sensitivity", "density", "quality_factor", "uncertainty"],
)
def test_lazy_in_lazy_out_under_any_chunking(method, dtype, nothing_computes):
    source = cube(np.linspace(4.1, 4.9, 7), depth=(50, 100, 150, 200, 500)).astype(dtype)
    eager = getattr(source.thermo, method)()
    assert not eager.chunks
    assert {variable.dtype for variable in eager.values()} == {np.dtype(dtype), np.dtype("u1")}
    with nothing_computes():
        lazy = getattr(source.chunk(depth=2, x=3).thermo, method)()
    assert all(variable.chunks and variable.dtype == eager[name].dtype for name, variable in lazy.items())
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), eager)


def test_one_profile_computes_only_the_chunks_under_it():
    read = []

    def spy(block, block_id=None):
        read.append(block_id)
        return block

    source = cube(np.linspace(4.2, 4.6, 6)).chunk(x=2)
    source["vs"].data = source["vs"].data.map_blocks(spy, meta=np.empty((0, 0)))
    source.thermo.lithosphere_thickness().isel(x=3).compute()
    assert read == [(0, 1)]


def test_the_attributes_are_enough_to_compute_it_again():
    source = CLEAN.assign_attrs(source="model.nc", synthetic="true")
    result = source.thermo.to_temperature(
        composition="arch", anelasticity=None, pressure=[[1], [3], [6]], moho=60
    )
    xr.testing.assert_equal(source.thermo.to_temperature(**json.loads(result.attrs["parameters"])), result)
    assert (result.attrs["law"], result.attrs["source"], result.attrs["synthetic"]) == (
        "goes2000",
        "model.nc",
        "true",
    )
    assert "Goes" in result.attrs["references"] and result.attrs["cubeservice_version"] == cs.__version__
    assert result["temperature"].attrs["units"] == "degC"
    assert "Unconfirmed" in CLEAN.thermo.to_temperature("priestley2013").attrs["comment"]


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (CLEAN.drop_vars("depth"), {}, InvalidCubeError, "assign_coords"),
        (cube([4.4], units="furlongs"), {}, UnitError, "Convert it to km/s"),
        (CLEAN.rename(vs="speed"), {}, InvalidCubeError, "Rename"),
        (CLEAN.vs.rename(None), {}, InvalidCubeError, "no name"),
        (CLEAN, {"variable": "vp"}, InvalidCubeError, 'no "vp"'),
        (CLEAN, {"frequency": 50}, ParameterError, "period of 50 s"),
        (CLEAN, {"pressure": 3e9}, ParameterError, "in GPa"),
        (CLEAN, {"pressure": [1, 2]}, InvalidCubeError, "does not broadcast"),
        (CLEAN, {"pressure": [[1], [2, 3]]}, InvalidCubeError, "array of numbers"),
        (CLEAN, {"composition": {"olivine": [1, [2]]}}, InvalidCubeError, "array of numbers"),
        (CLEAN.assign_coords(depth=list("abc")), {}, UnitError, "astype"),
        (GRID, {"moho": MOHO.sel(latitude=slice(2, 0))}, InvalidCubeError, "is empty"),
        (CLEAN, {"moho": -35}, ParameterError, "positive down"),
        (CLEAN, {"moho": "moho.nc"}, ParameterError, "open_cube"),
        (cube([8], name="vp"), {"law": "yamauchi2016"}, ParameterError, "S waves only"),
        (cube([0], name="dvs"), {"reference": "perm"}, ParameterError, 'Did you mean "prem"'),
        (cube([4.4], reference_period="long"), {}, InvalidCubeError, "in seconds"),
    ],
)
def test_a_mistake_says_what_to_do(source, options, error, message):
    with pytest.raises(error, match=message):
        source.thermo.to_temperature(**options)


@pytest.mark.parametrize("options", [{"reference": "prem"}, {"law": "priestley2006", "frequency": 1}])
def test_an_argument_without_effect_is_reported(options):
    with pytest.warns(CubeServiceWarning, match="no effect"):
        CLEAN.thermo.to_temperature(**options)


def test_a_composition_cube_is_matched_by_depth_not_by_position():
    grid = {"depth": [100, 200], "latitude": [0, 1], "longitude": [0, 1]}
    source = xr.DataArray(np.full((2, 2, 2), 4.5), grid, name="vs")
    rocks = cs.composition_map(source["depth"].broadcast_like(source), {100: "arch", 200: "pgp"})
    result = temperature(source, composition=rocks.isel(depth=[1, 0]))
    np.testing.assert_allclose(result[0], temperature(source, composition="arch")[0], atol=0.05)


@pytest.mark.parametrize(
    "moho",
    [
        MOHO,
        MOHO.expand_dims(band=[1]),
        (MOHO * 10).astype("i2").assign_attrs(scale_factor=0.1),
        MOHO.rename(latitude="lat", longitude="lon"),
        np.full((7, 9), 35),
    ],
)
def test_a_sample_on_an_interpolated_moho_is_mantle(moho):
    assert flags(GRID, moho=moho) == np.broadcast_to([[[8]], [[0]], [[0]]], GRID.shape).tolist()


def test_a_float32_depth_on_the_moho_is_mantle():
    assert flags(cube([4.5], np.float32([24.3, 24.4])), moho=24.4) == [[8], [0]]


def test_a_fill_value_in_a_moho_map_is_not_blended_into_its_neighbours():
    holed = MOHO.copy()
    holed[0, 0] = 999
    assert not np.any(flags(GRID.sel(depth=[35, 40]), moho=holed))


def test_a_moho_of_the_wrong_sign_is_refused_for_a_lazy_cube_too():
    with pytest.raises(ParameterError, match="positive down"):
        GRID.chunk().thermo.to_temperature(moho=-MOHO.where(MOHO.latitude > 0, 0))


def test_composition_follows_a_map_of_names():
    names = xr.DataArray([["arch", "tect"]] * 2, {"lat": [0, 2], "lon": [0, 2]})
    result = temperature(GRID, composition=names)
    assert result.dims == GRID.dims
    for column, name in ((0, "arch"), (-1, "tect")):
        np.testing.assert_allclose(
            result[..., column], temperature(GRID, composition=name)[..., 0], atol=0.05
        )
    with pytest.raises(ParameterError, match='Did you mean "arch"'):
        temperature(GRID, composition=names.where(names != "arch", "arhc"))


def test_a_lazy_reference_is_not_read_until_the_result_is(nothing_computes):
    profile = xr.DataArray([4.4, 4.4], {"depth": [0, 400]}).chunk(1)
    relative = cube([0], name="dvs")
    with nothing_computes():
        lazy = temperature(relative.chunk(), reference=profile)
    for result in (lazy, temperature(relative, reference=profile)):
        np.testing.assert_allclose(result[:, 0], CORRECTED[:, 1], atol=0.6)
    with pytest.raises(InvalidCubeError, match="in metres"):
        temperature(relative.chunk(), reference=profile * 1000).compute()
