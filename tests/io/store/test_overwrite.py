"""What may be replaced, and what never is."""

import pytest
import xarray as xr

from cubeservice.errors import IncompleteStoreError, StoreExistsError
from cubeservice.io.store import open_store, write_cube
from cubeservice.io.store.place import locate
from tests.io.store.cubes import files, make_cube, read_with_xarray

pytestmark = [
    pytest.mark.usefixtures("small_chunks"),
    pytest.mark.filterwarnings("ignore:Consolidated metadata"),
]


def test_a_cube_is_replaced_only_on_request_and_leaves_nothing_behind(url):
    old, new = make_cube().assign(vp=make_cube().vs), make_cube(1, shape=(3, 4, 5))
    write_cube(old, url)
    with pytest.raises(StoreExistsError, match="overwrite"):
        write_cube(new, url)
    xr.testing.assert_identical(open_store(url), old)
    write_cube(new, url, overwrite=True)
    xr.testing.assert_equal(read_with_xarray(url), new)
    chunks = {"vs/c/0/0/0", "depth/c/0", "latitude/c/0", "longitude/c/0"}
    metadata = {f"{name}/zarr.json" for name in (*new.variables, "_cubeservice")} | {"zarr.json"}
    assert set(locate(url).objects()) == chunks | metadata


def test_a_cube_may_be_written_over_its_own_source(url):
    write_cube(make_cube(), url)
    source = open_store(url)
    write_cube(source.assign(vs=source.vs.copy(data=source.vs.data[::-1] * 2)), url, overwrite=True)
    assert (open_store(url).vs.values == make_cube().vs.values[::-1] * 2).all()


def test_a_reader_of_the_old_cube_gets_an_error_and_never_the_new_values(url):
    write_cube(make_cube(), url)
    held = open_store(url)
    write_cube(make_cube(1), url, overwrite=True)
    with pytest.raises(IncompleteStoreError, match="open it again"):
        held.load()
    assert open_store(url).vs.data.name != held.vs.data.name


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_plain_zarr_store_is_replaced_and_the_notes_beside_it_stay(zarr_format, path):
    make_cube(name="vp").to_zarr(path, zarr_format=zarr_format)
    (path / "figures").mkdir()
    for note in ("README", "figures/map.png"):
        (path / note).write_text("mine")
    with pytest.raises(StoreExistsError):
        write_cube(make_cube(), path)
    write_cube(xr.open_zarr(path).rename(vp="vs"), path, overwrite=True)
    xr.testing.assert_equal(xr.open_zarr(path), make_cube())
    assert {"README", "figures/map.png"} <= files(path)
    assert not [key for key in files(path) if key.startswith("vp") or ".z" in key]


@pytest.mark.parametrize("keys", [["thesis.tex"], ["a.zarr/zarr.json"], ["zarr.json", "thesis.tex"]])
def test_a_folder_that_is_not_a_store_is_never_touched(keys, url):
    place = locate(url)
    for key in keys:
        place.put(key, b"mine")
    with pytest.raises(StoreExistsError, match="not a zarr store"):
        write_cube(make_cube(), url, overwrite=True)
    assert sorted(place.objects()) == sorted(keys)


def test_a_file_is_never_replaced(url):
    folder, _, name = url.rpartition("/")
    locate(folder).put(name, b"mine")
    with pytest.raises(StoreExistsError, match="is a file"):
        write_cube(make_cube(), url, overwrite=True)
    assert locate(folder).get(name) == b"mine"


def test_neighbours_with_similar_names_are_left_alone(url):
    names = [f"{url}[1]", f"{url}1", f"{url} é*"]
    for seed, name in enumerate(names):
        write_cube(make_cube(seed, (2, 2, 2)), name)
    write_cube(make_cube(9, (2, 2, 2)), names[0], overwrite=True)
    for seed, name in zip((9, 1, 2), names, strict=True):
        xr.testing.assert_identical(open_store(name), make_cube(seed, (2, 2, 2)))


def test_an_empty_folder_a_link_and_missing_parents_are_fine(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "empty")
    write_cube(make_cube(), tmp_path / "empty")
    write_cube(make_cube(1), tmp_path / "link", overwrite=True)
    write_cube(open_store(tmp_path / "empty"), f"file://{tmp_path}/a/b/c.zarr/")
    assert (tmp_path / "link").is_symlink()
    xr.testing.assert_identical(open_store(tmp_path / "a/b/c.zarr"), make_cube(1))
