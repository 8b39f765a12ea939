"""The Host header, the token, and `cubeservice serve`."""

import re
import signal
import subprocess
import sys

import httpx
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.cli.serve import _bind, exposure_warning
from cubeservice.errors import ParameterError
from cubeservice.server import create_app
from tests.server.conftest import serve


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("[::1]:8000", 200),
        ("127.0.0.1", 200),
        ("localhost.example.org", 400),
        ("", 400),
    ],
)
def test_only_known_host_names_are_answered(client, host, status):
    assert client.get("/api/products", headers={"Host": host}).status_code == status


def test_one_host_name_need_not_be_in_a_list():
    with serve(create_app(hosts="127.0.0.1")) as client:
        assert client.get("/api/products").status_code == 200


@pytest.mark.parametrize("size", [-1, float("nan"), "much"])
def test_the_size_of_the_cache_is_checked(size):
    with pytest.raises(ParameterError, match="cache_megabytes must be a number from 0"):
        create_app(cache_megabytes=size)


def test_an_overlong_address_is_refused(client):
    assert client.get("/api/catalog", params={"region": "0" * 20_000}).status_code == 414


def test_a_token_guards_every_route():
    with serve(create_app(token="sesame")) as client:
        for path in (
            "/",
            "/api/catalog",
            "/catalog.yaml",
            "/zarr/prem/zarr.json",
            "/docs",
            "/explorer/main.js",
        ):
            assert client.get(path).status_code == 401
            assert client.get(path, params={"token": "sésame"}).status_code == 401
            assert client.get(path, headers={"Authorization": "Basic ?"}).status_code == 401
            assert client.get(path, headers={"Authorization": "Bearer sesame"}).status_code == 200
            assert client.get(path, auth=("anyone", "sesame")).status_code == 200


def test_xarray_and_the_catalog_carry_the_token():
    options = {"headers": {"Authorization": "Bearer sesame"}}
    with serve(create_app(token="sesame")) as client:
        plain = xr.open_zarr(str(client.base_url.join("zarr/ak135")), storage_options=options).load()
        ours = cs.open_catalog(str(client.base_url), storage_options=options)["ak135"].read()
    assert (
        plain.vs.values.tolist()
        == ours.vs.values.tolist()
        == cs.open_catalog()["ak135"].read().vs.values.tolist()
    )


def test_a_browser_trades_the_token_for_a_cookie_that_does_not_hold_it():
    with serve(create_app(token="sesame")) as client:
        page = client.get("/?entry=prem&token=sesame", follow_redirects=True)
        assert page.url.raw_path == b"/?entry=prem"
        assert "sesame" not in str(page.history[0].headers)
        assert client.get("/api/catalog").status_code == 200


@pytest.mark.parametrize(
    ("address", "token", "warns"),
    [("0.0.0.0", None, True), ("::", "", True), ("0.0.0.0", "sesame", False), ("::1", None, False)],
)
def test_serving_beyond_loopback_without_a_token_is_warned_of(address, token, warns):
    assert ("no access token" in (exposure_warning(address, token) or "")) == warns


def test_a_port_in_use_is_explained(url):
    with pytest.raises(ParameterError, match="Choose another --port"):
        _bind("127.0.0.1", httpx.URL(url).port)


def test_the_command_serves_on_loopback_until_interrupted(monkeypatch):
    monkeypatch.setenv("CUBESERVICE_TOKEN", "sesame")
    command = [sys.executable, "-c", "import sys; from cubeservice.cli import main; sys.exit(main())"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "serve", "--port", "0"], **pipes) as process:
        try:
            announcement = process.stdout.readline()
            url = re.search(r"http://127\.0\.0\.1:\d+/", announcement)[0]
            assert httpx.get(url, timeout=60).status_code == 401
            assert httpx.get(f"{url}api/catalog?token=sesame", timeout=60).status_code == 200
        finally:
            process.send_signal(signal.SIGINT)
        printed = announcement + "".join(process.communicate())
    assert "sesame" not in printed
    assert "Traceback" not in printed
