"""`dispersion` against Mineos, and on the models and cubes that users have."""

import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, LimitError, ParameterError
from cubeservice.seismic.surface_waves import dispersion
from cubeservice.seismic.surface_waves.columns import DispersionFlag

PERIODS = [20, 50, 100, 200]
MINEOS_RAYLEIGH = [3.7704, 3.9534, 4.0832, 4.5671]


def layer_over_half_space():
    columns = {"vs": [3.5, 3.5, 4.5], "vp": [6.3, 6.3, 8.1], "density": [2800, 2800, 3300]}
    return xr.Dataset({name: ("depth", values) for name, values in columns.items()}, {"depth": [0, 35, 35]})


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("name", ["prem_noocean", "prem_ocean", "prem_iso", "prem_iso_elastic"])
def test_seven_modes_agree_with_mineos(data, mineos, name, wave):
    model = cs.open_cube(data / "prem_mineos" / f"{name}.card").compute()
    rows = mineos[(mineos.model == name) & (mineos.wave == wave) & (mineos.c_kms < 7)]
    assert set(rows.n) == set(range(7))
    for mode, branch in rows.groupby("n"):
        found = dispersion(model, branch.period_s, wave, mode).isel(mode=0)
        np.testing.assert_allclose(found["phase_velocity"], branch.c_kms, rtol=2e-4)
        # Mineos leaves physical dispersion out of its group velocity.
        np.testing.assert_allclose(
            found["group_velocity"], branch.U_kms, rtol=1e-3 if "elastic" in name else 5e-3
        )
        np.testing.assert_allclose(found["q"], branch.Q, rtol=0.01 if "iso" in name else 0.04)


def test_a_fast_overtone_is_right_or_flagged(prem, mineos):
    rows = mineos[(mineos.model == "prem_noocean") & (mineos.wave == "rayleigh") & (mineos.n == 3)]
    found = dispersion(prem, rows.period_s, modes=3).isel(mode=0)
    refused = found["dispersion_flag"].values == DispersionFlag.REACHES_CORE
    np.testing.assert_array_equal(refused, rows.c_kms > 7.98)
    np.testing.assert_allclose(found["phase_velocity"], rows.c_kms.where(~refused), rtol=2e-4)


def test_modes_and_periods_keep_the_callers_order(prem):
    found = dispersion(prem, [100, 20, 100, 50], modes=[1, 0])
    assert found["phase_velocity"].dims == ("mode", "period")
    np.testing.assert_allclose(
        found["phase_velocity"].sel(mode=0), [4.0832, 3.7704, 4.0832, 3.9534], rtol=1e-4
    )
    assert dispersion(prem, 50)["q"].shape == (1, 1)


def test_units_and_the_direction_of_depth_are_honoured(prem):
    other = prem.isel(depth=slice(None, None, -1)).copy()
    other["vsv"] = (other["vsv"] * 1e3).assign_attrs(prem["vsv"].attrs, units="m/s")
    other["density"] = (other["density"] / 1e3).assign_attrs(units="g/cm3")
    other["depth"] = (other["depth"] * 1e3).assign_attrs(units="m")
    np.testing.assert_allclose(dispersion(other, PERIODS)["phase_velocity"][0], MINEOS_RAYLEIGH, rtol=1e-4)


def test_p_and_s_velocities_may_refer_to_different_periods(prem):
    # Kanamori & Anderson (1977): shear velocity falls by ln(50) / (πQ) from 1 s to 50 s.
    slowing = 1 - np.log(50) / np.pi / prem["q_mu"].where(prem["q_mu"] > 0, np.inf)
    mixed = prem.assign(
        {
            name: (prem[name] * slowing).assign_attrs(units="km/s", reference_period=50)
            for name in ("vsv", "vsh")
        }
    )
    np.testing.assert_allclose(dispersion(mixed, PERIODS)["phase_velocity"][0], MINEOS_RAYLEIGH, rtol=1e-3)


def test_an_overtone_past_its_cut_off_is_flagged():
    cut_off = 2 * 35 * np.sqrt(1 / 3.5**2 - 1 / 4.5**2)
    found = dispersion(layer_over_half_space(), [0.98 * cut_off, 1.02 * cut_off], "love", 1, earth="flat")
    assert found["dispersion_flag"].values.tolist() == [[0, DispersionFlag.NO_MODE]]
    assert np.isfinite(found["phase_velocity"]).values.tolist() == [[True, False]]


def test_waves_that_reach_below_a_cut_off_model_need_a_reference(prem):
    upper = prem.sel(depth=slice(0, 400))
    alone = dispersion(upper, PERIODS).isel(mode=0)
    assert alone["dispersion_flag"].values.tolist() == [0, 0, 0, DispersionFlag.BELOW_MODEL]
    assert np.isnan(alone["phase_velocity"][-1])
    joined = dispersion(upper.sel(depth=slice(30, None)), PERIODS, reference="prem")
    np.testing.assert_allclose(joined["phase_velocity"][0], MINEOS_RAYLEIGH, rtol=1e-4)


def test_an_upper_mantle_continues_into_prems_lower_mantle(prem):
    found = dispersion(prem.sel(depth=slice(0, 660)).chunk(), PERIODS)
    assert found["phase_velocity"].chunks is None
    np.testing.assert_allclose(found["phase_velocity"][0], MINEOS_RAYLEIGH, rtol=1e-4)


def test_a_crust_replaces_the_top_of_the_model(prem):
    thick = prem.sel(depth=slice(40, None))
    np.testing.assert_allclose(
        dispersion(thick, PERIODS, crust=prem)["phase_velocity"][0], MINEOS_RAYLEIGH, rtol=1e-3
    )


