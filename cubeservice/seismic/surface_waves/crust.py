"""Layered crusts at the positions of another cube.

A crust is an array on (..., layer, property) of each layer's top, density, vp and vs, in SI units. The
last layer is the mantle, so its top is the Moho.
"""

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, like, variable
from cubeservice.cube.regrid import onto
from cubeservice.cube.sphere import RADIUS, unit_vectors
from cubeservice.cube.units import in_table_units
from cubeservice.errors import InvalidCubeError
from cubeservice.physics.constants import KM, Array
from cubeservice.physics.dispersion.profiles import DENSITY, DEPTH, VPV, VSV, WATER_DENSITY, WATER_VELOCITY
from cubeservice.seismic.surface_waves.models import single_profile

DIMS = ("layer", "property")
_NEEDED = ("layer_top", "density", "vp", "vs")
_TO_SI = xr.DataArray([1e3, 1.0, 1e3, 1e3], dims="property")
_MANTLE_VS = 4100.0  # m/s; the mantle of a 1-D model starts where it first exceeds this

# Density, vp and vs of three layers of equal thickness, and then of the mantle.
_TYPICAL = {
    "continental": ((2740, 6100, 3550), (2830, 6500, 3700), (2920, 6900, 3900), (3350, 8100, 4500)),
    "oceanic": ((2550, 5000, 2700), (2850, 6500, 3700), (3050, 7100, 4050), (3350, 8100, 4500)),
}
_OCEANIC_CRUST = 7.0  # km


def crust_layers(crust: xr.Dataset, cube: Cube, smoothing: float = 0.0) -> xr.DataArray:
    """The crust of a layered map such as CRUST1.0, or of a 1-D model, at the positions of `cube`.

    Each place takes the nearest column, or with `smoothing` (km) an average under a Gaussian that wide.
    """
    if isinstance(crust, xr.Dataset) and "depth" in crust.dims:
        return like(xr.DataArray(_layers_of_model(crust), dims=DIMS), cube)
    if not isinstance(crust, xr.Dataset) or "layer" not in crust.dims or not set(_NEEDED) <= set(crust):
        raise InvalidCubeError(
            f'crust= needs a 1-D model, or a Dataset with {", ".join(_NEEDED)} on a dimension "layer" that '
            "ends with the mantle. cubeservice.open_cube gives one from the folder of CRUST1.0."
        )
    parts = [in_table_units(crust["layer_top"], "depth", "layer_top")]
    parts += [variable(crust, name) for name in _NEEDED[1:]]
    layers = xr.concat(parts, "property", coords="minimal", compat="override")
    layers = (layers.drop_vars("layer", errors="ignore") * _TO_SI).transpose(..., *DIMS)
    if layers.dims == DIMS:
        layers = like(layers.reset_coords(drop=True), cube)
    elif not {"latitude", "longitude"} <= set(cube.coords):
        raise InvalidCubeError(
            "crust= is a map, so the place must be known. "
            "Add it with .assign_coords(latitude=..., longitude=...), or pass one column of the crust."
        )
    elif smoothing:
        layers = _smoothed(layers, cube, smoothing)
    else:
        layers = onto(layers, cube, nearest=True, label="crust")
    return (layers.chunk(dict.fromkeys(DIMS, -1)) if layers.chunks else layers).transpose(..., *DIMS)


def typical_crust(moho: xr.DataArray, oceanic: bool) -> xr.DataArray:
    """Three ordinary layers down to a Moho (km). An oceanic crust is 7 km thick, under water."""
    ground = np.maximum(moho - _OCEANIC_CRUST, 0) if oceanic else 0 * moho
    tops = (ground + (moho - ground) * xr.DataArray([0, 0, 1 / 3, 2 / 3, 1], dims="layer")) * KM
    tops = tops * xr.DataArray([0, 1, 1, 1, 1], dims="layer")
    rocks = ((WATER_DENSITY, WATER_VELOCITY, 0), *_TYPICAL["oceanic" if oceanic else "continental"])
    others = xr.DataArray(np.pad(np.array(rocks, dtype=float), ((0, 0), (1, 0))), dims=DIMS)
    return (tops * xr.DataArray([1, 0, 0, 0], dims="property") + others).transpose(..., *DIMS)


def _layers_of_model(model: xr.Dataset) -> Array:
    """The intervals above the Moho as uniform layers, with equal neighbours joined."""
    rows = single_profile(model, "crust")[0][:, [DEPTH, DENSITY, VPV, VSV]]
    moho = int(np.argmax(rows[:, 3] > _MANTLE_VS)) or len(rows) - 1
    upper, lower = rows[:moho], rows[1 : moho + 1]
    layers = np.column_stack([upper[:, 0], (upper[:, 1:] + lower[:, 1:]) / 2])[lower[:, 0] > upper[:, 0]]
    distinct = np.append(True, (np.diff(layers[:, 1:], axis=0) != 0).any(axis=1))[: len(layers)]
    return np.vstack([layers[distinct], rows[moho]])


def _smoothed(layers: xr.DataArray, cube: Cube, sigma: float) -> xr.DataArray:
    grid = layers.compute()
    latitude, longitude = (v.values.ravel() for v in xr.broadcast(grid["latitude"], grid["longitude"]))
    columns = grid.transpose("latitude", "longitude", *DIMS).values.reshape(len(latitude), *grid.shape[-2:])
    places = (like(xr.DataArray(variable(cube, axis).variable), cube) for axis in ("latitude", "longitude"))
    return xr.apply_ufunc(
        _Smoother(unit_vectors(latitude, longitude), np.cos(np.radians(latitude)), columns, sigma),
        *places,
        output_core_dims=[DIMS],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": dict(zip(DIMS, columns.shape[1:], strict=True))},
        keep_attrs=False,
    )


class _Smoother:
    """Averages that keep each layer's thickness, mass and vertical travel times."""

    def __init__(self, vectors: Array, area: Array, columns: Array, sigma: float) -> None:
        known = np.isfinite(columns[..., 0]).all(axis=1)
        self.vectors, self.area, self.columns, self.sigma = vectors[known], area[known], columns[known], sigma

    def __call__(self, latitude: Array, longitude: Array) -> Array:
        places = unit_vectors(latitude, longitude)
        averages = [self._at(place) for place in places.reshape(-1, 3)]
        return np.reshape(averages, places.shape[:-1] + self.columns.shape[1:])

    def _at(self, place: Array) -> Array:
        cosine = self.vectors @ place
        nearest = np.nan_to_num(cosine).max()
        near = np.flatnonzero(cosine >= min(np.cos(3 * self.sigma / RADIUS), nearest))
        if not nearest > np.cos(max(3 * self.sigma, 200) / RADIUS):
            return np.full(self.columns.shape[1:], np.nan)
        weight = self.area[near] * np.exp((cosine[near] - nearest) * (RADIUS / self.sigma) ** 2)
        columns = self.columns[near]
        share = weight[:, None] * np.diff(columns[..., 0], axis=1, append=columns[:, -1:, 0] + 1)
        with np.errstate(divide="ignore", invalid="ignore"):  # absent layers, and water's zero vs
            sums = [
                np.nansum(share * values, axis=0)
                for values in (columns[..., 1], *1 / columns[..., 2:].transpose(2, 0, 1))
            ]
            total = share.sum(axis=0)
            top = np.average(columns[..., 0], axis=0, weights=weight)
            return np.column_stack([top, sums[0] / total, total / sums[1], total / sums[2]])
