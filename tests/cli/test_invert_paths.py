import numpy as np
import pandas as pd
import pytest

import cubeservice as cs
from tests.seismic.tomography.surveys import correlation, measure, random_ends, waves

TRUTH = waves(1000)
PATHS = measure(random_ends(400), TRUTH, noise=0.002)


def test_a_headerless_file_becomes_a_map_and_bad_rows_are_named(run, tmp_path):
    pd.concat([PATHS, PATHS[:1].assign(velocity=-1)]).to_csv(
        tmp_path / "paths.txt", sep=" ", header=False, index=False
    )
    assert "--columns" in run.failing("invert paths paths.txt -o map.nc")
    result = run("invert paths paths.txt -o map.nc --columns lat1,lon1,lat2,lon2,velocity --spacing 80")
    assert "400 measurements, 0 outliers removed" in result.out and "(line 401)" in result.err
    assert correlation(cs.open_cube(tmp_path / "map.nc").compute(), TRUTH) > 0.9


def test_the_alpine_file_gives_a_map_for_each_period_asked_for(run, data, tmp_path):
    result = run(f"invert paths {data}/alps_paths/dataset_AN_RR_joint.dat.gz -o maps.zarr --period 10,30")
    po_plain = cs.open_cube(tmp_path / "maps.zarr")["phase_velocity"].interp(latitude=44.9, longitude=11.1)
    assert po_plain.values == pytest.approx([2.47, 3.50], abs=0.12) and "30 s: " in result.out


def test_a_resolution_test_is_drawn(run, tmp_path):
    PATHS.to_csv(tmp_path / "paths.csv", index=False)
    assert "r = 0.9" in run("invert paths paths.csv -o test.png --pattern checkerboard --size 600").out
    assert (tmp_path / "test.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:The model has no vp")
def test_a_models_own_dispersion_gives_that_model_in_3d(run, tmp_path):
    curve = cs.seismic.dispersion(
        cs.open_catalog()["wepl2"].to_dask(), [30, 50, 80], reference="prem"
    ).compute()
    table = curve["phase_velocity"].to_dataframe().reset_index().merge(random_ends(30), how="cross")
    table.to_csv(tmp_path / "paths.csv", index=False)
    run("invert paths paths.csv -o cube.nc --3d --reference wepl2 --spacing 300")
    cube = cs.open_cube(tmp_path / "cube.nc").compute()
    assert np.abs(cube["dvs"]).max() < 0.05 and cube["vsv"].sel(depth=110).mean() == pytest.approx(
        4.622, abs=0.002
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--crust crust1", "--crust needs --3d"),
        ("--3d --anisotropy", "--anisotropy does not go with --3d"),
        ("--size 300", "needs --pattern"),
        ("--period 10-20", "numbers with commas"),
        ("", "paths.csv"),
    ],
)
def test_mistakes_are_one_line(run, options, words):
    assert words in run.failing(f"invert paths paths.csv -o map.nc {options}")
