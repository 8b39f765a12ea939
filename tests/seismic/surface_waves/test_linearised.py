"""Dost's inversion on synthetic overtones of his own model, WEPL2."""

import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import InvalidCubeError, MeasurementError, ParameterError
from cubeservice.physics.dispersion.sn import sn_times
from cubeservice.seismic.surface_waves import dispersion, invert_modes, split_path_average
from cubeservice.seismic.surface_waves.models import single_profile

pytestmark = pytest.mark.filterwarnings("ignore:The model has no vp")


@pytest.fixture(scope="module")
def wepl2():
    return cs.open_catalog()["wepl2"].to_dask().compute()


@pytest.fixture(scope="module")
def start(wepl2):
    """Neither lid nor channel, as in the paper."""
    outside = (wepl2["vs"] < 4) | (wepl2["depth"] > 220)
    return wepl2.assign(vs=wepl2["vs"].where(outside, 4.45), density=wepl2["density"].where(outside, 3400))


@pytest.fixture(scope="module")
def curves(wepl2):
    found = dispersion(
        wepl2, [*(1000 / np.arange(70, 24, -5)), 60, 100, 160], modes=range(7), reference="prem"
    )
    measured = found[["phase_velocity"]].where((found["mode"] == 0) | (found["period"] <= 40))
    return measured.assign(phase_velocity_std=xr.where(found["mode"] == 0, 0.02, 0.04))


@pytest.fixture(scope="module")
def result(curves, start):
    return invert_modes(curves, start)


def test_the_lid_and_the_channel_are_recovered(result):
    assert result["inversion_flag"] == 0
    upper = result["vs"].sel(depth=slice(40, 300))
    assert 80 <= upper.sel(depth=slice(0, 200)).idxmax() <= 140
    assert 160 <= upper.idxmin() <= 220
    assert upper.sel(depth=100) == pytest.approx(4.622, abs=0.06)
    assert upper.sel(depth=200) == pytest.approx(4.130, abs=0.06)


def test_the_earths_mass_is_unchanged(result, start):
    depth = np.arange(0.25, 950, 0.5)
    change = np.interp(depth, result["depth"], result["density"]) - np.interp(
        depth, start["depth"], start["density"]
    )
    assert abs(np.sum(change * (6371 - depth) ** 2)) < 0.01 * np.sum(np.abs(change) * (6371 - depth) ** 2)


def test_more_eigenvectors_trade_error_for_resolution(curves, start, result):
    few = invert_modes(curves, start, eigenvectors=7)
    assert np.trace(few["vs_resolution"]) + np.trace(few["density_resolution"]) == pytest.approx(7)
    assert few["misfit"] > result["misfit"]
    assert few["vs_std"].sel(depth=100) < result["vs_std"].sel(depth=100)
    assert np.trace(result["vs_resolution"]) > 3 * np.trace(result["density_resolution"])


def test_errors_match_the_scatter_under_noise(curves, wepl2):
    few, random = curves.sel(mode=[0, 2]).thin(period=2), np.random.default_rng(1990)
    found = []
    for _ in range(30):
        noise = few["phase_velocity_std"] * few["phase_velocity"].copy(data=random.standard_normal((2, 7)))
        noisy = few.assign(phase_velocity=few["phase_velocity"] + noise)
        found.append(invert_modes(noisy, wepl2, eigenvectors=4, nodes=[29, 100, 200, 300]).sel(depth=100))
    found = xr.concat([one[["vs", "vs_std"]] for one in found], "trial")
    assert found["vs"].std() == pytest.approx(found["vs_std"].mean().item(), rel=0.35)


def test_group_velocity_alone_finds_a_slow_mantle(wepl2):
    slow = wepl2.assign(vs=wepl2["vs"] - 0.1 * (wepl2["vs"] > 4) * np.clip(2 - wepl2["depth"] / 200, 0, 1))
    curves = dispersion(slow, [30, 45, 60, 90, 130], reference="prem")[["group_velocity"]]
    found = invert_modes(
        curves.assign(group_velocity_std=0.005), wepl2, nodes=[29, 200], density_uncertainty=0
    )
    assert found["vs"].sel(depth=100) == pytest.approx(4.522, abs=0.01)


