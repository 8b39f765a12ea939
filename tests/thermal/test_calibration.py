import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import CubeServiceWarning, MeasurementError, ParameterError
from cubeservice.physics.geotherms.oceanic import OCEANIC_MODELS
from cubeservice.physics.laws import LAWS

TRUE_LAW = cs.make_law("yamauchi2016", modulus=77e9, temperature_slope=-17e6, pressure_slope=2.5)


@pytest.fixture(scope="module")
def xenoliths(data):
    names = ["depth", "temperature", "vs", "longitude", "latitude", "site"]
    return pd.read_csv(data / "australia/5km_sampling/nodule_obs_all.zTVslln", sep=r"\s+", names=names)


@pytest.fixture(scope="module")
def ocean():
    """A synthetic ocean that ages eastward, over a 1333 °C adiabat, seen through TRUE_LAW."""
    depth = xr.DataArray(z := [50, 75, 100, 250, 300, 350], {"depth": z})
    age = xr.DataArray([np.arange(12.5, 70, 5)] * 2, {"latitude": [0, 1], "longitude": np.arange(12)})
    below_seafloor = depth * 1e3 - 2500 - 350 * np.sqrt(age)
    plate = xr.apply_ufunc(OCEANIC_MODELS["ps77"].temperature, below_seafloor, age * 3.15576e13) - 273.15
    temperature = plate.where(depth < 200, 1333 + 0.5 * depth).rename("temperature")
    return temperature.thermo.to_velocity(law=TRUE_LAW)[["vs"]], age, temperature


def test_oceanic_cooling_and_the_adiabat_recover_a_known_law(ocean):
    model, age, temperature = ocean
    law = model.chunk().thermo.calibrate(seafloor_age=age, potential_temperature=1333)
    assert law.modulus == pytest.approx(77e9, rel=0.005)
    np.testing.assert_allclose(model.thermo.to_temperature(law)["temperature"], temperature, atol=10)


def test_xenoliths_are_sampled_from_the_model_and_a_saved_law_works_anywhere(ocean, tmp_path):
    model, _, temperature = ocean
    table = temperature.sel(latitude=[0], longitude=[0, 5, 11]).to_dataframe().reset_index()
    table.loc[len(table)] = {"depth": 100, "latitude": 60, "longitude": 0, "temperature": 900}
    with pytest.warns(CubeServiceWarning, match="1 of 19 rows of xenoliths"):
        law = model.thermo.calibrate(xenoliths=table)
    assert law.calibration.rms < 15 and "3 sites left out" in law.calibration.description
    law.save(tmp_path / "law.json")
    xr.testing.assert_identical(
        model.thermo.uncertainty(str(tmp_path / "law.json")), model.thermo.uncertainty(law)
    )
    assert model.thermo.uncertainty(law)["temperature_std_calibration"].max() == pytest.approx(
        law.calibration.rms
    )


def test_a_calibrated_law_keeps_its_period(ocean):
    model, age, _ = ocean
    law = model["vs"].assign_attrs(reference_period=1).thermo.calibrate("goes2000", seafloor_age=age)
    assert model.thermo.to_temperature(law).equals(model.thermo.to_temperature(law, frequency=1))


@pytest.mark.parametrize("law", LAWS)
def test_australian_sites_left_out_are_predicted_within_150_kelvin(xenoliths, law):
    assert xenoliths.to_xarray().thermo.calibrate(law).calibration.rms <= 150


def test_the_reported_misfit_is_that_of_sites_really_left_out(xenoliths):
    few = xenoliths[xenoliths["site"] % 4 == 0]
    misses = []
    for site, rows in few.groupby("site"):
        others = few[few["site"] != site][["depth", "temperature", "vs"]]
        law = others.to_xarray().thermo.calibrate("priestley2006")
        misses.append(
            rows.to_xarray().thermo.to_temperature(law, moho=0)["temperature"] - rows["temperature"].values
        )
    reported = few.to_xarray().thermo.calibrate("priestley2006").calibration.rms
    assert reported == pytest.approx(np.sqrt(np.mean(np.concatenate(misses) ** 2)), rel=0.02)


def test_uncalibrated_goes_misses_the_xenoliths_by_207_kelvin(xenoliths):
    ours = xenoliths.to_xarray().thermo.to_temperature()["temperature"].values
    assert np.sqrt(np.nanmean((ours - xenoliths["temperature"]) ** 2)) == pytest.approx(207, abs=1)


def test_mistakes(ocean):
    model, age, _ = ocean
    with pytest.raises(ParameterError, match="nothing to fit"):
        model.thermo.calibrate()
    with pytest.raises(ParameterError, match='Did you mean "modulus"'):
        model.thermo.calibrate(seafloor_age=age, fit=["modulos"])
    with pytest.raises(MeasurementError, match="no ages inside"):
        model.thermo.calibrate(seafloor_age=age * np.nan)
    with pytest.raises(MeasurementError, match="cannot determine"):
        model.thermo.calibrate(potential_temperature=1333)


def test_a_law_of_numpy_numbers_is_saved_and_a_missing_folder_is_named(tmp_path):
    law = cs.make_law("priestley2006", cold_velocity=np.float32(4700))
    law.save(tmp_path / "law.json")
    assert cs.make_law(tmp_path / "law.json") == law
    with pytest.raises(cs.CubeServiceError, match="cannot be written"):
        law.save(tmp_path / "missing" / "law.json")
