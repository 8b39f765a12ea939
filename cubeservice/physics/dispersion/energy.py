"""What follows from a mode's shape by Rayleigh's principle: group velocity, Q and kernels."""

import math

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.physics.dispersion.basis import (
    BOTTOM,
    DOWNWARDS,
    GAUSS_POSITIONS,
    GAUSS_WEIGHTS,
    NODES,
    SLOPES,
)
from cubeservice.physics.dispersion.column import GRAVITATIONAL_CONSTANT, LOSSY, RHO, RHO_G, A, C, F, L, N
from cubeservice.physics.dispersion.compiled import compiled, inlined
from cubeservice.physics.dispersion.mesh import basis_at
from cubeservice.physics.dispersion.profiles import DENSITY, VPH, VPV, VSH, VSV
from cubeservice.physics.dispersion.roots import Wave


@inlined
def _node_motion(element: np.record, node: int, love: bool) -> tuple[float, float, float, float]:
    """U, V, dU/dr and dV/dr at a node."""
    width, motion = 1 if love else 2, element.motion
    du = dv = 0.0
    for i in range(NODES):
        dv += SLOPES[node, i] * motion[width * i]
        du += SLOPES[node, i] * motion[width * i + width - 1]
    scale = -1 / (element.bottom - element.top)
    if love:
        return 0.0, motion[node], 0.0, scale * dv
    return motion[2 * node + 1], motion[2 * node], scale * du, scale * dv


@compiled
def _strains(
    u: float, v: float, du: float, dv: float, r: float, k: float, love: bool
) -> tuple[float, float, float, float, float]:
    """What multiplies A, C, F, L and N in the energy."""
    if love:
        return 0.0, 0.0, 0.0, (r * dv - v) ** 2, (k * k - 2) * v * v
    areal = 2 * u - k * v
    shear = r * dv - v + k * u
    return areal**2, (r * du) ** 2, 2 * r * du * areal, shear**2, (k * k - 2) * v * v - areal**2


@inlined
def _energies(
    elements: np.ndarray, softening: float, k: float, bottom: float, love: bool
) -> tuple[float, float, float]:
    kinetic = lost = total = outside = 0.0
    for e in range(len(elements)):
        element = elements[e]
        m, reach = element.material, element.top
        for n in range(NODES):
            node = DOWNWARDS[n]
            u, v, du, dv = _node_motion(element, node, love)
            r = element.radius[node]
            strains = _strains(u, v, du, dv, r, k, love)
            stored = lossy = 0.0
            for p in range(L - A if love else 0, 5):
                stored += m[node, A + p] * strains[p]
                lossy += m[node, A + p + LOSSY] * strains[p]
            lost += lossy * m[node, L] / (m[node, L] - softening * m[node, L + LOSSY])
            kinetic += m[node, RHO] * r * r * (u * u + v * v)
            total += stored
            # A node stands for a depth range as long as its weight.
            reach += element.weight[node]
            if reach > bottom:
                outside += stored * min((reach - bottom) / element.weight[node], 1.0)
    return kinetic, lost, outside / total


@compiled
def energies(elements: np.ndarray, wave: Wave, k: float, bottom: float) -> tuple[float, float, float]:
    """Kinetic energy over ω², strain energy over Q, and the share of strain energy below a depth."""
    if wave.love:
        return _energies(elements, wave.softening, k, bottom, True)
    return _energies(elements, wave.softening, k, bottom, False)


@compiled
def self_gravitation(elements: np.ndarray, k: float) -> float:
    """The energy of a Rayleigh mode in the gravity field that it causes itself.

    With the field written as an integral over the displaced mass (Dahlen & Tromp 1998, chapter 8), it is
    −8πG/(2l + 1) ∫ ρ (kV − (l + 1) U) r^−l ∫₀ʳ ρ (lU + kV) s^(l + 1) ds dr.
    """
    order = math.sqrt(k * k + 0.25) - 0.5
    energy = inner = 0.0
    below = elements[len(elements) - 1].radius[BOTTOM]
    for e in range(len(elements) - 1, -1, -1):
        for n in range(NODES - 1, -1, -1):
            node = DOWNWARDS[n]
            r, mass = elements[e].radius[node], elements[e].material[node, RHO]
            v, u = elements[e].motion[2 * node], elements[e].motion[2 * node + 1]
            gap = order * 2 * (r - below) / (r + below)
            inner /= 1 + gap * (1 + gap / 2 * (1 + gap / 3))  # (below / r)^l, closely enough
            source = mass * r * (order * u + k * v)
            energy += mass * (k * v - (order + 1) * u) * (inner + source / 2)
            inner += source
            below = r
    return -8 * math.pi * GRAVITATIONAL_CONSTANT / (2 * order + 1) * energy


