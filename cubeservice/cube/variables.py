"""The one table of cube variables, and the attributes that follow from it."""

from dataclasses import dataclass
from typing import Any

AXES = ("depth", "latitude", "longitude")
POINT = "point"


@dataclass(frozen=True)
class Variable:
    """What a name in a cube means."""

    units: str
    long_name: str
    standard_name: str | None = None


VARIABLES: dict[str, Variable] = {
    "depth": Variable("km", "Depth below sea level", "depth"),
    "latitude": Variable("degrees_north", "Latitude", "latitude"),
    "longitude": Variable("degrees_east", "Longitude", "longitude"),
    "period": Variable("s", "Period"),
    "vs": Variable("km/s", "Shear-wave velocity"),
    "vsv": Variable("km/s", "Vertically polarised shear-wave velocity"),
    "vsh": Variable("km/s", "Horizontally polarised shear-wave velocity"),
    "vp": Variable("km/s", "Compressional-wave velocity"),
    "vpv": Variable("km/s", "Vertical compressional-wave velocity"),
    "vph": Variable("km/s", "Horizontal compressional-wave velocity"),
    "dvs": Variable("%", "Shear-wave velocity perturbation"),
    "dvp": Variable("%", "Compressional-wave velocity perturbation"),
    "eta": Variable("1", "Anisotropy parameter eta"),
    "q_mu": Variable("1", "Shear quality factor"),
    "q_kappa": Variable("1", "Bulk quality factor"),
    "temperature": Variable("degC", "Temperature"),
    "pressure": Variable("GPa", "Pressure"),
    "density": Variable("kg/m3", "Density"),
    "heat_flow": Variable("mW/m2", "Surface heat flow"),
    "moho_depth": Variable("km", "Moho depth below sea level"),
    "lithosphere_thickness": Variable("km", "Lithosphere thickness"),
    "seafloor_age": Variable("Ma", "Seafloor age"),
    "phase_velocity": Variable("km/s", "Phase velocity"),
    "group_velocity": Variable("km/s", "Group velocity"),
}

_AXIS_ATTRIBUTES = {
    "depth": {"positive": "down", "axis": "Z"},
    "latitude": {"axis": "Y"},
    "longitude": {"axis": "X"},
}


def describe(name: str, **extra: Any) -> dict[str, Any]:
    """The CF attributes of a variable in the table, with `extra` on top."""
    variable = VARIABLES[name]
    attributes = {"units": variable.units, "long_name": variable.long_name}
    if variable.standard_name:
        attributes["standard_name"] = variable.standard_name
    return attributes | _AXIS_ATTRIBUTES.get(name, {}) | extra
