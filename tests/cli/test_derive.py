"""The commands that turn a source into an output."""

import json
from collections import Counter
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import typer
import xarray as xr

from cubeservice.cli import output
from cubeservice.cli.app import build_app
from cubeservice.cli.cluster import local_cluster
from cubeservice.io import open_cube
from cubeservice.io.hints import HINTS
from cubeservice.io.store.place import locate
from cubeservice.products import PRODUCTS
from cubeservice.thermal import to_temperature
from tests.catalog.models import at_100_km, moho_map, velocity_model


def test_the_main_job_on_cam2022_gives_the_check_values(run, data):
    assert "cam2022_lithosphere" in run(f"ingest {data}/cam2022/CAM2022-vs-tmp.r0.0.nc --name cam2022").out
    assert "deeper_than_bottom" in run("lithosphere cam2022 -o lithosphere.nc").out
    thickness = open_cube("lithosphere.nc").lithosphere_thickness
    for latitude, longitude, expected in ((63, 27, 221), (55, 37, 245), (47, 1, 132)):
        assert float(thickness.sel(latitude=latitude, longitude=longitude)) == pytest.approx(expected, abs=1)
    run("lithosphere cam2022 -o lithosphere.png")
    assert matplotlib.image.imread("lithosphere.png").shape[1] > 600


@pytest.mark.parametrize("suffix", [".zarr", ".nc", ".csv"])
def test_each_format_holds_the_temperatures_and_is_replaced_only_when_asked(run, suffix):
    run(f"temperature model.nc -o new/t{suffix}")
    assert "--overwrite" in run.failing(f"temperature model.nc -o new/t{suffix} --equations as_printed")
    assert at_100_km(open_cube(f"new/t{suffix}")) == pytest.approx(1250, abs=1)
    run(f"temperature model.nc -o new/t{suffix} --equations as_printed --overwrite")
    assert at_100_km(open_cube(f"new/t{suffix}")) == pytest.approx(1070, abs=1)


def test_an_output_never_takes_the_place_of_an_ingested_cube(run, workspace):
    run("ingest model.nc --name m")
    assert 'the entry "m"' in run.failing(f"temperature m -o {workspace}/cubes/m.zarr --overwrite")
    assert list(open_cube(workspace / "cubes/m.zarr")) == ["vs"]


@pytest.mark.parametrize(
    ("out", "cause"), [("model.nc/t.png", "is a file, not a folder"), ("notes.zarr", "never replaced")]
)
def test_an_impossible_output_is_refused_before_the_source_is_read(run, out, cause):
    Path("notes.zarr/chapters").mkdir(parents=True)
    assert cause in run.failing(f"temperature missing.nc -o {out} --overwrite")


def test_a_picture_can_go_to_a_file_url(run, tmp_path):
    run(f"export wepl2 -o {tmp_path.as_uri()}/w.png")
    assert Path("w.png").read_bytes().startswith(b"\x89PNG")


def test_a_source_of_the_wrong_kind_gets_advice_for_the_command_line(run):
    error = run.failing("temperature europe_sample_lithosphere -o t.nc")
    assert "only: lithosphere_thickness" in error and "--quantity" in error


def test_every_output_can_go_to_a_bucket(run, bucket):
    for suffix in (".zarr", ".nc", ".csv"):
        run(f"temperature model.nc -o {bucket}/t{suffix}")
        assert at_100_km(open_cube(f"{bucket}/t{suffix}")) == pytest.approx(1250, abs=1)
    run(f"export {bucket}/t.zarr -o {bucket}/t.png")
    assert locate(bucket).get("t.png").startswith(b"\x89PNG")
    assert "--overwrite" in run.failing(f"export {bucket}/t.zarr -o {bucket}/t.png")


@pytest.mark.parametrize(
    ("out", "room", "levels"),
    [("t.zarr", 1e6, 3), ("t.nc", 1e6, 3), ("t.nc", 0, 3), ("t.csv", 1e6, 3), ("t.png", 1e6, 1)],
)
def test_each_chunk_is_computed_once_and_a_picture_needs_only_its_level(
    tmp_path, monkeypatch, out, room, levels
):
    reads = Counter()

    def counted(block, block_id=None):
        reads[block_id] += 1
        return block

    model = velocity_model().chunk(depth=1)
    model.vs.data = model.vs.data.map_blocks(counted, meta=np.empty((0, 0, 0), "float32"))
    monkeypatch.setattr(output, "_HELD_IN_MEMORY", room)
    output.deliver(to_temperature(model), tmp_path / out)
    assert list(reads.values()) == [1] * levels