@compiled
def add_kernels(
    kernels: Array,
    elements: np.ndarray,
    knots: np.ndarray,
    wave: Wave,
    k: float,
    scale: float,
) -> None:
    """Add `scale` times the energy's derivative in the logarithm of each sample of the profile."""
    nodal = np.empty((NODES, 4))
    for e in range(len(elements)):
        element = elements[e]
        size = element.bottom - element.top
        for node in range(NODES):
            values = _node_motion(element, node, wave.love)
            for part in range(4):
                nodal[node, part] = values[part]
        for n in range(element.knot, len(knots) - 1):
            upper, lower = knots[n], knots[n + 1]
            if upper.depth >= element.bottom:
                break
            start, end = max(upper.depth, element.top), min(lower.depth, element.bottom)
            for g in range(3 if end > start else 0):
                depth = start + (end - start) * GAUSS_POSITIONS[g]
                u = v = du = dv = 0.0
                for node in range(NODES):
                    basis = basis_at((depth - element.top) / size, node)
                    u += basis * nodal[node, 0]
                    v += basis * nodal[node, 1]
                    du += basis * nodal[node, 2]
                    dv += basis * nodal[node, 3]
                r = element.radius[0] + element.top - depth
                strains = _strains(u, v, du, dv, r, k, wave.love)
                inertia, lift = (wave.omega * r) ** 2 * (u * u + v * v), 2 * r * u * (2 * u - k * v)
                weight = scale * (end - start) * GAUSS_WEIGHTS[g]
                share = (depth - upper.depth) / (lower.depth - upper.depth)
                for side in range(2):
                    part = share if side else 1 - share
                    _add_at_knot(kernels, knots[n + side], strains, inertia, lift, wave, weight * part)


@compiled
def _add_at_knot(
    kernels: Array,
    knot: np.record,
    strains: tuple[float, float, float, float, float],
    inertia: float,
    lift: float,
    wave: Wave,
    weight: float,
) -> None:
    m = knot.material
    in_a, in_c, in_f = m[A] * strains[0], m[C] * strains[1], m[F] * strains[2]
    in_l = (m[L] + wave.softening * m[L + LOSSY]) * strains[3]
    in_n = (m[N] + wave.softening * m[N + LOSSY]) * strains[4]
    # A, C and F disperse in proportion to the Voigt shear modulus, (A + C − 2F + 6L + 5N) / 15.
    softened = 0.0
    for p in range(3):
        softened += wave.softening * m[A + LOSSY + p] * strains[p]
    by_voigt = softened / (m[A] + m[C] - 2 * m[F] + 6 * m[L] + 5 * m[N])
    # F = η (A − 2L) follows vph and vsv.
    by_eta = (strains[2] - 2 * by_voigt) * m[F] / (m[A] - 2 * m[L])
    stored = in_a + in_c + in_f + in_l + in_n + softened
    row = int(knot.sample)
    for side in range(2 if knot.sample > row else 1):
        part = weight * (knot.sample - row if side else 1 + row - knot.sample)
        kernel = kernels[row + side]
        kernel[DENSITY] += part * (stored - m[RHO] * inertia - m[RHO_G] * lift)
        kernel[VPV] += part * 2 * (in_c + m[C] * by_voigt)
        kernel[VPH] += part * 2 * (in_a + m[A] * (by_voigt + by_eta))
        kernel[VSV] += part * 2 * (in_l + m[L] * (6 * by_voigt - 2 * by_eta))
        kernel[VSH] += part * 2 * (in_n + m[N] * 5 * by_voigt)
