"""Published models, against a server on loopback. Their real addresses are never contacted."""

import hashlib
import shutil
from urllib.parse import unquote

import pytest

from cubeservice.catalog import open_catalog
from cubeservice.catalog.catalog import BUILT_IN
from cubeservice.errors import CatalogError, StoreError
from tests.catalog.models import at_100_km, derived, velocity_model, write_catalog

UPSTREAM = "https://raw.githubusercontent.com"


def checksum(file):
    return f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()}"


def catalog_of(folder, downloads):
    entry = {"driver": "cubeservice_cube", "args": {"downloads": downloads}}
    return open_catalog(write_catalog(folder / "c.yaml", m=entry, t=derived("m")))


@pytest.fixture
def published(web, tmp_path):
    velocity_model().to_netcdf(web.folder / "m.nc")
    return catalog_of(tmp_path, {f"{web.url}/m.nc": checksum(web.folder / "m.nc")})


def test_a_model_is_downloaded_once_and_never_by_listing(published, web):
    assert "[download]" in repr(published.search("m"))
    token = published["t"].token()
    assert not published["t"].available and not web.requests
    for _ in range(2):
        assert at_100_km(published["t"].to_dask()) == pytest.approx(1250, abs=1)
    assert web.requests == ["/m.nc"]
    assert published["t"].available and published["t"].token() == token
    assert published["m"].to_dask().attrs["source"] == f"{web.url}/m.nc"


def test_a_changed_file_is_discarded(published, web):
    (web.folder / "m.nc").write_text("<html>Moved</html>")
    with pytest.raises(StoreError, match="does not match its checksum"):
        published["m"].to_dask()
    assert not published["m"].available


def test_a_failed_download_says_what_to_do(published, web):
    (web.folder / "m.nc").unlink()
    with pytest.raises(StoreError, match=r"HTTP 404.*cubeservice ingest"):
        published["m"].to_dask()


@pytest.mark.parametrize(
    ("name", "sha256"), [("..%2F..%2Fup.nc", "sha256:" + "0" * 64), ("m.nc", None), ("m.nc", "md5:0")]
)
def test_a_download_needs_a_plain_name_and_a_checksum(web, tmp_path, name, sha256):
    entry = {"driver": "cubeservice_cube", "args": {"downloads": {f"{web.url}/{name}": sha256}}}
    with pytest.raises(CatalogError, match=r"plain file name|checksum"):
        open_catalog(write_catalog(tmp_path / "c.yaml", m=entry))


def test_ten_or_more_models_have_the_checksums_of_the_real_files(catalog, data):
    models = [entry for entry in catalog.values() if getattr(entry, "downloads", None)]
    assert len(models) >= 10
    for entry in models:
        assert entry.describe()["citation"] and entry.describe()["licence"]
        for file in entry.downloads.files:
            assert checksum(next(data.rglob(file.file_name))) == file.checksum


@pytest.mark.parametrize(
    ("name", "variable", "place", "value"),
    [
        ("global_cam2022", "vs", {"depth": 100, "latitude": 51, "longitude": 11}, 4.345),
        ("global_s362ani", "vsh", {"depth": 100, "latitude": 50, "longitude": 10}, 4.6796),
        ("europe_moho_grad2009", "moho_depth", {"latitude": 62, "longitude": 26}, 57.17),
    ],
)
@pytest.mark.filterwarnings("ignore::cubeservice.errors.CubeServiceWarning")
def test_published_entries_give_their_published_values(data, web, tmp_path, name, variable, place, value):
    text = (BUILT_IN / "published.yaml").read_text(encoding="utf-8")
    (tmp_path / "c.yaml").write_text(text.replace(UPSTREAM, web.url), encoding="utf-8")
    entry = open_catalog(tmp_path / "c.yaml")[name]
    for file in entry.downloads.files:
        assert file.url.startswith(web.url)
        served = web.folder / unquote(file.url.removeprefix(f"{web.url}/"))
        served.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(next(data.rglob(file.file_name)), served)
    found = entry.to_dask()[variable].sel(place, method="nearest")
    assert float(found) == pytest.approx(value, rel=2e-4)
