"""Buckets, against a real server: few requests, faults, credentials and public access."""

import itertools
import logging
import random
import socket
import traceback
import uuid

import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import ParameterError, SourceNotFoundError, StoreError
from cubeservice.io import remote
from cubeservice.io.s3 import PatientS3
from cubeservice.io.store import open_store, verify, write_cube
from cubeservice.io.store.place import locate
from tests import s3
from tests.io.store.cubes import is_one_of, make_cube, read_with_us, read_with_xarray


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(remote, "RETRY_SECONDS", 0)


@pytest.fixture
def public_store(bucket):
    url = f"s3://{s3.PUBLIC}/{uuid.uuid4().hex}.zarr"
    write_cube(make_cube(), url)
    return url


def forget_credentials(monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")


def test_opening_takes_four_requests_and_a_profile_only_its_chunks(bucket, proxy):
    cube = make_cube(shape=(16, 180, 180))
    write_cube(cube, f"{bucket}/a.zarr")
    proxy.requests.clear()
    opened = cs.open_cube(f"{bucket}/a.zarr")
    assert len(proxy.requests) == 4
    assert opened.vs.data.chunksize == (8, 90, 90)
    proxy.requests.clear()
    column = {"latitude": 100, "longitude": 7}
    profile = opened.thermo.to_temperature().isel(column).compute()
    assert sorted(path.partition("a.zarr/")[2] for _, path in proxy.requests) == ["vs/c/0/1/0", "vs/c/1/1/0"]
    proxy.requests.clear()
    opened.thermo.lithosphere_thickness().isel(column).compute()
    assert len(proxy.requests) == 2
    xr.testing.assert_allclose(profile, cube.isel(column).thermo.to_temperature())


@pytest.mark.parametrize("status", [500, 503])
def test_a_server_that_sometimes_fails_is_outlasted(status, bucket, proxy, monkeypatch):
    monkeypatch.setattr(remote, "retry_pauses", lambda: itertools.repeat(0))
    dice = random.Random(status)
    proxy.fault = lambda method, path: status if dice.random() < 0.1 else None
    write_cube(make_cube(0), f"{bucket}/a.zarr")
    write_cube(make_cube(1), f"{bucket}/a.zarr", overwrite=True)
    xr.testing.assert_identical(open_store(f"{bucket}/a.zarr"), make_cube(1))


@pytest.mark.parametrize(
    ("status", "moment", "message"),
    [(500, 14, "answering 500"), (503, 33, "answering 503"), (403, 52, "denied")],
)
def test_a_server_that_keeps_failing_loses_nothing(status, moment, message, bucket, proxy, impatient):
    url, count = f"{bucket}/a.zarr", itertools.count()
    write_cube(make_cube(0), url)
    proxy.fault = lambda method, path: status if next(count) >= moment else None
    with pytest.raises(StoreError, match=message):
        write_cube(make_cube(1), url, overwrite=True)
    proxy.fault = lambda method, path: None
    assert is_one_of(read_with_us(url), make_cube(0), make_cube(1))
    assert is_one_of(read_with_xarray(url), None, make_cube(0), make_cube(1))
    write_cube(make_cube(1), url, overwrite=True)
    xr.testing.assert_equal(read_with_xarray(url), make_cube(1))


def test_a_write_goes_on_after_a_restart_of_the_server(bucket, s3_server, monkeypatch):
    # How long the server takes to come back depends on the machine, and is not what this tests.
    monkeypatch.setattr(remote, "RETRY_SECONDS", 120)

    def restart(done, total):
        if done == 2:
            s3_server.kill()
            s3_server.start()

    write_cube(make_cube().chunk(), f"{bucket}/a.zarr", progress=restart)
    xr.testing.assert_equal(read_with_xarray(f"{bucket}/a.zarr"), make_cube())


def test_a_server_without_conditional_writes_still_works(bucket, proxy):
    seen = set()

    def refuse_first_attempt(method, path):
        first = method == "PUT" and "/c/" in path and path not in seen
        seen.add(path)
        return 501 if first else None

    proxy.fault = refuse_first_attempt
    write_cube(make_cube(), f"{bucket}/a.zarr")
    assert verify(f"{bucket}/a.zarr").ok


def use(action, url, options=None):
    if action == "write":
        return write_cube(make_cube(), url, storage_options=options)
    return cs.open_cube(url, storage_options=options)


@pytest.mark.parametrize("action", ["read", "write"])
class TestPlainMessages:
    def test_missing_bucket(self, action, bucket):
        with pytest.raises(SourceNotFoundError, match="bucket does not exist"):
            use(action, "s3://no-such-bucket/a.zarr")

    def test_wrong_credentials_are_not_repeated(self, action, bucket):
        options = {"key": s3.KEY, "secret": uuid.uuid4().hex}
        with pytest.raises(StoreError, match="access was denied") as caught:
            use(action, f"{bucket}/a.zarr", options)
        shown = "".join(traceback.format_exception(caught.value))
        assert not any(secret in shown for secret in options.values())

    def test_no_credentials(self, action, bucket, monkeypatch):
        forget_credentials(monkeypatch)
        with pytest.raises(StoreError, match="no credentials were found"):
            use(action, f"{bucket}/a.zarr")

    def test_a_silent_endpoint(self, action, bucket, impatient, monkeypatch):
        monkeypatch.setattr(PatientS3, "read_timeout", 0.2)
        with socket.create_server((s3.HOST, 0)) as silent, pytest.raises(StoreError, match="does not answer"):
            use(action, f"{bucket}/a.zarr", {"endpoint_url": f"http://{s3.HOST}:{silent.getsockname()[1]}"})

    def test_a_closed_endpoint(self, action, bucket, impatient):
        with socket.socket() as closed, pytest.raises(StoreError, match="does not answer"):
            closed.bind((s3.HOST, 0))
            use(action, f"{bucket}/a.zarr", {"endpoint_url": f"http://{s3.HOST}:{closed.getsockname()[1]}"})

    def test_a_misspelt_option(self, action, bucket):
        with pytest.raises(ParameterError, match="endpiont"):
            use(action, f"{bucket}/a.zarr", {"endpiont": "x"})


def test_read_only_credentials_cannot_harm_a_cube(bucket):
    url, reader = f"{bucket}/a.zarr", {"key": s3.READER_KEY, "secret": s3.READER_SECRET}
    write_cube(make_cube(0), url)
    with pytest.raises(StoreError, match=r"Cannot write .* denied"):
        write_cube(make_cube(1), url, overwrite=True, storage_options=reader)
    xr.testing.assert_identical(open_store(url, storage_options=reader), make_cube(0))


def test_credentials_reach_no_object_log_or_task_name(bucket, s3_server, monkeypatch, caplog):
    forget_credentials(monkeypatch)
    caplog.set_level(logging.INFO)
    options = s3_server.options
    write_cube(make_cube(), f"{bucket}/a.zarr", storage_options=options)
    cube = cs.open_cube(f"{bucket}/a.zarr", storage_options=options).thermo.to_temperature()
    write_cube(cube, f"{bucket}/b.zarr", storage_options=options)
    place = locate(bucket, options)
    stored = b"".join(map(place.get, place.objects())).decode("latin-1")
    shown = stored + caplog.text + repr(cube) + repr(dict(cube.temperature.data.dask))
    assert "temperature" in stored
    assert s3.KEY not in shown and s3.SECRET not in shown


def test_a_profile_supplies_the_credentials(bucket, monkeypatch, tmp_path):
    forget_credentials(monkeypatch)
    (tmp_path / "keys").write_text(f"[work]\naws_access_key_id={s3.KEY}\naws_secret_access_key={s3.SECRET}\n")
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "keys"))
    monkeypatch.setenv("AWS_PROFILE", "work")
    write_cube(make_cube(), f"{bucket}/a.zarr")
    assert verify(f"{bucket}/a.zarr").ok


