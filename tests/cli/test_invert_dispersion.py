import shlex
from pathlib import Path

import pandas as pd
import pytest

import cubeservice as cs
from cubeservice.cli import main
from cubeservice.seismic.surface_waves import inversion

QUICK = "--members 40 --depths 60,100,150"
# The fundamental modes of PREM without its ocean, from Mineos.
PREM = pd.DataFrame(
    {
        "wave": ["Rayleigh"] * 4 + ["Love"] * 4,
        "period (s)": [20, 50, 100, 200] * 2,
        "phase_velocity": [3.7704, 3.9534, 4.0832, 4.5671, 3.9257, 4.4537, 4.6223, 4.9037],
    }
)


def test_a_table_for_one_place_gives_a_profile(run):
    PREM.assign(wave=["R", "rayleigh", "RAYLEIGH", "r", *"LLLL"], error=0.01).to_csv(
        "curves.csv", index=False
    )
    outcome = run(f"invert dispersion curves.csv --moho 24 --reference-period 1 {QUICK} -o one.nc")
    assert "Median misfit" in outcome.out
    assert "not using the columns error" in outcome.err
    assert cs.open_cube("one.nc")["vsv"].sel(depth=100).values == pytest.approx(4.413, abs=0.08)
    assert not Path("one.nc.blocks").exists()


def test_one_file_for_each_wave_and_scattered_places(run):
    places = pd.DataFrame({"lat": range(5), "lon": range(10, 15)})
    for wave, rows in PREM.groupby("wave"):
        rows.drop(columns="wave").merge(places, how="cross").to_csv(f"{wave}.csv", index=False)
    assert "--wave" in run.failing("invert dispersion Rayleigh.csv Love.csv --moho 24 -o points.nc")
    run(f"invert dispersion Rayleigh.csv Love.csv --wave rayleigh --wave love --moho 24 {QUICK} -o p.zarr")
    result = cs.open_cube("p.zarr").sel(depth=100)
    assert result.sizes["point"] == 5
    assert (result["vsh"] > result["vsv"]).all()


def test_a_stopped_run_on_real_maps_resumes(run, data, monkeypatch):
    maps = f"{data}/gdm52/gdm52_1deg.nc --use phase --region 27,28,62,64"
    line = f"invert dispersion {maps} --moho 50 --heat-flow 35 {QUICK} -o finland.zarr"
    calls, original = [], inversion.invert_place

    def counted(*inputs):
        calls.append(1)
        return original(*inputs)

    monkeypatch.setattr(inversion, "invert_place", counted)
    with monkeypatch.context() as failing_disk:
        failing_disk.setattr(
            "cubeservice.cli.invert_dispersion.deliver", lambda *_, **__: Path("no/such/file").read_text()
        )
        assert main(shlex.split(line)) != 0
    run(line)
    assert len(calls) == 2
    assert (cs.open_cube("finland.zarr")["vs"].sel(depth=150) > 4.6).all()


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (PREM.assign(phase_velocity=PREM["phase_velocity"] * 1e3), "", "m/s"),
        (PREM.assign(**{"period (s)": 1 / PREM["period (s)"]}), "", "frequency"),
        (PREM.drop(columns="wave"), "", "came before"),
        (PREM.drop(columns="period (s)"), "", "period"),
        (PREM[:4].drop(columns="wave"), "", "--wave rayleigh"),
        (PREM.replace({"period (s)": {100: None}}), "", "line 4: no period"),
        (PREM.replace({"wave": {"Love": None}}), "", "line 6: no wave"),
        (PREM, "--use group", "--use group"),
        (PREM, "--depths deep", "--depths"),
        (PREM, "--region 0,1,0,1", "grid"),
        (PREM, "--draw vz", "vz"),
    ],
)
def test_mistakes_are_one_plain_error_and_leave_nothing(run, table, options, words):
    table.to_csv("curves.csv", index=False)
    assert words in run.failing(f"invert dispersion curves.csv --moho 24 {options} -o out.png")
    assert not list(Path().glob("out*"))


def test_millihertz_given_as_periods_are_named_as_a_cause_of_no_fit(run):
    PREM.assign(**{"period (s)": 1000 / PREM["period (s)"]}).to_csv("curves.csv", index=False)
    assert "mHz" in run(f"invert dispersion curves.csv --moho 24 {QUICK} -o out.nc").err


def test_a_netcdf_file_may_name_waves_by_initials_and_fill_missing_errors(run):
    table = PREM.rename(columns={"period (s)": "period"}).assign(wave=[*"RRRRLLLL"])
    curves = table.assign(phase_velocity_std=[-99] + [0.02] * 7).set_index(["wave", "period"]).to_xarray()
    curves.to_netcdf("curves.nc")
    run(f"invert dispersion curves.nc --wave rayleigh --moho 24 --reference-period 1 {QUICK} -o one.nc")
    assert cs.open_cube("one.nc")["vsv"].sel(depth=100).values == pytest.approx(4.413, abs=0.1)
    curves.assign_coords(wave=["R", "rayleigh"]).to_netcdf("twice.nc")
    assert "twice" in run.failing("invert dispersion twice.nc --moho 24 -o out.nc")


def test_files_of_different_places_are_not_joined(run):
    for latitude, (wave, rows) in enumerate(PREM.groupby("wave")):
        rows.assign(lat=latitude, lon=10).to_csv(f"{wave}.csv", index=False)
    assert "different places" in run.failing("invert dispersion Rayleigh.csv Love.csv --moho 24 -o out.nc")
