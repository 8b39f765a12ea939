"""Linearised inversion of fundamental and higher modes for velocity and density (Dost 1990, eqs 14 to 18)."""

from dataclasses import dataclass
from enum import IntFlag
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from cubeservice.cube.access import Cube
from cubeservice.cube.flags import flag_attributes
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import InvalidCubeError, MeasurementError, ParameterError, number
from cubeservice.physics.constants import EARTH_RADIUS, KM, Array
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import (
    DENSITY,
    DEPTH,
    ETA,
    LOSS_KAPPA,
    LOSS_MU,
    VPH,
    VPV,
    VSH,
    VSV,
)
from cubeservice.physics.earth import voigt_shear
from cubeservice.seismic.surface_waves.forward import sample_thickness
from cubeservice.seismic.surface_waves.linear_data import Data, read_data
from cubeservice.seismic.surface_waves.models import checked_column, read_model

DOST_1990 = (
    "Dost, B. (1990). Upper mantle structure under western Europe from fundamental and higher mode surface "
    "waves using the NARS array. Geophysical Journal International 100, 131-151."
)
_NODES = np.concatenate([np.arange(40, 400, 20), np.arange(400, 801, 50)]) * KM
_MOHO_VS = 4100.0  # m/s
_MOST_NODES = 200
_SETTLED = 1e-3  # change of the parameters, in their prior errors
_ITERATIONS = 20


class LinearFlag(IntFlag):
    """The bits of `inversion_flag`, in the places that `invert_dispersion` gives them."""

    NO_FIT = 2
    NOT_CONVERGED = 4
    DATA_LEFT_OUT = 32


class Solution(NamedTuple):
    """In units of the prior errors: velocity at each node, then density."""

    parameters: Array
    vectors: Array  # the eigenvectors that are kept, as columns
    eigenvalues: Array  # all of them, largest first


def invert_modes(
    curves: Cube,
    start: Cube,
    *,
    sn_times: xr.Dataset | None = None,
    eigenvectors: int | None = None,
    nodes: ArrayLike | None = None,
    vs_uncertainty: float = 0.2,
    density_uncertainty: float = 100.0,
    max_misfit: float = 2.0,
    reference: str | Cube = "prem",
) -> xr.Dataset:
    """The 1-D model nearest to `start` that fits the curves, with its errors and resolution kernels.

    Poisson's ratio, anisotropy and the Earth's mass stay as they are in `start`.

    Args:
        curves: `phase_velocity` and/or `group_velocity`, and any `..._std`, on `wave`, `mode`, `period`.
        start: The starting model, whose discontinuities and crust are kept.
        sn_times: `travel_time` (s), with optional `travel_time_std`, against `distance` (km or degrees).
        eigenvectors: How many to keep. By default, those whose error is smaller than the prior's.
        nodes: The depths (km) between which the change is linear. It is zero above the first and falls to
            zero below the last. By default the Moho, every 20 km to 400 km, and every 50 km to 800 km.
        vs_uncertainty: The prior error of velocity at a node, in km/s.
        density_uncertainty: And of density, in kg/m3. With 0, density is fixed.
        max_misfit: The root-mean-square misfit, in standard errors, above which no model is given.
        reference: The model that continues `start` downwards, and gives Q if it has none.
    """
    data = read_data(curves, sn_times)
    layout, variables = read_model(start, reference)
    profile = checked_column(layout, variables, "starting model").profile
    priors = (
        number("vs_uncertainty", vs_uncertainty, 1e-3, 1, "km/s") * KM,
        number("density_uncertainty", density_uncertainty, 0, 1000, "kg/m3"),
    )
    if 0 < density_uncertainty < 1:
        raise ParameterError(f"density_uncertainty={density_uncertainty} looks like g/cm3. Give it in kg/m3.")
    if eigenvectors is not None and not (isinstance(eigenvectors, int | np.integer) and eigenvectors > 0):
        raise ParameterError(f"eigenvectors must be a positive whole number, not {eigenvectors!r:.80}.")
    max_misfit = number("max_misfit", max_misfit, 0.1, np.inf)
    basis = _Basis.on(profile, _checked_nodes(nodes, profile), priors)

    solution, residuals, settled = _iterate(basis, data, layout.reference_period, eigenvectors)
    misfit = float(np.sqrt(np.nanmean(residuals**2)))
    flag = (misfit > max_misfit) * LinearFlag.NO_FIT | (not settled) * LinearFlag.NOT_CONVERGED
    flag |= bool(np.isnan(residuals).any()) * LinearFlag.DATA_LEFT_OUT
    result = _as_model(basis, solution, layout.reference_period, fits=misfit <= max_misfit)
    result["misfit"] = (), misfit, {"units": "1", "long_name": "Root-mean-square misfit, in standard errors"}
    result["inversion_flag"] = (), np.uint8(flag), flag_attributes(LinearFlag, "inversion")
    parameters = {
        "start": start,
        "sn_times": sn_times,
        "eigenvectors": solution.vectors.shape[1],
        "nodes": basis.nodes / KM,
        "vs_uncertainty": vs_uncertainty,
        "density_uncertainty": density_uncertainty,
        "reference": reference,
    }
    return result.assign_attrs(provenance(curves, "invert_modes", parameters, [DOST_1990]))


