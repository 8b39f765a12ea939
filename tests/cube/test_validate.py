import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.cube.flags import flag_shares
from cubeservice.errors import InvalidCubeError

GRID = {"depth": [50, 220, 220], "latitude": [0, 1], "longitude": [179, 181]}
CUBE = xr.DataArray(np.full((3, 2, 2), 4.5), GRID).to_dataset(name="vs")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: c.transpose(), "must be ordered"),
        (lambda c: c.isel(latitude=[1, 0]), "latitude must ascend"),
        (lambda c: c.assign_coords(depth=[5e4, 6e4, 7e4]), "depth runs from"),
        (lambda c: c.assign_coords(depth=[50, 50, 50]), "not three times"),
        (lambda c: c.assign_coords(longitude=[-180, 180]), "less than once"),
        (lambda c: c.assign_coords(longitude=[200, 210]), "must start in"),
        (lambda c: c.assign_coords(latitude=[1, 1]), "repeats"),
        (lambda c: c.assign(vs=c.vs.assign_attrs(units="m/s")), "must be in km/s"),
        (lambda c: c.drop_vars("longitude"), "come together"),
        (lambda c: c.drop_vars("vs"), "no variables"),
        (lambda c: c.vs, "to_dataset"),
    ],
)
def test_each_fault_is_named_without_reading_the_data(spoil, message, nothing_computes):
    with nothing_computes():
        for valid in (CUBE.chunk(), CUBE.chunk().thermo.to_temperature(), CUBE.isel(latitude=0, longitude=0)):
            cs.validate_cube(valid)
        with pytest.raises(InvalidCubeError, match=message):
            cs.validate_cube(spoil(CUBE.chunk()))


def test_flag_shares():
    flag = xr.DataArray(
        np.array([0, 1, 3, 2], "u1"), attrs={"flag_masks": [1, 2, 4], "flag_meanings": "a b c"}
    )
    assert flag_shares(flag) == flag_shares(flag.chunk(3)) == {"a": 0.5, "b": 0.5, "c": 0}
