"""What goes into a store comes out, through open_store and through plain xarray."""

import datetime
import json
import pickle
import warnings
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from cubeservice.errors import InvalidCubeError
from cubeservice.io.store import fingerprint, open_store, write_cube
from cubeservice.io.store.place import Folder
from tests.io.store.cubes import DIMS, files, make_cube


def both_readings(cube, path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write_cube(cube, path)
        return (
            open_store(path).load(),
            xr.open_zarr(path).load(),
            xr.open_zarr(path, consolidated=False).load(),
        )


def assert_round_trips(cube, path):
    ours, *plain = both_readings(cube, path)
    xr.testing.assert_identical(ours, cube)
    for other in plain:
        assert other.attrs.pop("cubeservice_format") == 1
        xr.testing.assert_identical(other, cube)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", "i2", "u1", "i8", "bool", "c8"])
def test_every_numeric_type_keeps_its_values_and_type(dtype, path, small_chunks):
    cube = make_cube(shape=(5, 7, 9))
    cube["vs"] = ((cube.vs - 4.3) * 300).astype(dtype)
    assert_round_trips(cube, path)
    assert open_store(path).vs.dtype == np.dtype(dtype).newbyteorder("=")


def test_chunks_of_nothing_but_nan_or_zero_are_written(path, small_chunks):
    cube = make_cube()
    cube["vs"][:] = np.nan
    cube["flag"] = xr.zeros_like(cube.vs, "u1")
    assert_round_trips(cube.chunk(), path)
    assert sum(key.startswith(("vs/c/", "flag/c/")) for key in files(path)) == 16


def test_variables_agree_on_their_chunks(path):
    cube = make_cube(shape=(16, 180, 360))
    write_cube(cube.assign(moho_depth=cube.vs[0].drop_vars("depth"), weight=cube.depth), path)
    assert open_store(path).chunksizes == {"depth": (8, 8), "latitude": (90, 90), "longitude": (90,) * 4}


def test_a_table_of_points_keeps_its_text_and_repeated_positions(path):
    points = xr.Dataset(
        {"heat_flow": ("point", [60.0, 61.0, np.nan]), "site": ("point", ["Åre", "", "=1+1 井"])},
        {name: ("point", [10.0, 10.0, 12.0]) for name in DIMS},
    )
    assert_round_trips(points, path)
    assert open_store(path).depth.chunks is None


def test_a_profile_keeps_both_sides_of_a_discontinuity(path):
    assert_round_trips(
        xr.Dataset({"vs": ("depth", [4.4, 4.42, 4.64])}, {"depth": [80.0, 220.0, 220.0]}), path
    )


def test_scalars_empty_dimensions_labels_and_times(path):
    cube = make_cube().isel(depth=2)
    cube["misfit"] = 0.25
    cube["nothing"] = ("none", np.empty(0))
    cube["lag"] = ("layer", pd.to_timedelta([1, 90], "s"))
    cube["origin"] = ("layer", pd.to_datetime(["2001-02-03 04:05:06", None]))
    assert_round_trips(cube.assign_coords(layer=["crust", "mantle"], wave="S"), path)


def test_columns_from_pandas_become_text_or_numbers(path):
    columns = {
        "kind": pd.Categorical(["a", "b"]),
        "note": pd.array(["x", None], "string"),
        "count": pd.array([3, None], "Int64"),
        "mixed": np.array([1.5, "high"], object),
        "raw": np.array([b"ab", b"c"]),
    }
    write_cube(xr.Dataset({name: ("point", values) for name, values in columns.items()}), path)
    found = {name: variable.values.tolist() for name, variable in open_store(path).items()}
    np.testing.assert_array_equal(found.pop("count"), [3, np.nan])
    assert found == {"kind": ["a", "b"], "note": ["x", ""], "mixed": ["1.5", "high"], "raw": ["ab", "c"]}


def test_a_stacked_cube_is_stored_as_points(path):
    write_cube(make_cube().stack(point=DIMS), path)
    xr.testing.assert_equal(open_store(path), make_cube().stack(point=DIMS).reset_index("point"))


def test_odd_attributes_become_json(path):
    cube = make_cube()
    cube.attrs = {
        "masks": np.array([1, 2], "u1"),
        "period": np.float32(50),
        "nested": {1: (True, None)},
        "file": Path("a.nc"),
        "day": datetime.date(2020, 1, 2),
        "bytes": b"text",
        "source": "https://me:hunter2@example.org/a.nc?X-Amz-Signature=abc&v=2",
    }
    ours, plain, _ = both_readings(cube, path)
    assert ours.attrs == {
        "masks": [1, 2],
        "period": 50.0,
        "nested": {"1": [True, None]},
        "file": "a.nc",
        "day": "2020-01-02",
        "bytes": "text",
        "source": "https://***@example.org/a.nc?X-Amz-Signature=***&v=2",
    }
    assert plain.attrs == {**ours.attrs, "cubeservice_format": 1}
    assert isinstance(cube.attrs["masks"], np.ndarray)


def test_an_inherited_encoding_does_not_round_the_values(path):
    cube = make_cube().chunk(depth=3)
    cube.vs.encoding = {"dtype": "i2", "scale_factor": 0.1, "chunks": (5, 5, 5), "zlib": True}
    assert_round_trips(cube, path)
    assert cube.vs.encoding["scale_factor"] == 0.1


def test_packed_values_read_the_same_in_both_readers(path):
    packing = {"scale_factor": 0.001, "_FillValue": -1}
    for reading in both_readings(xr.Dataset({"vs": ("depth", np.array([4500, -1], "i2"), packing)}), path):
        np.testing.assert_allclose(reading.vs, [4.5, np.nan])


def test_names_that_cannot_be_folders_survive(path):
    names = ["vp/vs", "vp_vs", "..", "zarr.json", "_cubeservice", "a[1]*", "x" * 300, ""]
    cube = xr.Dataset({name: ("depth", [float(number)]) for number, name in enumerate(names)})
    ours, plain, _ = both_readings(cube.assign_coords({"site name": ("depth", [7])}), path)
    xr.testing.assert_identical(ours.drop_vars("site name"), cube)
    assert sorted(variable.item() for variable in plain.values()) == list(range(len(names)))
    assert [entry.name for entry in path.parent.iterdir()] == [path.name]


def test_names_that_differ_in_case_need_a_disk_that_tells_them_apart(path, tmp_path, monkeypatch):
    cube = xr.Dataset({"Vs": ("depth", [4500.0]), "vs": ("depth", [4.5])})
    write_cube(cube, f"memory://{tmp_path.name}")
    xr.testing.assert_identical(open_store(f"memory://{tmp_path.name}"), cube)
    monkeypatch.setattr(Folder, "_full", lambda place, key: f"{place.path}/{key.lower()}")
    with pytest.raises(InvalidCubeError, match="Vs and vs differ only in case"):
        write_cube(cube, path)


@pytest.mark.parametrize("scheduler", ["synchronous", "processes"])
def test_any_local_scheduler_will_do(scheduler, path, small_chunks):
    with dask.config.set(scheduler=scheduler, num_workers=1):
        write_cube(make_cube().chunk(depth=4), path)
    xr.testing.assert_identical(open_store(path), make_cube())


def sizes_adding_to(total):
    cuts = st.sets(st.integers(1, total - 1), max_size=3)
    return cuts.map(lambda inner: tuple(np.diff([0, *sorted(inner), total]).tolist()))


@settings(max_examples=20)
@given(st.tuples(*map(sizes_adding_to, (9, 13, 17))))
def test_any_chunking_of_the_input_gives_the_same_cube(small_chunks, path, chunks):
    cube = make_cube(shape=(9, 13, 17))
    cube["moho_depth"] = cube.vs.isel(depth=0, drop=True).T
    write_cube(cube.chunk(dict(zip(DIMS, chunks, strict=True))), path, overwrite=True)
    xr.testing.assert_identical(open_store(path), cube)


def test_masked_samples_are_stored_as_nan(path):
    masked = da.ma.masked_greater(da.arange(3.0), 1)
    write_cube(xr.Dataset({"vs": xr.Variable("depth", masked)}), path)
    np.testing.assert_array_equal(open_store(path).vs, [0, 1, np.nan])


def test_a_named_array_is_a_cube_and_anything_else_is_refused(path):
    with pytest.raises(InvalidCubeError, match="no name"):
        write_cube(xr.DataArray([1.0]), path)
    with pytest.raises(InvalidCubeError, match="and then a path"):
        write_cube(str(path), make_cube())
    assert not path.exists()
    write_cube(make_cube().vs, path)
    xr.testing.assert_identical(open_store(path).vs, make_cube().vs)


def test_a_block_of_the_wrong_shape_is_not_padded_with_nan(path):
    short = da.ones(4, chunks=4).map_blocks(lambda block: block[:3], dtype=float)
    with pytest.raises(InvalidCubeError, match="promised"):
        write_cube(xr.Dataset({"vs": ("depth", short)}), path)


def test_opening_is_lazy_and_the_cube_pickles(path, nothing_computes):
    write_cube(make_cube(), path)
    with nothing_computes():
        copy = pickle.loads(pickle.dumps(open_store(path)))
    xr.testing.assert_identical(copy, make_cube())


def test_each_block_is_computed_once_for_all_variables(path, small_chunks):
    calls = []

    def doubled(block):
        calls.append(block.shape)
        return 2 * block

    shared = make_cube().vs.chunk(depth=4).data.map_blocks(doubled, meta=np.empty((0, 0, 0), "f4"))
    write_cube(
        xr.Dataset({"a": (DIMS, shared + 1), "b": (DIMS, shared > 9), "c": (DIMS[:2], shared.sum(2))}), path
    )
    assert calls == [(4, 12, 16)] * 2


def test_progress_counts_every_chunk(path, small_chunks):
    seen = []
    write_cube(make_cube().chunk(depth=4), path, progress=lambda *counts: seen.append(counts))
    assert seen == [(0, 11), (1, 11), (2, 11), (3, 11), (7, 11), (11, 11)]


def test_the_fingerprint_follows_the_content_alone(tmp_path):
    changed = make_cube()
    changed.vs[3, 4, 5] += 1e-6
    prints = []
    for number, cube in enumerate([make_cube(), make_cube().chunk(), changed, make_cube().assign_attrs(a=1)]):
        write_cube(cube, tmp_path / str(number))
        prints.append(fingerprint(tmp_path / str(number)))
    assert prints[0] == prints[1]
    assert len(set(prints)) == 3
    assert fingerprint(tmp_path / "absent") is None


FROZEN = Path(__file__).with_name("format_1.zarr")


@pytest.mark.parametrize("reader", [open_store, xr.open_zarr])
def test_a_store_written_by_the_first_release_opens(reader):
    """Never regenerate this store: users hold others like it."""
    cube = reader(FROZEN)
    assert json.loads((FROZEN / "zarr.json").read_text())["attributes"]["cubeservice_format"] == 1
    np.testing.assert_array_equal(cube.vs, 4 + np.arange(12, dtype="f4").reshape(3, 2, 2) / 16)
    assert cube.vs.attrs["units"] == "km/s"
    assert cube.depth.values.tolist() == [100, 220, 220]
    assert cube.coords["site"].values.tolist() == ["Åre", "Oslo"]
    assert cube.made.values == np.datetime64("2000-01-01")
