"""A zarr store at a URL, read through the file system that `remote` sets up."""

from typing import Any

from fsspec.implementations.asyn_wrapper import AsyncFileSystemWrapper
from zarr.storage import FsspecStore

from cubeservice.io.remote import filesystem
from cubeservice.io.sources import Source


class RemoteStore(FsspecStore):
    """zarr would rebuild the file system from JSON, and lose its time-outs and its plain errors."""

    def __init__(self, source: Source) -> None:
        fs, path = filesystem(source.url, source.storage_options)
        wrapped = AsyncFileSystemWrapper(fs, asynchronous=True, skip_instance_cache=True)
        # Only a chunk that does not exist may read as missing values; any other failure is an error.
        super().__init__(wrapped, read_only=True, path="", allowed_exceptions=(FileNotFoundError,))
        self.source, self.path = source, path.rstrip("/")

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteStore, (self.source,)

    def __repr__(self) -> str:
        return self.source.address

    async def get(self, *arguments: Any, **options: Any) -> Any:
        """The bytes under a key, or None if there is no such key."""
        with self.source.errors():
            return await super().get(*arguments, **options)
