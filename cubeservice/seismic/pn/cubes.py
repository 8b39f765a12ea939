"""Moho depth and Pn velocity on a grid, from a time-term analysis."""

import json

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from cubeservice.cube import sphere
from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import InvalidCubeError, MeasurementError, number
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.grid import Grid

MOST_CELLS = 250_000
_LID = 10.0  # km beneath the Moho that Pn speaks for
_DEPTH_STEP = 2.0  # km
_NEIGHBOURS = 12
_SHORTEST_REACH = 50.0  # km; a little more than the offset, over which a delay averages anyway
_CRUSTAL_NOISE = 1.0  # km of Moho depth that no number of picks can settle


def pn_cube(result: xr.Dataset, spacing: float = 20.0, reach: float | None = None) -> xr.Dataset:
    """A cube of `moho_depth`, `pn_velocity` and `vp` from the result of `time_terms`.

    Cells are about `spacing` km across. The Moho is interpolated between the stations, and the shots
    if there are any, and is NaN more than `reach` km from them: by default twice their usual spacing.
    `vp` holds the azimuthal mean of the velocity in the 10 km beneath the Moho, and NaN at other depths,
    so that `.thermo.to_temperature()` converts each column at its own pressure.
    """
    if not isinstance(result, xr.Dataset) or "station_moho_depth" not in result:
        raise InvalidCubeError("pn_cube needs the Dataset that seismic.time_terms returns. Call that first.")
    spacing = number("spacing", spacing, 0.5, 2000, "km")
    sites, depth, error = _moho_sites(result)
    tree = KDTree(sites)
    reach = _usual_reach(tree, spacing) if reach is None else number("reach", reach, spacing, 5000, "km")
    grid = Grid.over(sites, spacing, reach, MOST_CELLS, "spacing")
    cells = sphere.unit_vectors(grid.latitude[:, None], grid.longitude)
    plane = ("latitude", "longitude")
    moho = _interpolate(tree, depth, error, cells, spacing, reach)
    velocity = _velocity(result, cells)
    if "block_velocity" not in result:
        velocity[np.isnan(moho)] = np.nan
    levels, vp = _lid(moho, velocity, json.loads(result.attrs.get("parameters", "{}")).get("gradient"))
    return xr.Dataset(
        {
            "vp": (("depth", *plane), vp, describe("vp")),
            "pn_velocity": (plane, velocity, describe("vp", long_name="Pn velocity")),
            "moho_depth": (plane, moho, describe("moho_depth")),
        },
        {"depth": ("depth", levels, describe("depth")), **grid.coords},
        provenance(
            result, "pn_cube", {"spacing": spacing, "reach": reach}, title="Pn velocity and Moho depth"
        ),
    )


def _moho_sites(result: xr.Dataset) -> tuple[Array, Array, Array]:
    """Unit vectors, depths and errors of the sites whose delay rests on a pick that others check."""
    columns = []
    for role in ("station", "event"):
        if f"{role}_moho_depth" in result:
            checked = np.unique(result[f"pick_{role}"].values[result["residual_flag"].values == 0])
            names = ("latitude", "longitude", "moho_depth", "moho_depth_error")
            columns.append([result[f"{role}_{name}"].values[checked] for name in names])
    table = np.hstack(columns)
    latitude, longitude, depth, error = table[:, np.isfinite(table).all(axis=0)]
    if not depth.size:
        raise MeasurementError(
            "No delay gives a possible Moho depth. Check the origin times, or pass mean_moho= to time_terms."
        )
    return sphere.unit_vectors(latitude, longitude), depth, error


def _usual_reach(tree: KDTree, spacing: float) -> float:
    """From the third neighbour, since stations come in close pairs and in lines."""
    gaps = tree.query(tree.data, k=[min(4, tree.n)])[0]
    return float(max(2 * sphere.RADIUS * np.median(gaps), _SHORTEST_REACH, spacing))


def _interpolate(
    tree: KDTree, depth: Array, error: Array, cells: Array, spacing: float, reach: float
) -> Array:
    """Inverse-distance weights that fade to nothing at the farthest neighbour, so the map has no seams."""
    gap, site = tree.query(cells, k=list(range(1, min(_NEIGHBOURS, tree.n) + 1)))
    gap *= sphere.RADIUS
    fade = (1 - gap / (gap[..., -1:] + spacing)) ** 2
    weight = fade / (gap**2 + spacing**2) / (error[site] ** 2 + _CRUSTAL_NOISE**2)
    mean = np.sum(weight * depth[site], axis=-1) / weight.sum(axis=-1)
    return np.where(gap[..., 0] <= reach, mean, np.nan)


def _velocity(result: xr.Dataset, cells: Array) -> Array:
    """The velocity of the block that holds each cell, or the one velocity of a uniform mantle."""
    if "block_velocity" not in result:
        return np.full(cells.shape[:-1], float(result["velocity"]))
    blocks = result["block_velocity"]
    grid = Grid(blocks.latitude.values, blocks.longitude.values, *blocks.attrs["block_degrees"])
    return np.where(grid.holds(cells), blocks.values.ravel()[grid.cell(cells)], np.nan)


def _lid(moho: Array, velocity: Array, gradient: dict[str, float] | None) -> tuple[Array, Array]:
    """Depths, and the velocity at those of them that lie just beneath each column's Moho."""
    top = np.floor(np.nanmin(moho) / _DEPTH_STEP) * _DEPTH_STEP
    levels = np.arange(top, np.nanmax(moho) + _LID, _DEPTH_STEP)
    below = levels[:, None, None] - moho
    vp = np.where((below > 0) & (below <= _LID), velocity, np.nan)
    if gradient:
        vp += (gradient["fast"] + gradient["slow"]) / 2 * np.minimum(below, gradient["thickness"])
    return levels, vp.astype("float32")
