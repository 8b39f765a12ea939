"""What a catalog says about a cube, so that it can be listed and searched without opening it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.catalog.listing import printable
from cubeservice.catalog.regions import Region
from cubeservice.errors import CatalogError, ParameterError
from cubeservice.thermal.inputs import VELOCITIES

# A cube that is not a velocity model takes the kind of the first of these variables that it has.
_KIND_OF_VARIABLE = {
    "temperature": "temperature",
    "lithosphere_thickness": "lithosphere",
    "moho_depth": "crust",
    "heat_flow": "heat_flow",
    "seafloor_age": "seafloor_age",
    "phase_velocity": "dispersion",
    "group_velocity": "dispersion",
}
KINDS = ("velocity", "profile", *dict.fromkeys(_KIND_OF_VARIABLE.values()), "other")

# The attributes in which published files keep each field, best first.
_CREDIT_ATTRIBUTES = {
    "title": ("title",),
    "citation": ("citation", "reference", "references"),
    "licence": ("licence", "license"),
}


def credit_of(cube: xr.Dataset) -> dict[str, str]:
    """A cube's title, citation and licence, each empty if it has none."""
    return {
        field: next((printable(cube.attrs[key]) for key in keys if isinstance(cube.attrs.get(key), str)), "")
        for field, keys in _CREDIT_ATTRIBUTES.items()
    }


def describe_cube(cube: xr.Dataset) -> dict[str, Any]:
    """The metadata of an entry for this cube. Only coordinates and attributes are read."""
    region = None
    if "latitude" in cube.coords and "longitude" in cube.coords:
        region = Region.around(cube["latitude"].values, cube["longitude"].values)
    return {
        **credit_of(cube),
        "kind": kind_of(cube),
        "region": region._asdict() if region else None,
        "depth_range": _depth_range(cube),
        "variables": [str(name) for name in cube.data_vars],
    }


def has_velocity(cube: xr.Dataset) -> bool:
    """Whether a cube gives seismic velocity at known depths."""
    return "depth" in cube.coords and any(name in cube.data_vars for name in VELOCITIES)


def kind_of(cube: xr.Dataset) -> str:
    if has_velocity(cube):
        return "velocity" if "latitude" in cube.coords else "profile"
    return next((kind for name, kind in _KIND_OF_VARIABLE.items() if name in cube.data_vars), "other")


def tidy_metadata(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Metadata from a catalog file with every standard field present, and of the right type."""
    tidy = dict(metadata)
    for field in ("title", "kind", "citation", "licence"):
        tidy[field] = str(metadata.get(field) or "")
    tidy["kind"] = tidy["kind"].strip().lower()
    try:
        region, depths = metadata.get("region"), metadata.get("depth_range")
        tidy["region"] = Region.parse(region)._asdict() if region else None
        tidy["depth_range"] = _top_and_bottom(depths) if depths else None
        for field in ("variables", "keywords"):
            words = metadata.get(field) or []
            tidy[field] = [words] if isinstance(words, str) else [str(word) for word in words]
    except ParameterError as error:
        raise CatalogError(str(error)) from None
    except (TypeError, ValueError, OverflowError):
        raise CatalogError(
            "In its metadata, depth_range must be [top, bottom] in km, and variables and keywords lists."
        ) from None
    return tidy


def _depth_range(cube: xr.Dataset) -> list[float] | None:
    if "depth" not in cube.coords:
        return None
    depth = np.asarray(cube["depth"].values, float)
    depth = depth[np.isfinite(depth)]
    return [round(float(depth.min()), 3), round(float(depth.max()), 3)] if depth.size else None


def _top_and_bottom(depths: Any) -> list[float]:
    top, bottom = sorted(float(depth) for depth in depths)
    if not isinstance(depths, list | tuple) or not np.isfinite([top, bottom]).all():
        raise ValueError(depths)
    return [top, bottom]
