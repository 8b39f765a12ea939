"""The products of the thermal toolbox."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS
from cubeservice.physics.geotherms.moho import SETTINGS
from cubeservice.physics.rheology import FLOW_LAWS
from cubeservice.products.conversion import CONVERSION, FROM_VELOCITY, LAW, MOHO, THERMAL
from cubeservice.products.registry import Parameter, Product
from cubeservice.thermal.inputs import VELOCITIES
from cubeservice.thermal.toolbox.circles import circle_means
from cubeservice.thermal.toolbox.comparison import agreement, compare_heat_flow, compare_waves, velocity_ratio
from cubeservice.thermal.toolbox.geotherm_models import MODELS
from cubeservice.thermal.toolbox.geotherms import geotherm
from cubeservice.thermal.toolbox.heat_flow_map import METHODS, SIGMA, grid_heat_flow
from cubeservice.thermal.toolbox.melting import solidus_distance
from cubeservice.thermal.toolbox.moho import moho_bounds
from cubeservice.thermal.toolbox.rheology import mechanical_thickness, strength
from cubeservice.thermal.toolbox.seismic_heat_flow import implied_heat_flow


# The functions check their own limits, so that each limit is stated once.
def _number(name: str, help: str, default: float | None = None, unit: str = "", **kinds: Any) -> Parameter:
    return Parameter(name, "number", help, default, unit, **kinds)


def _map(name: str, help: str, default: float | None = None, unit: str = "") -> Parameter:
    return _number(name, f"{help}: a number or a map.", default, unit, or_cube=True)


def _named(parameters: Sequence[Parameter], name: str) -> Parameter:
    return next(parameter for parameter in parameters if parameter.name == name)


_SURFACE = _map("surface", "The depth of the ground or seafloor below sea level", 0, "km")
_CONRAD = _map("conrad", "The depth of the base of the upper crust", unit="km")
_HEAT_PRODUCTION = _map("heat_production", "The crust's heat production, if not the model's", unit="uW/m3")
_MODEL = Parameter("model", "choice", "The geotherm.", "chapman1986", choices=MODELS)
_BOUNDS = Parameter(
    "bounds", "boolean", "Where the strength is not crossed, give the depth that bounds it.", False
)
_OTHER = Parameter("other", "choice", "A model of the wave that the source lacks.", or_cube=True)
_FLOW = (
    Parameter("flow_law", "choice", "The flow law of dry olivine.", "kirby1983", choices=tuple(FLOW_LAWS)),
    _number("strain_rate", "The rate of deformation.", 1e-15, "1/s"),
)

_HEAT_FLOW_MAP = (
    Parameter("method", "choice", "Block means, or Gaussian smoothing.", "block", choices=tuple(METHODS)),
    _number("spacing", "The size of a cell.", 1, "degrees"),
    _number("sigma", "The width of the Gaussian.", SIGMA, "km"),
    Parameter("region", "numbers", "West,east,south,north; by default the globe.", unit="degrees"),
    _number("maximum", "Sites above this are left out as geothermal.", 250, "mW/m2"),
    _number("cluster", "The sites in a square of this size count as one.", 10, "km"),
)
_GEOTHERM = (
    Parameter("depth", "numbers", "Depths below sea level; by default the source's, or 0:300:5.", unit="km"),
    replace(_MODEL, help="By default chapman1986 from heat flow, and half_space from age.", default=None),
    _SURFACE,
    MOHO,
    _CONRAD,
    _HEAT_PRODUCTION,
    _number("surface_temperature", "The temperature of the ground.", 0, "degC"),
    _number("potential_temperature", "The adiabat at the surface; by default the model's.", unit="degC"),
    _number("adiabatic_gradient", "The adiabat's gradient; by default the model's.", unit="K/km"),
    _number("mantle_temperature", "The initial temperature of a half-space or plate.", unit="degC"),
    _number("plate_thickness", "The thickness of a plate.", unit="km"),
    _number("uncertainty", "The fraction by which the bounds vary the heat flow or age.", 0.2),
)
_MOHO_BOUNDS = (
    MOHO,
    Parameter(
        "setting",
        "choice",
        "The kind of crust, or a map that is 1 on cratons and 0 off them.",
        "off-cratonic",
        choices=tuple(SETTINGS),
        or_cube=True,
    ),
    _map("heat_flow_uncertainty", "By default 5 on cratons and 10 off them", unit="mW/m2"),
    _map("moho_uncertainty", "How far the Moho may be from its given depth", 5, "km"),
    _SURFACE,
    replace(_named(LAW, "law"), default="shapiro2004"),
    _named(LAW, "frequency"),
)
_CIRCLES = (
    Parameter("latitude", "numbers", "The latitudes of the centres.", unit="degrees", required=True),
    Parameter("longitude", "numbers", "The longitudes of the centres.", unit="degrees", required=True),
    _number("radius", "The radius of each circle.", 150, "km"),
)
_IMPLIED_HEAT_FLOW = (
    _MODEL,
    _number("isotherm", "The hottest mantle that counts as conductive.", 1200, "degC"),
    _SURFACE,
    _CONRAD,
    _HEAT_PRODUCTION,
    *CONVERSION,
)
_AGAINST_HEAT_FLOW = (
    _map("heat_flow", "Surface heat flow, if not the source's", unit="mW/m2"),
    _number("depth", "The depth of the comparison.", 55, "km"),
    replace(_MODEL, choices=tuple(CONTINENTAL_MODELS)),
    _SURFACE,
    _CONRAD,
    *CONVERSION,
)
_MAPPED = (*THERMAL, "heat_flow", "lithosphere_thickness", "moho_depth", "temperature_difference")

PRODUCTS = (
    Product(
        "grid_heat_flow",
        "A map of heat flow from scattered sites",
        grid_heat_flow,
        ("heat_flow",),
        "heat_flow",
        _HEAT_FLOW_MAP,
        reach="cube",
    ),
    Product(
        "geotherm",
        "Temperature from heat flow or seafloor age",
        geotherm,
        ("heat_flow", "seafloor_age"),
        "temperature",
        _GEOTHERM,
        reach="column",
    ),
    Product(
        "moho_bounds",
        "Bounds on temperature and Vs at the Moho, from heat flow",
        moho_bounds,
        ("heat_flow",),
        "moho_temperature_max",
        _MOHO_BOUNDS,
        reach="column",
    ),
    Product("strength", "Ductile strength", strength, THERMAL, "strength", (*_FLOW, *CONVERSION)),
    Product(
        "mechanical_thickness",
        "Mechanical thickness of the lithosphere",
        mechanical_thickness,
        THERMAL,
        "mechanical_thickness",
        (_number("strength", "The strength at the base.", 10, "MPa"), *_FLOW, _BOUNDS, *CONVERSION),
        reach="column",
    ),
    Product(
        "solidus_distance",
        "Distance below the dry and wet solidi",
        solidus_distance,
        THERMAL,
        "dry_solidus_distance",
        (_number("water", "Water in the rock; 100 ppm is 0.01.", 0.01, "wt%"), *CONVERSION),
    ),
    Product(
        "implied_heat_flow",
        "Surface heat flow implied by mantle temperature",
        implied_heat_flow,
        THERMAL,
        "heat_flow",
        _IMPLIED_HEAT_FLOW,
        reach="column",
    ),
    Product(
        "circle_means", "Area-weighted means in circles", circle_means, _MAPPED, "", _CIRCLES, reach="cube"
    ),
    Product(
        "velocity_ratio",
        "Slope of ln Vs against ln Vp at each depth",
        velocity_ratio,
        VELOCITIES,
        "slope",
        (_OTHER,),
        reach="cube",
    ),
    Product(
        "compare_waves",
        "Temperature from S waves against that from P",
        compare_waves,
        VELOCITIES,
        "temperature_difference",
        (_OTHER, *(parameter for parameter in FROM_VELOCITY if parameter.name != "variable")),
        reach="column",
    ),
    Product(
        "compare_heat_flow",
        "Seismic temperature against that from heat flow",
        compare_heat_flow,
        THERMAL,
        "temperature_difference",
        _AGAINST_HEAT_FLOW,
        reach="column",
    ),
    Product(
        "agreement",
        "Bias, misfit and correlation of a comparison at each depth",
        agreement,
        ("temperature_difference",),
        "bias",
        reach="cube",
    ),
)
