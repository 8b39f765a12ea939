"""The HTTP routes. Their docstrings are the text of /docs."""

from collections.abc import Collection
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel

from cubeservice.errors import ParameterError, UnknownEntryError
from cubeservice.products.conversion import ISOTHERM
from cubeservice.server import descriptions, zarr_store
from cubeservice.server.columns import profile_slice, section_slice
from cubeservice.server.failures import unknown_parameter
from cubeservice.server.formats import MEDIA_TYPES, Format, encode
from cubeservice.server.maps import map_slice
from cubeservice.server.privacy import public, public_text
from cubeservice.server.replies import Reply, to_json
from cubeservice.server.service import Service
from cubeservice.server.views import View
from cubeservice.thermal.slices import MOST_SAMPLES


class Problem(BaseModel):
    """What went wrong, and what to do."""

    detail: str


_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": description}
    for status, description in {
        404: "No entry has that name.",
        409: "The entry is a published model that the server has not downloaded.",
        413: "The request is past a limit on size.",
        422: "A parameter is unknown, or its value is not allowed.",
        503: "The entry is damaged or out of reach.",
    }.items()
}
_FILES: dict[int | str, dict[str, Any]] = {200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}}
_SEARCH_NAMES = ("q", "kind", "region")
_MAP_NAMES = ("show", "format", "depth", "period", "region", "size", "vmin", "vmax")
_PROFILE_NAMES = ("show", "format", "latitude", "longitude", "isotherm")
_SECTION_NAMES = ("show", "format", "start", "end", "samples", "isotherm")
_LARGEST_LIMIT = 1e30


async def _service(request: Request) -> Service:
    return request.app.state.service


Served = Annotated[Service, Depends(_service)]
Name = Annotated[str, Path(description="A catalog entry.", examples=["europe_sample_temperature"])]
Show = Annotated[str | None, Query(description="The variable to return; by default the entry's main one.")]
Level = Annotated[float | None, Query(allow_inf_nan=False, description="The nearest level is given.")]
ColourLimit = Annotated[float | None, Query(ge=-_LARGEST_LIMIT, le=_LARGEST_LIMIT, description="For PNG.")]
Isotherm = Annotated[float | None, Query(ge=ISOTHERM.minimum, le=ISOTHERM.maximum, description=ISOTHERM.help)]

router = APIRouter(responses=_PROBLEMS)


@router.get("/api/catalog", tags=["catalog"])
def search(
    request: Request,
    service: Served,
    q: Annotated[str, Query(max_length=200, description="Words that an entry must all have.")] = "",
    kind: Annotated[str | None, Query(examples=["temperature"])] = None,
    region: Annotated[str | None, Query(description="west,east,south,north in degrees.")] = None,
) -> Response:
    """The `entries` that match, and the `problems` of any that had to be left out."""
    for name in request.query_params.keys() - {*_SEARCH_NAMES, "token"}:
        raise unknown_parameter(name, _SEARCH_NAMES)
    service.refresh()
    return _json(descriptions.describe_catalog(service.catalog.search(q, kind=kind, region=region)))


@router.get("/catalog.yaml", tags=["catalog"], response_class=Response)
@router.head("/catalog.yaml", include_in_schema=False)
def intake_catalog(service: Served) -> Response:
    """The catalog for `cubeservice.open_catalog(url)`."""
    service.refresh()
    return Response(public_text(service.catalog.served_yaml()), media_type="application/yaml")


@router.get("/api/products", tags=["catalog"])
def products() -> Response:
    """What can be derived, and with which parameters."""
    return _json({"products": descriptions.describe_products()})


@router.get("/api/cubes/{name}", tags=["cubes"], openapi_extra=descriptions.openapi_parameters())
async def describe(request: Request, service: Served, name: Name) -> Response:
    """One entry. Its `layout`, `sizes`, `fields` and `attributes` are given if it is `available`."""
    entry = await service.entry(name, request.query_params)
    if not entry.available:
        return _json(public(entry.describe()))
    return await service.answer(request, entry, lambda view: Reply.of(descriptions.describe_view(view)))


def _slice_route(kind: str, own_names: Collection[str]) -> Any:
    extra = descriptions.openapi_parameters(own_names)
    return router.get(f"/api/cubes/{{name}}/{kind}", tags=["cubes"], responses=_FILES, openapi_extra=extra)


