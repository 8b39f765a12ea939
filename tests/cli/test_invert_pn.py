from pathlib import Path

import pytest
import xarray as xr

from tests.seismic.pn import synthetic


@pytest.fixture
def picks(run):
    table = synthetic.survey(noise=0)
    table.to_csv("picks.csv", index=False)
    return table


def test_the_papers_model_is_printed_and_written_three_ways(run, picks):
    outcome = run(
        "invert pn picks.csv --anisotropy 2theta --gradient 0.06,0,10 "
        "-o pn.zarr --terms terms.nc --figure fit.png"
    )
    for expected in (
        "882 picks, 30 shots",
        "7.900 ± 0.000 km/s",
        "3.29 ±",
        "31.0 ±",
        "anisotropy is significant",
    ):
        assert expected in outcome.out
    assert xr.open_zarr("pn.zarr", consolidated=False).moho_depth.mean().values == pytest.approx(30, abs=1)
    assert xr.load_dataset("terms.nc").sizes["pick"] == 882
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_options_reach_the_inversion(run, picks):
    picks.loc[0, "travel_time_s"] += 2
    picks.to_csv("bare.txt", sep=" ", header=False, index=False)
    outcome = run(
        f"invert pn bare.txt --columns {','.join(picks)} --reject none --mosaics 20 --distance 100,220"
    )
    assert "outlier 0%" in outcome.out
    assert "outside_distance_range 0%" not in outcome.out
    assert "shots share mosaics" in outcome.out
    assert "anisotropy" not in outcome.out


def test_a_name_cannot_drive_the_terminal(run, picks):
    picks.loc[:1, "station"] = "\x9b31mEVIL"
    picks.to_csv("picks.csv", index=False)
    message = run.failing("invert pn picks.csv")
    assert "EVIL" in message
    assert "\x9b" not in message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--gradient 0.06,0", "fast axis"),
        ("--reject often", "reject must be a number"),
        ("--terms terms.csv", ".nc"),
        ("--terms model.nc", "already exists"),
        ("--terms out.nc -o out.nc", "its own name"),
        ("--mosaics absent.geojson", "absent.geojson"),
    ],
)
def test_mistakes_are_plain_errors(run, picks, options, message):
    assert message in run.failing(f"invert pn picks.csv {options}")
