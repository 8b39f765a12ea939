"""A catalog from elsewhere is data."""

import json
import shutil
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubeservice.catalog import document, open_catalog
from cubeservice.errors import CatalogError, CubeServiceWarning, LimitError, SourceNotFoundError
from cubeservice.io import write_cube
from tests.catalog.models import at_100_km, derived, stored, velocity_model, write_catalog

GOOD = {"driver": "cubeservice_cube", "args": {"reference_earth": "prem"}}


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """An importable module, which no catalog may get imported."""
    (tmp_path / "named_by_a_catalog.py").write_text("class Driver: pass")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    assert "named_by_a_catalog" not in sys.modules


@pytest.mark.usefixtures("plugin")
@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"driver": "named_by_a_catalog.Driver"}, "no other is imported"),
        ({"cls": "named_by_a_catalog.Driver", "args": [], "kwargs": {}}, "no other is imported"),
        (stored("{{ env(HOME) }}/m.nc"), "template"),
        (derived("good", composition="{{ 6 * 7 }}"), "template"),
        (stored("m.nc", parameters={"x": {"type": "str", "default": "shell(true)"}}), "template"),
        (stored("reference://m.json"), "must be a path or use one of"),
        (stored("simplecache::memory://m.nc"), "must be a path or use one of"),
        (stored("memory://user:password@m.nc"), "credential"),
        (GOOD | {"args": {"urlpath": "m.nc", "storage_options": {"secret": "x"}}}, "only"),
        (GOOD | {"args": {"url": "m.nc"}}, 'Did you mean "urlpath"'),
        (GOOD | {"args": {}}, "exactly one"),
        (GOOD | {"metadata": {"region": "everywhere"}}, "four numbers"),
        (GOOD | {"metadata": {"depth_range": 5}}, "depth_range"),
        (derived("good", "temprature"), 'Did you mean "temperature"'),
        (derived("good", frequency="often"), "must be a number"),
        (derived("../good"), "cannot name an entry"),
        (derived("good", "geotherm", depth=[[1], [2, 3]]), "cannot be used"),
        (GOOD | {"args": {"urlpath": "m.nc", "hints": {"quantiti": "vs"}}}, 'Did you mean "quantity"'),
        ("text", "mapping"),
    ],
)
def test_a_bad_entry_is_left_out_with_its_cause(tmp_path, entry, cause):
    with pytest.warns(CubeServiceWarning, match='"bad"'):
        catalog = open_catalog(write_catalog(tmp_path / "c.yaml", good=GOOD, bad=entry))
    assert list(catalog) == ["good"]
    with pytest.raises(CatalogError, match=cause):
        catalog["bad"]


@pytest.mark.usefixtures("plugin")
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plugins: {source: [{module: named_by_a_catalog}]}\nsources: {}", "only data"),
        ("sources: !!python/name:named_by_a_catalog.Driver", "not plain YAML"),
        ("sources: {only: {driver: csv}}", "no usable entry"),
        ("<html>Not found</html>", "not an intake version 1 catalog"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(CatalogError, match=cause):
        open_catalog(tmp_path / "c.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
        "a: &loop [*loop]",
        "[" * 100 + "]" * 100,
        "#" * (document.MAX_BYTES + 1),
    ],
    ids=["aliases", "loop", "nesting", "size"],
)
def test_a_file_past_the_limits_is_refused(tmp_path, text):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(LimitError, match="limit"):
        open_catalog(tmp_path / "c.yaml")


WORDS = st.sampled_from(
    ["", "good", "prem", "temperature", "geotherm", "{", "1:2:x", "a/b", "http://[", "\0"]
)
VALUES = st.recursive(
    WORDS | st.none() | st.booleans() | st.integers() | st.floats() | st.dates() | st.binary(max_size=2),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS | st.integers(), inner, max_size=2),
    max_leaves=5,
)


def some_of(*keys, **fixed):
    return st.fixed_dictionaries(fixed, optional=dict.fromkeys(keys, VALUES))


