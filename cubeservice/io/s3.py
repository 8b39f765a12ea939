"""S3 through s3fs, with bounded waits, and public buckets read without credentials."""

import asyncio
import hashlib
import os
import re
import time
from functools import cached_property
from typing import Any

from botocore.exceptions import NoCredentialsError
from s3fs import S3FileSystem

from cubeservice.errors import ParameterError
from cubeservice.io import remote

_READS = frozenset({"get_object", "head_object", "head_bucket", "list_objects_v2", "list_objects"})


def open_bucket(url: str, options: dict[str, Any]) -> tuple[S3FileSystem, str]:
    """The file system and path of an s3:// URL."""
    if re.match(r"s3a?://[^/]*:.*@", url):
        raise ParameterError(
            "Credentials do not belong in an s3:// URL. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
            "or pass storage_options."
        )
    path = PatientS3._strip_protocol(url)
    if not path:
        raise ParameterError("An s3:// URL needs a bucket, as in s3://bucket/model.zarr.")
    settings = sorted(item for item in os.environ.items() if item[0].startswith("AWS_"))
    return PatientS3(environment=hashlib.sha256(repr(settings).encode()).hexdigest(), **options), path


class PatientS3(S3FileSystem):
    """Retries for a fixed time, in place of the nested retries of s3fs and boto, which take minutes.

    `environment` only keys fsspec's cache of instances, so that changed AWS_* variables take effect.
    """

    connect_timeout = remote.CONNECT_SECONDS
    read_timeout = remote.SILENCE_SECONDS
    retries = 1

    def __init__(self, *, environment: str = "", **options: Any) -> None:
        config = {"retries": {"total_max_attempts": 1}, "max_pool_connections": 32}
        options["config_kwargs"] = config | (options.get("config_kwargs") or {})
        # With more than one stream per object, s3fs asks for each object's size before reading it.
        super().__init__(**{"use_listings_cache": False, "max_concurrency": 1, **options})
        self._may_read_unsigned = "anon" not in options
        self._public_buckets: set[str | None] = set()

    @cached_property
    def _unsigned(self) -> "PatientS3":
        return PatientS3(**{**self.storage_options, "anon": True})

    async def set_session(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return await super().set_session(*args, **kwargs)
        except (TypeError, ValueError) as error:
            raise ParameterError(
                f"The S3 settings are not valid ({remote.redact(error)}). Check storage_options and the "
                "AWS_* variables; an endpoint starts with https:// or http://."
            ) from None

    async def _ls(self, path: str, detail: bool = False, refresh: bool = False, **kwargs: Any) -> Any:
        """Where a prefix is empty s3fs lists its parent, which may be huge, or forbidden."""
        path = self._strip_protocol(path).rstrip("/")
        if "/" not in path or kwargs.get("versions"):
            return await super()._ls(path, detail=detail, refresh=refresh, **kwargs)
        entries = await self._lsdir(path, refresh) or [await self._info(path)]
        return entries if detail else sorted(entry["name"] for entry in entries)

    async def _call_s3(self, method: str, *args: Any, **kwargs: Any) -> Any:
        may_fall_back = self._may_read_unsigned and method in _READS
        bucket = kwargs.get("Bucket")
        if may_fall_back and bucket in self._public_buckets:
            try:
                return await self._unsigned._call_s3(method, *args, **kwargs)
            except PermissionError:
                self._public_buckets.discard(bucket)
        try:
            return await self._call_patiently(method, *args, **kwargs)
        except NoCredentialsError:
            refusal = PermissionError("no credentials were found")
        except PermissionError as error:
            refusal = error
        if not may_fall_back:
            raise refusal
        try:
            reply = await self._unsigned._call_s3(method, *args, **kwargs)
        except PermissionError:
            raise refusal from refusal.__cause__
        self._public_buckets.add(bucket)
        return reply

    async def _call_patiently(self, method: str, *args: Any, **kwargs: Any) -> Any:
        deadline = time.monotonic() + remote.RETRY_SECONDS
        for pause in remote.retry_pauses():
            try:
                return await super()._call_s3(method, *args, **kwargs)
            except Exception as error:
                if not remote.is_transient(error) or time.monotonic() > deadline:
                    raise
            await asyncio.sleep(pause)
        raise AssertionError("the pauses never end")
