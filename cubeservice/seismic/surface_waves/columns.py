"""Running the solver on one column, or on every column of a cube."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntFlag
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion.profiles import fault_in
from cubeservice.seismic.surface_waves.models import SHALLOW_ENOUGH, Layout, per_unit, require_possible

MOST_BELOW_MODEL = 0.03  # share of a mode's strain energy that may lie under a model that is cut off
KERNELS = ("vs", "vsv", "vsh", "vp", "density")


class DispersionFlag(IntFlag):
    """The bits of `dispersion_flag`. Under each of them the results are NaN."""

    NO_DATA = 1
    NO_MODE = 2
    BELOW_MODEL = 4
    REACHES_CORE = 8
    UNRESOLVED = 16
    IMPOSSIBLE_MODEL = 32


# In the order of the solver's statuses.
_STATUS_FLAGS = np.array([0, DispersionFlag.NO_MODE, DispersionFlag.REACHES_CORE, DispersionFlag.UNRESOLVED])


@dataclass(frozen=True)
class Problem:
    """What is asked of every column."""

    layout: Layout
    periods: Array
    modes: np.ndarray
    wave: str
    earth: str
    kernels: bool

    @property
    def sizes(self) -> dict[str, int]:
        samples = len(self.layout.depth) if self.kernels else 1
        shape = {"mode": len(self.modes), "period": len(self.periods)}
        return shape | {"_curve": 4, "_kernel": len(KERNELS), "_sample": samples}

    def blank(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Room for the curves and the kernels of this many columns."""
        modes, periods, parts, kernels, samples = self.sizes.values()
        curves = np.full((*shape, parts, modes, periods), np.nan)
        return curves, np.full((*shape, kernels, modes, periods, samples), np.nan)

    @cached_property
    def ascending(self) -> tuple[Array, np.ndarray]:
        """The distinct periods in order, which is quickest to solve, and the way back to the caller's."""
        return np.unique(self.periods, return_inverse=True)

    def block(self, *arrays: Array) -> tuple[Array, Array]:
        """Solve every column of the model's variables, which a crust may follow."""
        count = len(self.layout.names)
        values, crusts = arrays[:count], arrays[count:]
        shape = np.broadcast_shapes(*(v.shape[:-1] for v in values), *(c.shape[:-2] for c in crusts))
        values = tuple(np.broadcast_to(v, shape + v.shape[-1:]) for v in values)
        layers = np.broadcast_to(crusts[0], shape + crusts[0].shape[-2:]) if crusts else None
        curves, sensitivities = self.blank(shape)
        for at in np.ndindex(shape):
            rows = self.layout.rows([v[at] for v in values])
            crust = None if layers is None else layers[at]
            self.solve(rows, crust, curves[at], sensitivities[at], alone=False)
        return curves, sensitivities

    def solve(self, rows: Array, crust: Array | None, curves: Array, kernels: Array, alone: bool) -> None:
        """Fill in one column. An impossible one is flagged, or refused if it is `alone`."""
        from cubeservice.physics.dispersion.solver import solve_modes

        column = self.layout.complete(rows, crust)
        if column is None or fault_in(column.profile):
            if column is not None and alone:
                require_possible(column.profile, "model")
            curves[3] = DispersionFlag.NO_DATA if column is None else DispersionFlag.IMPOSSIBLE_MODEL
            return
        periods, back = self.ascending
        found = solve_modes(
            column.profile,
            periods,
            self.modes,
            love=self.wave == "love",
            reference_period=self.layout.reference_period,
            flat=self.earth == "flat",
            known_to=column.known_to,
            kernels=self.kernels,
        )
        flag = _STATUS_FLAGS[found.status.astype(int)]
        if column.known_to < np.inf:
            beneath = (flag == DispersionFlag.NO_MODE) | (found.outside > MOST_BELOW_MODEL)
            flag[beneath] = DispersionFlag.BELOW_MODEL
        flag = flag[:, back]
        results = np.array([found.phase_velocity / KM, found.group_velocity / KM, found.quality])
        curves[:3], curves[3] = np.where(flag == 0, results[..., back], np.nan), flag
        if self.kernels:
            slopes = per_unit(found.kernels[:, back], column.profile)
            kernels[:, flag == 0] = 0.0
            kernels[..., column.samples] += np.array([slopes[name][..., column.rows] for name in KERNELS])
            if column.rows[0] and (crust is not None or rows[column.samples[0], 0] <= SHALLOW_ENOUGH):
                # The first sample also stands for the rock up to the Moho or the surface.
                kernels[..., column.samples[0]] += [slopes[n][..., column.rows[0] - 1] for n in KERNELS]


def solve_columns(
    problem: Problem, variables: list[xr.Variable], layers: xr.Variable | None
) -> tuple[tuple[Hashable, ...], Any, Any]:
    """The dimensions of the places; the curves on (phase | group | Q | flag, mode, period, *places); and the
    kernels on (kernel, mode, period, sample, *places). They are lazy if a cube is.
    """
    if all(values.ndim == 1 for values in variables) and (layers is None or layers.ndim == 2):
        curves, kernels = problem.blank(())
        rows = problem.layout.rows(_loaded(variables))
        problem.solve(rows, None if layers is None else layers.values, curves, kernels, alone=True)
        return (), curves, kernels
    arrays = [v.chunk({"depth": -1}) if v.chunks else v for v in variables]
    cores = [["depth"]] * len(arrays)
    if layers is not None:
        arrays, cores = [*arrays, layers], [*cores, ["layer", "property"]]
    results = xr.apply_ufunc(
        problem.block,
        *arrays,
        input_core_dims=cores,
        output_core_dims=[["_curve", "mode", "period"], ["_kernel", "mode", "period", "_sample"]],
        dask="parallelized",
        output_dtypes=[float, float],
        dask_gufunc_kwargs={"output_sizes": problem.sizes, "allow_rechunk": True},
        keep_attrs=False,
    )
    places = results[0].dims[:-3]
    curves, kernels = (values.transpose(..., *places).data for values in results)
    if isinstance(curves, np.ndarray):
        flag = curves[3, 0, 0]
        impossible = flag == DispersionFlag.IMPOSSIBLE_MODEL
        if impossible.any() and (impossible | (flag == DispersionFlag.NO_DATA)).all():
            # The fault is the whole cube's, such as its units. One column alone raises its error.
            at = dict(zip(places, np.argwhere(impossible)[0], strict=True))
            column = [values.isel(at, missing_dims="ignore") for values in arrays]
            solve_columns(problem, column[: len(variables)], None if layers is None else column[-1])
    return places, curves, kernels


def _loaded(variables: list[xr.Variable]) -> list[Array]:
    """One column in memory: solving it takes less time than `dask.compute` takes to plan reading it."""
    arrays = [values.data for values in variables]
    if all(isinstance(values, np.ndarray) for values in arrays):
        return arrays
    import dask
    from dask.base import get_scheduler

    if get_scheduler() or not all(map(dask.is_dask_collection, arrays)):
        return [np.asarray(values) for values in dask.compute(*arrays)]
    graph = {key: task for values in arrays for key, task in values.__dask_graph__().items()}
    return [np.concatenate(blocks) for blocks in dask.get(graph, [v.__dask_keys__() for v in arrays])]
