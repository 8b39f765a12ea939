"""Potential less kinetic energy of a mode, as a symmetric matrix H(k), and its factors.

With k² = l(l + 1), vertical and horizontal motion U and V, and a prime for r d/dr, the energy of a
Rayleigh mode is the integral over radius of (Dahlen & Tromp 1998, chapter 8)

    C U'² + 2F U'(2U − kV) + (A − N)(2U − kV)² + L (V' − V + kU)² + N (k² − 2) V²
        − 2ρgr U (2U − kV) − ω²ρr² (U² + V²),

and that of a Love mode is the integral of L (V' − V)² + N (k² − 2) V² − ω²ρr² V². So H is quadratic
in k: `vertical` and `horizontal` hold the constant terms, `coupling` those in k, `lateral` those in k².
The mode's own gravity field is added later, as a perturbation.

A vector runs over the nodes from the top down, with V alone (Love) or V then U (Rayleigh) at each.
"""

import math

import numpy as np

from cubeservice.physics.constants import EARTH_RADIUS, Array
from cubeservice.physics.dispersion.basis import DEGREE, NODES, SLOPES
from cubeservice.physics.dispersion.column import RHO, RHO_G, A, C, Column, F, L, N
from cubeservice.physics.dispersion.compiled import compiled, inlined

SURFACE_GRAVITY = 9.82  # m/s2
_CLAMP = 1e40  # a stiffness that holds the bottom node still


@compiled
def assemble(element: np.record, omega: float, love: bool) -> None:
    """Fill an element's matrices from its material."""
    m, r = element.material, element.radius
    vertical, horizontal, coupling = element.vertical, element.horizontal, element.coupling
    scale = -1 / (element.bottom - element.top)
    arm = (scale * r[0], scale * r[1], scale * r[2], scale * r[3], scale * r[4])  # r d/dr over d/dx
    for i in range(NODES):
        for j in range(i + 1):
            shear = stretch = 0.0
            for n in range(NODES):
                slopes = arm[n] ** 2 * SLOPES[n, i] * SLOPES[n, j]
                shear += m[n, L] * slopes
                stretch += m[n, C] * slopes
            at_i, at_j = arm[i] * SLOPES[i, j], arm[j] * SLOPES[j, i]
            horizontal[i, j] = horizontal[j, i] = shear - m[i, L] * at_i - m[j, L] * at_j
            vertical[i, j] = vertical[j, i] = stretch + 2 * (m[i, F] * at_i + m[j, F] * at_j)
            coupling[i, j] = m[i, L] * at_i - m[j, F] * at_j  # of U at i with V at j
            coupling[j, i] = m[j, L] * at_j - m[i, F] * at_i
    for n in range(NODES):
        inertia, weight = omega**2 * m[n, RHO] * r[n] ** 2, m[n, RHO_G] * r[n]
        horizontal[n, n] += m[n, L] - 2 * m[n, N] - inertia
        vertical[n, n] += 4 * (m[n, A] - m[n, N] - weight) - inertia
        coupling[n, n] += weight - 2 * (m[n, A] - m[n, N]) - m[n, L]
        element.lateral[n, 0] = m[n, N] if love else m[n, A]
        element.lateral[n, 1] = m[n, L]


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
    last = DEGREE * width
    vv = uu = 0.0 if free else _CLAMP
    uv = 0.0
    for e in range(len(elements) - 1, -1, -1):
        element = elements[e]
        h = element.factor
        for i in range(NODES):
            for j in range(NODES):
                h[width * i, width * j] = element.horizontal[i, j]
                if width == 2:
                    h[2 * i + 1, 2 * j + 1] = element.vertical[i, j]
                    h[2 * i + 1, 2 * j] = k * element.coupling[i, j]
                    h[2 * i, 2 * j + 1] = k * element.coupling[j, i]
            for part in range(width):
                h[width * i + part, width * i + part] += k * k * element.lateral[i, part]
        h[last, last] += vv
        if width == 2:
            h[last + 1, last] += uv
            h[last + 1, last + 1] += uu
        for pivot in range(NODES * width - 1, width - 1, -1):
            negative += _eliminate(h, pivot)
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
def _inverse_step(
    elements: np.ndarray, k: float, ocean_slope: float, motion: Array, load: Array, width: int
) -> tuple[float, float]:
    stride = DEGREE * width
    size = stride * len(elements) + width
    for n in range(size):
        motion[n] = load[n]
    for e in range(len(elements) - 1, -1, -1):
        h, x = elements[e].factor, motion[stride * e :]
        for pivot in range(NODES * width - 1, width - 1, -1):
            multiple = x[pivot] * h[pivot, pivot]
            for i in range(pivot):
                x[i] -= h[pivot, i] * multiple
    h = elements[0].factor
    if width == 2:
        motion[0] = (motion[0] - h[1, 0] * h[1, 1] * motion[1]) * h[0, 0]
        motion[1] = (motion[1] - h[1, 0] * motion[0]) * h[1, 1]
    else:
        motion[0] *= h[0, 0]
    for e in range(len(elements)):
        h, x = elements[e].factor, motion[stride * e :]
        for pivot in range(width, NODES * width):
            rest = x[pivot]
            for i in range(pivot):
                rest -= h[pivot, i] * x[i]
            x[pivot] = rest * h[pivot, pivot]

    value = slope = curvature = 0.0
    for n in range(size):
        value += motion[n] * load[n]
        load[n] = 0.0
    for e in range(len(elements)):
        element, x, y = elements[e], motion[stride * e :], load[stride * e :]
        for i in range(NODES):
            for part in range(width):
                force = element.lateral[i, part] * x[width * i + part]
                curvature += force * x[width * i + part]
                force *= 2 * k
                for j in range(NODES if width == 2 else 0):
                    force += (element.coupling[i, j] if part else element.coupling[j, i]) * x[
                        2 * j + 1 - part
                    ]
                y[width * i + part] += force
    load[width - 1] += ocean_slope * motion[width - 1]
    for n in range(size):
        slope += motion[n] * load[n]
    norm = 1 / math.sqrt(curvature)
    for n in range(size):
        motion[n] *= norm
        load[n] *= norm
    return value / curvature, slope / curvature


@compiled
def inverse_step(
    elements: np.ndarray, k: float, ocean_slope: float, motion: Array, load: Array, love: bool
) -> tuple[float, float]:
    """One inverse iteration with the factors of H(k): motion = H⁻¹ load, then load = dH/dk motion.

    Returns the step in k at which this motion's energy vanishes, and the energy's slope in k there.
    """
    if love:
        value, slope = _inverse_step(elements, k, ocean_slope, motion, load, 1)
    else:
        value, slope = _inverse_step(elements, k, ocean_slope, motion, load, 2)
    root = math.sqrt(max(slope**2 - 4 * value, 0.0))
    return -2 * value / (slope + root), root
