"""The read-only HTTP service and its web explorer. Needs the `server` extra."""

from cubeservice.errors import require

for _module in ("fastapi", "fastapi_offline", "cachetools", "orjson"):
    require(_module, "server")

from cubeservice.server.app import create_app  # noqa: E402

__all__ = ["create_app"]
