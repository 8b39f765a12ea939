"""Entries opened by URL."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from tests.server.conftest import small_model

PLAIN_XARRAY = """
import sys
sys.modules["cubeservice"] = None  # any import of it now fails
import xarray
xarray.open_zarr(sys.argv[1]).load().drop_encoding().to_netcdf(sys.argv[2])
"""


def test_plain_xarray_reads_a_derived_entry_with_parameters_and_empty_chunks(url, client, tmp_path):
    store = f"{url}/zarr/pacific_temperature/composition=arch/moho=pacific"
    subprocess.run(
        [sys.executable, "-c", PLAIN_XARRAY, store, tmp_path / "read.nc"], check=True, cwd=tmp_path
    )
    model = small_model()
    expected = model.thermo.to_temperature(composition="arch", moho=model)
    found = xr.load_dataset(tmp_path / "read.nc")
    xr.testing.assert_equal(found, expected)
    assert (found.temperature.units, found.source) == ("degC", "pacific")

    shape = client.get(f"{store}/temperature/zarr.json").json()["chunk_grid"]["configuration"]["chunk_shape"]
    assert np.isnan(expected.temperature[tuple(map(slice, shape))]).all()
    assert client.get(f"{store}/temperature/c/0/0/0").status_code == 200


@pytest.mark.parametrize("name", ["cam2022", "cam2022_lithosphere", "points_temperature", "prem"])
def test_every_kind_of_entry_is_a_store(url, catalog, name):
    xr.testing.assert_equal(xr.open_zarr(f"{url}/zarr/{name}").load(), catalog[name].read())


def test_the_served_catalog_opens_and_takes_parameters(url, cam2022):
    served = cs.open_catalog(f"{url}/catalog.yaml")
    found = served["cam2022_temperature"](anelasticity="Q2").to_dask()
    xr.testing.assert_equal(found.load(), cam2022.thermo.to_temperature(anelasticity="Q2"))


@pytest.mark.parametrize(
    ("key", "status"),
    [
        ("nothing/zarr.json", 404),
        ("pacific/vs/c/9/0/0", 404),
        ("pacific/vs/c/0/0", 404),
        ("pacific/.zgroup", 404),
        ("pacific/_cubeservice/zarr.json", 404),
        ("pacific/..%2Fcam2022.zarr%2Fzarr.json", 404),
        ("pacific_temperature/law=none/zarr.json", 422),
        ("pacific_temperature/zarr.json?law=goes2000", 422),
    ],
)
def test_other_keys_are_refused(client, key, status):
    assert client.get(f"/zarr/{key}").status_code == status
