"""Damage to a finished store is an error on reading, and `verify` names it."""

import json
import shutil

import pytest
import xarray as xr

from cubeservice.errors import CubeServiceWarning, FormatError, IncompleteStoreError, SourceNotFoundError
from cubeservice.io.store import find_store, is_store, open_store, verify, write_cube
from tests.io.store.cubes import make_cube

CHUNK = "vs/c/1/0/1"


def flip(data, position):
    return data[:position] + bytes([data[position] ^ 0x10]) + data[position:][1:]


DAMAGE = {
    "deleted": (lambda chunk: chunk.unlink(), "missing"),
    "emptied": (lambda chunk: chunk.write_bytes(b""), "truncated"),
    "cut by a byte": (lambda chunk: chunk.write_bytes(chunk.read_bytes()[:-1]), "truncated"),
    "a bit in the data": (lambda chunk: chunk.write_bytes(flip(chunk.read_bytes(), 100)), "altered"),
    "a bit in the length": (lambda chunk: chunk.write_bytes(flip(chunk.read_bytes(), 14)), "altered"),
    "a bit in the checksum": (lambda chunk: chunk.write_bytes(flip(chunk.read_bytes(), -1)), "altered"),
    "zeroed": (lambda chunk: chunk.write_bytes(bytes(chunk.stat().st_size)), "altered"),
    "its neighbour": (lambda chunk: shutil.copy(chunk.with_name("0"), chunk), "altered"),
}


@pytest.fixture
def store(path, small_chunks):
    write_cube(make_cube(), path)
    return path


@pytest.mark.parametrize("name", DAMAGE)
def test_a_damaged_chunk_is_found_and_spoils_only_itself(name, store):
    damage, fault = DAMAGE[name]
    damage(store / CHUNK)
    assert verify(store).faults == {CHUNK: fault}
    with pytest.raises(IncompleteStoreError, match=f"{CHUNK} .* is {fault}"):
        open_store(store).load()
    xr.testing.assert_identical(open_store(store).vs[:4], make_cube().vs[:4])


def test_writing_the_same_cube_again_repairs_it(store):
    (store / CHUNK).unlink()
    write_cube(make_cube(), store, overwrite=True)
    report = verify(store)
    assert (report.ok, report.chunks) == (True, 11)
    assert report.size == sum(file.stat().st_size for file in store.glob("*/c/**/*") if file.is_file())


def test_plain_xarray_notices_a_flipped_bit_too(store):
    DAMAGE["a bit in the data"][0](store / CHUNK)
    with pytest.raises(ValueError, match="checksum"):
        xr.open_zarr(store).load()


def test_verify_goes_on_past_a_lost_coordinate_and_lost_metadata(store):
    (store / "depth/c/0").unlink()
    (store / "vs/zarr.json").unlink()
    (store / "latitude/zarr.json").write_text("{")
    assert verify(store).faults == {
        "depth/c/0": "missing",
        "latitude/zarr.json": "altered",
        "vs/zarr.json": "missing",
    }


@pytest.mark.parametrize("spoil", [lambda text: text[:200], lambda text: text.replace('"crc32c":', '"x":')])
def test_damaged_root_metadata_is_named(spoil, store):
    (store / "zarr.json").write_text(spoil((store / "zarr.json").read_text()))
    with pytest.raises(IncompleteStoreError, match="damaged"):
        open_store(store)
    write_cube(make_cube(1), store, overwrite=True)
    xr.testing.assert_identical(open_store(store), make_cube(1))


def test_a_later_format_asks_for_an_upgrade(store):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["cubeservice_format"] = 2
    (store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(FormatError, match=r"format 2.*Upgrade"):
        find_store(store)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_copy_or_an_extension_by_xarray_is_not_taken_for_ours(store, tmp_path):
    xr.open_zarr(store).to_zarr(tmp_path / "copy.zarr")
    assert find_store(tmp_path / "copy.zarr") is None
    with pytest.raises(FormatError, match="no checksums"):
        verify(tmp_path / "copy.zarr")
    make_cube(name="vp").to_zarr(store, mode="a")
    with pytest.warns(CubeServiceWarning, match="another program"):
        assert find_store(store) is None


def test_files_and_empty_places_are_not_stores(store, tmp_path):
    (tmp_path / "model.nc").write_text("")
    assert is_store(store)
    assert not any(is_store(tmp_path / name) for name in ("model.nc", "absent", "."))
    with pytest.raises(SourceNotFoundError):
        open_store(tmp_path / "absent")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("zarr.json", "km/s", "m/s"), ("vs/zarr.json", "km/s", "m/s"), ("vs/zarr.json", "blosc", "zstd")],
)
def test_verify_finds_a_unit_or_codec_that_changed_in_one_copy_of_the_metadata(file, old, new, tmp_path):
    cube, path = make_cube(), tmp_path / "units.zarr"
    cube["vs"].attrs.update(units="km/s", error=float("nan"))
    write_cube(cube, path)
    assert verify(path).ok
    (path / file).write_text((path / file).read_text().replace(old, new))
    assert verify(path).faults == {"vs/zarr.json": "altered"}
