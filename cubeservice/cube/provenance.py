"""The attributes with which a derived cube says how to compute it again."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from cubeservice._version import __version__
from cubeservice.physics.laws import Law

_INHERITED = ("synthetic", "citation", "license", "licence")
_LONGEST_RECORDED = 1000  # values; a larger array is recorded by its origin and shape


def provenance(
    source: xr.Dataset | xr.DataArray | None,
    product: str,
    parameters: Mapping[str, Any],
    references: Iterable[str] = (),
    **extra: Any,
) -> dict[str, Any]:
    """Root attributes of the cube that `product` derives from `source` with `parameters`.

    `parameters` becomes JSON text, which netCDF can hold too. Nothing lazy is computed.
    """
    inherited = {} if source is None else source.attrs
    title = product.replace("_", " ").capitalize()
    cited = [*references, *str(inherited.get("references", "")).splitlines()]
    attributes = {key: inherited[key] for key in _INHERITED if key in inherited}
    attributes |= {
        "Conventions": "CF-1.10",
        "title": f"{title} from {inherited['title']}" if inherited.get("title") else title,
        "product": product,
        "parameters": json.dumps(recordable(parameters)),
        "source": origin(source),
        "references": "\n".join(dict.fromkeys(filter(None, cited))),
        "cubeservice_version": __version__,
    }
    if "product" in inherited:
        step = f"{inherited['product']} {inherited.get('parameters', '')}"
        attributes["history"] = "\n".join(filter(None, [str(inherited.get("history", "")), step]))
    for value in parameters.values():
        if isinstance(value, xr.Dataset | xr.DataArray) and "synthetic" in value.attrs:
            attributes.setdefault("synthetic", value.attrs["synthetic"])
    return attributes | extra


def origin(source: xr.Dataset | xr.DataArray | None) -> str:
    """Where a cube came from, as far as its attributes say."""
    attributes = {} if source is None else source.attrs
    return str(attributes.get("source") or attributes.get("title") or "data in memory")


def recordable(value: Any) -> Any:
    """`value` in the types of JSON."""
    if isinstance(value, xr.Dataset | xr.DataArray):
        return _recordable_cube(value)
    if isinstance(value, Law):
        return recordable(value.to_dict())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return recordable(vars(value))
    if isinstance(value, Mapping):
        return {str(key): recordable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return recordable(value.tolist()) if value.size <= _LONGEST_RECORDED else {"shape": value.shape}
    if isinstance(value, list | tuple):
        return [recordable(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def _recordable_cube(cube: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    dataset = (
        cube if isinstance(cube, xr.Dataset) else xr.Dataset({str(cube.name or "values"): cube.variable})
    )
    record: dict[str, Any] = {"source": origin(cube), "sizes": recordable(dict(cube.sizes))}
    variables = dict(dataset.variables) | {name: cube[name].variable for name in cube.coords}
    if all(v.chunks is None and v.size <= _LONGEST_RECORDED for v in variables.values()):
        record["values"] = {str(name): recordable(v.values) for name, v in variables.items()}
    return record
