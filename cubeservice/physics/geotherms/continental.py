"""Steady conduction down from the surface: dT/dz = q/k and dq/dz = -A."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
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

Index = NDArray[np.intp]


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
    wanted = known[column] & (depths >= 0) & np.isfinite(depths)

    shape = depths.shape
    result = Geotherm(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, bool))
    used, column = _renumbered(column[wanted], flow.size)
    columns = _Columns(
        model, adiabat, flow[used], thickness[used], None if heat_production is None else production[used]
    )
    found = columns.sample(depths[wanted].astype(float), column, upper_base[used], temperature[used])
    for out, values in zip(result, found, strict=True):
        out[wanted] = values
    return result


def _renumbered(column: Index, count: int) -> tuple[NDArray[np.bool_], Index]:
    """Which columns have a sample, and each sample's column counted among those alone."""
    used = np.bincount(column, minlength=count) > 0
    return used, (np.cumsum(used) - 1)[column]


@dataclass(frozen=True)
class _Columns:
    """Independent columns of lithosphere, side by side in flat arrays."""

    model: ContinentalModel
    adiabat: Adiabat
    surface_heat_flow: Array
    moho: Array
    crustal_heat_production: Array | None

    def sample(self, depth: Array, column: Index, conrad: Array, surface_temperature: Array) -> Geotherm:
        """Step down through every layer, and finish each sample from the last step above it."""
        result = Geotherm(np.empty(depth.shape), np.empty(depth.shape), np.empty(depth.shape, bool))
        states = [Geotherm(surface_temperature, self.surface_heat_flow, np.zeros(self.moho.shape, bool))]
        pending = np.ones(depth.shape, bool)
        for layer, nodes in self._layers(conrad, deepest=depth.max(initial=0)):
            states = states[-1:]
            for top, bottom in pairwise(nodes[:-1]):
                states.append(self._step(layer, states[-1], top, bottom, slice(None)))
            inside = np.flatnonzero(pending & (depth <= nodes[-1, column]))
            z, at = depth[inside], column[inside]
            spacing = np.maximum(nodes[1] - nodes[0], 1e-9)
            step = np.minimum(((z - nodes[0, at]) / spacing[at]).astype(np.intp), len(states) - 1)
            above = Geotherm(*(np.array(history)[step, at] for history in zip(*states, strict=True)))
            for out, values in zip(result, self._step(layer, above, nodes[step, at], z, at), strict=True):
                out[inside] = values
            pending[inside] = False
            if not pending.any():
                break
            states.append(self._step(layer, states[-1], nodes[-2], nodes[-1], slice(None)))
        return result

    def _layers(self, conrad: Array, deepest: float) -> Iterator[tuple[Layer, Array]]:
        """Each layer with its evenly spaced depths, of shape (node, column)."""
        top = np.zeros_like(self.moho)
        bases: list[Values] = [conrad, *(layer.base for layer in self.model.crust[1:])]
        for layer, base in zip(self.model.crust, bases, strict=True):
            bottom = np.clip(base, top, self.moho)
            yield layer, np.linspace(top, bottom, _STEPS_PER_CRUSTAL_LAYER + 1)
            top = bottom
        steps = int((deepest - top.min()) // _MANTLE_STEP) + 1
        yield self.model.mantle, top + _MANTLE_STEP * np.arange(steps + 1)[:, None]

    def _step(
        self, layer: Layer, above: Geotherm, top: Array, bottom: Array, column: Index | slice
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

    def _heat_supplied(self, layer: Layer, top: Array, depth: Array, column: Index | slice) -> Values:
        if self.crustal_heat_production is None or layer is self.model.mantle:
            return layer.heat_supplied(top, depth, self.surface_heat_flow[column])
        return self.crustal_heat_production[column] * (depth - top)
