"""The catalog as it changes and breaks, the cache, and what a client may reach and see."""

import shutil
from pathlib import Path

import pytest

import cubeservice as cs
from cubeservice.catalog import Catalog
from cubeservice.server import create_app, service
from cubeservice.server.privacy import public_text
from cubeservice.server.views import View
from tests.server.conftest import MARKUP, coarse_model, serve

MODEL = coarse_model(10)


def names(reply):
    return [entry["name"] for entry in reply.json()["entries"]]


def test_the_catalog_is_searched_by_word_kind_and_region(client):
    assert names(client.get("/api/catalog?q=pacific&kind=lithosphere")) == ["pacific_lithosphere"]
    found = names(client.get("/api/catalog?kind=temperature&region=-175,-170,-30,-20"))
    assert "pacific_temperature" in found
    assert "europe_sample_temperature" not in found


def test_a_search_by_an_unknown_parameter_is_refused(client):
    reply = client.get("/api/catalog?knid=temperature")
    assert reply.status_code == 422
    assert 'Did you mean "kind"' in reply.json()["detail"]


def test_an_entry_is_described(client):
    found = client.get("/api/cubes/pacific_temperature?composition=arch").json()
    assert client.get("/api/cubes/pacific").json()["title"] == MARKUP
    assert (found["layout"], found["show"], found["synthetic"]) == ("grid", "temperature", True)
    assert (found["depth_range"], found["parameters"]) == ([20, 400], {"composition": "arch"})


def test_entries_that_are_ingested_replaced_and_removed_are_noticed():
    with serve() as client:
        assert client.get("/api/cubes/new/map").status_code == 404
        cs.open_catalog().ingest(MODEL, "new")
        assert "new_temperature" in names(client.get("/api/catalog"))
        first = client.get("/api/cubes/new_temperature/map")
        known = {"If-None-Match": first.headers["etag"]}
        assert client.get("/api/cubes/new_temperature/map", headers=known).status_code == 304
        assert client.get("/api/cubes/new_temperature/map?anelasticity=Q2", headers=known).status_code == 200

        cs.open_catalog().ingest(MODEL.assign(vs=MODEL.vs + 0.1), "new", overwrite=True)
        faster = client.get("/api/cubes/new_temperature/map", headers=known)
        assert faster.json()["values"][0][0] < first.json()["values"][0][0] - 50

        cs.open_catalog().remove("new")
        assert "new" not in names(client.get("/api/catalog"))
        assert client.get("/zarr/new_temperature/temperature/c/0/0/0").status_code == 410


def test_the_cache_spares_work_and_stays_within_its_bytes(monkeypatch):
    cs.open_catalog().ingest(MODEL, "new")
    cuts, cut = [], View.cut
    monkeypatch.setattr(View, "cut", lambda *args: cuts.append(args) or cut(*args))
    app = create_app(cache_megabytes=0.01)
    with serve(app) as client:
        sizes = [len(client.get(f"/api/cubes/new/map?depth={depth}").content) for depth in range(20, 220, 20)]
        assert sum(sizes) > 2 * 0.01 * 2**20 >= 2 * app.state.service.replies.currsize
        client.get("/api/cubes/new/map?depth=200")
        assert len(cuts) == 10
        client.get("/api/cubes/new/map?depth=20")
        assert len(cuts) == 11


def test_broken_entries_leave_the_others_working_and_show_no_path(workspace):
    for name in ("lost", "holed", "sound"):
        cs.open_catalog().ingest(MODEL, name)
    with serve() as client:
        shutil.rmtree(workspace / "cubes/lost.zarr")
        (workspace / "cubes/holed.zarr/vs/c/0/0/0").unlink()
        (workspace / "garbled.yaml").write_text("sources: [")
        listing = client.get("/api/catalog")
        assert list(listing.json()["problems"]) == ["garbled"]
        paths = [
            "api/cubes/lost",
            "api/cubes/lost_temperature/map",
            "zarr/holed_temperature/temperature/c/0/0/0",
        ]
        for reply in map(client.get, [*paths, "api/cubes/garbled"]):
            assert reply.status_code == 503
            assert workspace.name not in reply.text + listing.text
        assert client.get("/api/cubes/sound_temperature/map").status_code == 200