def _checked_nodes(nodes: ArrayLike | None, profile: Array) -> Array:
    if nodes is None:
        moho = profile[np.argmax(profile[:, VSV] > _MOHO_VS), DEPTH]
        return np.append(moho, _NODES[moho + 5 * KM < _NODES])
    values = np.atleast_1d(nodes)
    numbers = values.dtype.kind in "fiu" and values.ndim == 1 and 2 <= values.size <= _MOST_NODES
    if not (numbers and values[0] >= 0 and values[-1] <= 2000 and (np.diff(values) > 0).all()):
        raise ParameterError(f"nodes must be 2 to {_MOST_NODES} ascending depths from 0 to 2000 km.")
    return values.astype(float) * KM


@dataclass(frozen=True)
class _Basis:
    """The starting profile with a sample at every node, and the functions h of eq. 16 on (sample, node)."""

    start: Array
    nodes: Array
    shapes: Array
    priors: tuple[float, float]

    @classmethod
    def on(cls, profile: Array, nodes: Array, priors: tuple[float, float]) -> "_Basis":
        ends = np.append(nodes, 2 * nodes[-1] - nodes[-2])
        if ends[-1] >= profile[-1, DEPTH]:
            raise InvalidCubeError(
                f"The nodes need a model down to {ends[-1] / KM:g} km. Pass a deeper reference."
            )
        for depth in np.setdiff1d(ends[1:], profile[:, DEPTH]):
            profile = np.vstack(
                [profiles.part_above(profile, depth), profiles.part_below(profile, depth)[1:]]
            )
        # The change starts with a step, so the first node is a discontinuity.
        above, below = profiles.part_above(profile, nodes[0]), profiles.part_below(profile, nodes[0])
        shapes = np.array([np.interp(below[:, DEPTH], ends, unit) for unit in np.eye(len(ends))[:-1]]).T
        shapes = np.pad(shapes * (below[:, [VSV]] > 0), ((len(above), 0), (0, 0)))
        return cls(np.vstack([above, below]), nodes, shapes, priors)

    def changes(self, parameters: Array) -> tuple[Array, Array]:
        """Of vs and density at each sample, for parameters along the first axis."""
        velocity, density = np.split(parameters, 2)
        return self.priors[0] * self.shapes @ velocity, self.priors[1] * self.shapes @ density

    def profile(self, parameters: Array) -> Array:
        velocity, density = self.changes(parameters)
        profile = self.start.copy()
        profile[:, VPV : VSH + 1] *= (1 + velocity / np.maximum(self.start[:, VSV], 1))[:, None]
        profile[:, DENSITY] += density
        return profile

    def matrix(self, profile: Array, kernels: Array) -> Array:
        """G of eq. 16, from derivatives in the logarithms on (datum, sample, column)."""
        velocity = kernels[..., VPV : VSH + 1].sum(axis=-1) / np.maximum(profile[:, VSV], 1)
        density = kernels[..., DENSITY] / profile[:, DENSITY]
        return np.hstack([self.priors[0] * velocity @ self.shapes, self.priors[1] * density @ self.shapes])

    def massless(self) -> Array:
        """The projection onto changes that add no mass, and so leave surface gravity as it is."""
        depth = self.start[:, DEPTH]
        mass = (sample_thickness(depth) * (EARTH_RADIUS - depth) ** 2) @ self.shapes
        direction = np.append(np.zeros_like(mass), mass / np.linalg.norm(mass))
        return np.eye(len(direction)) - np.outer(direction, direction)


