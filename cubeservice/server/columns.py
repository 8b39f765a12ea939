"""Profiles and sections of an entry. A temperature brings the lithosphere's base and its uncertainty."""

from dataclasses import replace

import xarray as xr

from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.products import PRODUCTS
from cubeservice.products.conversion import CONVERSION, ISOTHERM
from cubeservice.server.contents import Slice, choose_variable, layout_of, with_companions
from cubeservice.server.views import Derivation, View
from cubeservice.thermal.lithosphere import lithosphere_thickness, temperature_of
from cubeservice.thermal.slices import Place, profile_stencil, section_stencil
from cubeservice.thermal.stencil import Stencil

_BASE = "lithosphere_thickness"
_GEOTHERM = replace(PRODUCTS["lithosphere"], function=temperature_of, parameters=CONVERSION)


def profile_slice(
    view: View, show: str | None, latitude: float | None, longitude: float | None, isotherm: float | None
) -> Slice:
    if layout_of(view.cube) == "profile":
        return _slice(view, show, None, isotherm, with_uncertainty=True)
    if latitude is None or longitude is None:
        raise ParameterError("A profile needs latitude and longitude, in degrees.")
    return _slice(
        view, show, profile_stencil(view.cube, latitude, longitude), isotherm, with_uncertainty=True
    )


def section_slice(
    view: View, show: str | None, start: Place, end: Place, samples: int | None, isotherm: float | None
) -> Slice:
    stencil = section_stencil(view.cube, start, end, samples)
    return _slice(view, show, stencil, isotherm, with_uncertainty=False)


def _slice(
    view: View, show: str | None, stencil: Stencil | None, isotherm: float | None, with_uncertainty: bool
) -> Slice:
    notes: list[str] = []
    derivation = view.derivation
    if derivation and _shows_a_conversion(derivation, show):
        name, source = "temperature", view.source_columns(stencil)
        nodes = derivation.of(source, _GEOTHERM)
        if derivation.product.name == "lithosphere":
            nodes[_BASE] = derivation.of(source)[_BASE]
        if with_uncertainty:
            notes += _add_uncertainty(nodes, derivation, source)
    else:
        name = choose_variable(view, show, prefer_depth=True)
        nodes = view.columns(with_companions(view.cube, name), stencil)
    if name == "temperature" and nodes[name].sizes.get("depth", 0) > 1 and _BASE not in nodes:
        base = lithosphere_thickness(nodes, isotherm or ISOTHERM.default, variable="temperature")
        nodes[_BASE] = base[_BASE]
    return Slice(stencil.blend(nodes) if stencil else nodes, name, notes=notes)


def _shows_a_conversion(derivation: Derivation, show: str | None) -> bool:
    """Beneath a map of the lithosphere, what there is to see is the temperature that it came from."""
    is_thermal = derivation.product.name in ("temperature", "lithosphere")
    return is_thermal and derivation.is_local and show in (None, "temperature")


def _add_uncertainty(nodes: xr.Dataset, derivation: Derivation, source: xr.Dataset) -> list[str]:
    """Add `temperature_std`, or return the reason why there is none."""
    product = PRODUCTS["uncertainty"]
    if not product.applies_to(source) or derivation.parameters.get("variable") == "temperature":
        return []
    try:
        nodes["temperature_std"] = derivation.of(source, product)["temperature_std"]
    except (ParameterError, InvalidCubeError) as error:
        return [f"No uncertainty is shown. {error}"]
    return []
