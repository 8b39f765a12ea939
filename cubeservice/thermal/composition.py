"""Composition that varies from place to place."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, decoded, is_number
from cubeservice.cube.provenance import provenance
from cubeservice.cube.regrid import onto, with_full_names
from cubeservice.cube.units import in_table_units
from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.physics.minerals import (
    COMPONENTS,
    COMPOSITIONS,
    Composition,
    component_name,
    make_composition,
)
from cubeservice.thermal.samples import aligned, broadcast_argument


def composition_map(regions: Cube, compositions: Mapping[Any, Any], default: Any = None) -> xr.Dataset:
    """A cube of mineral fractions that follows a map of tectonic regions, for `composition=`.

    `compositions` gives a composition (a name, or fractions) for each code in `regions`. A key may be a
    pair (low, high), which takes the values from low up to but not including high, as on a map of ages.
    Other places get `default`; without one they are NaN, and are flagged as having no data.
    """
    if isinstance(regions, xr.Dataset):
        if len(regions.data_vars) != 1:
            raise InvalidCubeError(
                f"Select the variable that holds the regions from {list(regions.data_vars)}."
            )
        regions = regions[next(iter(regions.data_vars))].assign_attrs(regions.attrs)
    fallback = Composition(*[np.nan] * len(COMPONENTS)) if default is None else make_composition(default)
    parts = {name: xr.full_like(regions, getattr(fallback, name), dtype=float) for name in COMPONENTS}
    for key, composition in compositions.items():
        rock = make_composition(composition)
        inside = (regions >= key[0]) & (regions < key[1]) if isinstance(key, tuple) else regions == key
        parts = {name: part.where(~inside, getattr(rock, name)) for name, part in parts.items()}
    for name, part in parts.items():
        part.attrs = {"units": "1", "long_name": "Iron number" if name == "iron" else f"Fraction of {name}"}
    attributes = provenance(regions, "composition_map", {"compositions": compositions, "default": default})
    return xr.Dataset(parts, attrs=attributes)


def varies(composition: Any) -> bool:
    """Whether a `composition=` argument holds arrays."""
    if isinstance(composition, Composition):
        composition = vars(composition)
    if isinstance(composition, Mapping) and not isinstance(composition, xr.Dataset):
        return any(
            isinstance(part, list | tuple | xr.DataArray) or np.ndim(part) for part in composition.values()
        )
    return isinstance(composition, xr.Dataset | xr.DataArray)


def rock_arrays(composition: Any, template: xr.DataArray) -> tuple[xr.Variable, ...]:
    """The fields of Composition on the samples of `template`. A map gives each its nearest node."""
    if isinstance(composition, xr.DataArray):
        composition = _from_names(composition)
    given = vars(composition) if isinstance(composition, Composition) else composition
    parts = {name: xr.Variable((), value) for name, value in vars(Composition()).items()}
    for key, value in given.items():
        if isinstance(value, xr.DataArray):
            value = with_full_names(decoded(value), template)
            value = in_table_units(value, "eta", f"composition {key}")  # any variable of unit 1 would do
            if {"latitude", "longitude"} <= set(value.dims) & set(value.coords):
                value = aligned(value, template, "composition", dims=["depth"])
                value = onto(value, template, nearest=True, label="composition")
        part = (
            xr.DataArray(float(value))
            if is_number(value)
            else broadcast_argument(value, template, "composition")
        )
        parts[component_name(key)] = part.variable.astype(float)
    return tuple(parts.values())


def _from_names(names: xr.DataArray) -> xr.Dataset:
    """The fractions of a map of composition names. Where it has none, they are NaN."""
    if names.dtype.kind not in "UOT":
        raise ParameterError(
            "composition takes a map of names, or a Dataset with a variable for each mineral. Make one from "
            "a map of codes with cubeservice.composition_map(regions, {code: name, ...})."
        )
    used = COMPOSITIONS if names.chunks else set(names.values.ravel().tolist())
    return composition_map(names, {name: name for name in used if isinstance(name, str) and name})
