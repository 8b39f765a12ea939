"""Potential less kinetic energy of a mode, as a symmetric matrix H(k), and its factors.

With k² = l(l + 1), vertical and horizontal motion U and V, and a prime for r d/dr, the energy of a
Rayleigh mode is the integral over radius of (Dahlen & Tromp 1998, chapter 8)

    C U'² + 2F U'(2U − kV) + (A − N)(2U − kV)² + L (V' − V + kU)² + N (k² − 2) V²
        − 2ρgr U (2U − kV) − ω²ρr² (U² + V²),

and that of a Love mode is the integral of L (V' − V)² + N (k² − 2) V² − ω²ρr² V². So H is quadratic
in k: `vertical` and `horizontal` hold the constant terms, `coupling` those in k, `lateral` those in k².
The mode's own gravity field is added later, as a perturbation.

A vector is kept element by element, with V alone (Love) or V then U (Rayleigh) at each node.
"""

import math

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, Array
from cubeservice.physics.dispersion.basis import ENTRIES, NODES, SLOPES
from cubeservice.physics.dispersion.column import RHO, RHO_G, A, C, Column, F, L, N
from cubeservice.physics.dispersion.compiled import compiled, inlined
from cubeservice.physics.dispersion.mesh import project_material

SURFACE_GRAVITY = 9.82  # m/s2
_CLAMP = 1e40  # a stiffness that holds the bottom node still


def _by_node(left: Array, right: Array) -> Array:
    """For each node n, the entries of the matrix left[n, i] right[n, j]."""
    products = (left[:, :, None] * right[:, None, :]).reshape(NODES, -1)
    return np.pad(products, ((0, 0), (0, ENTRIES - NODES**2)))


_SLOPE_SLOPE = _by_node(SLOPES, SLOPES)
_VALUE_SLOPE, _SLOPE_VALUE = _by_node(np.eye(NODES), SLOPES), _by_node(SLOPES, np.eye(NODES))
_MIXED = _VALUE_SLOPE + _SLOPE_VALUE


@inlined
def _by_arm(element: np.record, modulus: int, power: int) -> tuple[float, float, float, float, float]:
    """A modulus at each node, times a power of r d/dr over d/dx."""
    m, r, scale = element.material, element.radius, -1 / (element.bottom - element.top)
    return (
        m[0, modulus] * (scale * r[0]) ** power,
        m[1, modulus] * (scale * r[1]) ** power,
        m[2, modulus] * (scale * r[2]) ** power,
        m[3, modulus] * (scale * r[3]) ** power,
        m[4, modulus] * (scale * r[4]) ** power,
    )


@inlined
def _summed(w: tuple[float, float, float, float, float], table: Array, q: int) -> float:
    return (
        w[0] * table[0, q] + w[1] * table[1, q] + w[2] * table[2, q] + w[3] * table[3, q] + w[4] * table[4, q]
    )


@inlined
def _assemble(element: np.record, omega: float, love: bool) -> None:
    m, r = element.material, element.radius
    vertical, horizontal, coupling = element.vertical, element.horizontal, element.coupling
    shear, twist = _by_arm(element, L, 2), _by_arm(element, L, 1)
    for q in range(ENTRIES):
        horizontal[q] = _summed(shear, _SLOPE_SLOPE, q) - _summed(twist, _MIXED, q)
    if not love:
        stretch, bulge = _by_arm(element, C, 2), _by_arm(element, F, 1)
        for q in range(ENTRIES):
            vertical[q] = _summed(stretch, _SLOPE_SLOPE, q) + 2 * _summed(bulge, _MIXED, q)
            coupling[q] = _summed(twist, _VALUE_SLOPE, q) - _summed(bulge, _SLOPE_VALUE, q)  # U at i, V at j
    for n in range(NODES):
        inertia, weight = omega**2 * m[n, RHO] * r[n] ** 2, m[n, RHO_G] * r[n]
        horizontal[NODES * n + n] += m[n, L] - 2 * m[n, N] - inertia
        element.lateral[n, 0] = m[n, N] if love else m[n, A]
        if not love:
            vertical[NODES * n + n] += 4 * (m[n, A] - m[n, N] - weight) - inertia
            coupling[NODES * n + n] += weight - 2 * (m[n, A] - m[n, N]) - m[n, L]
            element.lateral[n, 1] = m[n, L]


@compiled
def assemble(
    elements: np.ndarray, knots: np.ndarray, radius: float, omega: float, softening: float, love: bool
) -> None:
    """Fill the material and the matrices of elements that have been laid."""
    for e in range(len(elements)):
        if love:
            project_material(elements[e], knots, radius, softening, True)
            _assemble(elements[e], omega, True)
        else:
            project_material(elements[e], knots, radius, softening, False)
            _assemble(elements[e], omega, False)


@compiled
def ocean_load(column: Column, floor: float, omega: float, k: float) -> tuple[float, float, float, int]:
    """The ocean's energy per U² of a sea floor at radius `floor`, and its derivatives in k and ω.

    Also the number of the ocean's own modes over a rigid floor, which belong in the count of modes
    (Wittrick & Williams 1971).
    """
    depth = column.water_depth
    if depth == 0:
        return 0.0, 0.0, 0.0, 0
    middle = floor + depth / 2
    phase2 = depth**2 * ((omega / column.water_velocity) ** 2 - (k / middle) ** 2)
    phase = math.sqrt(abs(phase2))
    if phase < 1e-3:
        ratio, slope = 1 + phase2 / 3, 1 / 3
    else:
        ratio = (math.tan(phase) if phase2 > 0 else math.tanh(phase)) / phase
        slope = (1 + phase2 * ratio**2 - ratio) / (2 * phase2)
    # The sea surface yields against gravity, as in a tsunami.
    heave = SURFACE_GRAVITY * depth * (k / (middle * omega)) ** 2 if column.radius == EARTH_RADIUS else 0.0
    relief = 1 / (1 - heave * ratio)
    inertia = -column.water_density * depth * (omega * floor) ** 2
    energy, steepness = inertia * ratio * relief, 2 * inertia * relief**2
    by_k = steepness * (heave * ratio**2 / k - slope * k * (depth / middle) ** 2)
    by_omega = steepness * (slope * (omega * depth / column.water_velocity) ** 2 - heave * ratio**2) / omega
    modes = int(phase / math.pi + 0.5) + (relief < 0) if phase2 > 0 else 0
    return energy, by_k, by_omega + 2 * energy / omega, modes


