"""File systems for paths and URLs, with errors that are plain and hold no secret."""

import errno
import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

import fsspec
from fsspec import AbstractFileSystem

from cubeservice.errors import (
    CubeServiceError,
    MissingExtraError,
    ParameterError,
    SourceNotFoundError,
    StoreError,
    require,
)

Location = str | os.PathLike[str]
StorageOptions = Mapping[str, Any] | None

# Together these keep a dead or silent server from holding a user for more than 30 s.
CONNECT_SECONDS = 5.0
SILENCE_SECONDS = 10.0
RETRY_SECONDS = 12.0

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")
_SECRET_NAME = r"(?:sig|signature|credential|token|secret|passw(?:or)?d|key|key_?id|auth|authorization)"
_USER = re.compile(r'(?<=://)(?:[^\s/:"]{0,256}:(?!\d+/)[^\s@"]{0,256}|[^\s/"]{1,256})@')
_QUERY = re.compile(rf"([?&][\w.-]{{0,40}}{_SECRET_NAME}=)[^&\s\"']*", re.IGNORECASE)
_SECRET_OPTION = re.compile(rf"{_SECRET_NAME}$|connection_string", re.IGNORECASE)
_VERSION_FIELDS = ("ETag", "etag", "generation", "mtime", "LastModified", "Last-Modified", "created")
_PACKAGES = {"gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs", "abfs": "adlfs"}
_NETWORK_LIBRARIES = ("aiohttp", "botocore", "aiobotocore", "gcsfs", "google", "azure", "adlfs")
_NETWORK_FAULTS = ("Connect", "Timeout", "Payload", "Incomplete", "HTTPClientError", "ResponseParser")


def scheme_of(url: Location) -> str:
    """The protocol of a URL in lower case, or "file" for a path."""
    match = _SCHEME.match(os.fspath(url))
    return match[1].lower() if match else "file"


def is_remote(url: Location) -> bool:
    """Whether a location is anything but a path on this machine."""
    return scheme_of(url) not in ("file", "local")


def redact(text: object) -> str:
    """The text with the passwords, tokens and signatures of any URL in it masked."""
    return _QUERY.sub(r"\1***", _USER.sub("***@", str(text)))


def filesystem(url: Location, storage_options: StorageOptions = None) -> tuple[AbstractFileSystem, str]:
    """The fsspec file system that serves a path or URL, and the path within it. Makes no request."""
    if not isinstance(url, str | os.PathLike) or not os.fspath(url):
        raise ParameterError(f"Expected a path or URL, not {redact(repr(url))[:80]}.")
    if not isinstance(storage_options, Mapping | None):
        raise ParameterError('storage_options must be a dictionary, such as {"profile": "work"}.')
    url, scheme, options = os.fspath(url), scheme_of(url), dict(storage_options or {})
    if not is_remote(url):
        local = fsspec.filesystem("file")
        return local, local._strip_protocol(url)
    url = scheme + url[len(scheme) :]
    if scheme in ("s3", "s3a"):
        require("s3fs", "s3")
        from cubeservice.io.s3 import open_bucket

        return open_bucket(url, options)
    if scheme in ("http", "https"):
        return _web_filesystem(options), url
    return _other_filesystem(url, scheme, options)


def _web_filesystem(options: dict[str, Any]) -> AbstractFileSystem:
    from aiohttp import ClientTimeout

    timeout = ClientTimeout(total=None, sock_connect=CONNECT_SECONDS, sock_read=SILENCE_SECONDS)
    client = {"timeout": timeout, "trust_env": True, **options.pop("client_kwargs", {})}
    return fsspec.filesystem("http", client_kwargs=client, **options)


def _other_filesystem(url: str, scheme: str, options: dict[str, Any]) -> tuple[AbstractFileSystem, str]:
    try:
        fsspec.get_filesystem_class(scheme)
    except ImportError as error:
        advice = f"Run: pip install {_PACKAGES[scheme]}" if scheme in _PACKAGES else str(error)
        raise MissingExtraError(f"{scheme}:// needs a package that is not installed. {advice}") from None
    except ValueError:
        raise ParameterError(
            f"{scheme}:// is not a known protocol. Use a path, or s3://, gs://, az:// or https://."
        ) from None
    with plain_errors(url, "reach", options):
        # Cached listings would hide what other processes write.
        return fsspec.core.url_to_fs(url, **{"use_listings_cache": False, **options})