def _iterate(
    basis: _Basis, data: Data, period: float | None, count: int | None
) -> tuple[Solution, Array, bool]:
    """Linearise about each new model, always measuring the change from the starting one.

    Returns the solution, its residuals over their errors, and whether it settled.
    """
    parameters, massless = np.zeros(2 * len(basis.nodes)), basis.massless()
    for iteration in range(_ITERATIONS):
        profile = basis.profile(parameters)
        residuals, kernels = data.linearise(profile, period)
        used = np.isfinite(residuals)
        if not used.any():
            raise MeasurementError(
                "The starting model has none of the modes in the curves. Check their numbers."
            )
        matrix = basis.matrix(profile, kernels[used]) @ massless
        solution = truncated_solution(matrix, residuals[used] + matrix @ parameters, count)
        # Letting the count change as an eigenvalue crosses the cut-off would make the iteration cycle.
        count = solution.vectors.shape[1]
        step = solution.parameters - parameters
        if np.abs(step).max() < _SETTLED or iteration == _ITERATIONS - 1:
            break
        step *= min(1.0 if iteration < 5 else 0.5, 2 / np.abs(step).max())
        if profiles.fault_in(basis.profile(parameters + step)):
            break
        parameters = parameters + step
    return solution._replace(parameters=parameters), residuals, bool(np.abs(step).max() < 10 * _SETTLED)


def truncated_solution(matrix: Array, data: Array, count: int | None) -> Solution:
    """Eqs 17 and 18 for weighted data and parameters. The sharp cut-off is at an eigenvalue of 1."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    rank = int(np.sum(singular > 1e-6 * singular[0]))
    count = max(int(np.sum(singular >= 1)), 1) if count is None else count
    if count > rank:
        raise ParameterError(f"eigenvectors={count} is more than the {rank} that these data determine.")
    vectors = right[:count].T
    return Solution(vectors @ (left[:, :count].T @ data / singular[:count]), vectors, singular**2)


def _as_model(basis: _Basis, solution: Solution, period: float | None, fits: bool) -> xr.Dataset:
    profile, vectors = basis.profile(solution.parameters), solution.vectors
    errors = [
        np.linalg.norm(c, axis=1)
        for c in basis.changes(vectors / solution.eigenvalues[: vectors.shape[1]] ** 0.5)
    ]
    isotropic = (profile[:, [VPV, VSV]] == profile[:, [VPH, VSH]]).all() and (profile[:, ETA] == 1).all()
    speeds = {"vs": VSV, "vp": VPV} if isotropic else {"vsv": VSV, "vsh": VSH, "vpv": VPV, "vph": VPH}
    missing, stated = 1.0 if fits else np.nan, {"reference_period": period} if period else {}
    model = xr.Dataset(
        {
            name: ("depth", missing * profile[:, c] / KM, describe(name, **stated))
            for name, c in speeds.items()
        },
        {"depth": ("depth", profile[:, DEPTH] / KM, describe("depth"))},
    )
    if not isotropic:
        model["vs"] = "depth", voigt_shear(model["vsv"].values, model["vsh"].values), describe("vs", **stated)
    model["density"] = "depth", missing * profile[:, DENSITY], describe("density")
    others = {
        "q_mu": profiles.loss_of(profile[:, LOSS_MU]),
        "q_kappa": profiles.loss_of(profile[:, LOSS_KAPPA]),
    }
    for name, values in (others if isotropic else others | {"eta": profile[:, ETA]}).items():
        model[name] = "depth", values, describe(name)
    size = len(basis.nodes)
    for name, error, part in (("vs", errors[0] / KM, vectors[:size]), ("density", errors[1], vectors[size:])):
        model[f"{name}_std"] = "depth", missing * error, describe(name, long_name=f"Standard error of {name}")
        kernel = {"units": "1", "long_name": f"Resolution of {name}: the weight of each node in the target"}
        model[f"{name}_resolution"] = ("target", "node"), part @ part.T, kernel
    model["eigenvalue"] = "eigenvector", solution.eigenvalues, {"units": "1", "long_name": "Eigenvalue"}
    model["eigenvectors"] = (), vectors.shape[1], {"long_name": "Number of eigenvectors kept"}
    return model.assign_coords({dim: (dim, basis.nodes / KM, {"units": "km"}) for dim in ("target", "node")})