def test_a_foreign_file_damaged_within_is_the_entrys_fault(workspace, tmp_path):
    path = tmp_path / "foreign.zarr"
    MODEL.to_zarr(path, zarr_format=2, encoding={"vs": {"chunks": (1, *MODEL.vs.shape[1:])}})
    (workspace / "foreign.yaml").write_text(
        f"sources: {{foreign: {{driver: cubeservice_cube, args: {{urlpath: '{path}'}}}}}}"
    )
    with serve() as client:
        assert client.get("/api/cubes/foreign/map?depth=20").status_code == 200
        (path / "vs/4.0.0").write_bytes(b"not a compressed chunk")
        for route in (
            "map?depth=100",
            "map?depth=100&product=temperature",
            "profile?latitude=-20&longitude=190",
        ):
            reply = client.get(f"/api/cubes/foreign/{route}")
            assert reply.status_code == 503
            assert '"foreign" cannot be read' in reply.json()["detail"]


def test_a_catalog_out_of_reach_is_not_waited_for_at_every_request(monkeypatch):
    attempts = []

    def refresh(catalog):
        attempts.append(catalog)
        raise OSError("The bucket does not answer.")

    app = create_app()
    monkeypatch.setattr(service, "_REFRESH_SECONDS", 0)
    monkeypatch.setattr(service, "_PAUSE_SECONDS", 1e6)
    monkeypatch.setattr(Catalog, "refresh", refresh)
    with serve(app) as client:
        assert "prem" in names(client.get("/api/catalog"))
        assert client.get("/api/cubes/prem/profile").status_code == 200
        assert len(attempts) == 1
        app.state.service._paused_until -= 1e6
        client.get("/api/catalog")
        assert len(attempts) == 2


def test_a_request_never_starts_a_download(workspace, url):
    (workspace / "far.yaml").write_text(
        f"""
        sources:
          far: {{driver: cubeservice_cube, args: {{downloads: {{"{url}/far.nc": "sha256:{"0" * 64}"}}}}}}
        """
    )
    with serve() as client:
        assert client.get("/api/cubes/far").json()["available"] is False
        for path in (
            "api/cubes/far/map",
            "zarr/far/zarr.json",
            "api/cubes/europe_sample_temperature/map?moho=far",
        ):
            assert client.get(path).status_code == 409
    assert not (workspace / "downloads").exists()


@pytest.mark.parametrize("parameter", ["moho", "pressure", "reference", "composition", "law", "anelasticity"])
def test_a_parameter_cannot_name_a_file_or_a_url(client, url, home, tmp_path, parameter):
    (tmp_path / "law.json").write_text('{"name": "goes2000"}')
    for place in (home / "cubes/pacific.zarr", tmp_path / "law.json", f"{url}/zarr/pacific"):
        reply = client.get("/api/cubes/pacific_temperature/map", params={parameter: str(place)})
        assert reply.status_code == 422
        assert parameter in reply.json()["detail"]


def test_no_file_outside_the_explorer_is_served(client):
    assert client.head("/").status_code == 200
    assert client.get("/explorer/main.js").headers["content-type"].startswith("text/javascript")
    assert client.get("/explorer/..%2Fapp.py").status_code == 404


@pytest.mark.parametrize("name", ["cam2022", "pacific", "pacific_temperature?moho=pacific"])
def test_no_reply_shows_where_the_data_are(client, home, data, name):
    name, _, query = name.partition("?")
    paths = ["/api/catalog", "/catalog.yaml", f"/zarr/{name}/{query}/zarr.json".replace("//", "/")]
    paths += [f"/api/cubes/{name}?{query}"]
    paths += [f"/api/cubes/{name}/map?size=5&format={format}&{query}" for format in ("csv", "nc")]
    for reply in map(client.get, paths):
        assert reply.status_code == 200
        for secret in (home.name, home.parent.name, str(Path(*data.parts[-2:])), "s3://bucket"):
            assert secret.encode() not in reply.content


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("read /home/me/My Models/a.nc twice", "read … twice"),
        (r"from C:\Users\me\a.nc, in km/s", "from …, in km/s"),
        ("(s3://key:secret@bucket/a.zarr)", "(…)"),
        ('{"moho": {"source": "maps/moho.nc"}}', '{"moho": {"source": "…"}}'),
        ("https://me:secret@example.org/a", "https://***@example.org/a"),
        ("Vp / Vs, <b>x</b>, https://doi.org/10.1029/1999JB900300", None),
    ],
)
def test_locations_are_hidden_and_citations_kept(text, shown):
    assert public_text(text) == (shown or text)
