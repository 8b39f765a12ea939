"""What the routes share: the catalog, the cache of replies, and the threads that compute."""

import asyncio
import hashlib
import json
import time
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from cachetools import LRUCache
from dask.system import CPU_COUNT
from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from cubeservice._version import __version__
from cubeservice.catalog import Catalog
from cubeservice.catalog.drivers import DerivedSource, Source
from cubeservice.errors import CubeServiceError, ParameterError
from cubeservice.products import PRODUCTS, get_product
from cubeservice.server.failures import reading, unknown_parameter
from cubeservice.server.memory import Heap
from cubeservice.server.replies import LongJson, Reply
from cubeservice.server.views import View, Views

_REFRESH_SECONDS = 1.0
_PAUSE_SECONDS = 30.0  # after a listing fails, since each attempt on a silent bucket takes many seconds
_BYTES_PER_ITEM = 500  # what the cache spends on a reply besides its content


class Service:
    """Answers for one catalog. Computing has threads of its own, so that it never holds up a listing."""

    def __init__(self, catalog: Catalog, cache_bytes: int) -> None:
        self.catalog = catalog
        self.replies: LRUCache[str, Reply] = LRUCache(
            cache_bytes, lambda reply: reply.nbytes + _BYTES_PER_ITEM
        )
        self.served_names: set[str] = set()
        self._requests = ThreadPoolExecutor(max(CPU_COUNT, 2), "request")
        self._chunks = ThreadPoolExecutor(CPU_COUNT, "chunk")
        # Writing JSON holds the GIL, so more threads would only crowd out the rest.
        self._writer = ThreadPoolExecutor(1, "json")
        self._heap = Heap()
        self._views = Views(catalog, self._chunks)
        self._refreshed = self._paused_until = 0.0

    def close(self) -> None:
        for pool in (self._requests, self._chunks, self._writer):
            pool.shutdown(cancel_futures=True)

    def refresh(self) -> None:
        """Notice changes to the catalog. If its files are out of reach, the last listing stands."""
        self._refreshed = time.monotonic()
        if self._refreshed < self._paused_until:
            return
        try:
            with reading("the catalog"):
                self.catalog.refresh()
        except HTTPException:
            self._paused_until = time.monotonic() + _PAUSE_SECONDS

    async def entry(self, name: str, query: Mapping[str, str], own_names: Collection[str] = ()) -> Source:
        """An entry with the parameters in a query. `product` derives something else from the same source.

        A route's `own_names` reach the product only where it takes one number by that name, as `isotherm`.
        """
        if time.monotonic() - self._refreshed > _REFRESH_SECONDS:
            await run_in_threadpool(self.refresh)
        entry = await run_in_threadpool(self.catalog.__getitem__, name)  # a miss lists the workspace again
        given = {key: query[key] for key in query if key not in (*own_names, "token")}
        if "product" in given:
            entry = _as_product(entry, given.pop("product"))
        parameters = entry.product.parameters if isinstance(entry, DerivedSource) else ()
        _check_names(entry, given, [*own_names, "product", *(parameter.name for parameter in parameters)])
        given |= {p.name: query[p.name] for p in parameters if p.kind == "number" and p.name in query}
        return entry(**given)

    async def answer(self, request: Request, entry: Source, make: Callable[[View], Reply]) -> Response:
        """The reply that `make` builds from an entry, unless the client or the cache has it already."""
        version = await run_in_threadpool(_version_of, entry)
        asked = [version, request.scope["path"], sorted(dict(request.query_params).items())]
        etag = f'"{hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:32]}"'
        if etag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers={"ETag": etag})
        reply = self.replies.get(etag)
        if reply is None:
            work = self._requests.submit(lambda: make(self._views.of(entry, version)))
            reply = await asyncio.wrap_future(work)
            with suppress(ValueError):  # larger than the whole cache
                self.replies[etag] = reply
            self._chunks.submit(self._heap.release_excess)
        self.served_names.add(entry.name)
        headers = {"ETag": etag, **reply.headers}
        if isinstance(reply.content, LongJson):
            return StreamingResponse(self._written(reply.content), 200, headers, reply.media_type)
        return Response(reply.content, 200, headers, reply.media_type)

    async def _written(self, document: LongJson) -> AsyncIterator[bytes]:
        pieces = document.pieces()
        while piece := await asyncio.wrap_future(self._writer.submit(next, pieces, b"")):
            yield piece


def _check_names(entry: Source, given: Collection[str], known: list[str]) -> None:
    for key in (key for key in given if key not in known):
        takers = [p.name for p in PRODUCTS.values() if any(each.name == key for each in p.parameters)]
        if takers and not isinstance(entry, DerivedSource):
            raise ParameterError(
                f'"{entry.name}" is a stored cube, so it has no parameter "{key}". Use an entry derived '
                f"from it, or add product={takers[0]}."
            )
        raise unknown_parameter(key, known)


def _version_of(entry: Source) -> str:
    """Text that changes with an entry's data, its parameters, its description or this package."""
    if not entry.available:
        raise HTTPException(
            409,
            f'"{entry.name}" needs a published model that this server has not downloaded, and no request '
            "starts a download. On the server, run `cubeservice info` on that model.",
        )
    try:
        token = entry.token()
    except ParameterError:
        raise
    except (CubeServiceError, OSError):
        with reading(entry.name):
            raise
    return json.dumps([__version__, token, entry.describe()])


def _as_product(entry: Source, name: str) -> Source:
    """A product of a stored entry, or of a derived entry's source with the parameters that carry over."""
    product, source, inherited = get_product(name), entry.name, {}
    if isinstance(entry, DerivedSource):
        if entry.product is product:
            return entry
        shared = set(product.parameters) & set(entry.product.parameters)
        inherited = {p.name: entry.parameters[p.name] for p in shared if p.name in entry.parameters}
        source = entry.source
    metadata = entry.cat[source].metadata
    title = f"{product.title} from {metadata['title'] or source}"
    changes = {"title": title, "kind": product.name, "variables": [product.variable]}
    derived = DerivedSource(source, product.name, inherited, metadata=metadata | changes)
    derived.name, derived.cat, derived.home = entry.name, entry.cat, entry.home
    return derived
