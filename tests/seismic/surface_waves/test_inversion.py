"""`invert_dispersion` on curves from Mineos, from known geotherms, and from GDM52."""

import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, MeasurementError, ParameterError
from cubeservice.physics.constants import MYR
from cubeservice.physics.geotherms.oceanic import LidOverAdiabat
from cubeservice.seismic.surface_waves import dispersion, inversion, invert_dispersion
from cubeservice.seismic.surface_waves.place import InversionFlag

QUICK = {"members": 40, "depths": [20, 60, 100, 200]}


def holds(result, name, truth):
    return bool(((result[f"{name}_lower"] <= truth) & (truth <= result[f"{name}_upper"])).all())


@pytest.fixture(scope="module")
def patch(gdm52):
    """Two rows of the Russian platform, with a hole."""
    maps = gdm52.sel(latitude=[56.5, 57.5], longitude=[30.5, 35.5])
    return maps.where((maps["latitude"] > 57) | (maps["longitude"] > 33))


def test_prem_is_recovered_from_the_curves_of_mineos(prem, prem_curves):
    result = invert_dispersion(
        prem_curves, crust=prem, depths=[60, 100, 140], reference_period=1, predictions=True
    )
    truth = prem.sel(depth=slice(30, 210)).drop_duplicates("depth").interp(depth=result["depth"])
    assert result["inversion_flag"] == 0
    assert result["misfit"] < 0.5
    np.testing.assert_allclose(result["vsv"], truth["vsv"], atol=0.07)
    np.testing.assert_allclose(result["vsh"], truth["vsh"], atol=0.07)
    assert (result["vsh"] - result["vsv"] > 0.05).all()
    assert holds(result, "moho_depth", 24.4)
    assert abs(result["predicted_phase_velocity"] - prem_curves["phase_velocity"]).max() < 0.02


def test_the_spread_stays_wide_where_the_splines_end(prem, prem_curves):
    result = invert_dispersion(prem_curves, crust=prem, depths=[390], reference_period=1)
    assert holds(result, "vsv", 4.763)


def test_an_oceans_age_and_adiabat_are_recovered():
    depth = np.arange(11.5, 251, 4)
    temperature = LidOverAdiabat().temperature((depth - 4.5) * 1e3, 60 * MYR) - 273.15
    geotherm = xr.Dataset({"temperature": ("depth", temperature)}, {"depth": depth})
    parts = [
        geotherm.thermo.to_velocity("S"),
        geotherm.thermo.to_velocity("P", frequency=0.02),
        geotherm.thermo.density(),
    ]
    mantle = xr.Dataset({name: part[name] for name, part in zip(("vs", "vp", "density"), parts, strict=True)})
    layers = {
        "layer_top": [0, 4.5, 11.5],
        "vp": [1.5, 6.5, 8.1],
        "vs": [0, 3.7, 4.5],
        "density": [1020, 2850, 3350],
    }
    crust = xr.Dataset({name: ("layer", values) for name, values in layers.items()})
    curves = dispersion(mantle, [15, 20, 30, 40, 50, 70], crust=crust, reference="ak135", reference_period=50)
    result = invert_dispersion(curves[["phase_velocity"]], "thermal", crust=crust)
    assert holds(result, "cooling_age", 60)
    assert holds(result, "potential_temperature", 1300)
    assert result["cooling_age_std"] < 20
    assert (result["temperature"].dropna("depth").diff("depth") > 0).all()
    assert np.isnan(result["vs"].sel(depth=0))


def test_heat_flow_bounds_the_mantle_under_the_moho(gdm52, crust1):
    curves = gdm52.sel(latitude=64.5, longitude=40.5)
    options = {"crust": crust1, "depths": [45]}
    free, bounded = invert_dispersion(curves, **options), invert_dispersion(curves, heat_flow=37.5, **options)
    assert bounded["temperature_std"] < 0.7 * free["temperature_std"]
    # Shapiro & Ritzwoller's tables allow 249 to 608 °C here, and 1% in velocity is worth 130 K.
    assert 100 < bounded["temperature"].item() < 750


def test_a_craton_conducts_deeper_than_a_basin(gdm52, crust1):
    places = {
        "latitude": xr.DataArray([63.5, 46.5], dims="point"),
        "longitude": xr.DataArray([27.5, 19.5], dims="point"),
    }
    result = invert_dispersion(gdm52.sel(places), "thermal", crust=crust1, **QUICK)
    finland, pannonia = result["conductive_base"].values
    assert finland > 200
    assert pannonia < 110
    assert result["heat_flow"][0] < 55 < result["heat_flow"][1]


def test_maps_are_lazy_and_do_not_depend_on_chunks_or_neighbours(patch, crust1, nothing_computes, tmp_path):
    with nothing_computes():
        lazy = invert_dispersion(patch.chunk(latitude=1, period=2), crust=crust1, **QUICK)
        invert_dispersion(patch.isel(latitude=1, longitude=0).chunk(), crust=crust1, **QUICK)
    result = lazy.compute()
    assert result["vsv"].dims == ("depth", "latitude", "longitude")
    xr.testing.assert_equal(result, invert_dispersion(patch, crust=crust1, **QUICK))
    alone = invert_dispersion(patch.isel(latitude=1, longitude=0), crust=crust1, **QUICK)
    xr.testing.assert_equal(alone, result.isel(latitude=1, longitude=0))
    assert not alone.equals(
        invert_dispersion(patch.isel(latitude=1, longitude=0), crust=crust1, seed=1, **QUICK)
    )
    assert result["inversion_flag"][0, 0] == InversionFlag.NO_DATA

    cs.validate_cube(result)
    cs.write_cube(result, tmp_path / "model.zarr")
    converted = cs.open_cube(tmp_path / "model.zarr").thermo.to_temperature(moho=result["moho_depth"])
    np.testing.assert_allclose(converted["temperature"], result["temperature"], atol=40)