@inlined
def _eliminate(h: Array, pivot: int) -> int:
    value = h[pivot, pivot] if h[pivot, pivot] != 0 else 1e-30
    inverse = h[pivot, pivot] = 1 / value
    for i in range(pivot):
        multiple = h[pivot, i] * inverse
        for j in range(i + 1):
            h[i, j] -= multiple * h[pivot, j]
    return value < 0


@inlined
def _factorise(elements: np.ndarray, k: float, ocean: float, free: bool, width: int) -> int:
    negative = 0
    vv = uu = 0.0 if free else _CLAMP
    uv = 0.0
    for e in range(len(elements) - 1, -1, -1):
        element = elements[e]
        h = element.factor
        for i in range(NODES):
            for j in range(NODES):
                h[width * i, width * j] = element.horizontal[NODES * i + j]
                if width == 2:
                    h[2 * i + 1, 2 * j + 1] = element.vertical[NODES * i + j]
                    h[2 * i + 1, 2 * j] = k * element.coupling[NODES * i + j]
                    h[2 * i, 2 * j + 1] = k * element.coupling[NODES * j + i]
            for part in range(width):
                h[width * i + part, width * i + part] += k * k * element.lateral[i, part]
        if width == 2:
            negative += _eliminate(h, 9) + _eliminate(h, 8) + _eliminate(h, 7)
            negative += _eliminate(h, 6) + _eliminate(h, 5)
        negative += _eliminate(h, 4)
        if width == 1:
            negative += _eliminate(h, 3) + _eliminate(h, 2)
        h[width, width] += vv
        if width == 2:
            h[3, 2] += uv
            h[3, 3] += uu
            negative += _eliminate(h, 3)
        negative += _eliminate(h, width)
        vv, uv, uu = h[0, 0], h[1, 0], h[1, 1]
    h = elements[0].factor
    if width == 2:
        h[1, 1] += ocean
    for pivot in range(width - 1, -1, -1):
        negative += _eliminate(h, pivot)
    return negative


@compiled
def factorise(elements: np.ndarray, k: float, ocean: float, free: bool, love: bool) -> int:
    """Factorise H(k) from the bottom up, and count its negative pivots: the modes slower than k's."""
    if love:
        return _factorise(elements, k, ocean, free, 1)
    return _factorise(elements, k, ocean, free, 2)


@inlined
def _inverse_step(elements: np.ndarray, k: float, ocean_slope: float, width: int) -> tuple[float, float]:
    size = NODES * width
    v = u = 0.0  # at the node that two elements share: first its load, then its motion
    for e in range(len(elements) - 1, -1, -1):
        h, x, y = elements[e].factor, elements[e].motion, elements[e].load
        for n in range(size):
            x[n] = y[n]
        for pivot in range(size - 1, width - 1, -1):
            if pivot < 2 * width:
                x[pivot] += v if pivot == width else u
            multiple = x[pivot] = x[pivot] * h[pivot, pivot]
            for i in range(pivot):
                x[i] -= h[pivot, i] * multiple
        v, u = x[0], x[width - 1]
    h = elements[0].factor
    if width == 2:
        v = (v - h[1, 0] * h[1, 1] * u) * h[0, 0]
        u = (u - h[1, 0] * v) * h[1, 1]
    else:
        v = u = v * h[0, 0]

    ocean = ocean_slope * u
    value, slope, curvature = 0.0, ocean * u, 0.0
    for e in range(len(elements)):
        element = elements[e]
        h, x, y = element.factor, element.motion, element.load
        x[0], x[width - 1] = v, u
        for pivot in range(width, size):
            known = 0.0
            for i in range(pivot):
                known += h[pivot, i] * x[i]
            x[pivot] -= known * h[pivot, pivot]
        v, u = x[width], x[2 * width - 1]
        for i in range(NODES):
            for part in range(width):
                n = width * i + part
                force = element.lateral[i, part] * x[n]
                curvature += force * x[n]
                force *= 2 * k
                for j in range(NODES if width == 2 else 0):
                    force += element.coupling[NODES * i + j if part else NODES * j + i] * x[2 * j + 1 - part]
                value += y[n] * x[n]
                slope += force * x[n]
                y[n] = force
    elements[0].load[width - 1] += ocean
    norm = 1 / math.sqrt(curvature)
    for e in range(len(elements)):
        for n in range(size):
            elements[e].motion[n] *= norm
            elements[e].load[n] *= norm
    return value / curvature, slope / curvature


@compiled
def inverse_step(elements: np.ndarray, k: float, ocean_slope: float, love: bool) -> tuple[float, float]:
    """One inverse iteration with the factors of H(k): motion = H⁻¹ load, then load = dH/dk motion.

    Returns the step in k at which this motion's energy vanishes, and the energy's slope in k there.
    """
    if love:
        value, slope = _inverse_step(elements, k, ocean_slope, 1)
    else:
        value, slope = _inverse_step(elements, k, ocean_slope, 2)
    root = math.sqrt(max(slope**2 - 4 * value, 0.0))
    return -2 * value / (slope + root), root
