"""The strength of the mantle, and the depth to which it is strong."""

from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, depth_of
from cubeservice.cube.flags import LithosphereFlag, flag_attributes
from cubeservice.errors import choose, number
from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.earth import prem_pressure
from cubeservice.physics.laws.base import DEEPEST
from cubeservice.physics.rheology import FLOW_LAWS, GOETZE_1978, MPA, FlowLaw
from cubeservice.physics.setting import Setting
from cubeservice.thermal.lithosphere import continued, isotherm_depth, temperature_of
from cubeservice.thermal.properties import State
from cubeservice.thermal.toolbox.results import credited

STRAIN_RATES = (1e-20, 1e-8)  # 1/s
STRENGTHS = (0.01, 2000.0)  # MPa


def strength(
    cube: Cube, flow_law: str = "kirby1983", strain_rate: float = 1e-15, **conversion_options: Any
) -> xr.Dataset:
    """`strength` (MPa) and its flag: the stress at which dry olivine flows at `strain_rate` (1/s).

    `flow_law` is "kirby1983", "hirth2003" or "goetze1978"; each gives way to plasticity above 200 MPa.
    Brittle failure is not included. It starts from temperature, or from velocity with the options of
    `to_temperature`.
    """
    law, parameters = _flow_law(flow_law, strain_rate)

    def stress(setting: Setting, temperature: Array, pressure: Array) -> Array:
        return law.strength(temperature, pressure, parameters["strain_rate"]) / MPA

    state = State.of(cube, None, conversion_options)
    state.conditions.parameters.update(parameters)
    attributes = {"units": "MPa", "long_name": "Ductile strength of dry olivine"}
    result = state.derive("strength", "strength", stress, {"strength": attributes})
    return credited(result, [law.reference, GOETZE_1978], law.caveat)


def mechanical_thickness(
    cube: Cube,
    strength: float = 10,
    flow_law: str = "kirby1983",
    strain_rate: float = 1e-15,
    *,
    bounds: bool = False,
    **conversion_options: Any,
) -> xr.Dataset:
    """`mechanical_thickness` (km below sea level) and its flag: where strength falls to `strength` (MPa).

    Goes et al. (2000), section 4.4. The depth is that of the temperature at which `flow_law` has this
    strength, at PREM's pressure. It is found as `lithosphere_thickness` finds its isotherm, and has the
    same flags, `bounds` and `conversion_options`.
    """
    law, parameters = _flow_law(flow_law, strain_rate)
    stress = number("strength", strength, *STRENGTHS, "MPa") * MPA
    thermal = temperature_of(cube, mantle_only=True, **conversion_options)

    def isotherm_at(depth: Array) -> Values:
        pressure = prem_pressure(np.minimum(depth * KM, DEEPEST))
        return law.temperature_at(stress, pressure, parameters["strain_rate"]) - ZERO_CELSIUS

    depth = depth_of(thermal).variable.to_base_variable()
    isotherm = xr.apply_ufunc(isotherm_at, depth, dask="parallelized", output_dtypes=[float])
    thickness, flag = isotherm_depth(
        thermal["temperature"], thermal["temperature_flag"], isotherm, bounds=bounds
    )

    name = "mechanical_thickness"
    label = f"Mechanical thickness ({stress / MPA:g} MPa)"
    thickness.attrs = {"units": "km", "long_name": label, "ancillary_variables": f"{name}_flag"}
    flag.attrs = flag_attributes(LithosphereFlag, name)
    attributes = continued(thermal, cube, name, strength=strength, bounds=bounds, **parameters)
    result = xr.Dataset({name: thickness, f"{name}_flag": flag}, attrs=attributes)
    return credited(result, [law.reference], law.caveat)


def _flow_law(name: str, strain_rate: float) -> tuple[FlowLaw, dict[str, Any]]:
    """The law, and the record of these two options."""
    name = choose("flow_law", name, FLOW_LAWS)
    rate = number("strain_rate", strain_rate, *STRAIN_RATES, "per second")
    return FLOW_LAWS[name], {"flow_law": name, "strain_rate": rate}
