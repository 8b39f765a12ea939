import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import InvalidCubeError, LimitError
from cubeservice.seismic.pn import pn_cube, time_terms
from tests.seismic.pn import synthetic


@pytest.fixture(scope="module")
def result():
    return time_terms(synthetic.survey(synthetic.ISOTROPIC, centre=(-20, 180)))


@pytest.fixture(scope="module")
def cube(result):
    return pn_cube(result)


def test_the_moho_is_the_true_one_under_the_survey_and_missing_beyond_it(cube):
    reach = synthetic.SPHERE.inv(
        *np.broadcast_arrays(180.0, -20.0, *np.meshgrid(cube.longitude, cube.latitude))
    )[2]
    # The synthetic Moho repeats every 6 degrees, so it is the same in either longitude convention.
    error = (cube.moho_depth - synthetic.moho_depth(cube.latitude, cube.longitude)).values
    assert np.sqrt(np.mean(error[reach < 150e3] ** 2)) < 0.7
    assert np.isnan(error[reach > 280e3]).all()
    assert (reach > 280e3).any()


def test_the_cube_goes_through_the_store_unchanged(cube, tmp_path):
    cs.write_cube(cube, tmp_path / "pn.zarr")
    xr.testing.assert_allclose(cs.open_cube(tmp_path / "pn.zarr").compute(), cube)
    assert cube.synthetic == "true"


def test_every_column_converts_to_a_temperature_just_beneath_its_own_moho(cube):
    temperature = cube.thermo.to_temperature(moho=cube.moho_depth).temperature
    below = (temperature.depth - cube.moho_depth).where(temperature.notnull())
    assert 0 < below.min() < below.max() <= 10
    assert (temperature.notnull().any("depth") == cube.moho_depth.notnull()).all()
    back = temperature.thermo.to_velocity(wave="P").vp
    assert back.values[np.isfinite(back.values)] == pytest.approx(8.1, abs=0.03)


def test_the_cube_serves_as_the_moho_of_another_model(cube):
    axes = {"depth": [20.0, 40.0], "latitude": [-20.0], "longitude": [-179.5]}
    model = xr.Dataset({"vs": (list(axes), np.full((2, 1, 1), 4.5))}, axes)
    assert model.thermo.to_temperature(moho=cube).temperature_flag.values.ravel().tolist() == [8, 0]


def test_a_given_gradient_carries_on_beneath_the_moho():
    cube = pn_cube(time_terms(synthetic.survey(noise=0), "2theta", gradient=(0.06, 0)))
    expected = 7.9 + 0.03 * (cube.depth - cube.moho_depth)
    assert abs(cube.vp - expected).max() < 0.002


def test_other_datasets_and_endless_grids_are_refused(result, cube):
    with pytest.raises(InvalidCubeError, match="time_terms"):
        pn_cube(cube)
    with pytest.raises(LimitError, match=r"spacing=0\.5"):
        pn_cube(result, spacing=0.5)