def signature(fs: AbstractFileSystem, path: str) -> str | None:
    """A digest that changes whenever a file, or any file in a folder, does; None if there is no telling."""
    info = fs.info(path)
    files = fs.find(path, detail=True) if info["type"] == "directory" else {path: info}
    digest = hashlib.sha256()
    for name, details in sorted(files.items()):
        # Locally "created" is the inode's change time, which moves even if the file's date is put back.
        version = [str(details[field]) for field in _VERSION_FIELDS if details.get(field)]
        if not version:
            return None
        digest.update(repr((name, details.get("size"), version)).encode())
    return digest.hexdigest()


def http_status(error: BaseException | None) -> int | None:
    """The HTTP status behind an error of aiohttp, botocore or a library built on them."""
    while error is not None:
        response = getattr(error, "response", None)
        if isinstance(response, dict):
            return response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if isinstance(status := getattr(error, "status", None), int):
            return status
        error = error.__cause__
    return None


def is_missing_bucket(error: BaseException) -> bool:
    """Whether a FileNotFoundError is about the bucket rather than something in it."""
    return "NoSuchBucket" in str(error.__cause__)


def is_transient(error: BaseException) -> bool:
    """Whether the same request may succeed in a moment: a busy server, or a lost connection."""
    if (status := http_status(error)) is not None:
        return status in (408, 429, 500, 502, 503, 504)
    if _is_unsendable(error):
        return False
    kinds = " ".join(kind.__name__ for kind in type(error).__mro__)
    return any(word in kinds for word in _NETWORK_FAULTS) and "SSL" not in kinds


def _is_unsendable(error: BaseException) -> bool:
    """Whether boto's HTTP client refused a header. boto reports that as it does a lost connection."""
    cause = (getattr(error, "kwargs", None) or {}).get("error")
    return isinstance(cause, ValueError) and "header" in str(cause)


def retry_pauses() -> Iterator[float]:
    """Seconds to wait before each further attempt at a request."""
    pause = 0.05
    while True:
        yield pause
        pause = min(2 * pause, 1.5)


@contextmanager
def plain_errors(
    url: Location, action: str = "read", storage_options: StorageOptions = None
) -> Iterator[None]:
    """Turn a failure of a disk, a network or a bucket into an error that a user can act on."""
    try:
        yield
    except CubeServiceError:
        raise
    except Exception as error:
        if not isinstance(error, OSError) and not type(error).__module__.startswith(_NETWORK_LIBRARIES):
            raise
        kind, cause = _diagnose(error, url, _scrub(str(error), url, storage_options))
        # The original is dropped because its text, shown in a traceback, may quote a signed URL.
        raise kind(f"Cannot {action} {redact(os.fspath(url))}: {cause}") from None


def _diagnose(error: Exception, url: Location, detail: str) -> tuple[type[CubeServiceError], str]:
    if isinstance(error, FileNotFoundError) and is_transient(error.__cause__ or error):
        # fsspec reports a web server that it could not reach as a missing file.
        return StoreError, "the server does not answer. Check the address and the network, and try again."
    if _is_unsendable(error):
        return StoreError, (
            "a credential holds a line break or another control character. Check the AWS_* variables and "
            "storage_options; a file with Windows line endings is the usual cause."
        )
    status = http_status(error)
    if is_remote(url) and (status in (401, 403) or isinstance(error, PermissionError)):
        return StoreError, (
            f"access was denied ({detail}). Check the credentials (environment, profile or "
            "storage_options) and the permissions that they carry."
        )
    if is_missing_bucket(error):
        return (
            SourceNotFoundError,
            "the bucket does not exist. Check its name and the endpoint, or create it.",
        )
    if isinstance(error, FileNotFoundError):
        return SourceNotFoundError, "it does not exist. Check the spelling."
    if is_transient(error):
        fault = f"keeps answering {status}" if status else "does not answer"
        return (
            StoreError,
            f"the server {fault} ({detail}). Check the endpoint and the network, and try again.",
        )
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or status == 507:
        return StoreError, "the disk is full. Free some space and run again."
    if isinstance(error, PermissionError) or getattr(error, "errno", None) == errno.EROFS:
        return StoreError, "permission denied. Check the permissions of the folder, or choose another."
    return StoreError, f"{detail}."


def _scrub(text: str, url: Location, storage_options: StorageOptions) -> str:
    """A library's message on one short line, without any secret that it may have been given."""
    in_url = [part for user in _USER.findall(os.fspath(url)) for part in user[:-1].split(":")]
    secrets = [*_secrets(storage_options or {}), *_secrets(os.environ), *in_url, *map(unquote, in_url)]
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= 4:
            text = text.replace(secret, "***")
    printable = "".join(letter if letter.isprintable() else " " for letter in redact(text))
    return " ".join(printable.split())[:200].rstrip(".") or "no reply"


def _secrets(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from _secrets(value)
        elif isinstance(value, str) and _SECRET_OPTION.search(str(name)):
            yield value
