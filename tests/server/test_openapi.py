"""Requests generated from the service's own OpenAPI description never get a server error."""

import os
import re
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis_jsonschema import from_schema

from cubeservice.products import PRODUCTS

EXAMPLES = int(os.environ.get("CUBESERVICE_TEST_REQUESTS", "40"))  # for each route
ROUTES = [
    "/api/catalog",
    "/api/cubes/{name}",
    "/api/cubes/{name}/map",
    "/api/cubes/{name}/profile",
    "/api/cubes/{name}/section",
    "/zarr/{name}/{key}",
]
ENTRIES = [
    "europe_sample",
    "europe_sample_temperature",
    "europe_sample_lithosphere",
    "prem",
    "points",
    "relative",
]
ODD = [
    "",
    "nan",
    "-inf",
    "1e308",
    "-0",
    "{}",
    '{"name": []}',
    '{"olivine": 1e999}',
    "0:1e9:1e-6",
    "0,0,0,0",
    "\0",
]
KEYS = ["zarr.json", "temperature/c/0/0/0", "vs/c/0", "depth/c/0", "lithosphere_thickness/c/0/0", "c", "vs/c"]


@pytest.fixture(scope="module")
def description(client):
    return client.get("/openapi.json").json()


def values(parameter):
    """Mostly what the description allows, so that requests get past the first checks."""
    schema = parameter["schema"]
    allowed = from_schema(schema).filter(lambda value: value is not None).map(str)
    known = {"name": ENTRIES, "key": KEYS}.get(parameter["name"]) or schema.get("examples")
    usual = st.sampled_from(known).map(str) if known else allowed
    return st.sampled_from([usual] * 8 + [allowed, st.sampled_from(ODD + ENTRIES)]).flatmap(
        lambda chosen: chosen
    )


def test_the_description_has_every_route_and_every_products_parameters(description):
    assert set(description["paths"]) == {*ROUTES, "/api/products", "/catalog.yaml"}
    listed = {parameter["name"] for parameter in description["paths"][ROUTES[1]]["get"]["parameters"]}
    assert {parameter.name for product in PRODUCTS.values() for parameter in product.parameters} < listed


def test_the_documentation_page_needs_no_other_host(client):
    assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert assets
    assert all(asset.startswith("/") and client.get(asset).status_code == 200 for asset in assets)


@pytest.mark.parametrize("route", ROUTES)
def test_no_generated_request_gets_a_server_error(client, description, route, caplog):
    operation = description["paths"][route]["get"]
    strategies = {parameter["name"]: values(parameter) for parameter in operation["parameters"]}
    needed = [p["name"] for p in operation["parameters"] if p.get("required") or "examples" in p["schema"]]
    statuses = set()

    @settings(max_examples=EXAMPLES)
    @given(st.data())
    def check(data):
        names = [*needed, *data.draw(st.lists(st.sampled_from(sorted(strategies)), max_size=2, unique=True))]
        product = (
            data.draw(st.none() | st.sampled_from(list(PRODUCTS.values())))
            if "product" in strategies
            else None
        )
        if product:
            own = st.sampled_from([parameter.name for parameter in product.parameters] or needed)
            names += data.draw(st.lists(own, max_size=3))
        query = {name: data.draw(strategies[name], name) for name in names}
        query |= {"product": product.name} if product else {}
        steps = {name: quote(query.pop(name)) for name in re.findall(r"{(\w+)}", route)}
        reply = client.get("/" + route.format(**steps).lstrip("/"), params=query)
        statuses.add(reply.status_code)
        assert reply.status_code < 500, reply.text
        assert reply.status_code < 400 or reply.json()["detail"]

    check()
    assert 200 in statuses
    assert not [record for record in caplog.records if record.exc_info]
