import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.physics.earth import prem_pressure
from cubeservice.physics.laws import make_law
from cubeservice.thermal.toolbox.moho import moho_bounds
from tests.marks import no_warnings
from tests.thermal.toolbox.helpers import meanings, on_grid, scalar, table

WORDS = ["cratonic", "Cratonic", "off-cratonic", "off-cratonic"]


@pytest.mark.parametrize("setting", [WORDS, [True, True, False, False], [1, 1, 0, 0]])
def test_the_four_sites_of_shapiro_and_ritzwoller(setting):
    sites = table(heat_flow=[25, 37.5, 80, 70], moho_depth=[42, 42, 42, 30])
    bounds = moho_bounds(sites, setting=xr.DataArray(setting, dims="point"), moho_uncertainty=0)
    assert bounds.moho_temperature_min.values == pytest.approx([74, 249, 568, 390], abs=0.6)
    assert bounds.moho_temperature_max.values == pytest.approx([398, 608, 1371, 888], abs=0.6)
    assert meanings(bounds.moho_bounds_flag) == ["negative_mantle_heat_flow", "", "", ""]
    width = (bounds.moho_vs_max - bounds.moho_vs_min).values
    assert 0 < width[:2].max() < width[2:].min()  # their section 3.2: cratons are bounded more tightly


def test_velocity_bounds_enclose_every_allowed_geotherm_and_are_reached():
    depth = np.linspace(37, 47, 11)[:, None]
    celsius = (np.array([32.5, 42.5]) * depth - np.array([0.7, 0.3]) * depth**2 / 2) / [3.0, 2.5]
    law = make_law("shapiro2004", composition="cratonic")
    vs = law.velocity(celsius + 273.15, prem_pressure(depth * 1e3), depth * 1e3, "S", 1.0) / 1e3
    bounds = moho_bounds(scalar(heat_flow=37.5), 42, "cratonic")
    assert (bounds.moho_vs_min, bounds.moho_vs_max) == pytest.approx((vs.min(), vs.max()), abs=1e-4)


def test_the_crust_is_measured_from_the_ground_and_the_uncertainty_may_be_given():
    bounds = moho_bounds(scalar(heat_flow=60), 38, "off-cratonic", 20, 0, surface=-2)
    assert bounds.moho_temperature_min == pytest.approx((40 * 40 - 1.4 * 800) / 3)
    assert bounds.moho_temperature_max == pytest.approx((80 * 40 - 0.4 * 800) / 2.5)


def test_maps_on_other_grids_stay_lazy(nothing_computes):
    other = {"latitude": [0, 30], "longitude": [-4, 16, 36]}
    cratons = xr.DataArray([[True, False, False]] * 2, other).chunk()
    with nothing_computes():
        bounds = moho_bounds(
            on_grid([37.5, 80, 80]).chunk(1), xr.full_like(cratons, 42, float), cratons, None, 0
        )
    assert bounds.moho_vs_min.dtype == "f4"
    np.testing.assert_allclose(bounds.moho_temperature_max, [[608, 1371, 1371]] * 2, atol=0.6)


@no_warnings
def test_bad_values_become_flags():
    sites = table(heat_flow=[np.nan, 60, -5, 60, 200], moho_depth=[35, 35, 35, 1, 35])
    bounds = moho_bounds(sites, setting=xr.DataArray([0, 7, 0, 0, 0], dims="point"), surface=2)
    expected = ["no_data", "no_data", "negative_heat_flow", "impossible_crust", "too_hot_for_velocity"]
    assert meanings(bounds.moho_bounds_flag) == expected
    assert bounds.moho_vs_min.isnull().all()
    assert bounds.moho_temperature_min.notnull().values.tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Pass moho="),
        ({"moho": 40, "setting": "craton"}, 'Did you mean "cratonic"'),
        ({"moho": 40, "setting": on_grid([2700, 0, 3300])}, "age > 2500"),
        ({"moho": 40, "moho_uncertainty": -5}, "moho_uncertainty must be"),
    ],
)
def test_mistakes_name_their_fix(options, words):
    with pytest.raises(ParameterError, match=words):
        moho_bounds(on_grid(60), **options)
