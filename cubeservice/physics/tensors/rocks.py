"""A rock as an isotropic matrix with populations of aligned olivine (Enderle et al. 1996, eqs 14 and 15)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cubeservice.errors import ParameterError, choose
from cubeservice.physics.constants import Array, Values
from cubeservice.physics.minerals import MINERAL_NAMES, Composition, elasticity, make_composition
from cubeservice.physics.tensors.crystals import CRYSTALS, crystal
from cubeservice.physics.tensors.elastic import Elastic

# Keeps the matrix defined in a dunite whose every grain is aligned, where it has no weight anyway.
_TRACE = 1e-12
# The iron number of a rock that is made of the single crystals as they were measured.
_USUAL_IRON = 0.1


def rock(
    composition: Any,
    temperature: Values,
    pressure: Values,
    oriented: Values = 0.0,
    *,
    populations: Sequence[tuple[Values, ArrayLike]] | None = None,
    minerals: str = "crystals",
) -> Elastic:
    """A peridotite at a temperature (K) and pressure (Pa), without anelasticity.

    `composition` is a name or mineral fractions, as for `to_temperature`. The share `oriented` of its
    olivine has the a axis north and the b axis east. For other fabrics, `populations` lists pairs of
    a share of the olivine and its `orientation()`.

    The matrix takes olivine and pyroxenes from the single "crystals", or with `minerals="goes2000"` from
    that paper's Table A1, which also supplies spinel, garnet and the effect of iron.
    """
    composition = make_composition(composition)
    minerals = choose("minerals", minerals, ("crystals", "goes2000"))
    if populations is None:
        populations = [(oriented, np.eye(3))]
    elif np.any(oriented):
        raise ParameterError("Give oriented= or populations=, not both.")
    shares = [np.asarray(share, dtype=float) for share, _ in populations]
    if any(np.any(share < 0) for share in shares) or np.any(sum(shares) > 1 + 1e-9):
        raise ParameterError("The aligned shares of the olivine must add up to between 0 and 1, not percent.")
    if not np.all(composition.is_possible()):
        raise ParameterError("Each composition needs fractions from 0 to 1 that sum to one.")
    state = composition.iron, temperature, pressure
    olivine = _grain("olivine", *state, "crystals")
    grains = [olivine.rotated(rotation) for _, rotation in populations]
    volume, *others = (np.divide(part, sum(composition.fractions)) for part in composition.fractions)
    unaligned = [np.maximum(volume * (1 - sum(shares)), _TRACE), *others]
    matrix = _matrix(unaligned, [_grain(name, *state, minerals) for name in MINERAL_NAMES])
    return hill_average([sum(unaligned), *(volume * share for share in shares)], [matrix, *grains])


def hill_average(volumes: Sequence[Values], solids: Sequence[Elastic]) -> Elastic:
    """The mean of the Voigt and Reuss tensors of solids whose volumes sum to one: eqs 14 and 15."""
    parts = [
        (np.asarray(volume)[..., None, None], solid.stiffness)
        for volume, solid in zip(volumes, solids, strict=True)
    ]
    stiffness = sum(volume * part for volume, part in parts)
    compliance = sum(volume * np.linalg.inv(part) for volume, part in parts)
    density = sum(volume * solid.density for volume, solid in zip(volumes, solids, strict=True))
    return Elastic((stiffness + np.linalg.inv(compliance)) / 2, density)


def hashin_shtrikman(
    volumes: Array, bulk: Array, shear: Array
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The lower and upper bounds on (bulk, shear) moduli of a mixture, its phases along the first axis.

    Hashin & Shtrikman (1962), in the form that needs no phase to be the softest in both moduli.
    """

    def bound(pick: Any, absent: float) -> tuple[Array, Array]:
        k, g = (pick(np.where(volumes > 0, modulus, absent), axis=0) for modulus in (bulk, shear))
        return blend(bulk, 4 / 3 * g), blend(shear, g / 6 * (9 * k + 8 * g) / (k + 2 * g))

    def blend(modulus: Array, host: Array) -> Array:
        return np.sum(volumes, axis=0) / np.sum(volumes / (modulus + host), axis=0) - host

    return bound(np.min, np.inf), bound(np.max, -np.inf)


def _grain(name: str, iron: Values, temperature: Values, pressure: Values, minerals: str) -> Elastic:
    """One grain: a single crystal, or an isotropic mineral of Goes et al. (2000), Table A1."""

    def tabulated(iron: Values) -> Elastic:
        return Elastic.isotropic(*elasticity(Composition(**{name: 1.0}, iron=iron), temperature, pressure))

    if minerals == "goes2000" or name not in CRYSTALS:
        return tabulated(iron)
    measured, actual, usual = crystal(name, temperature, pressure), tabulated(iron), tabulated(_USUAL_IRON)
    return Elastic(
        measured.stiffness + actual.stiffness - usual.stiffness,
        measured.density + actual.density - usual.density,
    )


def _matrix(volumes: list[Any], grains: list[Elastic]) -> Elastic:
    """The randomly oriented grains together: midway between the bounds."""
    bulks, shears = zip(*(grain.moduli() for grain in grains), strict=True)
    table = np.broadcast_arrays(*volumes, *bulks, *shears, *(grain.density for grain in grains))
    share, bulk, shear, density = np.split(np.stack(table), 4)
    lower, upper = hashin_shtrikman(share, bulk, shear)
    mean_density = np.sum(share * density, axis=0) / np.sum(share, axis=0)
    return Elastic.isotropic((lower[0] + upper[0]) / 2, (lower[1] + upper[1]) / 2, mean_density)
