"""The application: routes, the explorer's files, and who may ask."""

import mimetypes
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import APIRouter, FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from cubeservice._version import __version__
from cubeservice.catalog import Catalog, open_catalog
from cubeservice.errors import number
from cubeservice.plot.coastlines import COASTLINES
from cubeservice.server import failures, routes
from cubeservice.server.access import LOOPBACK_NAMES, Gate
from cubeservice.server.limits import CACHE_MEGABYTES
from cubeservice.server.service import Service

EXPLORER = Path(__file__).parent / "explorer"
# Should a title ever reach the page as markup, it could still load and run nothing.
_CONTENT_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'"

pages = APIRouter(include_in_schema=False)


def create_app(
    catalog: Catalog | None = None,
    *,
    token: str | None = None,
    hosts: Iterable[str] | None = LOOPBACK_NAMES,
    cache_megabytes: float = CACHE_MEGABYTES,
) -> FastAPI:
    """An ASGI application that serves `catalog`, by default `open_catalog()`.

    With a `token`, every request must carry it. `hosts` are the names by which the service may be
    addressed, or None for any.
    """
    cache_bytes = int(number("cache_megabytes", cache_megabytes, 0, 1e6) * 2**20)
    service = Service(open_catalog() if catalog is None else catalog, cache_bytes)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        service.close()

    app = FastAPIOffline(
        title="cubeservice",
        version=__version__,
        description="Maps, profiles, sections and zarr stores of the cubes in a catalog. Read-only.",
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.service = service
    app.include_router(routes.router)
    app.include_router(pages)
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it text/plain, which no browser runs
    app.mount("/explorer", StaticFiles(directory=EXPLORER))
    failures.explain_errors(app)
    app.add_middleware(Gate, token=token, hosts=[hosts] if isinstance(hosts, str) else hosts)
    return app


@pages.api_route("/", methods=["GET", "HEAD"])
def explorer() -> FileResponse:
    return FileResponse(EXPLORER / "index.html", headers={"Content-Security-Policy": _CONTENT_POLICY})


@pages.get("/explorer/coastlines.json")
def coastlines() -> FileResponse:
    return FileResponse(str(COASTLINES))