@given(
    cube=some_of("urlpath", "downloads", "reference_earth")
    | some_of(urlpath=WORDS, hints=some_of("depth", "units")),
    derivation=some_of(source=WORDS, product=WORDS, parameters=some_of("depth", "law", "moho")),
    metadata=st.dictionaries(
        st.sampled_from(["title", "region", "depth_range", "variables"]), VALUES, max_size=1
    ),
)
@pytest.mark.filterwarnings("ignore::cubeservice.errors.CubeServiceWarning")
def test_no_entry_however_malformed_takes_down_the_listing(tmp_path, cube, derivation, metadata):
    entries = {
        "a": {"driver": "cubeservice_cube", "args": cube},
        "b": {"driver": "cubeservice_derived", "args": derivation},
        "c": GOOD | {"metadata": metadata},
    }
    catalog = open_catalog(write_catalog(tmp_path / "c.yaml", good=GOOD, **entries))
    assert {*catalog, *catalog.problems} == {"good", "a", "b", "c"}
    assert "good" in repr(catalog.search("o"))
    json.dumps([entry.describe() for entry in catalog.values()], allow_nan=False)


def test_a_template_in_a_title_stays_text(tmp_path):
    catalog = open_catalog(
        write_catalog(tmp_path / "c.yaml", m=GOOD | {"metadata": {"title": "{{ 6 * 7 }}"}})
    )
    assert catalog["m"].to_dask().attrs["title"] == "{{ 6 * 7 }}"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_catalog_saved_by_a_windows_editor_opens(tmp_path, encoding):
    text = "sources:\r\n  m:\r\n    driver: cubeservice_cube\r\n    description: Müller\r\n"
    (tmp_path / "c.yaml").write_bytes(f"{text}    args: {{reference_earth: prem}}\r\n".encode(encoding))
    assert open_catalog(tmp_path / "c.yaml")["m"].describe()["title"] == "Müller"


def test_a_served_catalog_gives_derived_entries_whose_parameters_can_be_set(catalog, workspace, web):
    catalog.ingest(velocity_model(), "m")
    shutil.copytree(workspace / "cubes/m.zarr", web.folder / "zarr/m")
    (web.folder / "catalog.yaml").write_text(catalog.served_yaml())
    assert str(workspace) not in catalog.served_yaml()
    for url in (web.url, f"{web.url}/catalog.yaml"):
        entry = open_catalog(url)["m_temperature"]
        assert at_100_km(entry(equations="as_printed").to_dask()) == pytest.approx(1070, abs=1)
    with pytest.raises(CatalogError, match="read-only"):
        open_catalog(web.url).ingest(velocity_model(), "other")


def test_a_catalog_on_a_server_cannot_name_a_local_file(web, tmp_path):
    write_catalog(web.folder / "catalog.yaml", local=stored(tmp_path / "private.nc"))
    with pytest.raises(CatalogError, match="file on this computer"):
        open_catalog(web.url)


def test_credentials_go_only_to_the_catalogs_own_server(web):
    write_cube(velocity_model(), web.folder / "m.zarr")
    elsewhere = web.url.replace("127.0.0.1", "localhost")
    write_catalog(web.folder / "catalog.yaml", near=stored("m.zarr"), far=stored(f"{elsewhere}/m.zarr"))
    catalog = open_catalog(web.url, storage_options={"headers": {"Authorization": "Bearer x"}})
    for name, authorised in (("near", True), ("far", False)):
        web.headers.clear()
        catalog[name].read()
        assert {"Authorization" in headers for headers in web.headers} == {authorised}


def test_a_missing_catalog_is_named(tmp_path, web):
    for url in (tmp_path / "none.yaml", web.folder, f"{web.url}/none.yaml"):
        with pytest.raises(SourceNotFoundError, match=r"does not exist|no catalog file"):
            open_catalog(url)


def test_a_search_result_can_be_saved_as_a_catalog_of_its_own(catalog, tmp_path):
    catalog.ingest(velocity_model(title="Wanted"), "m")
    catalog.search("wanted").save(str(tmp_path / "c.yaml"))
    saved = open_catalog(tmp_path / "c.yaml")
    assert list(saved) == ["m", "m_temperature", "m_lithosphere"]
    assert at_100_km(saved["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)
