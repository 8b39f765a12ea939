import numpy as np
import pytest
import xarray as xr

from cubeservice.seismic.surface_waves.crust import crust_layers


def test_a_place_takes_the_crust_of_its_cell(crust1):
    layers = crust_layers(crust1, xr.Dataset(coords={"latitude": 50.7, "longitude": 10.2}))
    assert layers[-1, 0] == pytest.approx(29.78e3, abs=1)


def test_smoothing_keeps_thickness_and_vertical_travel_time():
    columns = {"layer_top": [[0, 0, 30], [0, 4, 40]], "vs": [[np.nan, 3, 4.5], [0, 4, 4.5]]}
    columns |= {"vp": [[np.nan, 6, 8], [1.5, 7, 8]], "density": [[np.nan, 2700, 3300], [1020, 2900, 3300]]}
    variables = {name: (("latitude", "longitude", "layer"), [values]) for name, values in columns.items()}
    crust = xr.Dataset(variables, {"latitude": [0.0], "longitude": [0.0, 1.0]})
    between = xr.Dataset(coords={"latitude": 0.0, "longitude": 0.5})
    top, _, _, vs = crust_layers(crust, between, smoothing=100).values.T
    np.testing.assert_allclose(top, [0, 2e3, 35e3])
    assert vs[0] == 0
    assert 33e3 / vs[1] == pytest.approx((30 / 3 + 36 / 4) / 2)
    assert crust_layers(crust, between.assign_coords(longitude=90.0), smoothing=100).isnull().all()