def test_the_summary_gives_the_share_under_each_flag(run):
    outcome = run("temperature model.nc -o t.zarr --moho 60")
    assert "crust 33.3%" in outcome.out and "too_fast 0%" in outcome.out
    assert "temperature: 1250 to 1491 degC" in outcome.out and "--moho" not in outcome.err


def test_a_moho_is_advised_only_for_a_model_that_starts_in_reach_of_the_crust(run):
    assert "--moho" in run("temperature model.nc -o shallow.zarr").err
    velocity_model(depth=(100.0, 200.0)).to_netcdf("deep.nc")
    assert "--moho" not in run("temperature deep.nc -o deep.zarr").err


def test_a_moho_may_be_an_entry_or_an_unnamed_grid(run):
    grid = moho_map(60).rename(moho_depth="z").drop_attrs()
    grid.to_netcdf("map.grd")
    run("ingest map.grd --quantity moho_depth --name crust")
    for moho in ("crust", "map.grd"):
        assert "crust 33.3%" in run(f"temperature model.nc -o t.nc --overwrite --moho {moho}").out


def test_hints_and_parameters_work_together(run):
    rows = [f"{x} {y} {z} 4400" for x in (10, 11) for y in (45, 46) for z in (100, 200)]
    Path("bare.xyz").write_text("\n".join(rows))
    run("temperature bare.xyz -o t.nc --columns longitude,latitude,depth,vs --units m/s --anelasticity Q1")
    assert at_100_km(open_cube("t.nc")) == pytest.approx(1250, abs=1)


def test_a_composition_may_be_a_json_file(run):
    Path("rock.json").write_text(json.dumps({"olivine": 1.0, "iron": 0.1}))
    run("temperature model.nc -o t.nc --composition rock.json")
    assert json.loads(open_cube("t.nc").attrs["parameters"])["composition"]["olivine"] == 1


def test_depth_picks_the_level_of_a_picture_or_places_a_slice(run):
    assert "at 200 km" in run("temperature model.nc -o level.png --depth 200").out
    velocity_model().isel(depth=0, drop=True).to_netcdf("slice.nc")
    assert "at 150 km" in run("temperature slice.nc -o slice.png --depth 150").out


def test_a_large_result_waits_on_the_cluster_and_has_the_same_values(run, monkeypatch):
    run("temperature model.nc -o here.zarr")
    monkeypatch.setattr(output, "_HELD_IN_MEMORY", 0)
    with local_cluster(1, processes=False) as cluster:
        run(f"temperature model.nc -o there.nc --scheduler {cluster.scheduler_address}")
        assert cluster.workers[0].state.executed_count > 0
    xr.testing.assert_equal(open_cube("here.zarr"), open_cube("there.nc"))


@pytest.mark.parametrize("product", PRODUCTS.values(), ids=PRODUCTS)
def test_every_product_is_a_command_with_every_parameter_and_hint(product):
    name = product.name.replace("_", "-")
    command = typer.main.get_command(build_app(name)).commands[name]
    options = {option for parameter in command.params for option in parameter.opts}
    assert {f"--{each.name.replace('_', '-')}" for each in (*product.parameters, *HINTS)} <= options


def test_help_gives_the_choices_and_the_default(run):
    page = run("temperature --help").out
    assert all(word in page for word in ("as_printed", "Default", "--fill-value"))


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("temperature modl.nc -o t.zarr", 'Did you mean "model.nc"'),
        ("temperature europe_sampel -o t.zarr", 'Did you mean "europe_sample"'),
        ("temperature model.nc -o t.txt", ".zarr, .nc, .csv, .png"),
        ("temperature model.nc", "--output"),
        ("temperature model.nc -o t.zarr --composition arcch", 'Did you mean "arch"'),
        ("temperature model.nc -o t.zarr --compositon arch", "--composition"),
        ("temperature model.nc -o t.zarr --frequency nan", "must be a number"),
        ("temperature model.nc -o t.zarr --moho nowhere.grd", "nowhere.grd"),
        ("temperature model.nc -o t.zarr --law priestley2013 --composition arch", "composition"),
        ("temperature model.nc -o t.zarr --workers 0", "--workers"),
        ("temperature model.nc -o t.zarr --draw vs", ".png"),
        ("temperature model.nc -o t.png --depth 900", "from 50 to 200"),
        ("temperature model.nc -o model.nc/t.png", "model.nc"),
        ("temperature prem -o t.zarr --quantity vs", "catalog entry"),
        ("lithosphere model.nc -o t.zarr --isotherm -5", "isotherm"),
        ("tempreature model.nc -o t.zarr", "temperature"),
    ],
)
def test_a_mistake_gets_a_line_or_two_and_leaves_nothing(run, line, advice):
    assert advice in run.failing(line)
    assert [file.name for file in Path().iterdir()] == ["model.nc"]
