import dask
import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import InvalidCubeError, ParameterError
from tests.thermal.oracle import cube

nan = np.nan
DEPTH = [50, 100, 150, 200, 250]


def column(values, depth=DEPTH, **more):
    return xr.Dataset({"temperature": ("depth", np.array(values, float))} | more, {"depth": depth})


def thickness(source, **options):
    result = source.thermo.lithosphere_thickness(**options)
    return result["lithosphere_thickness"].item(), result["lithosphere_thickness_flag"].item()


@pytest.mark.parametrize(
    ("values", "expected", "bound", "flag"),
    [
        ([600, 1000, 1400, 1450, 1500], 137.5, 137.5, 0),
        ([1500, 900, 1200, 1400, 1500], 175, 175, 0),  # hot crust leaking into the top
        ([600, nan, nan, 1350, 1500], 190, 190, 0),
        ([600, 1300, 1400, 1450, 1500], 100, 100, 0),
        ([1200, 1400, 1250, 1400, 1500], 75, 75, 8),
        ([nan, nan, 1200, 1400, 900], 175, 175, 8),
        ([1400, 1350, 1200, 1400, 1500], nan, 50, 2),
        ([nan, nan, 1400, 1200, 1500], nan, 150, 2),
        ([400, 600, 800, 1000, nan], nan, 200, 4),
        ([nan] * 5, nan, nan, 1),
    ],
)
def test_the_first_crossing_beneath_the_coldest_shallow_sample(values, expected, bound, flag):
    source = column(values)
    kelvin = source.assign(temperature=(source.temperature + 273.15).assign_attrs(units="K"))
    for twin in (
        source,
        source.isel(depth=[4, 3, 2, 1, 0]),
        source.isel(depth=[2, 0, 4, 1, 3]),
        source.temperature,
        kelvin,
        source.temperature.rename(None).assign_attrs(units="degrees Celsius"),
    ):
        assert thickness(twin) == pytest.approx((expected, flag), nan_ok=True)
    assert thickness(source, bounds=True) == pytest.approx((bound, flag), nan_ok=True)


def test_a_linear_geotherm_is_exact_in_every_column():
    gradient = xr.DataArray(np.linspace(6, 20, 1300), dims="x")
    source = (xr.DataArray(DEPTH, {"depth": DEPTH}) * gradient).rename("temperature")
    np.testing.assert_allclose(
        source.thermo.lithosphere_thickness(1100)["lithosphere_thickness"], 1100 / gradient
    )


def test_a_discontinuity_in_descending_order():
    assert thickness(column([1500, 1400, 1200, 600], depth=[200, 100, 100, 50])) == (100, 0)


def test_too_fast_and_too_slow_count_as_0_and_2000_degrees_also_when_stored():
    source = xr.Dataset({"vs": ("depth", [6.0, 0.5])}, {"depth": [100, 200]})
    assert thickness(source) == thickness(source.thermo.to_temperature()) == pytest.approx((165, 0))


def test_velocity_comes_before_the_cubes_own_temperature():
    source = column([600, 1000, 1400, 1450, 1500], vs=("depth", [4.6, 4.4, 4.2, 4.2, 4.2]))
    assert 100 < thickness(source)[0] < 115
    assert thickness(source, variable="temperature") == (137.5, 0)
    assert thickness(source, variable="temperature", moho=120)[1] == 2


def test_mistakes():
    with pytest.raises(ParameterError, match="would have no effect"):
        thickness(column([1] * 5), composition="arch")
    with pytest.raises(ParameterError, match="from 1 to 1999"):
        thickness(column([1] * 5), isotherm=2500)
    points = xr.Dataset(
        {"vs": ("point", [4.4, 4.5])}, {name: ("point", [50, 60]) for name in ("depth", "latitude")}
    )
    for source in (cube([4.4]).isel(depth=0), points):
        with pytest.raises(InvalidCubeError, match="needs columns"):
            thickness(source)


def test_cam2022_against_its_published_map(data):
    model = xr.load_dataset(data / "cam2022" / "CAM2022-vs-tmp.r0.0.nc")
    published = xr.load_dataset(data / "cam2022" / "CAM2022-lithosphere.r0.0.nc")["thickness"]
    ours = model.thermo.lithosphere_thickness()["lithosphere_thickness"]
    assert xr.corr(ours, published) >= 0.97
    assert float(np.sqrt(((ours - published) ** 2).mean())) == pytest.approx(29, abs=0.5)
    assert float(ours.notnull().mean()) == pytest.approx(0.98, abs=0.005)
    for latitude, longitude, expected in [(63, 27, 221), (55, 37, 245), (47, 1, 132)]:
        assert ours.sel(latitude=latitude, longitude=longitude) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    "method", ["lithosphere_thickness", "mechanical_thickness", "implied_heat_flow", "uncertainty"]
)
def test_a_lazy_depth_coordinate_is_not_computed(method, nothing_computes):
    source = xr.Dataset({"vs": ("level", [4.7, 4.6, 4.4, 4.2, 4.2])}, {"depth": ("level", DEPTH)})
    with nothing_computes():
        lazy = getattr(source.chunk(2).thermo, method)()
    xr.testing.assert_equal(lazy.compute(), getattr(source.thermo, method)())


def test_a_profile_may_repeat_its_position_on_every_row():
    source = column([600, 1000, 1400, 1450, 1500], latitude=("depth", [50] * 5))
    assert thickness(source) == (137.5, 0)
    with pytest.raises(InvalidCubeError, match="needs columns"):
        thickness(source.assign(latitude=("depth", [50, 50, 51, 51, 51])))


def test_joining_the_levels_merges_no_columns_and_splits_only_an_oversized_block():
    source = cube(np.linspace(4.2, 4.6, 12), depth=DEPTH).chunk(depth=1, x=4)
    assert source.thermo.lithosphere_thickness().chunksizes["x"] == (4, 4, 4)
    with dask.config.set({"array.chunk-size": 80}):
        assert max(source.thermo.lithosphere_thickness().chunksizes["x"]) == 2