def test_a_stopped_run_resumes_but_never_with_other_data(patch, tmp_path, monkeypatch):
    options = {"moho": 38, "checkpoint": tmp_path, **QUICK}
    first = invert_dispersion(patch, **options)
    blocks = sorted(tmp_path.iterdir())
    blocks[0].write_bytes(blocks[0].read_bytes()[:200])
    calls, original = [], inversion.invert_place
    monkeypatch.setattr(inversion, "invert_place", lambda *inputs: calls.append(1) or original(*inputs))
    xr.testing.assert_equal(invert_dispersion(patch, **options), first)
    assert len(calls) == 2
    invert_dispersion(patch + 0.01, **options)
    invert_dispersion(patch, seed=3, **options)
    assert len(calls) == 10


def test_gaps_and_one_wave_work(prem, prem_curves):
    curves = prem_curves[["phase_velocity"]].copy(deep=True)
    curves["phase_velocity"][0, [1, 4]] = [np.nan, -99]
    curves["phase_velocity"][1] = np.nan
    result = invert_dispersion(curves, crust=prem, reference_period=1, **QUICK)
    assert result["vsv"].sel(depth=100) == pytest.approx(4.413, abs=0.08)
    np.testing.assert_array_equal(result["vsv"], result["vsh"])


def test_curves_that_no_model_fits_give_a_flag_and_the_misfit(prem_curves):
    zigzag = prem_curves[["phase_velocity"]] + 0.2 * (-1) ** np.arange(prem_curves.sizes["period"])
    with pytest.warns(CubeServiceWarning, match="No model fits"):
        result = invert_dispersion(zigzag, moho=25)
    assert result["inversion_flag"] == InversionFlag.NO_FIT
    assert result["misfit"] == pytest.approx(0.2 / 0.02, rel=0.15)
    assert result[["vsv", "vsh_upper", "temperature"]].to_array().isnull().all()


def test_without_a_crust_the_moho_is_found_with_a_warning(prem_curves):
    with pytest.warns(CubeServiceWarning, match="No crust"):
        result = invert_dispersion(prem_curves, **QUICK)
    assert result["moho_depth"] == pytest.approx(24.4, abs=5)


def test_sites_of_heat_flow_are_smoothed_and_their_absence_is_flagged(gdm52):
    sites = xr.Dataset({"heat_flow": ("point", [35.0, 41.0])})
    sites = sites.assign_coords(latitude=("point", [63.0, 64.0]), longitude=("point", [27.0, 28.0]))
    curves = gdm52.sel(latitude=[63.5], longitude=[27.5, 50.5])
    result = invert_dispersion(curves, moho=48, heat_flow=sites, **QUICK)
    assert (result["inversion_flag"] & InversionFlag.NO_HEAT_FLOW).values.tolist() == [[0, 16]]


@pytest.mark.parametrize(
    ("spoil", "error", "words"),
    [
        (lambda c: c.assign_coords(period=1 / c["period"]), ParameterError, "frequency"),
        (lambda c: c.assign_coords(period=20 / c["period"]), ParameterError, "frequencies"),
        (lambda c: c * 1000, MeasurementError, "m/s"),
        (lambda c: c.assign(phase_velocity_std=0.0), MeasurementError, "positive"),
        (lambda c: c.assign(phase_velocity_std=20.0), MeasurementError, "km/s"),
        (lambda c: c.isel(wave=0, drop=True), InvalidCubeError, "which wave"),
        (lambda c: c.assign_coords(wave=["rayleigh", "lamb"]), ParameterError, "lamb"),
        (lambda c: c.rename(phase_velocity="c", group_velocity="u"), InvalidCubeError, "phase_velocity"),
    ],
)
def test_bad_curves_are_named(prem_curves, spoil, error, words):
    with pytest.raises(error, match=words):
        invert_dispersion(spoil(prem_curves), moho=30)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mantle": "heat_flow"}, "needs heat_flow"),
        ({"mantle": "splines", "heat_flow": 50}, "no use"),
        ({"heat_flow": 0.05}, "mW/m2"),
        ({"heat_flow": 60, "setting": "oceanic"}, "continents"),
        ({"moho": 35e3}, "km"),
        ({"depths": [100, 600]}, "410"),
        ({"members": 10**9}, "members"),
        ({"anisotropy": 5}, "percent"),
        ({"crust_smoothing": 100}, "map"),
        ({"membres": 100}, "membres"),
    ],
)
def test_bad_options_are_named(prem_curves, options, words):
    with pytest.raises(ParameterError, match=words):
        invert_dispersion(prem_curves, **{"moho": 30} | options)


def test_one_short_curve_in_metres_per_second_is_not_taken_for_gaps(prem_curves):
    velocity = prem_curves["phase_velocity"].sortby("period").transpose("wave", "period").copy()
    velocity[1, :3] *= 1000
    velocity[1, 3:] = np.nan
    with pytest.raises(MeasurementError, match="m/s"):
        invert_dispersion(velocity, moho=25)


def test_tibet_is_flagged_if_its_crust_is_not_given(gdm52):
    with pytest.warns(CubeServiceWarning, match="No crust"):
        result = invert_dispersion(gdm52.sel(latitude=33.5, longitude=88.5), **QUICK)
    assert result["inversion_flag"] & InversionFlag.AT_PRIOR_BOUND
