"""Maps, profiles and sections over HTTP, against the library working on the whole cube."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cubeservice.io.store.read import ChunkReader
from cubeservice.server import limits
from tests.server.conftest import coarse_model, small_model


@pytest.fixture
def get(client):
    def get(path, **query):
        reply = client.get(f"/api/cubes/{path}", params=query)
        assert reply.status_code == 200, reply.text
        return reply.json() if "format" not in query else reply

    return get


def assert_same(found, expected, tolerance=0.01):
    np.testing.assert_allclose(np.array(found, dtype=float), expected, atol=tolerance, rtol=0)


def test_a_stored_map_has_the_published_value(get):
    found = get("cam2022/map", depth=104, show="vs")
    row, column = found["latitude"].index(51), found["longitude"].index(11)
    assert found["values"][row][column] == pytest.approx(4.345, abs=5e-4)
    assert (found["depth"], found["units"], found["extent"]) == (100, "km/s", [-180, 180, -90, 90])
    assert len(found["levels"]["values"]) == 14


@pytest.mark.parametrize(
    "options", [{}, {"composition": "arch", "anelasticity": "Q2"}, {"law": "priestley2013"}]
)
def test_a_derived_map_is_the_librarys(get, cam2022, options):
    found = get("cam2022_temperature/map", depth=70, **options)
    expected = cam2022.thermo.to_temperature(**options).sel(depth=70)
    assert_same(found["values"], expected.temperature)
    np.testing.assert_array_equal(found["flags"], expected.temperature_flag)
    shares = {flag["name"]: flag["share"] for flag in found["flag_meanings"]}
    assert shares.get("above_solidus", 0) == pytest.approx(float((expected.temperature_flag & 32 > 0).mean()))


def test_any_product_can_be_derived_from_an_entry(get, cam2022):
    found = get("cam2022/map", product="lithosphere", isotherm=1200)
    assert_same(found["values"], cam2022.thermo.lithosphere_thickness(1200).lithosphere_thickness)
    assert found["levels"] is None


def test_a_region_may_cross_the_antimeridian_and_a_map_be_thinned(get, cam2022):
    found = get("cam2022/map", show="vs", region="176,-176,0,4")
    assert found["longitude"] == [177, 179, 181, 183]
    assert_same(
        found["values"], cam2022.vs.sel(depth=100, latitude=[1, 3], longitude=[177, 179, -179, -177]), 1e-6
    )
    thinned = get("cam2022/map", show="vs", size=60)
    assert_same(thinned["values"], cam2022.vs.sel(depth=100)[::3, ::3], 1e-6)
    assert thinned["notes"] == ["Thinned to one node along each axis in 3."]


def test_a_table_of_points_is_mapped_level_by_level(get):
    found = get("points_temperature/map", depth=80)
    places = {axis: xr.DataArray(found[axis]) for axis in ("latitude", "longitude")}
    expected = coarse_model(20).sel(depth=80).sel(places, method="nearest").thermo.to_temperature()
    assert (len(found["values"]), found["depth"], found["levels"]["values"]) == (42, 80, [80, 100])
    assert_same(found["values"], expected.temperature)


def test_part_of_a_table_may_take_a_parameter_from_the_table_itself(get, catalog):
    found = get("sites/map", product="geotherm", moho="sites", depth=50, region="5,25,0,90")
    sites = catalog["sites"].read()
    assert found["longitude"] == [10, 20]
    assert_same(found["values"], sites.thermo.geotherm(moho=sites).temperature.sel(depth=50)[1:])


@pytest.mark.parametrize("entry", ["cam2022_temperature", "cam2022_lithosphere"])
def test_a_geotherm_has_its_uncertainty_guides_and_base(get, cam2022, entry):
    found = get(f"{entry}/profile", latitude=52.3, longitude=20.4, composition="arch", isotherm=1100)
    spread = cam2022.sel(latitude=slice(50, 56), longitude=slice(18, 24)).thermo.uncertainty(
        composition="arch"
    )
    temperature = cam2022.thermo.to_temperature(composition="arch")
    base = temperature.thermo.lithosphere_thickness(1100).thermo.profile(52.3, 20.4)
    assert_same(found["values"], temperature.thermo.profile(52.3, 20.4).temperature)
    assert_same(found["std"], spread.thermo.profile(52.3, 20.4).temperature_std)
    assert_same(found["lithosphere_thickness"], base.lithosphere_thickness)
    assert_same(found["adiabat"], 1280 + 0.5 * cam2022.depth)
    # Hirschmann (2000) at PREM's 3.1 GPa
    assert found["solidus"][found["depth"].index(100)] == pytest.approx(1485, abs=5)


def test_a_one_dimensional_model_needs_no_place(get):
    found = get("ak135/profile", show="vs")
    assert found["values"][found["depth"].index(120)] == pytest.approx(4.5)


def test_a_section_takes_its_moho_from_an_entry(get):
    found = get("pacific_temperature/section", start="-38,170", end="-12,-162", moho="pacific")
    model = small_model()
    expected = model.thermo.to_temperature(moho=model).thermo.section((-38, 170), (-12, -162))
    assert_same(found["values"], expected.temperature)
    np.testing.assert_array_equal(found["flags"], expected.temperature_flag)
    assert {"no_data", "crust"} <= {flag["name"] for flag in found["flag_meanings"]}


def test_a_profile_reads_only_the_chunks_beneath_it(get, catalog, monkeypatch):
    get("pacific_temperature")
    read, fetch = [], ChunkReader.fetch
    monkeypatch.setattr(
        ChunkReader, "fetch", lambda self, index, *rest: read.append(index[-2:]) or fetch(self, index, *rest)
    )
    get("pacific_temperature/profile", latitude=-39, longitude=161)
    assert set(read) == {(0, 0)}
    assert catalog["pacific"].to_dask().vs.data.numblocks[1:] != (1, 1)


def test_a_map_reads_only_the_variable_that_it_converts(get, monkeypatch):
    get("cam2022_temperature")
    read, fetch = set(), ChunkReader.fetch
    monkeypatch.setattr(
        ChunkReader, "fetch", lambda self, *rest: read.add(self.layout.folder) or fetch(self, *rest)
    )
    get("cam2022_temperature/map", depth=275)
    assert read == {"vs"}


def test_downloads_hold_what_the_reply_does(get, tmp_path):
    query = {"latitude": 50, "longitude": 10}
    values = get("cam2022_temperature/profile", **query)["values"]
    table = get("cam2022_temperature/profile", **query, format="csv")
    assert table.headers["content-disposition"] == 'attachment; filename="cam2022_temperature-profile.csv"'
    assert_same(values, pd.read_csv(io.StringIO(table.text), comment="#").temperature)
    (tmp_path / "a.nc").write_bytes(get("cam2022_temperature/profile", **query, format="nc").content)
    assert_same(values, xr.load_dataset(tmp_path / "a.nc").temperature)
    assert xr.load_dataset(tmp_path / "a.nc").title == "Mantle temperature from cam2022"
    assert get("pacific_temperature/map", format="png").content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("path", "status", "help"),
    [
        ("cam2022_temperatur", 404, 'Did you mean "cam2022_temperature"'),
        ("cam2022_temperature/chart", 404, "/docs lists the routes"),
        ("cam2022_temperature/map?composition=acgm", 422, 'Did you mean "acgl"'),
        ("cam2022_temperature/map?compositon=arch", 422, 'Did you mean "composition"'),
        ("cam2022_temperature/map?self=1", 422, "has no parameter"),
        ("cam2022_temperature/map?law=priestley2013&composition=arch", 422, "composition"),
        ("cam2022_temperature/map?depth=900", 422, "from 40 to 300"),
        ("cam2022_temperature/map?depth=nan", 422, "depth: Input should be a finite number"),
        ("cam2022_temperature/map?show=vs", 422, "Choose from: temperature"),
        ("cam2022/map?law=goes2000", 422, "add product=temperature"),
        ("cam2022/map?strain_rate=1e-15", 422, "add product=strength"),
        ("cam2022/map?dept=100", 422, 'Did you mean "depth"'),
        ("cam2022/profile?lat=50&lon=10", 422, 'Did you mean "latitude"'),
        ("cam2022_lithosphere/map?depth=100", 422, "has no depth"),
        ("pacific/map?region=0,10,0,10", 422, "no sample in that region"),
        ("pacific/profile?latitude=50&longitude=10", 422, "outside the cube"),
        ("pacific/profile", 422, "needs latitude and longitude"),
        ("pacific/section?start=1&end=2,3", 422, "start must be latitude,longitude"),
        ("cam2022/section?start=0,0&end=0,180", 422, "antipodal"),
        ("cam2022/section?start=0,0&end=0,9&samples=10001", 422, "less than or equal to 10000"),
        ("points/profile?latitude=-30&longitude=190", 422, "must be gridded"),
        ("prem/map", 422, "1-D model"),
        ("pacific_temperature/map?moho=prem", 422, 'with moho=prem. There is no "moho_depth" here'),
        ("pacific_temperature/map?moho=prem", 422, "q_kappa. Name an entry that has it"),
        ("pacific/map?show=moho", 422, "show='moho' is not known"),
        ("sites/map?show=place", 422, '"place" holds no numbers'),
        ("sites/map?show=conductivity", 422, "has dimensions (layer, point), so it makes no map"),
        ("pacific/profile?latitude=-30&longitude=190&show=moho_depth&format=png", 422, "is one number"),
        ("relative_temperature/map", 422, "reference"),
    ],
)
def test_a_mistake_gets_a_sentence_of_help(client, path, status, help):
    reply = client.get(f"/api/cubes/{path}")
    assert reply.status_code == status
    assert help in reply.json()["detail"]


@pytest.mark.parametrize(
    ("limit", "path"),
    [
        ("MOST_REPLY_VALUES", "pacific_temperature/map?depth=200"),
        ("MOST_REPLY_VALUES", "pacific_temperature/section?start=-39,161&end=-11,199"),
        ("MOST_SAMPLES_READ", "pacific_lithosphere/map?size=10"),
    ],
)
def test_a_request_past_a_limit_is_refused_before_any_chunk_is_read(client, get, monkeypatch, limit, path):
    get(path.split("/")[0])
    monkeypatch.setattr(limits, limit, 5000)
    monkeypatch.setattr(ChunkReader, "fetch", None)
    reply = client.get(f"/api/cubes/{path}")
    assert reply.status_code == 413
    assert "the limit is 5,000" in reply.json()["detail"]
