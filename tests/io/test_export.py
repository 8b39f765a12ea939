"""netCDF and CSV exports: the same cube back, no formulas, and no old file lost."""

import csv

import dask.array
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cubeservice.cube.variables import describe
from cubeservice.errors import FormatError, LimitError, ParameterError, StoreExistsError
from cubeservice.io import export, exporting, limits
from tests.io.models import assert_same, model, opened, refusal

FORMULAS = [
    "=1+1",
    "+cmd",
    "-2+3",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "'quoted",
    "#1",
    "a;=1",
    'say "é",=1\r\n=2',
    "NA",
    "",
]


def derived():
    """Values that the rules for foreign files would change, a flag, and a map beside a volume."""
    cube = model("temperature", "dvs", depth=(50, 220, 220), longitude=(170, 175.1, 180, 185, 190))
    cube["temperature"] = (cube.temperature / 3).astype("f4").assign_attrs(units="degC")
    cube.temperature.values[1, 0, :3] = 0, -1, np.nan
    cube["dvs"] = (cube.dvs / 700).assign_attrs(units="%", reference_model="prem")
    masks = {"flag_masks": np.array([1, 8], "u1"), "flag_meanings": "no_data crust"}
    cube["temperature_flag"] = cube.temperature.isnull().astype("u1").drop_attrs().assign_attrs(masks)
    cube["moho_depth"] = (cube.dvs.isel(depth=0, drop=True) + 30).drop_attrs().assign_attrs(units="km")
    cube = cube.assign_coords({axis: cube[axis].assign_attrs(describe(axis)) for axis in cube.dims})
    return cube.assign_attrs(
        source="a model", parameters='{"law": "goes2000"}', references="One, A.\nTwo, B.", seed=3
    )


def sites():
    coords = {
        "latitude": ("point", np.repeat([1.0, 2.0, 3.0], 4), {"units": "degrees_north"}),
        "longitude": ("point", np.tile([1.0, 2.0, 3.0, 4.0], 3), {"units": "degrees_east"}),
    }
    columns = {
        "heat_flow": ("point", [9999.0, np.nan, *range(10)], {"units": "mW/m2"}),
        "site": ("point", np.array(FORMULAS, object)),
    }
    return xr.Dataset(columns, coords, {"source": ",=1+1", "title": '";@x'})


CUBES = {
    "derived": derived(),
    "slice": derived().isel(depth=0),
    "profile": derived().isel(latitude=0, longitude=0),
    "sites": sites(),
    "layers": derived()
    .drop_vars("depth")
    .rename(depth="layer")
    .assign_coords(layer=np.array(["ice", "crust", "mantle"], object)),
}


@pytest.mark.parametrize("suffix", ["nc", "csv"])
@pytest.mark.parametrize("kind", CUBES)
def test_an_export_reads_back_identical(tmp_path, monkeypatch, kind, suffix):
    monkeypatch.setattr(exporting, "_BLOCK_ROWS", 11)
    cube = CUBES[kind].copy(deep=True)
    export(cube, path := tmp_path / f"cube.{suffix}")
    back = opened(path).compute()
    xr.testing.assert_identical(back, CUBES[kind])
    xr.testing.assert_identical(cube, CUBES[kind])
    assert {name: back[name].dtype for name in back} == {name: cube[name].dtype for name in cube}


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_starts_a_formula(tmp_path, delimiter):
    export(sites().rename(site="=site"), path := tmp_path / "sites.csv")
    with path.open(newline="", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]


def test_csv_is_a_plain_table_and_survives_being_sorted(tmp_path):
    export(model(), path := tmp_path / "cube.csv")
    table = pd.read_csv(path, comment="#")
    assert list(table) == ["longitude", "latitude", "depth", "vs"]
    comments = [line for line in path.read_text().splitlines(keepends=True) if line.startswith("#")]
    path.write_text("".join(comments) + table.sort_values("vs").to_csv(index=False))
    assert_same(opened(path), model())


@pytest.mark.parametrize("lost", [3, 400, 1300])
def test_a_truncated_export_is_named(tmp_path, lost):
    export(model(), path := tmp_path / "cube.csv")
    path.write_bytes(path.read_bytes()[:-lost])
    assert "truncated" in refusal(FormatError, path)


def test_netcdf_has_the_ranges_that_gmt_reads(tmp_path):
    export(cube := model(), path := tmp_path / "cube.grd")
    with netCDF4.Dataset(path) as file:
        assert file["vs"].actual_range.tolist() == [cube.vs.min(), cube.vs.max()]
        assert file["longitude"].actual_range.tolist() == [100, 120]
        assert "_FillValue" not in file["longitude"].ncattrs()


def test_attributes_that_netcdf_cannot_hold_become_text(tmp_path):
    export(
        model().assign_attrs(options={"a": None}, done=True, ragged=[[1], [2, 3]]),
        path := tmp_path / "cube.nc",
    )
    assert opened(path).attrs["options"] == '{"a": null}'


@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_an_old_file_is_replaced_only_on_request_and_only_by_a_whole_one(tmp_path, suffix):
    def fail(block):
        raise ZeroDivisionError

    export(model(), path := tmp_path / f"cube.{suffix}")
    with pytest.raises(StoreExistsError, match="--overwrite"):
        export(model(seed=1), path)
    broken = model().copy(data={"vs": dask.array.ones((3, 4, 5)).map_blocks(fail, meta=np.array(0.0))})
    with pytest.raises(ZeroDivisionError):
        export(broken, path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]
    export(opened(path) + 0.1, path, overwrite=True)
    assert_same(opened(path), model() + 0.1)


def test_export_to_a_bucket(bucket):
    export(model().vs, f"{bucket}/cube.nc")
    assert_same(opened(f"{bucket}/cube.nc"), model())


def test_what_cannot_be_exported_is_refused_at_once(tmp_path, monkeypatch, nothing_computes):
    monkeypatch.setattr(limits, "CSV_ROWS", 59)
    with nothing_computes():
        with pytest.raises(LimitError, match="60 rows"):
            export(model().chunk(), tmp_path / "cube.csv")
        with pytest.raises(ParameterError, match="write_cube"):
            export(model().chunk(), tmp_path / "cube.zarr")
    assert not list(tmp_path.iterdir())
