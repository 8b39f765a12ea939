import os
from pathlib import Path

import pytest

from cubeservice.errors import MissingExtraError, ParameterError, StoreError
from cubeservice.io.remote import filesystem, is_remote, plain_errors, redact, signature


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://me:pw@host/a.nc", "https://***@host/a.nc"),
        ("https://me@work.org:p/w+@host/a.nc", "https://***@host/a.nc"),
        ("https://ghp_token@host/a.nc", "https://***@host/a.nc"),
        ("s3://AKID:se/cr+et@bucket/a", "s3://***@bucket/a"),
        (
            "see https://h/a?X-Amz-Credential=k%2F1&X-Amz-Signature=f0 now",
            "see https://h/a?X-Amz-Credential=***&X-Amz-Signature=*** now",
        ),
        ("https://h/a?AWSAccessKeyId=k&Expires=9", "https://h/a?AWSAccessKeyId=***&Expires=9"),
        ("az://c/a?sv=2020&sig=abc", "az://c/a?sv=2020&sig=***"),
        ("https://h/a?api_key=abc&access_token=d", "https://h/a?api_key=***&access_token=***"),
    ],
)
def test_secrets_in_urls_are_masked(text, shown):
    assert redact(text) == shown


@pytest.mark.parametrize(
    "text",
    [
        "https://host:8080/a@2.nc?id=7",
        "s3://bucket/run@2/a.zarr",
        "mail a@b.org",
        "/data/a?b=c",
        "https://doi.org/10.1/x, a@b.org",
    ],
)
def test_other_text_is_left_alone(text):
    assert redact(text) == text


def test_a_secret_that_a_library_repeats_is_masked(monkeypatch):
    monkeypatch.setenv("AWS_SESSION_TOKEN", "from-the-environment")
    options = {"client_kwargs": {"aws_secret_access_key": "from-the-options"}}
    with pytest.raises(StoreError) as caught, plain_errors("s3://b/a", "read", options):
        raise OSError("bad from-the-options\nand from-the-environment\x1b")
    assert str(caught.value) == "Cannot read s3://b/a: bad *** and ***."
    assert caught.value.__suppress_context__


def test_a_programming_error_is_not_disguised():
    with pytest.raises(ZeroDivisionError), plain_errors("s3://b/a"):
        _ = 1 / 0


def test_paths_are_taken_literally(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert filesystem(Path("a::b[1].zarr"))[1] == f"{tmp_path}/a::b[1].zarr"
    assert filesystem("~/a.zarr")[1] == str(Path.home() / "a.zarr")
    assert [is_remote(url) for url in ("a.zarr", "file:///a", "C:\\a", "S3://b/a")] == [
        False,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("url", "options", "message"),
    [
        ("s4://bucket/a", None, "not a known protocol"),
        ("s3://", None, "needs a bucket"),
        ("s3://id:hunter2@bucket/a", None, "do not belong"),
        ("s3://bucket/a", "anon", "dictionary"),
        ("", None, "path or URL"),
        (None, None, "path or URL"),
    ],
)
def test_a_bad_address_is_explained(url, options, message):
    with pytest.raises(ParameterError, match=message) as caught:
        filesystem(url, options)
    assert "hunter2" not in str(caught.value)


def test_a_missing_cloud_package_is_named(monkeypatch):
    def absent(scheme):
        raise ImportError

    monkeypatch.setattr("fsspec.get_filesystem_class", absent)
    with pytest.raises(MissingExtraError, match="pip install gcsfs"):
        filesystem("gs://bucket/a.zarr")


def test_a_signature_sees_a_change_that_keeps_size_and_date(tmp_path):
    file = tmp_path / "deep" / "chunk"
    file.parent.mkdir()
    file.write_text("old")
    before, stat = signature(*filesystem(tmp_path)), file.stat()
    assert signature(*filesystem(tmp_path)) == before
    while file.stat().st_ctime == stat.st_ctime:  # the kernel's clock ticks coarsely
        file.write_text("new")
        os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert signature(*filesystem(tmp_path)) != before
