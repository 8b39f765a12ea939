"""Several files, archives, URLs, damaged files, and what an opened cube promises."""

import bz2
import functools
import gzip
import http.server
import pickle
import shutil
import subprocess
import sys
import threading
import zipfile

import fsspec
import numpy as np
import pytest
import xarray as xr

from cubeservice.errors import (
    AmbiguousFileError,
    FormatError,
    IncompleteStoreError,
    LimitError,
    ParameterError,
    SourceNotFoundError,
)
from cubeservice.io import limits, sources, write_cube
from cubeservice.io.formats import netcdf
from cubeservice.io.rules import chunks
from tests.io.models import assert_same, model, opened, refusal, rows


def slices(saved, cube, pattern, write=lambda plane: plane):
    return [
        saved(write(cube.sel(depth=depth, drop=True)), pattern.format(int(depth)))
        for depth in cube.depth.values
    ]


@pytest.mark.parametrize("pattern", ["{}km.grd", "S40RTS_{:04d}.nc", "vs.depth_{}.v2.nc"])
def test_a_file_for_each_depth(saved, tmp_path, pattern):
    paths = slices(saved, model(), pattern)
    saved("Cite us.", "README.txt")
    for source in (paths[::-1], tmp_path, str(tmp_path / pattern.replace("{}", "*").replace("{:04d}", "*"))):
        assert_same(opened(source), model())


def test_files_for_each_depth_and_variable(saved, tmp_path):
    cube = model("vs", "vp")
    for name in cube:
        slices(saved, cube[[name]].rename({name: "z"}).drop_attrs(), f"{name}_{{}}km.xyz", rows)
    assert_same(opened(tmp_path), cube)


def test_numbered_files_need_their_depths(saved):
    paths = [saved(model().isel(depth=index, drop=True), f"vs.{index + 1}.nc") for index in range(3)]
    assert "--depth" in refusal(AmbiguousFileError, paths)
    assert_same(opened(paths, depth=[50, 100, 200]), model())


def test_a_weak_slice_takes_its_unit_from_the_others(saved):
    cube = model("dvs").drop_attrs()
    cube.dvs.values[2] /= 50
    assert_same(opened(slices(saved, cube, "{}km.nc")), cube)


def test_slices_that_lack_an_edge_share_the_grid(saved):
    cube = model()
    cube.vs.values[0, 0] = np.nan
    assert_same(opened(slices(saved, cube, "{}km.csv", lambda plane: rows(plane).dropna())), cube)


def test_tables_of_points_are_joined(saved):
    paths = [saved(["lon lat vs", "1.3 50.1 4.4", "7.7 42.9 4.5"], f"{depth}km.txt") for depth in (80, 120)]
    assert opened(paths).depth.values.tolist() == [80, 80, 120, 120]


def test_files_that_do_not_belong_together_are_refused(saved):
    first = saved(model(), "a.nc")
    assert "different grids" in refusal(
        FormatError, [first, saved(model("vp", latitude=(1, 2, 3, 4)), "b.nc")]
    )
    twin = saved(model(seed=1), "c.nc")
    assert "both hold vs at depth 50" in refusal(AmbiguousFileError, [first, twin])
    assert list(opened([first, twin], quantity="vsv,vsh")) == ["vsv", "vsh"]


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_of_slices(saved, tmp_path, kind):
    slices(saved, model(), "model/grids/{}km.nc")
    saved("Cite us.", "model/readme")
    archive = shutil.make_archive(tmp_path / "packed", kind, tmp_path / "model")
    assert_same(opened(archive), model())
    assert_same(opened(archive, member="100km.nc"), model().isel(depth=[1]))
    assert "100km.nc" in refusal(ParameterError, archive, member="1km.nc")


def test_a_zipped_zarr_store(tmp_path):
    model().to_zarr(tmp_path / "model.zarr", consolidated=False)
    assert_same(opened(shutil.make_archive(tmp_path / "model.zarr", "zip", tmp_path, "model.zarr")), model())


