"""The inversion of constraints along paths for values at the knots of concentric shells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import linalg, sparse

from cubeservice.cube import sphere
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.fitting import Bound, Data, Fit, believable, fit
from cubeservice.seismic.tomography.grid import KnotGrid
from cubeservice.seismic.tomography.integration import Indices, widest_half_width
from cubeservice.seismic.tomography.network import Network, distinct_paths, squared
from cubeservice.seismic.tomography.settings import Settings

# The depth (km) of the mantle's strongest anomalies, and their root mean square (%).
_STRONGEST = (110.0, 3.0)
_INVISIBLE = 1e-5  # of the strongest depth pattern's information: the data cannot move a weaker one


class VolumeEquations:
    """Each constraint weights the layers' averages over its path.

    The matrix is kept as those two factors, which take a sixtieth of its memory at the paper's size.
    """

    def __init__(self, averages: sparse.csr_array, path_of: Indices, kernels: Array) -> None:
        self._averages, self._path_of, self._kernels = averages, path_of, kernels
        count = len(path_of)
        self._by_path = sparse.csr_array(
            (np.ones(count), (path_of, np.arange(count))), (averages.shape[0], count)
        )
        self._squares = squared(averages)

    def predict(self, model: Array) -> Array:
        return np.einsum("cl,cl->c", (self._averages @ model.T)[self._path_of], self._kernels)

    def back_project(self, values: Array) -> Array:
        return (self._averages.T @ (self._by_path @ (values[:, None] * self._kernels))).T

    def information(self, weights: Array) -> Array:
        return (self._squares.T @ (self._by_path @ (weights[:, None] * self._kernels) ** 2)).T

    def normal(self, weights: Array) -> None:
        return None


@dataclass(frozen=True)
class VolumeInversion:
    """A solution on (depth, knot of the grid)."""

    grid: KnotGrid
    dvs: Array
    coverage: Array
    fit: Fit
    variance_reduction: float  # percent, of the weighted data against the reference


def invert_volume(
    constraints: xr.Dataset, settings: Settings, vertical: Array, wavelength: float
) -> VolumeInversion:
    """Invert screened constraints. `vertical` is the penalty on a profile; see `vertical_penalty`."""
    starts, ends, path_of = distinct_paths(constraints)
    lengths = sphere.distance(*sphere.positions(starts), *sphere.positions(ends))
    margin = sphere.RADIUS * widest_half_width(lengths.max() / sphere.RADIUS, wavelength / sphere.RADIUS)
    grid = KnotGrid.around(np.concatenate([starts, ends]), settings.spacing, margin)
    network = Network.lay(grid, starts, ends, wavelength)
    data = Data(
        values=constraints["value"].to_numpy(),
        std=constraints["std"].to_numpy() if "std" in constraints else None,
        lengths=lengths[path_of],
        similar=network.similar[path_of] if settings.downweight else np.ones(len(path_of)),
        stations=network.stations[:, path_of],
        kinds=_kinds(constraints),
    )
    kernels = constraints["kernel"].transpose("constraint", "depth").to_numpy()
    patterns = _depth_patterns(
        kernels if data.std is None else kernels / believable(data.std)[:, None], vertical
    )
    equations = VolumeEquations(network.averages[0], path_of, kernels @ patterns)
    # Left to themselves, real data would have the depth knots oscillate to fit their systematic errors.
    mantle = np.abs(constraints["depth"].to_numpy() - _STRONGEST[0]).argmin()
    largest = _STRONGEST[1] / np.sqrt(np.linalg.inv(vertical)[mantle, mantle])
    solution = fit(equations, network.neighbours, data, settings, Bound(largest))

    # A path counts fully at the depth to which it is most sensitive, and in proportion at the others.
    sensitivity = np.zeros((len(lengths), kernels.shape[1]))
    np.maximum.at(sensitivity, path_of[~solution.outliers], np.abs(kernels[~solution.outliers]))
    sensitivity /= sensitivity.max(axis=1, keepdims=True) + 1e-300
    coverage = network.on_grid(network.coverage(lengths[:, None] * sensitivity).T)
    before, after = (np.sum((solution.weights * part) ** 2) for part in (data.values, solution.residuals))
    reduction = float(100 * (1 - after / before)) if before > 0 else 0.0
    return VolumeInversion(grid, network.on_grid(patterns @ solution.model), coverage, solution, reduction)


def _kinds(constraints: xr.Dataset) -> Indices | None:
    """A number for each mode and period, if the constraints name them."""
    names = [
        name
        for name in ("mode", "period")
        if name in constraints and constraints[name].dims == ("constraint",)
    ]
    if not names:
        return None
    return (
        pd.DataFrame({name: constraints[name].to_numpy() for name in names})
        .groupby(names, dropna=False)
        .ngroup()
        .to_numpy()
    )


def vertical_penalty(depth_weights: Array, vertical_smoothing: float) -> Array:
    """The quadratic form in a profile by which lateral smoothing and damping act on all shells together.

    Its second term is the paper's: a knot's difference from the average of those above and below it.
    """
    count = len(depth_weights)
    adjacent = np.eye(count, k=1) + np.eye(count, k=-1)
    roughness = np.eye(count) - adjacent / adjacent.sum(axis=1, keepdims=True)
    rows = np.vstack([np.diag(depth_weights), vertical_smoothing * depth_weights[:, None] * roughness])
    return rows.T @ rows


def _depth_patterns(kernels: Array, vertical: Array) -> Array:
    """Profiles, as columns, that the penalty weighs alike and that the average path tells apart.

    In their terms the shells barely interact, so each is regularised and preconditioned like a map.
    """
    information, patterns = linalg.eigh(kernels.T @ kernels, vertical)
    return patterns[:, information > _INVISIBLE * information.max()]
