"""The synthetic data here come from the full solver, column by column, not from the kernels under test."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice import seismic
from cubeservice.cube.validate import validate_cube
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, MeasurementError, ParameterError
from cubeservice.seismic.tomography.background import Reference
from tests.seismic.tomography.surveys import along, on_nodes, random_ends, waves

PERIODS, MODES = [20, 28, 40, 55, 75, 100, 140], [0, 1, 2]
ENDS = random_ends(500, 38, 56, -5, 25)
EARTH = Reference.of("ak135", np.array([0, 1000.0])).model
DEPTH = EARTH["depth"]
SHALLOW, DEEP = np.exp(-(((DEPTH - 120) / 60) ** 2)), np.exp(-(((DEPTH - 330) / 80) ** 2))


def upper(latitude, longitude):
    return 100 * (waves(1500, 0.03, 1)(latitude, longitude) - 1)


def lower(latitude, longitude):
    return 100 * (waves(2300, 0.015, 1)(latitude, longitude + 5) - 1)


def perturbed(dvs):
    """The reference with Vs changed by dvs percent, and Vp by as many m/s."""
    change = EARTH["vsv"] * dvs / 100
    return EARTH.assign(
        {
            name: (EARTH[name] + change).assign_attrs(EARTH[name].attrs)
            for name in ("vsv", "vsh", "vpv", "vph")
        }
    )


def measured(maps, noise=0.0):
    """Path velocities through maps of every mode and period."""
    latitude, longitude = (xr.DataArray(points, dims=("path", "point")) for points in along(ENDS, 20))
    velocity = 1 / (1 / maps).interp(latitude=latitude, longitude=longitude).mean("point", skipna=False)
    table = velocity.to_dataframe("velocity").dropna().reset_index().join(ENDS, on="path")
    return table.assign(
        velocity=table["velocity"] * (1 + noise * np.random.default_rng(0).normal(size=len(table)))
    )


NODES = xr.Dataset(coords={"latitude": np.arange(37, 59, 1.5), "longitude": np.arange(-6, 28, 2.0)})
MODEL = perturbed(SHALLOW * on_nodes(NODES, upper) + DEEP * on_nodes(NODES, lower))


@pytest.fixture(scope="module")
def paths():
    return measured(seismic.dispersion(MODEL, PERIODS, modes=MODES)["phase_velocity"], noise=0.001)


@pytest.fixture(scope="module")
def cube(paths):
    return seismic.invert_paths_3d(paths, 150)


def test_anomalies_come_back_at_their_own_depths_and_strengths(cube):
    validate_cube(cube)
    dense = cube["dvs"].where(cube["coverage"].max("depth") > 10)
    for depth, pattern in ((110, upper), (330, lower)):
        truth = on_nodes(cube, pattern).where(dense.sel(depth=depth).notnull())
        assert xr.corr(dense.sel(depth=depth), truth) > 0.9
        assert dense.sel(depth=depth).std() / truth.std() == pytest.approx(0.9, abs=0.25)


def test_the_cube_is_on_the_papers_knots_at_fifty_seconds(cube):
    assert {80, 110, 150, 200, 260, 330, 410, 585} <= set(cube["depth"].values)
    # ak135 has 4.509 km/s and Q = 76.5 at 165 km, for 1 s.
    reference = (cube["vsv"] / (1 + cube["dvs"] / 100)).sel(depth=150).mean()
    assert reference == pytest.approx(4.506 * (1 - np.log(50) / (np.pi * 76.4)), abs=0.003)
    assert cube["vsv"].attrs["reference_period"] == 50 and cube["dvs"].attrs["reference_model"] == "ak135"


def test_the_cube_converts_to_temperature_as_it_is(cube):
    temperature = cube.thermo.to_temperature()["temperature"].sel(depth=110)
    assert xr.corr(temperature, cube["dvs"].sel(depth=110)) < -0.95
    assert 1100 < temperature.median() < 1400


def test_depths_that_the_data_cannot_see_are_blank(paths):
    cube = seismic.invert_paths_3d(paths, 300, mode=0, period=[20, 28, 40])
    assert (
        cube["vsv"].sel(depth=56).notnull().any() and cube["vsv"].sel(depth=slice(330, None)).isnull().all()
    )


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_kernels_predict_the_effect_of_a_small_anomaly(wave):
    knots = [20, 60, 120, 200, 400]
    dvs = np.array([0, 0.3, -0.4, 0.2, 0])
    model = perturbed(xr.DataArray(np.interp(DEPTH, knots, dvs), dims="depth"))
    curves = seismic.dispersion(model, [30, 60], wave, [0, 1])["phase_velocity"]
    table = curves.to_dataframe("velocity").reset_index().assign(lat1=0, lon1=0, lat2=5, lon2=5)
    constraints = seismic.path_constraints(table, depths=knots)
    assert constraints["kernel"].values @ dvs == pytest.approx(constraints["value"].values, abs=0.003)
    assert ("vsh" if wave == "love" else "vsv") in constraints


def test_crust1_alone_leaves_the_mantle_unperturbed_only_when_corrected_for(data):
    crust = cs.open_cube(data / "crust1").compute()
    nodes = crust.sel(latitude=slice(37, 58), longitude=slice(-6, 26))["moho_depth"].drop_vars(
        "moho_depth", errors="ignore"
    )
    mantle = EARTH.sel(depth=slice(36, None)).broadcast_like(nodes)
    paths = measured(seismic.dispersion(mantle, [30, 45, 70, 100], crust=crust)["phase_velocity"], 0.001)
    corrected, raw = (seismic.invert_paths_3d(paths, 200, crust=given) for given in (crust, None))
    assert corrected["dvs"].sel(depth=[56, 80]).std() < 0.2 * raw["dvs"].sel(depth=[56, 80]).std()
    germany = corrected.sel(latitude=50.5, longitude=10.5, method="nearest")
    assert germany["moho_depth"] == pytest.approx(30, abs=2) and germany["vsv"].sel(depth=20) < 4 < germany[
        "vsv"
    ].sel(depth=36)


def test_the_real_alpine_paths_give_velocities_that_a_mantle_can_have(data):
    paths, crust = data / "alps_paths/dataset_AN_RR_joint.dat.gz", cs.open_cube(data / "crust1")
    cube = seismic.invert_paths_3d(paths, crust=crust, period=[15, 20, 25, 30, 40, 50, 65, 80])
    mantle = cube["vsv"].where(cube["coverage"].max("depth") > 50).sel(depth=[80, 110, 150])
    # Between the slowest asthenosphere and the fastest craton, with scatter of no more than about 3%.
    assert 4.0 < mantle.quantile(0.01) < mantle.quantile(0.99) < 4.9
    assert mantle.std(["latitude", "longitude"]).max() < 0.15


def test_a_moho_map_stretches_the_references_crust():
    table = pd.DataFrame({"period": [25, 40, 60], "velocity": 3.8}).assign(lat1=0, lon1=0, lat2=2, lon2=2)
    plain, same, thick = (seismic.path_constraints(table, crust=moho)["value"] for moho in (None, 35, 45))
    moho = xr.DataArray(
        np.full((2, 2), 45e3), {"latitude": [-5, 5], "longitude": [-5, 5]}, attrs={"units": "m"}
    )
    assert seismic.path_constraints(table, crust=moho)["value"].values == pytest.approx(thick.values)
    assert same.values == pytest.approx(plain.values, abs=0.01)
    # Under thicker crust, the same velocities need a faster mantle, most of all at short periods.
    assert (thick - plain).values[0] > (thick - plain).values[2] > 0.5


def own_constraints():
    """Direct averages at two depths, as another method might give them."""
    means = [pattern(*along(ENDS)).mean(axis=1) for pattern in (upper, lower)]
    kernel = np.repeat(np.eye(2), len(ENDS), axis=0)
    coords = {name: ("constraint", np.tile(ENDS[name], 2)) for name in ENDS} | {"depth": [100.0, 250.0]}
    return xr.Dataset(
        {"kernel": (("constraint", "depth"), kernel), "value": ("constraint", np.ravel(means))}, coords
    )


@pytest.mark.parametrize("wavelength", [0, 100])
def test_constraints_from_another_method_are_inverted(wavelength):
    constraints = own_constraints()
    constraints["value"][3] = np.nan
    with pytest.warns(CubeServiceWarning, match=r"1 with a missing value.*\(row 3\)"):
        cube = seismic.invert_paths_3d(constraints, 150, reference="prem", wavelength=wavelength)
    assert xr.corr(cube["dvs"].sel(depth=100), on_nodes(cube, upper)) > 0.9
    assert xr.corr(cube["dvs"].sel(depth=250), on_nodes(cube, lower)) > 0.9


def test_vertical_smoothing_and_depth_weights_act_as_named():
    def dvs(**options):
        return seismic.invert_paths_3d(own_constraints(), 300, smoothing=1, outliers=0, **options)["dvs"]

    free = dvs(vertical_smoothing=0, depth_weights=[1, 1])
    assert dvs(vertical_smoothing=100).diff("depth").std() < 0.2 * free.diff("depth").std()
    held = dvs(vertical_smoothing=0, depth_weights=[1, 100]).std(["latitude", "longitude"])
    assert (held / free.std(["latitude", "longitude"])).values == pytest.approx([1, 0], abs=0.2)


def test_mistakes_are_named(paths):
    with pytest.raises(MeasurementError, match="periods"):
        seismic.invert_paths_3d(paths.drop(columns="period"))
    with pytest.raises(MeasurementError, match="more than one wave"):
        seismic.invert_paths_3d(paths.assign(wave=np.where(paths["mode"] == 0, "love", "rayleigh")))
    with pytest.raises(InvalidCubeError, match="lack lon2"):
        seismic.invert_paths_3d(own_constraints().drop_vars("lon2"))
    with pytest.raises(ParameterError, match="one for each of 2 depths"):
        seismic.invert_paths_3d(own_constraints(), depth_weights=[1])
    with pytest.raises(ParameterError, match='Did you mean "depths"'):
        seismic.invert_paths_3d(paths, depth=[1, 2])
    with pytest.raises(InvalidCubeError, match="has no value at"):
        seismic.path_constraints(
            paths, crust=xr.DataArray(np.full((2, 2), 30.0), {"latitude": [40, 41], "longitude": [0, 1]})
        )
