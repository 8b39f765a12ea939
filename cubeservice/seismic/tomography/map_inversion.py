"""The inversion of one period's path velocities for a map at the knots."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from cubeservice.cube.sphere import RADIUS
from cubeservice.errors import MeasurementError, ParameterError, choose
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.fitting import Bound, Data, Fit, believable, fit, refit, scatter
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.integration import widest_half_width
from cubeservice.seismic.tomography.network import Network, squared
from cubeservice.seismic.tomography.preconditioners import NormalMatrix
from cubeservice.seismic.tomography.screening import end_vectors
from cubeservice.seismic.tomography.settings import Settings

KERNELS = ("ray", "fresnel")
_FASTEST = 1.25  # times the velocity of the fastest paths. Slow ground has no such limit: basins are real
_MOST_CROSSING = 0.03  # of the paths; any more, and the fault lies with the smoothing
_CROSSING = 0.25  # knot spacings of path that count as crossing a knot
_LARGEST_ANOMALY = 4.0  # root mean square, over that of the paths' averages
_WEAK_SMOOTHING = 0.3  # any more holds the knots at the edge by itself
_ANISOTROPY_SCALE = 1 / 3  # the 2θ terms are expected to be this much weaker than the isotropic one


class MapEquations:
    """A path's relative slowness is the average over it of m₀, and with anisotropy m₁ cos 2θ + m₂ sin 2θ."""

    def __init__(self, averages: list[sparse.csr_array]) -> None:
        isotropic, *azimuthal = averages
        self._terms = len(averages)
        self._matrix = isotropic
        if azimuthal:
            scaled = [_ANISOTROPY_SCALE * term for term in azimuthal]
            self._matrix = sparse.hstack([isotropic, *scaled], format="csr")
        self._transposed, self._squares = self._matrix.T, squared(self._matrix).T
        self._normal = NormalMatrix.if_worthwhile(self._matrix)

    def predict(self, model: Array) -> Array:
        return self._matrix @ model.ravel()

    def back_project(self, values: Array) -> Array:
        return (self._transposed @ values).reshape(self._terms, -1)

    def information(self, weights: Array) -> Array:
        return (self._squares @ weights**2).reshape(self._terms, -1)

    def normal(self, weights: Array) -> Array | None:
        return self._normal.at(weights) if self._normal else None


@dataclass(frozen=True)
class MapInversion:
    """One period's paths and their solution, which is in slowness, relative to 1 / `reference`."""

    rows: pd.DataFrame
    network: Network
    reference: float
    data: Data
    fit: Fit

    @property
    def coverage(self) -> Array:
        """At the grid's knots, by the paths that were kept."""
        return self.network.on_grid(self.network.coverage(self.data.lengths * ~self.fit.outliers))

    @property
    def slowness(self) -> Array:
        """At the grid's knots, as a multiple of the reference's."""
        return 1 + self.network.on_grid(self.fit.model[0])

    @property
    def fastest(self) -> float:
        """The highest velocity that the map may be believed to have, in km/s."""
        return self.reference / (1 + _least_slowness(self.fit, self.data))

    @property
    def azimuthal_terms(self) -> Array:
        """The coefficients of cos 2θ and sin 2θ in the velocity at the grid's knots, as fractions."""
        return -_ANISOTROPY_SCALE * self.network.on_grid(self.fit.model[1:]) / self.slowness

    def seconds(self, relative_slowness: Array) -> Array:
        """Data or residuals as travel times."""
        return relative_slowness * self.data.lengths / self.reference

    def variance_reduction(self, residuals: Array) -> float:
        """In the kept paths' travel times, against the best uniform velocity, in percent."""
        kept = ~self.fit.outliers
        lengths, delays = self.data.lengths[kept], self.seconds(self.data.values)[kept]
        before = np.sum((delays - lengths * (lengths @ delays) / (lengths @ lengths)) ** 2)
        return (
            float(100 * (1 - np.sum(self.seconds(residuals)[kept] ** 2) / before)) if before > 1e-18 else 0.0
        )


def grid_for(rows: pd.DataFrame, spacing: float, kernel: str) -> KnotGrid:
    """A grid that holds the kernels of all the paths."""
    margin = widest_half_width(rows["length"].max() / RADIUS, _wavelengths(rows, kernel).max() / RADIUS)
    return KnotGrid.around(np.concatenate(end_vectors(rows)), spacing, margin * RADIUS)


def invert_map(
    rows: pd.DataFrame, grid: KnotGrid, settings: Settings, kernel: str, anisotropy: bool
) -> MapInversion:
    """Invert screened paths of one period. Slowness is the unknown, since travel time is linear in it."""
    wavelength = float(np.median(_wavelengths(rows, kernel)))
    network = Network.lay(grid, *end_vectors(rows), wavelength, terms=3 if anisotropy else 1)
    velocity = rows["velocity"].to_numpy(float)
    std = rows["error"].to_numpy(float) if "error" in rows else None
    weights = None if std is None else believable(std) ** -2
    reference = float(np.quantile(velocity, 0.5, weights=weights, method="inverted_cdf"))
    data = Data(
        values=reference / velocity - 1,
        std=std,
        lengths=rows["length"].to_numpy(),
        similar=network.similar if settings.downweight else np.ones(len(rows)),
        stations=network.stations,
    )
    solution = fit(MapEquations(network.averages), network.neighbours, data, settings, _bound(data))
    if settings.outliers:
        solution = _without_impossible_paths(solution, network, data)
    return MapInversion(rows, network, reference, data, solution)


def _bound(data: Data) -> Bound:
    """Knots too far apart for the structure would swing wildly at the map's edge to fit the paths inside."""
    return Bound(_LARGEST_ANOMALY * scatter(data.values) or np.inf, _WEAK_SMOOTHING)


def _least_slowness(solution: Fit, data: Data) -> float:
    """The lowest relative slowness that a knot may be believed to have."""
    return (1 + np.quantile(data.values[~solution.outliers], 0.001)) / _FASTEST - 1


def _without_impossible_paths(solution: Fit, network: Network, data: Data) -> Fit:
    """Count as outliers the paths that were fitted by making some knot absurdly fast.

    A station at the edge with a timing error or reversed polarity leaves small residuals, since no other
    path crosses the ground before it.
    """
    for _ in range(3):
        absurd = solution.model[0] < _least_slowness(solution, data)
        crossing = network.averages[0] @ absurd * data.lengths > _CROSSING * network.grid.spacing
        if not crossing[~solution.outliers].any() or crossing.mean() > _MOST_CROSSING:
            break
        solution = refit(replace(solution, weights=np.where(crossing, 0.0, solution.weights)), data.values)
    return solution


def require_one(rows: pd.DataFrame, *names: str) -> None:
    """Refuse to mix periods, modes or waves in one map."""
    for name in names:
        if name in rows and len(values := rows[name].unique()) > 1:
            listed = ", ".join(v if isinstance(v, str) else f"{v:g}" for v in sorted(values)[:30])
            raise MeasurementError(f"The paths have more than one {name}: {listed}. Choose one with {name}=.")


def _wavelengths(rows: pd.DataFrame, kernel: str) -> Array:
    """In km; zero for rays."""
    if choose("kernel", kernel, KERNELS) == "ray":
        return np.zeros(1)
    if "period" not in rows:
        raise ParameterError('kernel="fresnel" needs the period. Add a column for it, or pass period=.')
    return rows["period"].to_numpy() * float(rows["velocity"].median())