@_slice_route("map", _MAP_NAMES)
async def get_map(
    request: Request,
    service: Served,
    name: Name,
    depth: Level = None,
    period: Level = None,
    region: Annotated[str | None, Query(description="west,east,south,north in degrees.")] = None,
    size: Annotated[int | None, Query(ge=2, le=100_000, description="The most nodes along an axis.")] = None,
    show: Show = None,
    format: Format = "json",
    vmin: ColourLimit = None,
    vmax: ColourLimit = None,
) -> Response:
    """`values` and `flags` on (`latitude`, `longitude`) at one `depth` in km, by default nearest to 100."""

    def make(view: View) -> Reply:
        part = map_slice(view, show, {"depth": depth, "period": period}, region, size)
        return encode(part, format, view, "map", vmin=vmin, vmax=vmax)

    return await service.answer(request, await service.entry(name, request.query_params, _MAP_NAMES), make)


@_slice_route("profile", _PROFILE_NAMES)
async def get_profile(
    request: Request,
    service: Served,
    name: Name,
    latitude: Annotated[float | None, Query(ge=-90, le=90, examples=[50])] = None,
    longitude: Annotated[float | None, Query(ge=-360, le=360, examples=[10])] = None,
    isotherm: Isotherm = None,
    show: Show = None,
    format: Format = "json",
) -> Response:
    """`values` and `flags` on `depth` under one place, which a 1-D model does not need.

    A geotherm also has `std`, `adiabat`, `solidus` and `lithosphere_thickness`. A lithosphere entry gives
    the geotherm that it rests on.
    """

    def make(view: View) -> Reply:
        return encode(profile_slice(view, show, latitude, longitude, isotherm), format, view, "profile")

    return await service.answer(
        request, await service.entry(name, request.query_params, _PROFILE_NAMES), make
    )


@_slice_route("section", _SECTION_NAMES)
async def get_section(
    request: Request,
    service: Served,
    name: Name,
    start: Annotated[str, Query(description="latitude,longitude in degrees.", examples=["45,0"])],
    end: Annotated[str, Query(description="latitude,longitude in degrees.", examples=["60,25"])],
    samples: Annotated[int | None, Query(ge=2, le=MOST_SAMPLES)] = None,
    isotherm: Isotherm = None,
    show: Show = None,
    format: Format = "json",
) -> Response:
    """`values` and `flags` on (`depth`, `distance`) along the great circle from `start` to `end`."""
    ends = _place("start", start), _place("end", end)

    def make(view: View) -> Reply:
        return encode(section_slice(view, show, *ends, samples, isotherm), format, view, "section")

    return await service.answer(
        request, await service.entry(name, request.query_params, _SECTION_NAMES), make
    )


@router.get("/zarr/{name}/{key:path}", tags=["zarr"], response_class=Response)
@router.head("/zarr/{name}/{key:path}", include_in_schema=False)
async def get_zarr(
    request: Request, service: Served, name: Name, key: Annotated[str, Path(examples=["zarr.json"])]
) -> Response:
    """An entry as a zarr 3 store, for `xarray.open_zarr(".../zarr/NAME")`.

    Parameters are further steps of the path: `/zarr/NAME/composition=arch/anelasticity=Q2`.
    """
    if set(request.query_params) - {"token"}:
        raise ParameterError(f"A store's parameters are steps of its path: zarr/{name}/composition=arch.")
    parameters, key = zarr_store.split_parameters(key)
    try:
        entry = await service.entry(name, parameters)
    except UnknownEntryError:
        if name in service.served_names and zarr_store.CHUNK_KEY.fullmatch(key):
            # A reader that has the store open would take a 404 for a chunk of NaN.
            raise HTTPException(410, f'"{name}" has been removed from the catalog.') from None
        raise
    return await service.answer(request, entry, lambda view: zarr_store.read_key(view, key))


def _place(name: str, text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise ParameterError(f"{name} must be latitude,longitude in degrees, as in {name}=45,-5.") from None
    return latitude, longitude


def _json(document: Any) -> Response:
    return Response(to_json(document), media_type="application/json")