def test_tibet_is_slower_than_the_pacific_at_40_s_by_its_crust_alone(prem, crust1):
    places = {"latitude": ("point", [32.5, 0.5]), "longitude": ("point", [88.5, -150.5])}
    mantle = prem.sel(depth=slice(25, None)).expand_dims(point=2).assign_coords(places)
    tibet, pacific = dispersion(mantle, 40, crust=crust1)["phase_velocity"].values.ravel()
    assert 3.2 < tibet < 3.6 < 3.85 < pacific < 4.05


def test_a_cube_is_solved_lazily_column_by_column(prem, nothing_computes):
    factor = xr.DataArray([[1.0, 1.02], [np.nan, 1000.0]], {"latitude": [0, 1], "longitude": [5, 6]})
    cube = prem.assign(
        {name: (prem[name] * factor).assign_attrs(prem[name].attrs) for name in ("vsv", "vsh")}
    )
    with nothing_computes():
        lazy = dispersion(cube.chunk(depth=50, latitude=1), PERIODS, kernels=True)
    assert lazy["phase_velocity"].dims == ("mode", "period", "latitude", "longitude")
    found = lazy.compute().isel(mode=0)
    np.testing.assert_allclose(found["phase_velocity"][:, 0, 0], MINEOS_RAYLEIGH, rtol=1e-4)
    assert (found["phase_velocity"][:, 0, 1] > 1.01 * found["phase_velocity"][:, 0, 0]).all()
    assert found["dispersion_flag"][0, 1].values.tolist() == [
        DispersionFlag.NO_DATA,
        DispersionFlag.IMPOSSIBLE_MODEL,
    ]
    assert found["vs_kernel"].sel(latitude=1).isnull().all()


@pytest.mark.parametrize(("name", "step"), [("vs", 0.01), ("vp", 0.05), ("density", 30.0)])
def test_kernels_are_per_km_in_the_cubes_units(name, step):
    model = layer_over_half_space()
    change = step * xr.DataArray([1.0, 0.5, -0.3], dims="depth")
    found = dispersion(model, [10, 25], kernels=True)
    faster, slower = (dispersion(model.assign({name: model[name] + s * change}), [10, 25]) for s in (1, -1))
    predicted = (found[f"{name}_kernel"] * found["thickness"] * change).sum("depth")
    np.testing.assert_allclose(
        predicted, (faster["phase_velocity"] - slower["phase_velocity"]) / 2, rtol=0.02
    )


def test_shear_velocity_alone_is_enough_with_a_warning(data, mineos):
    model = cs.open_cube(data / "prem_mineos" / "prem_iso_elastic.card").compute()[["vs"]]
    with pytest.warns(CubeServiceWarning, match="no vp or density"):
        found = dispersion(model.sel(depth=slice(0, 2800)), PERIODS)
    np.testing.assert_allclose(found["phase_velocity"][0], [3.8140, 4.0255, 4.1641, 4.6381], rtol=0.02)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"periods": [0.01, 0.02, 0.05]}, ParameterError, "frequency"),
        ({"periods": [20, -1]}, ParameterError, "positive"),
        ({"periods": []}, ParameterError, "seconds"),
        ({"periods": 1e6}, LimitError, "between"),
        ({"wave": "raleigh"}, ParameterError, "rayleigh"),
        ({"modes": -1}, ParameterError, "fundamental"),
        ({"modes": 0.5}, ParameterError, "whole"),
        ({"modes": 10**6}, LimitError, "limit"),
        ({"reference_period": 0}, ParameterError, "reference_period"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        dispersion(layer_over_half_space(), **{"periods": 20} | arguments)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.assign(vs=m["vs"] * 1e3, vp=m["vp"] * 1e3), "m/s"),
        (lambda m: m.assign(density=m["density"] / 1e3), "kg/m3"),
        (lambda m: m.rename(vs="vp", vp="vs"), "bulk modulus"),
        (lambda m: m.assign(q_mu=0.01 + 0 * m["vs"]), "not 1/Q"),
        (lambda m: m.rename(vs="dvs"), "absolute shear velocity"),
        (lambda m: m.assign_coords(depth=[0, 35e3, 35e3]), "metres"),
        (lambda m: m.assign_coords(depth=[0, 35, 20]), "order"),
        (lambda m: m.assign_coords(depth=[40, 75, 75]), "crust="),
    ],
)
def test_impossible_models_are_refused(spoil, words):
    with pytest.raises(InvalidCubeError, match=words):
        dispersion(spoil(layer_over_half_space()), 20)


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([0.01, 0.1, 1.0], "frequency in Hz"),
        (xr.DataArray([10.0, 20.0], attrs={"units": "mHz"}), "mHz"),
        ([50, [60, 70]], "list of them"),
    ],
)
def test_what_is_not_a_list_of_periods_is_refused(prem, periods, words):
    with pytest.raises(cs.errors.CubeServiceError, match=words):
        dispersion(prem, periods)


def test_a_whole_cube_in_metres_per_second_is_refused(prem):
    cube = prem.assign(vsv=prem["vsv"] * 1000).expand_dims(latitude=[0.0, 1.0, 2.0])
    with pytest.raises(InvalidCubeError, match="looks like m/s"):
        dispersion(cube.where(cube["latitude"] > 0), 50)


def test_one_model_in_memory_or_in_chunks_is_solved_as_a_cubes_column_is(prem):
    model = prem.assign_coords(latitude=10.0)
    column = dispersion(model.expand_dims("latitude"), [80, 40], modes=[1, 0], kernels=True).sel(latitude=10)
    for same in (model, model.chunk(depth=100), model.assign(vsv=model["vsv"].chunk())):
        found = dispersion(same, [80, 40], modes=[1, 0], kernels=True)
        xr.testing.assert_identical(found, column)
        assert set(found.xindexes) == {"mode", "period", "depth"}
