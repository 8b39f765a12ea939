"""Spectral elements fitted to one period and one phase velocity.

Elements follow the wavelength and the strong discontinuities, not the model's samples, so a finely
sampled model costs little more than a coarse one. The mesh ends where the mode has died away.
"""

import math

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.physics.dispersion.basis import (
    ENTRIES,
    GAUSS_POSITIONS,
    GAUSS_WEIGHTS,
    NODES,
    POSITIONS,
    POWERS,
    WEIGHTS,
)
from cubeservice.physics.dispersion.column import LOSSY, PROPERTIES, RHO, THINNEST, A, L, N
from cubeservice.physics.dispersion.compiled import compiled, inlined

_WAVELENGTHS = 0.4  # size of an element
_JUMP = 0.03  # a larger relative jump in a modulus ends an element
_VARIATION = 0.15  # and so does this much change in all
FULL_DECAY = 6.0  # e-foldings of amplitude below the deepest turning point

ELEMENT = np.dtype(
    [
        ("top", "f8"),
        ("bottom", "f8"),
        ("knot", "i8"),  # at or above the top
        ("radius", "f8", NODES),
        ("weight", "f8", NODES),  # of the quadrature, in m
        ("material", "f8", (NODES, PROPERTIES)),  # times the weight
        # The parts of the energy: see `matrices`.
        ("vertical", "f8", ENTRIES),
        ("horizontal", "f8", ENTRIES),
        ("coupling", "f8", ENTRIES),
        ("lateral", "f8", (NODES, 2)),
        ("factor", "f8", (2 * NODES, 2 * NODES)),
        ("motion", "f8", 2 * NODES),
        ("load", "f8", 2 * NODES),  # this element's share, at the nodes that it has in common with others
    ]
)


@compiled
def lay_elements(
    elements: np.ndarray,
    knots: np.ndarray,
    radius: float,
    period: float,
    velocity: float,
    softening: float,
    fineness: float,
) -> tuple[int, float]:
    """Set the limits of the elements for modes up to a phase velocity.

    Returns their number (0 if `elements` is too short) and the e-foldings of decay at their bottom.
    """
    turning = _turning_depth(knots, radius, velocity, softening)
    last = len(knots) - 1
    top, knot, decay = knots[0].depth, 0, 0.0
    for count in range(len(elements)):
        while knot < last and knots[knot + 1].depth < top + THINNEST:
            knot += 1
        if knot == last or decay >= FULL_DECAY:
            return count, decay
        horizontal = velocity * (radius - top) / radius
        shear = knots[knot].shear_velocity * (1 + softening * knots[knot].loss / 2)
        # Where little of the mode is left, little accuracy is needed.
        slack = (1 + decay / 2) / fineness
        bottom = _element_bottom(knots, knot, top, _WAVELENGTHS * period * min(shear, horizontal), slack)
        elements[count].top, elements[count].bottom, elements[count].knot = top, bottom, knot
        if bottom > turning:
            middle = (max(top, turning) + bottom) / 2
            slowness = radius / (velocity * (radius - middle))
            rate = math.sqrt(max(slowness**2 - 1 / _shear_at(knots, knot, middle, softening) ** 2, 0.0))
            decay += 2 * math.pi / period * rate * (bottom - max(top, turning))
        top = bottom
    return 0, decay


@compiled
def _shear_at(knots: np.ndarray, knot: int, depth: float, softening: float) -> float:
    while knots[knot + 1].depth < depth:
        knot += 1
    return knots[knot].shear_velocity * (1 + softening * knots[knot].loss / 2)


@compiled
def _turning_depth(knots: np.ndarray, radius: float, velocity: float, softening: float) -> float:
    """The greatest depth at which shear waves of this phase velocity travel, under any barrier."""
    below = 0.0
    for n in range(len(knots) - 1, -1, -1):
        shear = knots[n].shear_velocity * (1 + softening * knots[n].loss / 2)
        excess = velocity * (1 - knots[n].depth / radius) - shear
        if excess > 0:
            thickness = knots[min(n + 1, len(knots) - 1)].depth - knots[n].depth
            return knots[n].depth + thickness * excess / (excess - below)
        below = excess
    return knots[0].depth


@compiled
def _element_bottom(knots: np.ndarray, knot: int, top: float, size: float, slack: float) -> float:
    limit = top + size * slack
    variation = 0.0
    for n in range(knot, len(knots) - 1):
        upper, lower, change = knots[n].depth, knots[n + 1].depth, knots[n].change
        if lower - upper < THINNEST:
            if change > _JUMP * slack:
                return upper
            variation += change
            continue
        variation += change * (min(lower, limit) - max(upper, top)) / (lower - upper)
        if n > knot and (variation > _VARIATION * slack or upper > limit):
            return upper
        if lower > limit + 0.15 * size:  # else run on to the knot, and leave no sliver
            return limit
    return knots[len(knots) - 1].depth


@inlined
def basis_at(x: float, node: int) -> float:
    """The polynomial of a node, at a position from 0 to 1."""
    p = POWERS
    return p[0, node] + x * (p[1, node] + x * (p[2, node] + x * (p[3, node] + x * p[4, node])))


@inlined
def _add_material(
    material: Array, node: int, upper: Array, lower: Array, whole: float, of_lower: float, love: bool
) -> None:
    for p in range(PROPERTIES):
        if not love or p in (RHO, L, N, L + LOSSY, N + LOSSY):
            material[node, p] += (whole - of_lower) * upper[p] + of_lower * lower[p]


@inlined
def project_material(
    element: np.record, knots: np.ndarray, radius: float, softening: float, love: bool
) -> None:
    """Integrate the material against each node's polynomial, so that no thin layer falls between nodes.

    Moduli are those at the wave's period: M (1 + softening / Q). What a Love wave does not feel is left at 0.
    """
    top, bottom = element.top, element.bottom
    size = bottom - top
    material = element.material
    for node in range(NODES):
        element.radius[node] = radius - top - size * POSITIONS[node]
        element.weight[node] = size * WEIGHTS[node]
        for p in range(PROPERTIES):
            material[node, p] = 0.0
    for n in range(element.knot, len(knots) - 1):
        upper, lower = knots[n], knots[n + 1]
        if upper.depth >= bottom:
            break
        start, end = max(upper.depth, top), min(lower.depth, bottom)
        if end <= start:
            continue
        x, span = (start - top) / size, (end - start) / size
        offset, gain = (top - upper.depth) / size, size / (lower.depth - upper.depth)
        if start == top and end == bottom:  # one straight line, for which the nodes' own rule is exact
            for node in range(NODES):
                whole = size * WEIGHTS[node]
                of_lower = whole * (POSITIONS[node] + offset) * gain
                _add_material(material, node, upper.material, lower.material, whole, of_lower, love)
            break
        for node in range(NODES):
            whole = of_lower = 0.0
            for g in range(3):
                at = x + span * GAUSS_POSITIONS[g]
                weight = (end - start) * GAUSS_WEIGHTS[g] * basis_at(at, node)
                whole += weight
                of_lower += weight * (at + offset) * gain
            _add_material(material, node, upper.material, lower.material, whole, of_lower, love)
    for node in range(NODES):
        for modulus in range(L if love else A, N + 1):
            material[node, modulus] += softening * material[node, modulus + LOSSY]
