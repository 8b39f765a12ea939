"""Profiles and sections of an entry. A temperature brings the lithosphere's base and its uncertainty."""

from dataclasses import replace

import xarray as xr

from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.products import PRODUCTS
from cubeservice.products.conversion import CONVERSION, ISOTHERM
from cubeservice.server.contents import Slice, choose_variable, layout_of, with_companions
from cubeservice.server.privacy import public_text
from cubeservice.server.views import Derivation, View
from cubeservice.thermal.lithosphere import lithosphere_thickness, temperature_of
from cubeservice.thermal.slices import Place, profile_stencil, section_stencil
from cubeservice.thermal.stencil import Stencil

_BASE = "lithosphere_thickness"
_UNCERTAINTY = PRODUCTS["uncertainty"]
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
    if isotherm is None:
        isotherm = (derivation.parameters if derivation else {}).get("isotherm", ISOTHERM.default)
    if derivation and _shows_a_conversion(derivation, show):
        name, source, nodes = "temperature", view.source_columns(stencil), None
        if with_uncertainty and _has_uncertainty(derivation):
            try:
                nodes = _uncertain_geotherms(derivation, source, isotherm)
            except (ParameterError, InvalidCubeError) as error:
                notes.append(public_text(f"No uncertainty is shown. {error}"))
        if nodes is None:
            nodes = derivation.of(source, _GEOTHERM)
        if derivation.product.name == "lithosphere" and (
            _BASE not in nodes or "bounds" in derivation.parameters
        ):
            nodes[_BASE] = derivation.of(source)[_BASE]
    else:
        name = choose_variable(view, show, prefer_depth=True)
        nodes = view.columns(with_companions(view.cube, name), stencil)
    if name == "temperature" and nodes[name].sizes.get("depth", 0) > 1 and _BASE not in nodes:
        base = lithosphere_thickness(nodes, isotherm, variable="temperature")
        nodes[_BASE] = base[_BASE]
    return Slice(stencil.blend(nodes) if stencil else nodes, name, notes=notes)


def _shows_a_conversion(derivation: Derivation, show: str | None) -> bool:
    """Beneath a map of the lithosphere, what there is to see is the temperature that it came from."""
    is_thermal = derivation.product.name in ("temperature", "lithosphere")
    return is_thermal and derivation.is_local and show in (None, "temperature")


def _has_uncertainty(derivation: Derivation) -> bool:
    return (
        _UNCERTAINTY.applies_to(derivation.source) and derivation.parameters.get("variable") != "temperature"
    )


def _uncertain_geotherms(derivation: Derivation, source: xr.Dataset, isotherm: float | None) -> xr.Dataset:
    """One product holds the temperature, its error and the lithosphere's base, so it is converted once."""
    nodes = derivation.of(source, _UNCERTAINTY, isotherm=isotherm)
    return nodes[[name for name in (*with_companions(nodes, "temperature"), _BASE) if name in nodes]]
