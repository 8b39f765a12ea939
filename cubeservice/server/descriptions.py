"""Entries and products in JSON, and the registry's parameters in OpenAPI."""

import math
from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from cubeservice.catalog import Catalog
from cubeservice.plot import style
from cubeservice.products import PRODUCTS, Parameter
from cubeservice.server.contents import choose_variable, layout_of, sliceable
from cubeservice.server.privacy import public
from cubeservice.server.views import View


def describe_catalog(found: Catalog) -> dict[str, Any]:
    entries = [found[name].describe() for name in found]
    return public({"entries": entries, "problems": found.problems})


def describe_view(view: View) -> dict[str, Any]:
    """The catalog's description, and what opening the cube adds."""
    cube, names = view.cube, sliceable(view.cube)
    return public(view.description) | {
        "layout": layout_of(cube),
        "sizes": dict(cube.sizes),
        "show": choose_variable(view, None) if names else None,
        "fields": [
            {
                "name": name,
                "long_name": style.long_name(cube[name]),
                "units": str(cube[name].attrs.get("units", "")),
                "dimensions": cube[name].dims,
            }
            for name in names
        ],
        "synthetic": style.is_synthetic(cube.attrs),
        "attributes": cube.attrs,
    }


def describe_products() -> list[dict[str, Any]]:
    return [
        {
            "name": product.name,
            "title": product.title,
            "needs": product.needs,
            "variable": product.variable,
            "parameters": [asdict(parameter) for parameter in product.parameters],
        }
        for product in PRODUCTS.values()
    ]


def openapi_parameters(taken: Collection[str] = ()) -> dict[str, Any]:
    """`product` and every product's parameters, but for the names that a route has `taken` for itself."""
    product = Parameter("product", "choice", "Derive this from the entry's source.", choices=tuple(PRODUCTS))
    by_name: dict[str, list[Parameter]] = {"product": [product]}
    for each in PRODUCTS.values():
        for parameter in each.parameters:
            by_name.setdefault(parameter.name, []).append(parameter)
    parameters = [
        {"name": name, "in": "query", "description": _help(uses[0]), "schema": _schema(uses)}
        for name, uses in by_name.items()
        if name not in taken
    ]
    return {"parameters": parameters}


def _help(parameter: Parameter) -> str:
    unit = f" In {parameter.unit}." if parameter.unit else ""
    return parameter.help + unit + " A cube is named by its catalog entry." * parameter.or_cube


def _schema(uses: list[Parameter]) -> dict[str, Any]:
    """Products may give one name different choices or ranges; this admits them all."""
    first = uses[0]
    schema: dict[str, Any] = {"type": "string" if first.kind in ("choice", "numbers") else first.kind}
    if first.choices:
        schema["enum"] = list(dict.fromkeys(choice for use in uses for choice in use.choices))
    if first.kind in ("number", "integer"):
        bounds = {"minimum": min(use.minimum for use in uses), "maximum": max(use.maximum for use in uses)}
        schema |= {name: bound for name, bound in bounds.items() if math.isfinite(bound)}
    return {"anyOf": [schema, {"type": "string"}]} if first.or_cube or first.or_json else schema