def test_sn_finds_a_fast_lid_that_long_waves_miss(start):
    truth = start.assign(vs=start["vs"] + 0.15 * (start["depth"] <= 40) * (start["vs"] > 4))
    long_waves = dispersion(truth, [100, 130, 160], reference="prem")[["phase_velocity"]]
    distance = xr.DataArray([3.0, 4, 5, 6], dims="pick", attrs={"units": "degrees"})
    seconds, _ = sn_times(single_profile(truth, "truth")[0], np.radians(distance.values) * 6371e3)
    times = xr.Dataset({"distance": distance, "travel_time": ("pick", seconds), "travel_time_std": 0.5})
    assert invert_modes(long_waves, start)["vs"].sel(depth=40) < 4.48
    assert invert_modes(long_waves, start, sn_times=times)["vs"].sel(depth=40) == pytest.approx(4.6, abs=0.03)
    with pytest.raises(MeasurementError, match="degrees"):
        invert_modes(long_waves, start, sn_times=times.assign(distance=distance.drop_attrs()))


def test_curves_that_cannot_be_fitted_give_no_model(curves, start):
    zigzag = curves.assign(phase_velocity=curves["phase_velocity"] + 0.2 * (-1) ** np.arange(13)).sel(mode=0)
    found = invert_modes(zigzag, start)
    assert found["inversion_flag"] & 2
    assert found["vs"].isnull().all()


def test_bad_input_is_named(curves, start):
    with pytest.raises(ParameterError, match="more than the"):
        invert_modes(curves.sel(mode=0), start, eigenvectors=50)
    with pytest.raises(InvalidCubeError, match="one place"):
        invert_modes(curves.expand_dims(path=2), start)
    with pytest.raises(ParameterError, match="kg/m3"):
        invert_modes(curves, start, density_uncertainty=0.2)


def test_the_shield_is_recovered_from_a_path_that_also_crosses_the_platform(wepl2):
    shield = cs.open_catalog()["scsh2"].to_dask().compute().sel(depth=slice(40, 871))
    platform = wepl2.sel(depth=slice(40, 871))
    average = (2 * platform + shield.assign_coords(depth=platform["depth"])) / 3
    found = split_path_average(
        average.assign(vs_std=0.03 + 0 * average["vs"]),
        wepl2.assign(vs_std=0.06 + 0 * wepl2["vs"]),
        2000,
        1000,
    )
    np.testing.assert_allclose(found["vs"], shield["vs"])
    np.testing.assert_allclose(found["density"], shield["density"])
    np.testing.assert_allclose(found["vs_std"], 0.15)


def profile(depth=(0.0, 100.0, 200.0), **variables):
    return xr.Dataset({name: ("depth", list(v)) for name, v in variables.items()}, {"depth": list(depth)})


@pytest.mark.parametrize("flipped", [0, 1])
def test_a_path_is_split_whichever_way_the_depths_run(flipped):
    models = [profile(vs=[4.0, 4.4, 4.6]), profile(vs=[4.0, 4.2, 4.7])]
    models[flipped] = models[flipped].isel(depth=slice(None, None, -1))
    np.testing.assert_allclose(split_path_average(*models, 1, 1)["vs"], [4.0, 4.6, 4.5])


def test_an_anisotropic_region_is_taken_out_as_its_voigt_average():
    known = profile(vsv=[4.0] * 3, vsh=[5.0] * 3, density=[3300] * 3)
    found = split_path_average(profile(vs=[4.5] * 3, density=[3300] * 3), known, 1, 1)
    np.testing.assert_allclose(found["vs"], 9 - np.sqrt(19))
    with pytest.raises(InvalidCubeError, match="share a velocity"):
        split_path_average(profile(vp=[8.0] * 3, density=[3300] * 3), known, 1, 1)


def test_a_split_gives_no_negative_velocity():
    with pytest.warns(UserWarning, match="magnified 11 times"):
        found = split_path_average(profile(vs=[3.5, 4.5, 4.5]), profile(vs=[4.5, 4.5, 4.4]), 1000, 100)
    np.testing.assert_allclose(found["vs"], [np.nan, 4.5, 5.5])


def test_a_path_through_prem_alone_leaves_the_dispersion_of_prem(data):
    prem = cs.open_cube(f"{data}/prem_mineos/prem_noocean.card").compute()
    found = dispersion(split_path_average(prem, prem, 2000, 1000), [50, 100])
    np.testing.assert_allclose(found["phase_velocity"][0], [3.9534, 4.0832], atol=5e-4)  # Mineos
