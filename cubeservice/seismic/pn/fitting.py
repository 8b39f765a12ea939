"""Iterate the refractor, the delays and the offsets until none of them moves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from cubeservice.errors import MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.network import Mask, Network
from cubeservice.seismic.pn.refractor import Paths, Rays, Refractor
from cubeservice.seismic.pn.solver import NormalEquations, Solution, UndeterminedError

FIRST_OFFSET = 30.0  # km at each end; Enderle et al. (1996), section 2
OFFSET_TOLERANCE = 0.1  # km; the same
VELOCITY_TOLERANCE = 0.001  # km/s; the same
MAX_ITERATIONS = 40
THICKEST_CRUST = 90.0  # km

# A refractor's velocity over the crust's. Outside this range the picks are another phase or unit.
_CONTRAST = (1.05, 2.5)
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Problem:
    """The picks and their sparse unknowns: a delay for each node, then any block slownesses."""

    time: Array
    paths: Paths
    network: Network
    design: sparse.csr_array
    damping: Array

    @classmethod
    def of(cls, time: Array, paths: Paths, network: Network) -> "Problem":
        return cls(time, paths, network, network.design(), np.zeros(network.size))

    def with_blocks(self, lengths: sparse.csr_array, damping: float) -> "Problem":
        return replace(
            self,
            design=sparse.hstack([self.design, lengths], format="csr"),
            damping=np.append(self.damping, np.full(lengths.shape[1], damping)),
        )

    def equations(self, weight: Array | Mask) -> NormalEquations:
        sources = int(self.network.receiver.min())  # the events outside mosaics are numbered first
        return NormalEquations(self.design, self.damping, weight.astype(float), sources)


@dataclass(frozen=True)
class Fit:
    """A model, the rays through it, and the least-squares step that led to it."""

    refractor: Refractor
    rays: Rays
    solution: Solution
    converged: bool = False
    iterations: int = 1

    @property
    def residual(self) -> Array:
        return self.solution.residual

    def restarted(self, refractor: Refractor) -> "Fit":
        """A start for another model. One with fewer terms keeps what was solved for those."""
        solution, known = self.solution, list(self.refractor.terms)
        if set(refractor.terms) < set(known):
            kept = [*map(known.index, refractor.terms), -1]
            solution = replace(solution, coupling=solution.coupling[:, kept])
        return replace(self, refractor=refractor, solution=solution, converged=False)


def robust_sigma(values: Array) -> float:
    """The standard deviation that the median absolute value implies."""
    return _MAD_TO_SIGMA * float(np.median(np.abs(values))) if values.size else 0.0


def first_step(problem: Problem, refractor: Refractor, weight: Array | Mask) -> Fit:
    """One step from the paper's first guess at the offsets."""
    offset = np.full(problem.time.shape, 2 * FIRST_OFFSET)
    rays = refractor.trace(problem.paths, offset, offset)
    return Fit(*_improve(problem, refractor, rays, problem.equations(weight), None))


def step(problem: Problem, fit: Fit, equations: NormalEquations) -> Fit:
    """Trace the rays through the crust that the delays imply, and solve again."""
    used = equations.weight > 0
    rays = fit.refractor.trace(problem.paths, _thickness(problem, fit, used), fit.rays.offset)
    refractor, rays, solution = _improve(problem, fit.refractor, rays, equations, fit.solution.coupling)
    change = refractor.velocity(problem.paths) - fit.refractor.velocity(problem.paths)
    converged = (
        np.abs(rays.offset - fit.rays.offset)[used].max() < OFFSET_TOLERANCE
        and np.abs(change[used]).max() < VELOCITY_TOLERANCE
    )
    return Fit(refractor, rays, solution, bool(converged), fit.iterations + 1)


def converge(problem: Problem, fit: Fit, used: Mask) -> Fit:
    """The least-squares fit to the picks in use, starting from `fit`."""
    equations = problem.equations(used)
    for _ in range(MAX_ITERATIONS):
        fit = step(problem, fit, equations)
        if fit.converged:
            break
    return fit


def misfit(problem: Problem, fit: Fit, used: Mask) -> float:
    """What the fit minimises: the squared residuals, and the damping's penalty."""
    return float(np.sum(fit.residual[used] ** 2) + problem.damping @ fit.solution.sparse_values**2)


def _thickness(problem: Problem, fit: Fit, used: Mask) -> Array:
    """The crust under both ends together, which the free constant does not touch.

    An earthquake's delay also holds the error of its origin time, so a wild one is reined in.
    """
    delays = fit.solution.sparse_values
    total = delays[problem.network.source] + delays[problem.network.receiver]
    middle = np.median(total[used])
    reach = 5 * max(robust_sigma(total[used] - middle), 1.0)
    thickness = np.clip(total, middle - reach, middle + reach) / fit.refractor.delay_per_km
    return np.clip(thickness, 0, 2 * THICKEST_CRUST)


def _improve(
    problem: Problem, refractor: Refractor, rays: Rays, equations: NormalEquations, start: Array | None
) -> tuple[Refractor, Rays, Solution]:
    time = refractor.time(problem.paths, rays)
    try:
        solution = equations.fit(refractor.partials(problem.paths, rays, time), problem.time - time, start)
    except UndeterminedError as error:
        raise _undetermined(list(refractor.terms)[error.args[0]]) from None
    refractor = refractor.stepped(solution.steps)
    _require_plausible(refractor)
    return refractor, rays, solution


def _undetermined(term: str) -> MeasurementError:
    what = {"mean": "velocity", "growth": "growth of velocity with distance"}.get(term, "anisotropy")
    return MeasurementError(
        f"The picks cannot tell the {what} from the delays: too few stations record several events from "
        "different distances and azimuths. Add reversed or crossing paths, or let neighbouring sites "
        "share a delay with mosaics= (for example mosaics=30, in km)."
    )


def _require_plausible(refractor: Refractor) -> None:
    slowest, fastest = (contrast * refractor.crust_velocity for contrast in _CONTRAST)
    if not slowest < refractor.mean < fastest:
        raise MeasurementError(
            f"The picks give a velocity of {refractor.mean:.3g} km/s, which is no head wave under a crust of "
            f"{refractor.crust_velocity:g} km/s. Check that they are Pn, in seconds after the origin time, "
            "and that the paths are reversed or cross; distance= leaves out near picks of Pg."
        )
