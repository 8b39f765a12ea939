"""Derived entries: their parameters, their tokens and their stored copies."""

import json

import pytest
import xarray as xr

from cubeservice.catalog import open_catalog
from cubeservice.errors import CatalogError, ParameterError
from cubeservice.io import open_cube
from cubeservice.products.registry import Product
from tests.catalog.models import COLD, at_100_km, derived, moho_map, stored, velocity_model, write_catalog


@pytest.fixture
def entry(catalog):
    catalog.ingest(velocity_model(), "m")
    catalog.ingest(moho_map(60), "moho")
    return catalog["m_temperature"]


@pytest.fixture
def derivations(monkeypatch):
    """The names of the products that have been derived."""
    names, compute = [], Product.compute
    monkeypatch.setattr(
        Product, "compute", lambda self, *args: names.append(self.name) or compute(self, *args)
    )
    return names


def test_parameters_add_up_and_leave_the_entry_as_it_was(entry):
    changed = entry(equations="as_printed")(frequency="0.02")
    assert at_100_km(changed.to_dask()) == pytest.approx(1070, abs=1)
    assert changed.describe()["parameters"] == {"equations": "as_printed", "frequency": 0.02}
    assert at_100_km(entry.to_dask()) == pytest.approx(1250, abs=1)


@pytest.mark.parametrize("moho", ["moho", 60, "60", moho_map(60)], ids=["entry", "number", "text", "cube"])
def test_a_moho_is_an_entry_a_number_or_a_cube(entry, moho):
    flags = entry(moho=moho).read().temperature_flag
    assert (flags.sel(depth=50) == 8).all() and (flags.sel(depth=100) == 0).all()
    json.dumps(entry(moho=moho).describe())


def test_text_never_names_a_file(entry, tmp_path):
    moho_map().to_netcdf(tmp_path / "moho.nc")
    with pytest.raises(ParameterError, match="nor a catalog entry"):
        entry(moho=str(tmp_path / "moho.nc")).to_dask()


def test_mistakes_in_parameters_are_named(entry, catalog):
    with pytest.raises(ParameterError, match='Did you mean "composition"'):
        entry(compositon="arch")
    with pytest.raises(ParameterError, match='Did you mean "arch"'):
        entry(composition="archh").to_dask()
    with pytest.raises(ParameterError, match="stored cube"):
        catalog["m"](composition="arch")


def test_a_token_follows_the_source_the_parameters_and_the_maps_they_name(entry, catalog):
    tokens = [entry.token(), entry(moho="moho").token(), entry(moho=moho_map(1)).token()]
    assert open_catalog()["m_temperature"].token() == tokens[0]
    catalog.ingest(moho_map(30), "moho", overwrite=True)
    tokens += [entry(moho="moho").token(), entry(moho=moho_map(2)).token()]
    catalog.ingest(velocity_model(COLD), "m", overwrite=True)
    assert len({*tokens, entry.token()}) == 6


def test_a_stored_copy_is_served_until_its_source_changes(entry, catalog, derivations):
    catalog.materialize("m_temperature")
    catalog.materialize("m_temperature")
    assert at_100_km(open_catalog()["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)
    assert derivations == ["temperature"]
    catalog.ingest(velocity_model(COLD), "m", overwrite=True)
    assert at_100_km(entry.to_dask()) == pytest.approx(985, abs=1)


def test_a_stored_copy_is_served_for_its_own_parameters_only(entry, catalog):
    catalog.materialize("m_temperature", equations="as_printed")
    assert entry(equations="AS_PRINTED").is_materialized and not entry.is_materialized
    assert at_100_km(entry.to_dask()) == pytest.approx(1250, abs=1)


def test_a_copy_of_a_plain_file_goes_stale_when_the_file_is_rewritten(tmp_path):
    velocity_model().to_netcdf(tmp_path / "m.nc")
    catalog = open_catalog(write_catalog(tmp_path / "c.yaml", m=stored("m.nc"), t=derived("m")))
    catalog.materialize("t")
    assert catalog["t"].is_materialized
    velocity_model(COLD).to_netcdf(tmp_path / "new.nc")
    (tmp_path / "new.nc").replace(tmp_path / "m.nc")
    assert at_100_km(catalog["t"].to_dask()) == pytest.approx(985, abs=1)


def test_only_a_derived_entry_is_materialized(catalog):
    with pytest.raises(CatalogError, match="stored cube"):
        catalog.materialize("prem")


def test_loops_and_missing_sources_are_errors_of_those_entries_alone(tmp_path):
    entries = {"a": derived("b"), "b": derived("a"), "orphan": derived("gone")}
    catalog = open_catalog(write_catalog(tmp_path / "c.yaml", **entries))
    assert "orphan" in repr(catalog)
    with pytest.raises(CatalogError, match="derived from itself"):
        catalog["a"].to_dask()
    with pytest.raises(CatalogError, match='"gone", which is not in the catalog'):
        catalog["orphan"].token()


@pytest.mark.parametrize("pattern", ["m*.nc", "m?.nc", "m[12].nc"])
def test_a_token_follows_the_files_of_any_pattern(tmp_path, pattern):
    (tmp_path / "m1.nc").write_text("one")
    entry = open_catalog(write_catalog(tmp_path / "c.yaml", m=stored(pattern)))["m"]
    before = entry.token()
    assert entry.token() == before
    (tmp_path / "m2.nc").write_text("two")
    assert entry.token() != before


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("in_bucket", [False, True], ids=["disk", "bucket"])
@pytest.mark.parametrize(
    "read",
    [open_cube, lambda url: xr.open_zarr(url).moho_depth, lambda url: xr.open_zarr(url, chunks=None)],
    ids=["ours", "dask", "no dask"],
)
def test_a_copy_is_stale_once_the_store_behind_a_lazy_parameter_changes(
    entry, read, in_bucket, request, tmp_path
):
    url = f"{request.getfixturevalue('bucket') if in_bucket else tmp_path}/moho.zarr"
    moho_map(60).to_zarr(url)
    entry(moho=read(url)).materialize()
    assert entry(moho=read(url)).is_materialized
    moho_map(30).to_zarr(url, mode="r+")
    assert not entry(moho=read(url)).is_materialized
    assert (entry(moho=read(url)).read().temperature_flag.sel(depth=50) != 8).all()


def test_a_lazy_parameter_that_cannot_be_watched_must_be_loaded(entry):
    moho = moho_map(60).chunk()
    moho["moho_depth"].data = moho.moho_depth.data.map_blocks(lambda block, url: block, "memory://moho")
    with pytest.raises(CatalogError, match=r"given as moho.*load"):
        entry(moho=moho).materialize()
    entry(moho=moho.load()).materialize()
    assert entry(moho=moho_map(60)).is_materialized
