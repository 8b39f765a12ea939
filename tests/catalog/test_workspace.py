"""Ingesting into the workspace, and what it survives."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import intake
import pytest

from cubeservice.catalog import open_catalog
from cubeservice.catalog.workspace import Workspace
from cubeservice.errors import (
    CatalogError,
    CubeServiceWarning,
    InvalidCubeError,
    ParameterError,
    SourceNotFoundError,
    StoreError,
    StoreExistsError,
)
from cubeservice.io.store.place import Folder, locate
from tests.catalog.models import COLD, at_100_km, derived, moho_map, stored, velocity_model, write_catalog


def test_a_velocity_model_gains_lazy_temperature_and_lithosphere(catalog, tmp_path, nothing_computes):
    velocity_model(title="Test model", reference="Someone (2000)").to_netcdf(tmp_path / "model.nc")
    assert catalog.ingest(tmp_path / "model.nc", "m") == ["m", "m_temperature", "m_lithosphere"]
    (tmp_path / "model.nc").unlink()
    with nothing_computes():
        temperature = open_catalog()["m_temperature"].to_dask()
        lithosphere = open_catalog()["m_lithosphere"].to_dask()
    assert at_100_km(temperature) == pytest.approx(1250, abs=1)
    # 1300 °C lies between 1250 °C at 100 km and 1491 °C at 200 km.
    assert lithosphere.lithosphere_thickness.values == pytest.approx(120.7, abs=0.5)
    said = catalog["m"].describe()
    assert (said["title"], said["citation"], said["kind"]) == ("Test model", "Someone (2000)", "velocity")
    assert said["region"] == {"west": 10, "east": 12, "south": 45, "north": 46}
    assert said["depth_range"] == [50, 200]


def test_only_products_that_can_be_computed_are_added(catalog):
    points = velocity_model().stack(point=("depth", "latitude", "longitude")).reset_index("point")
    assert catalog.ingest(points, "points") == ["points", "points_temperature"]
    assert catalog.ingest(moho_map(), "moho") == ["moho"]


def test_a_name_is_replaced_only_when_asked(catalog):
    catalog.ingest(velocity_model(), "m")
    with pytest.raises(StoreExistsError, match="--overwrite"):
        catalog.ingest(velocity_model(COLD), "m")
    assert at_100_km(catalog["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)
    catalog.ingest(velocity_model(COLD), "m", overwrite=True)
    assert at_100_km(catalog["m_temperature"].to_dask()) == pytest.approx(985, abs=1)


@pytest.mark.parametrize("name", ["M", "m_temperature"])
def test_a_name_cannot_take_another_entrys_place(catalog, name):
    catalog.ingest(velocity_model(), "m")
    with pytest.raises(CatalogError, match="clash"):
        catalog.ingest(velocity_model(), name, overwrite=True)


@pytest.mark.parametrize(
    "name", ["../up", "/root", "a/b", "a\\b", "", ".", "a..b", "a b", "a\n", "x" * 99, None]
)
def test_a_name_cannot_leave_the_workspace(catalog, workspace, name):
    with pytest.raises(CatalogError, match="cannot name an entry"):
        catalog.ingest(velocity_model(), name)
    assert not list(workspace.iterdir())


@pytest.mark.parametrize("name", ["2022", "true", "S362ANI+M", "model.r0.0"])
def test_names_that_yaml_or_intake_could_misread_are_kept(catalog, name):
    catalog.ingest(velocity_model(), name)
    assert "temperature" in open_catalog()[f"{name}_temperature"].to_dask()


def test_an_ingested_name_hides_a_built_in_and_what_was_derived_from_it(catalog):
    with pytest.warns(CubeServiceWarning, match="hides the built-in"):
        catalog.ingest(moho_map(), "europe_sample")
    assert list(catalog["europe_sample"].to_dask()) == ["moho_depth"]
    assert "europe_sample_temperature" not in catalog
    catalog.remove("europe_sample")
    assert "vs" in catalog["europe_sample"].to_dask()


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"other": stored("other.nc")}, "not written by an ingest"),
        ({"m": stored("m.nc")}, "not written by an ingest"),
        ({"m": stored("cubes/m.zarr"), "mine": derived("m")}, 'your own entry "mine"'),
    ],
)
def test_entries_written_by_hand_are_never_replaced_or_removed(catalog, workspace, entries, cause):
    written = write_catalog(workspace / "m.yaml", **entries).read_text()
    with pytest.raises(CatalogError, match=cause):
        catalog.ingest(velocity_model(), "m", overwrite=True)
    with pytest.raises(CatalogError, match=cause):
        catalog.remove("m")
    assert (workspace / "m.yaml").read_text() == written


def test_an_ingest_keeps_the_cube_of_a_renamed_entry(catalog, workspace):
    catalog.ingest(velocity_model(), "m")
    write_catalog((workspace / "m.yaml").rename(workspace / "old.yaml"), old=stored("cubes/m.zarr"))
    with pytest.raises(CatalogError, match='the cube of the entry "old"'):
        catalog.ingest(velocity_model(COLD), "m")
    assert catalog["old"].read().vs.values == pytest.approx(4.4)


def test_an_ingest_repairs_its_own_damaged_file(catalog, workspace):
    catalog.ingest(velocity_model(), "m")
    (workspace / "m.yaml").write_text("sources: [")
    catalog.ingest(velocity_model(COLD), "m", overwrite=True)
    assert catalog["m"].read().vs.values == pytest.approx(COLD)


def test_intakes_reload_and_search_work(catalog, workspace):
    open_catalog().ingest(velocity_model(), "m")
    catalog.force_reload()
    assert "m" in list(catalog)
    found = intake.open_catalog(workspace / "m.yaml").search("mantle").search("temperature")
    assert list(found) == ["m_temperature"]
    assert at_100_km(found["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)


def test_a_dataset_that_is_no_cube_is_not_ingested(catalog):
    with pytest.raises(InvalidCubeError, match="depth must ascend"):
        catalog.ingest(velocity_model(depth=(200.0, 100.0)), "m")


def test_hints_are_not_silently_dropped_for_an_open_cube(catalog):
    with pytest.raises(ParameterError, match="quantity"):
        catalog.ingest(velocity_model(), "m", quantity="vp")


@pytest.fixture(params=["disk", "bucket"])
def home(request, monkeypatch, workspace):
    if request.param == "bucket":
        monkeypatch.setenv("CUBESERVICE_HOME", request.getfixturevalue("bucket"))


@pytest.mark.usefixtures("home")
def test_simultaneous_ingests_all_survive_and_are_noticed():
    watcher, names = open_catalog(), ["a", "b", "c"]
    assert not watcher.refresh()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: open_catalog().ingest(velocity_model(), name), names))
    assert watcher.refresh() and not watcher.refresh()
    for name in names:
        assert at_100_km(watcher[f"{name}_temperature"].to_dask()) == pytest.approx(1250, abs=1)


@pytest.mark.usefixtures("home")
def test_removing_takes_the_derived_entries_and_their_copies_and_nothing_else():
    catalog = open_catalog()
    catalog.ingest(velocity_model(), "m")
    catalog.ingest(velocity_model(), "m2")
    catalog.materialize("m_temperature")
    with pytest.raises(CatalogError, match='derived from "m"'):
        catalog.remove("m_temperature")
    catalog.remove("m")
    assert [name for name in open_catalog() if name.startswith("m")] == [
        "m2",
        "m2_temperature",
        "m2_lithosphere",
    ]
    assert all("m2" in key for key in locate(Workspace().home).objects())


def test_a_workspace_in_a_bucket_holds_no_credential(s3_server, bucket, monkeypatch):
    monkeypatch.setenv("CUBESERVICE_HOME", bucket)
    catalog = open_catalog(storage_options=s3_server.options)
    catalog.ingest(velocity_model(), "m")
    place = locate(bucket)
    shown = repr(catalog["m"]) + catalog["m"].yaml() + catalog.yaml()
    written = b"".join(map(place.get, place.objects())) + shown.encode()
    assert b"cubes/m.zarr" in written and s3_server.options["secret"].encode() not in written
    assert "temperature" in intake.open_catalog(f"{bucket}/m.yaml")["m_temperature"].to_dask()


@pytest.mark.usefixtures("bucket")
def test_a_missing_bucket_is_not_an_empty_workspace(monkeypatch):
    monkeypatch.setenv("CUBESERVICE_HOME", "s3://no-such-bucket/home")
    with pytest.raises(SourceNotFoundError, match="bucket does not exist"):
        open_catalog()


@pytest.mark.usefixtures("home")
def test_a_file_is_not_an_empty_workspace(monkeypatch):
    home = Workspace().home
    locate(home).put("notes.txt", b"Not a folder.")
    monkeypatch.setenv("CUBESERVICE_HOME", f"{home}/notes.txt")
    with pytest.raises(CatalogError, match=r"is a file.*CUBESERVICE_HOME"):
        open_catalog()


def test_a_workspace_can_be_moved_with_its_stored_copies(catalog, workspace, tmp_path, monkeypatch):
    catalog.ingest(velocity_model(), "m")
    catalog.materialize("m_temperature")
    monkeypatch.setenv("CUBESERVICE_HOME", str(shutil.move(workspace, tmp_path / "a [new] place")))
    assert open_catalog()["m_temperature"].is_materialized
    assert at_100_km(open_catalog()["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)


def test_an_ingest_that_stops_half_way_keeps_the_old_cube(catalog):
    def stop(done, total):
        raise KeyboardInterrupt

    catalog.ingest(velocity_model(), "m")
    for name in ("m", "new"):
        with pytest.raises(KeyboardInterrupt):
            catalog.ingest(velocity_model(COLD), name, overwrite=True, progress=stop)
    assert "new" not in open_catalog()
    assert at_100_km(open_catalog()["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)
    assert catalog.ingest(velocity_model(COLD), "new")[0] == "new"


def test_an_ingest_killed_before_its_last_step_can_simply_be_repeated(catalog, workspace):
    catalog.ingest(velocity_model(), "m")
    (workspace / "m.yaml").unlink()
    catalog.ingest(velocity_model(COLD), "m")
    assert at_100_km(catalog["m_temperature"].to_dask()) == pytest.approx(985, abs=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"sources: [unclosed", "not plain YAML at line"),
        (b"", "not an intake version 1 catalog"),
        (b"\x00\xff\xfe\x81", "not plain YAML"),
        (b"metadata: {cubeservice_catalog: 2}\nsources: {}", "upgrade"),
    ],
)
def test_one_broken_file_leaves_the_rest(catalog, workspace, content, cause):
    catalog.ingest(velocity_model(), "good")
    (workspace / "bad.yaml").write_bytes(content)
    with pytest.warns(CubeServiceWarning, match="bad.yaml"):
        reopened = open_catalog()
    assert "vs" in reopened["good"].to_dask() and "bad" not in reopened
    with pytest.raises(CatalogError, match=cause) as raised:
        reopened["bad"]
    assert str(workspace) not in str(raised.value)


def test_plain_intake_opens_the_workspace_and_runs_no_template_in_a_title(catalog, workspace):
    title = "{{ 6 * 7 }} {% if x %} {# {{{"
    catalog.ingest(velocity_model(title=title), "m")
    plain = intake.open_catalog(workspace)
    assert at_100_km(plain["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)
    assert plain["m"].metadata["title"] == catalog["m"].describe()["title"] == title


def test_catalogs_and_entries_can_be_sent_to_other_processes(catalog):
    catalog.ingest(velocity_model(), "m")
    entry = pickle.loads(pickle.dumps(catalog["m_temperature"](composition="arch")))
    assert entry.token() == catalog["m_temperature"](composition="arch").token()
    assert list(pickle.loads(pickle.dumps(catalog.search("dost")))) == ["wepl2", "scsh2"]


def test_a_workspace_of_format_1_opens_for_ever(monkeypatch):
    """Never regenerate this folder: users have workspaces just like it."""
    monkeypatch.setenv("CUBESERVICE_HOME", str(Path(__file__).with_name("workspace_format_1")))
    catalog = open_catalog()
    assert catalog["frozen"].read().vs.values == pytest.approx(4.4)
    assert catalog["frozen"].describe()["depth_range"] == [50, 200]
    assert catalog["frozen_temperature"].is_materialized
    assert at_100_km(catalog["frozen_temperature"].to_dask()) == pytest.approx(1250, abs=1)
    assert catalog["frozen_lithosphere"].read().lithosphere_thickness.values == pytest.approx(120.7, abs=0.5)


def test_an_ingest_does_not_replace_one_that_took_its_name_while_it_was_reading(catalog, monkeypatch):
    def read_slowly(*args, **kwargs):
        open_catalog().ingest(velocity_model(COLD), "m")
        return velocity_model()

    with monkeypatch.context() as patch:
        patch.setattr("cubeservice.io.open_cube", read_slowly)
        with pytest.raises(StoreExistsError, match="already has"):
            catalog.ingest("slow.csv", "m")
    assert at_100_km(catalog["m_temperature"].to_dask()) == pytest.approx(985, abs=1)


@pytest.mark.usefixtures("home")
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_name_is_held_until_its_entries_are_written(monkeypatch, overwrite):
    write_entries = Workspace.write_entries

    def after_a_rival(*args):
        monkeypatch.setattr(Workspace, "write_entries", write_entries)
        with pytest.raises(StoreError, match="Another process is writing"):
            open_catalog().ingest(velocity_model(COLD), "m", overwrite=overwrite)
        write_entries(*args)

    monkeypatch.setattr(Workspace, "write_entries", after_a_rival)
    open_catalog().ingest(velocity_model(), "m")
    assert at_100_km(open_catalog()["m_temperature"].to_dask()) == pytest.approx(1250, abs=1)


def fail(*args):
    raise StoreError("Cut short.")


def test_what_an_unfinished_ingest_left_can_be_removed_unless_an_entry_refers_to_it(catalog, workspace):
    with pytest.raises(StoreError):
        catalog.ingest(velocity_model().chunk(), "m", progress=fail)
    cube = workspace / "cubes/m.zarr"
    own = write_catalog(workspace / "own.yaml", mine=stored(cube))
    for name in ("m", "../cubes/m"):
        with pytest.raises(CatalogError):
            catalog.remove(name)
    assert cube.exists()
    own.unlink()
    catalog.remove("m")
    assert not cube.exists()


def test_a_removal_that_was_cut_short_can_be_repeated(catalog, workspace, monkeypatch):
    catalog.ingest(velocity_model(), "m")
    catalog.materialize("m_temperature")
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "clear", fail)
        with pytest.raises(StoreError):
            catalog.remove("m")
    catalog.remove("m")
    assert not [path for path in workspace.rglob("*") if path.is_file()]