def test_a_public_bucket_needs_no_credentials_and_forgives_wrong_ones(public_store, monkeypatch):
    forget_credentials(monkeypatch)
    xr.testing.assert_identical(open_store(public_store), make_cube())
    wrong = {"key": "expired", "secret": "expired"}
    xr.testing.assert_identical(open_store(public_store, storage_options=wrong), make_cube())
    with pytest.raises(StoreError, match="denied"):
        open_store(public_store, storage_options={"anon": False})


def test_a_store_on_the_web_is_read_strictly_and_never_written(public_store, proxy):
    address = public_store.replace("s3:/", proxy.endpoint) + "?token=hunter2"
    statuses = iter([503])
    proxy.fault = lambda method, path: next(statuses, None)
    xr.testing.assert_identical(open_store(address), make_cube())
    assert all(path.endswith("?token=hunter2") for _, path in proxy.requests)
    locate(public_store).delete("vs/c/0/0/0")
    assert verify(address).faults == {"vs/c/0/0/0": "missing"}
    with pytest.raises(StoreError, match=r"token=\*\*\* is read-only"):
        write_cube(make_cube(), address, overwrite=True)


@pytest.mark.parametrize("variable", ["AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN"])
def test_a_line_ending_in_a_credential_is_not_blamed_on_the_server(variable, bucket, monkeypatch):
    monkeypatch.setenv(variable, f"{s3.KEY}\r")
    with pytest.raises(StoreError, match="line break") as raised:
        open_store(f"{bucket}/a.zarr")
    assert s3.KEY not in "".join(traceback.format_exception(raised.value))
    assert not remote.is_transient(raised.value.__context__)
