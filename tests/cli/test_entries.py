"""list, info, ingest, materialize and remove."""

import json
from pathlib import Path

import pytest

from cubeservice.catalog import open_catalog
from cubeservice.cli import info
from tests.catalog.models import COLD, at_100_km, stored, velocity_model, write_catalog


def names_in(listing):
    return [line.split()[0] for line in listing.splitlines()[1:]]


def test_list_searches_by_word_kind_and_region(run):
    assert names_in(run("list dost shield").out) == ["scsh2"]
    assert names_in(run("list --kind crust --region 120/140/-30/-20").out) == [
        "global_crust1",
        "australia_moho_2023",
    ]
    assert "No entry matches" in run("list mars").out
    assert json.loads(run("list prem --json").out)[0]["depth_range"] == [0, 670]
    assert "west/east/south/north" in run.failing("list --region 1/2")


def test_names_can_come_from_another_catalog(run):
    write_catalog(Path("theirs.yaml"), theirs=stored("model.nc"))
    assert names_in(run("list --catalog theirs.yaml").out) == ["theirs"]
    run("temperature theirs --catalog theirs.yaml -o t.nc")


def test_info_shows_the_grid_the_ranges_and_what_was_assumed(run):
    model = velocity_model(4400.0, longitude=(350.0, 351.0, 352.0))
    model.vs.attrs.clear()
    model.vs[0, 0, :] = float("nan")
    model.to_netcdf("quirky.nc")
    outcome = run("info quirky.nc")
    rows = {line.split()[0]: " ".join(line.split()[1:]) for line in outcome.out.splitlines() if line}
    assert rows["longitude"] == "degrees_east 3 -10 to -8 1"
    assert rows["depth"] == "km 3 50 to 200 uneven, 50 to 100"
    assert rows["vs"] == "km/s depth, latitude, longitude 4.4 16.7%"
    assert "m/s" in outcome.out.partition("Assumed:")[2] and "m/s" not in outcome.err


def test_info_reads_only_part_of_a_vast_variable(monkeypatch):
    monkeypatch.setattr(info, "_MOST_SAMPLES", 6)
    assert info._variable_row(velocity_model().vs.chunk(depth=1))[-1] == "from 33.3% of the samples"


def test_info_describes_a_published_model_without_downloading_it(run, monkeypatch):
    monkeypatch.setattr("pooch.retrieve", lambda *args, **kwargs: pytest.fail("downloaded"))
    shown = run("info global_cam2022").out
    assert "Priestley" in shown and "Not downloaded" in shown


def test_a_title_cannot_drive_the_terminal(run):
    velocity_model(title="[bold]x[/bold] \x1b]0;owned\x07").to_netcdf("marked.nc")
    run("ingest marked.nc --name marked")
    for line in ("list marked", "info marked", "info marked.nc"):
        shown = run(line).out
        assert "[bold]x[/bold]" in shown and not {"\x1b", "\x07"} & set(shown)


def test_several_files_are_ingested_as_one_cube(run):
    for depth, vs in ((100.0, COLD), (200.0, 4.4)):
        velocity_model(vs, depth=[depth]).to_netcdf(f"part{depth:.0f}.nc")
    run("ingest part200.nc part100.nc --name parts --citation 'Someone (2000)'")
    assert at_100_km(open_catalog()["parts_temperature"].to_dask()) == pytest.approx(985, abs=1)
    assert "parts" in names_in(run("list someone").out)


def test_a_refused_ingest_adds_nothing(run, workspace):
    Path("empty.nc").touch()
    assert "empty" in run.failing("ingest empty.nc --name m")
    assert "cannot name an entry" in run.failing("ingest model.nc --name ../m")
    assert not list(workspace.iterdir())


def test_an_entry_wins_over_a_folder_of_its_name(run):
    Path("prem").mkdir()
    Path("model.nc").rename("prem/model.nc")
    shown = run("info prem")
    assert "Dziewonski" in shown.out and "write ./prem" in shown.err
    assert "Dziewonski" not in run("info ./prem").out


def test_ingesting_a_folder_again_under_its_own_name_reads_the_folder(run):
    Path("m").mkdir()
    run("ingest model.nc --name m")
    velocity_model(COLD).to_netcdf("m/model.nc")
    run("ingest m --name m --overwrite")
    assert open_catalog()["m"].read().vs.values == pytest.approx(COLD)


def test_ingest_copies_an_entry_of_another_catalog(run):
    write_catalog(Path("group.yaml"), theirs=stored("model.nc"))
    run("ingest theirs --catalog group.yaml --name mine")
    assert open_catalog()["mine"].read().vs.values == pytest.approx(4.4)


def test_info_shows_the_citation_of_a_file(run):
    velocity_model(reference="Someone (2000)").to_netcdf("cited.nc")
    assert "Someone (2000)" in run("info cited.nc").out


def test_materialize_reads_json_from_a_file_as_other_commands_do(run):
    rock = {"olivine": 0.7, "orthopyroxene": 0.3}
    Path("rock.json").write_text(json.dumps(rock))
    run("ingest model.nc --name m")
    run("materialize m_temperature --composition rock.json")
    assert open_catalog()["m_temperature"](composition=rock).is_materialized


def test_materialize_stores_a_variant_once_and_remove_undoes_the_ingest(run):
    run("ingest model.nc --name m")
    assert "Stored m_lithosphere" in run("materialize m_lithosphere --isotherm 1200 --bounds").out
    assert "up to date" in run("materialize m_lithosphere --bounds --isotherm=1200").out
    assert open_catalog()["m_lithosphere"](isotherm=1200, bounds=True).is_materialized
    assert 'Did you mean "isotherm"' in run.failing("materialize m_lithosphere --isoterm 1200")
    run("remove m")
    assert "m_lithosphere" not in open_catalog()
    assert "not ingested" in run.failing("remove prem")


def test_ingesting_perturbations_without_their_reference_says_what_they_will_need(run):
    velocity_model(1.0).rename(vs="dvs").drop_attrs().to_netcdf("relative.nc")
    assert "--reference" in run("ingest relative.nc --name unstated").err
    assert "--reference" not in run("ingest relative.nc --name stated --reference ak135").err
    assert "temperature" in open_catalog()["stated_temperature"].to_dask()
