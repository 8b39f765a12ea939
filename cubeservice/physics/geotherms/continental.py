"""Steady conduction down from the surface: dT/dz = q/k and dq/dz = -A."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubeservice.physics.constants import KM, ZERO_CELSIUS, Array, Values
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.crusts import ContinentalModel, Layer

# The steps depend on the column alone, so a temperature is the same whichever other depths are asked for.
_STEPS_PER_CRUSTAL_LAYER = 8
_MANTLE_STEP = 10 * KM
_HOTTEST_CONDUCTOR = ZERO_CELSIUS + 2000  # K; fitted conductivities turn negative far above this


class Geotherm(NamedTuple):
    """The state at each depth that was asked for."""

    temperature: Array  # K
    heat_flow: Array  # W/m2, upwards, as the heat production implies: it may be negative
    adiabatic: NDArray[np.bool_]


def continental_geotherm(
    model: ContinentalModel,
    depth: Values,
    heat_flow: Values,
    moho: Values | None = None,
    *,
    conrad: Values | None = None,
    heat_production: Values | None = None,
    surface_temperature: Values = ZERO_CELSIUS,
    adiabat: Adiabat | None = None,
) -> Geotherm:
    """The geotherm under a surface heat flow (W/m2). All arrays broadcast; depths are in metres.

    `conrad` moves the base of the upper crust, and `heat_production` (W/m3) replaces the whole crust's.
    The geotherm follows the adiabat (by default the model's) from where it first meets it. Where the
    rock above has used up the heat flow it stays constant, rather than cool downwards.
    """
    adiabat = adiabat or model.adiabat
    moho = model.crustal_thickness if moho is None else moho
    conrad = np.minimum(model.crust[0].base, moho) if conrad is None else conrad
    production = 0.0 if heat_production is None else heat_production
    inputs = np.broadcast_arrays(heat_flow, moho, conrad, production, surface_temperature)
    flow, thickness, upper_base, production, temperature = (np.ravel(x).astype(float) for x in inputs)
    depths, column = np.broadcast_arrays(depth, np.arange(flow.size).reshape(inputs[0].shape))
    known = np.isfinite(flow + thickness + upper_base + production + temperature) & (thickness >= 0)
    wanted = np.flatnonzero(known[column] & (depths >= 0) & np.isfinite(depths))

    columns = _Columns(model, adiabat, flow, thickness, None if heat_production is None else production)
    result = Geotherm(
        np.full(depths.shape, np.nan), np.full(depths.shape, np.nan), np.zeros(depths.shape, bool)
    )
    with np.errstate(invalid="ignore", over="ignore"):  # unknown columns are carried along, and never read
        samples = _Samples(wanted, depths.ravel()[wanted].astype(float), column.ravel()[wanted])
        columns.descend(upper_base, temperature, samples, result)
    return result


class _Samples(NamedTuple):
    position: NDArray[np.intp]  # in the flattened result
    depth: Array
    column: NDArray[np.intp]


@dataclass(frozen=True)
class _Columns:
    """Independent columns of lithosphere, side by side in flat arrays."""

    model: ContinentalModel
    adiabat: Adiabat
    surface_heat_flow: Array
    moho: Array
    crustal_heat_production: Array | None

    def descend(self, conrad: Array, temperature: Array, samples: _Samples, result: Geotherm) -> None:
        """Step down through every layer, and finish each sample from the last step above it."""
        state = Geotherm(temperature, self.surface_heat_flow, np.zeros(temperature.shape, bool))
        top = np.zeros_like(self.moho)
        for layer, bottom in self._steps(conrad):
            if not samples.depth.size:
                return
            reached = samples.depth <= bottom[samples.column]
            position, depth, column = (x[reached] for x in samples)
            above = Geotherm(*(x[column] for x in state))
            for out, values in zip(result, self._step(layer, above, top[column], depth, column), strict=True):
                out.flat[position] = values
            if position.size:
                samples = _Samples(*(x[~reached] for x in samples))
            state, top = self._step(layer, state, top, bottom, slice(None)), bottom

    def _steps(self, conrad: Array) -> Iterator[tuple[Layer, Array]]:
        """Each step's layer and the depth at which it ends, without end."""
        top = np.zeros_like(self.moho)
        bases = [conrad, *(layer.base for layer in self.model.crust[1:])]
        for layer, base in zip(self.model.crust, bases, strict=True):
            bottom = np.clip(base, top, self.moho)
            yield from ((layer, z) for z in np.linspace(top, bottom, _STEPS_PER_CRUSTAL_LAYER + 1)[1:])
            top = bottom
        while True:
            top = top + _MANTLE_STEP
            yield self.model.mantle, top

    def _step(
        self, layer: Layer, above: Geotherm, top: Array, bottom: Array, column: NDArray | slice
    ) -> Geotherm:
        """One fourth-order Runge-Kutta step in temperature. The heat flow is exact."""
        thickness, middle, moho = bottom - top, (top + bottom) / 2, self.moho[column]
        flow_middle = above.heat_flow - self._heat_supplied(layer, top, middle, column)
        flow_bottom = above.heat_flow - self._heat_supplied(layer, top, bottom, column)

        def rise(warming: Values, depth: Array, flow: Array) -> Array:
            temperature = np.minimum(above.temperature + warming, _HOTTEST_CONDUCTOR)
            return thickness * np.maximum(flow, 0) / layer.conductivity(temperature, depth, moho)

        first = rise(0.0, top, above.heat_flow)
        second = rise(first / 2, middle, flow_middle)
        third = rise(second / 2, middle, flow_middle)
        fourth = rise(third, bottom, flow_bottom)
        conductive = above.temperature + (first + 2 * (second + third) + fourth) / 6
        convective = self.adiabat.temperature(bottom)
        adiabatic = above.adiabatic | (conductive >= convective)
        return Geotherm(np.where(adiabatic, convective, conductive), flow_bottom, adiabatic)

    def _heat_supplied(self, layer: Layer, top: Array, depth: Array, column: NDArray | slice) -> Values:
        if self.crustal_heat_production is None or layer is self.model.mantle:
            return layer.heat_supplied(top, depth, self.surface_heat_flow[column])
        return self.crustal_heat_production[column] * (depth - top)
