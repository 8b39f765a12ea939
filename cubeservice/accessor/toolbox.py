"""The thermal toolbox of `.thermo`."""

from cubeservice.accessor.method import method
from cubeservice.thermal.toolbox import (
    circles,
    comparison,
    geotherms,
    heat_flow_map,
    melting,
    moho,
    rheology,
    seismic_heat_flow,
)


class ToolboxMethods:
    """Heat flow and geotherms, what follows from temperature, and comparisons."""

    grid_heat_flow = method(heat_flow_map.grid_heat_flow)
    geotherm = method(geotherms.geotherm)
    moho_bounds = method(moho.moho_bounds)
    strength = method(rheology.strength)
    mechanical_thickness = method(rheology.mechanical_thickness)
    solidus_distance = method(melting.solidus_distance)
    implied_heat_flow = method(seismic_heat_flow.implied_heat_flow)
    circle_means = method(circles.circle_means)
    velocity_ratio = method(comparison.velocity_ratio)
    compare_waves = method(comparison.compare_waves)
    compare_heat_flow = method(comparison.compare_heat_flow)
    agreement = method(comparison.agreement)