def test_archives_that_unpack_absurdly_are_refused(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACK_ALLOWANCE", 2**20)
    zeros = b"0" * 2**23
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.txt", zeros)
    nested = functools.reduce(lambda content, _: gzip.compress(content), range(6), b"1 2 3")
    for path in (
        saved(gzip.compress(zeros), "a.gz"),
        saved(bz2.compress(zeros), "a.bz2"),
        tmp_path / "big.zip",
        saved(nested, "b.gz"),
    ):
        assert "npack it first" in refusal(LimitError, path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (gzip.compress(b""), "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "Git LFS pointer"),
        (b"/annex/objects/SHA256E-s1--ab.nc\n", "git-annex"),
        (b"\n<!DOCTYPE html><html><title>404</title>\n1 2 3\n", "HTML"),
        ("<html>Sign in</html>".encode("utf-16"), "HTML"),
        (b'<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>', "error page"),
        (b"404: Not Found", "error page"),
        (b'{"message": "Bad credentials"}', "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (bytes(range(256)), "binary"),
        (b"lon,lat,depth,vs\n", "only a header"),
        (gzip.compress(b"1 2 3\n" * 999)[:-12], "truncated"),
        (b"PK\x03\x04 and no more", "truncated"),
    ],
    # gzip stamps the time into its bytes, and parallel workers must agree on the names of tests.
    ids=lambda value: "content" if isinstance(value, bytes) else None,
)
def test_what_is_not_data_is_named_for_what_it_is(saved, content, words):
    assert words in refusal(FormatError, saved(content, "model.nc"))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("unlimited", [[], ["depth"]])
def test_truncated_netcdf_never_reads_as_zeros(saved, form, unlimited):
    cube = model("dvs").assign_attrs(title="Modèle")
    path = saved(cube, format=form, engine="netcdf4", unlimited_dims=unlimited)
    assert_same(opened(path), cube)
    whole = path.read_bytes()
    for length in (3, 40, len(whole) // 2, len(whole) - 4):
        assert "truncated" in refusal(FormatError, saved(whole[:length], "cut.nc"))


def test_missing_files_and_wrong_arguments(saved, tmp_path):
    saved(model())
    assert 'Did you mean "model.nc"' in refusal(SourceNotFoundError, tmp_path / "modle.nc")
    assert "matches no file" in refusal(SourceNotFoundError, tmp_path / "*.grd")
    assert "empty" in refusal(SourceNotFoundError, [])
    for source in (None, 3, model(), ""):
        assert "Give a path" in refusal(ParameterError, source)


def test_a_file_that_changes_under_an_open_cube_is_an_error(saved):
    cube = opened(saved(model()))
    saved(model("vs", "vp"))
    with pytest.raises(FormatError, match="changed since it was opened"):
        cube.compute()


def test_opening_reads_a_bounded_sample_and_a_profile_only_its_chunks(saved, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_VALUES", 2**17)
    path = saved(
        model(depth=range(50, 370, 10), latitude=np.arange(400) / 5, longitude=np.arange(400) / 5).astype(
            "f4"
        )
    )
    counts, read = [], netcdf._Array._read
    monkeypatch.setattr(
        netcdf._Array, "_read", lambda *given: counts.append((block := read(*given)).size) or block
    )
    cube = opened(path)
    assert sum(counts) < cube.vs.size / 10
    counts.clear()
    cube.vs.sel(latitude=40, longitude=40).compute()
    assert 0 < sum(counts) < cube.vs.size / 10


def test_a_cube_from_an_archive_computes_in_another_process(saved, tmp_path):
    packed = saved(gzip.compress(saved(model()).read_bytes()), "model.nc.gz")
    script = "import pickle, sys; print(float(pickle.load(sys.stdin.buffer).vs.sum()))"
    total = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(opened(packed)), capture_output=True, check=True
    )
    assert float(total.stdout) == pytest.approx(float(model().vs.sum()))


def test_our_own_store_is_opened_as_it_is_and_checked(tmp_path, nothing_computes):
    cube = model("temperature") * 0
    write_cube(cube, path := tmp_path / "cold.zarr")
    with nothing_computes():
        stored = opened(path)
    assert_same(stored, cube)
    (path / "zarr.json").unlink()
    refusal(IncompleteStoreError, path)


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def website(tmp_path):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_web_addresses_leave_no_secret_in_the_cube(saved, tmp_path, website, monkeypatch):
    monkeypatch.setattr(sources, "_STREAMED_BYTES", 0)  # this server cannot serve ranges
    saved(model())
    model().to_zarr(tmp_path / "plain.zarr", zarr_format=2)
    cube = opened(f"http://me:hunter2@{website}/model.nc?token=hunter2")
    assert_same(cube, model())
    assert "model.nc" in cube.attrs["source"]
    assert "hunter2" not in repr(cube.attrs)
    assert_same(opened(f"http://{website}/plain.zarr"), model())
    assert "hunter2" not in refusal(SourceNotFoundError, f"http://me:hunter2@{website}/gone.nc")


def test_buckets_by_folder_pattern_and_range(saved, bucket, monkeypatch):
    fs, prefix = fsspec.url_to_fs(bucket, skip_instance_cache=True)
    for path in slices(saved, model(), "{}km.nc"):
        fs.put_file(path, f"{prefix}/{path.name}")
    assert_same(opened(bucket), model())
    model().to_zarr(f"{bucket}/plain.zarr", zarr_format=2, storage_options={"skip_instance_cache": True})
    assert_same(pickle.loads(pickle.dumps(opened(f"{bucket}/plain.zarr"))), model())
    monkeypatch.setattr(sources, "_STREAMED_BYTES", 0)
    monkeypatch.setattr(sources, "_Copy", None)
    xr.testing.assert_allclose(pickle.loads(pickle.dumps(opened(f"{bucket}/*km.nc"))), model())


def test_a_store_of_one_number_opens_as_written(tmp_path):
    write_cube(xr.Dataset({"lithosphere_thickness": 120.0}), path := tmp_path / "one.zarr")
    assert float(opened(path).lithosphere_thickness) == 120
