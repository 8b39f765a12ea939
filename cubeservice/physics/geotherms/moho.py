"""Bounds on temperature at the Moho from surface heat flow: Shapiro & Ritzwoller (2004), section 3.1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.geotherms.crusts import MICROWATT, MILLIWATT


@dataclass(frozen=True)
class Setting:
    """The lowest and highest plausible properties of a uniform crust."""

    heat_production: tuple[float, float]  # W/m3
    heat_flow_uncertainty: float  # W/m2
    conductivity: tuple[float, float] = (2.5, 3.0)  # W/m/K


# Their Table 2, whose column "Q" is heat production, and the regional uncertainties of section 3.1.
SETTINGS = {
    "cratonic": Setting((0.3 * MICROWATT, 0.7 * MICROWATT), 5 * MILLIWATT),
    "off-cratonic": Setting((0.4 * MICROWATT, 1.4 * MICROWATT), 10 * MILLIWATT),
}


class MohoBounds(NamedTuple):
    """The coldest and hottest Moho (K), and the depths (m) at which they occur."""

    coldest: Array
    hottest: Array
    coldest_depth: Array
    hottest_depth: Array
    negative_heat_flow: NDArray[np.bool_]
    """Where the crust above the coldest Moho produces more heat than leaves the surface."""


def uniform_crust_temperature(
    depth: Values, heat_flow: Values, heat_production: Values, conductivity: Values
) -> Values:
    """Steady temperature (K) under a surface at 0 °C: the solution of eqs. B4 to B6."""
    return ZERO_CELSIUS + (heat_flow * depth - heat_production * depth**2 / 2) / conductivity


def moho_temperature_bounds(
    heat_flow: Values,
    moho: Values,
    setting: Setting,
    heat_flow_uncertainty: Values | None = None,
    moho_uncertainty: Values = 5 * KM,
) -> MohoBounds:
    """The extremes of the coolest and warmest geotherms over the allowed depths of the Moho.

    Heat flow is in W/m2 and the Moho in metres below the ground. A bound that needs heat to flow down
    through the Moho is kept, as in the paper, but is never colder than the surface.
    """
    error = setting.heat_flow_uncertainty if heat_flow_uncertainty is None else heat_flow_uncertainty
    shallow, deep = np.maximum(moho - moho_uncertainty, 0), moho + moho_uncertainty
    low_flow, high_flow = heat_flow - error, heat_flow + error
    low_production, high_production = setting.heat_production
    low_conductivity, high_conductivity = setting.conductivity

    # A geotherm is a parabola: its minimum is at one end, and its maximum where heat flow runs out.
    deep_is_colder = low_flow < high_production * (shallow + deep) / 2
    coldest_depth = np.where(deep_is_colder, deep, shallow)
    hottest_depth = np.clip(high_flow / low_production, shallow, deep)
    coldest = uniform_crust_temperature(coldest_depth, low_flow, high_production, high_conductivity)
    hottest = uniform_crust_temperature(hottest_depth, high_flow, low_production, low_conductivity)
    return MohoBounds(
        np.maximum(coldest, ZERO_CELSIUS),
        np.maximum(hottest, ZERO_CELSIUS),
        coldest_depth,
        hottest_depth,
        np.less(low_flow, high_production * coldest_depth),
    )
