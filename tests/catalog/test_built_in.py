"""The entries that come with the package."""

import runpy
import warnings

import intake
import numpy as np
import pytest
import xarray as xr

from cubeservice.catalog.catalog import BUILT_IN
from cubeservice.catalog.description import describe_cube
from cubeservice.cube.validate import validate_cube
from cubeservice.physics.earth import REFERENCE_EARTHS


def test_every_offline_entry_is_a_valid_lazy_cube_that_matches_its_description(catalog):
    offline = {name: entry for name, entry in catalog.items() if entry.available}
    assert {"prem", "ak135", "wepl2", "scsh2", "europe_sample", "europe_sample_lithosphere"} <= offline.keys()
    assert not catalog.problems
    for name, entry in offline.items():
        with warnings.catch_warnings(action="error"):
            cube = entry.to_dask()
        validate_cube(cube)
        said, found = entry.describe(), describe_cube(cube)
        assert all(values.chunks for values in cube.data_vars.values()), name
        assert set(said["variables"]) == set(found["variables"]), name
        assert all(said[field] == found[field] for field in ("kind", "region", "depth_range")), name
        assert said["citation"] and cube.attrs["citation"] == said["citation"], name


def test_prem_has_its_published_velocities_at_100_km(catalog):
    prem = catalog["prem"].read()
    assert np.interp(100, prem.depth, prem.vsv) == pytest.approx(4.41344, abs=1e-4)
    assert np.interp(100, prem.depth, prem.vsh) == pytest.approx(4.54396, abs=1e-4)
    assert prem.vsv.attrs["reference_period"] == 1


def test_ak135_has_its_published_values_at_120_km(catalog):
    row = catalog["ak135"].read().sel(depth=120)
    assert (row.vs, row.density) == pytest.approx((4.5, 3426.8))


@pytest.mark.parametrize("name", REFERENCE_EARTHS)
def test_reference_earths_are_cited_as_their_tables_are(catalog, name):
    assert catalog[name].describe()["citation"] == REFERENCE_EARTHS[name].citation


def test_the_platform_has_the_low_velocity_zone_that_the_shield_lacks(catalog):
    platform, shield = catalog["wepl2"].read(), catalog["scsh2"].read()
    assert (platform.vs.sel(depth=180), shield.vs.sel(depth=180)) == pytest.approx((4.117, 4.475))
    assert platform.vs.sel(depth=400).values == pytest.approx([4.876, 5.096])
    assert platform.density.sel(depth=29).values == pytest.approx([3128, 3271])


def test_the_sample_has_a_thick_craton_and_says_that_it_is_synthetic(catalog):
    lithosphere = catalog["europe_sample_lithosphere"].read()
    assert lithosphere.lithosphere_thickness.sel(latitude=63, longitude=27) > 180
    assert lithosphere.lithosphere_thickness.sel(latitude=45.5, longitude=3) < 90
    assert "synthetic" in lithosphere.attrs


def test_the_script_makes_the_sample_that_is_shipped(catalog, pytestconfig):
    made = runpy.run_path(pytestconfig.rootpath / "scripts" / "make_europe_sample.py")["make_sample"]()
    xr.testing.assert_allclose(catalog["europe_sample"].read(), made, atol=5e-4)


def test_plain_intake_opens_the_built_in_files(catalog):
    plain = intake.open_catalog(BUILT_IN)
    assert set(plain) == set(catalog)
    name = "europe_sample_temperature"
    xr.testing.assert_equal(plain[name](composition="arch").read(), catalog[name](composition="arch").read())


def test_the_real_model_of_europe_has_a_craton_thicker_than_the_pannonian_basin(catalog):
    lithosphere = catalog["europe_lithosphere"].read()
    thickness = lithosphere.lithosphere_thickness
    assert (
        thickness.sel(latitude=62.5, longitude=27.5)
        > 180
        > 110
        > thickness.sel(latitude=46.5, longitude=19.5)
    )
    assert "synthetic" not in lithosphere.attrs
