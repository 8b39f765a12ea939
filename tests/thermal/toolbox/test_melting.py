import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.thermal.toolbox.melting import solidus_distance
from tests.thermal.toolbox.helpers import column, meanings


def test_distances_to_the_solidi_of_hirschmann_and_katz():
    profile, pressure = column([35, 100, 190], [1300] * 3), xr.DataArray([1, 3, 6], dims="depth")
    result = solidus_distance(profile, pressure=pressure)
    assert result.dry_solidus_distance.values + 1300 == pytest.approx([1248.5, 1473.4, 1734.3], abs=0.06)
    assert result.wet_solidus_distance.values + 1300 == pytest.approx([1170.5, 1395.5, 1656.5], abs=0.06)
    assert meanings(result.solidus_distance_flag)[:2] == ["above_solidus", ""]
    wetter = solidus_distance(profile, 0.05, pressure=pressure).wet_solidus_distance
    assert wetter.values + 1300 == pytest.approx([1069.7, 1294.7, 1555.7], abs=0.06)


def test_the_solidi_are_not_extrapolated_past_10_gpa(nothing_computes):
    with nothing_computes():
        result = solidus_distance(column([20, 100, 300, 350], [500, np.nan, 1400, 1400]).chunk(2), moho=30)
    assert result.wet_solidus_distance.notnull().values.tolist() == [False, False, True, False]
    assert result.solidus_distance_flag.dtype == np.uint8
    assert meanings(result.solidus_distance_flag) == [
        "crust",
        "no_data",
        "extrapolated",
        "outside_depth_range",
    ]


def test_water_in_ppm_is_refused():
    with pytest.raises(ParameterError, match="100 ppm is"):
        solidus_distance(column([100], [1300]), water=100)
