"""The grid nodes round some places, and interpolation between them."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from cubeservice.cube.access import variable
from cubeservice.cube.flags import flag_masks
from cubeservice.cube.regrid import ascending, eastward, neighbours
from cubeservice.cube.sphere import wrap_longitude
from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.physics.constants import Array

AnyCube = TypeVar("AnyCube", xr.Dataset, xr.DataArray)

NODE = "node"
ALONG = "distance"
_NEGLIGIBLE_WEIGHT = 1e-4  # float32 coordinates miss their own round values by less than this


@dataclass(frozen=True)
class Stencil:
    """Bilinear interpolation in two steps, so that a product can be derived on the few nodes in between.

    A place takes its flags from the nearest node, and is missing exactly where that node is, so that a
    flag always explains its value. Missing neighbours lend no weight.
    """

    rows: NDArray[np.intp]  # (node,)
    columns: NDArray[np.intp]
    corners: NDArray[np.intp]  # (4, place): nodes, the nearest first
    weights: Array  # (4, place): all zero off the grid
    places: xr.Coordinates

    @classmethod
    def around(cls, cube: xr.Dataset | xr.DataArray, places: xr.Coordinates) -> "Stencil":
        """The stencil of one place, or of several along `distance`. At least one must be on the grid."""
        (row_order, latitudes), (column_order, longitudes) = grid_axes(cube)
        north = np.atleast_1d(places["latitude"])
        east = wrap_longitude(np.atleast_1d(places["longitude"]), (longitudes[0] + longitudes[-1]) / 2 - 180)
        around = [
            (row * cube.sizes["longitude"] + column, row_weight * column_weight)
            for row, row_weight in neighbours(row_order, latitudes, north, False)
            for column, column_weight in neighbours(column_order, longitudes, east, False)
        ]
        cells, weights = (np.array(part) for part in zip(*around, strict=True))
        order = np.argsort(-weights, axis=0, kind="stable")
        cells, weights = np.take_along_axis(cells, order, 0), np.take_along_axis(weights, order, 0)
        weights[weights < _NEGLIGIBLE_WEIGHT] = 0
        if not weights.any():
            raise ParameterError(
                f"{'The section' if places.dims else f'Latitude {north[0]:g}, longitude {east[0]:g}'} is "
                f"outside the cube, which covers latitude {latitudes[0]:g} to {latitudes[-1]:g} and "
                f"longitude {longitudes[0]:g} to {longitudes[-1]:g}. Latitude comes first."
            )
        # A corner without weight points at a node that is needed anyway, so that no chunk is read for it.
        nodes, corners = np.unique(np.where(weights > 0, cells, cells[weights > 0][0]), return_inverse=True)
        return cls(*np.divmod(nodes, cube.sizes["longitude"]), corners.reshape(cells.shape), weights, places)

    def gather(self, cube: AnyCube) -> AnyCube:
        """The columns of `cube` at the nodes, lazily."""
        return cube.isel(latitude=xr.Variable(NODE, self.rows), longitude=xr.Variable(NODE, self.columns))

    def blend(self, nodes: AnyCube) -> AnyCube:
        """Gathered columns, or anything derived from them, at the places."""
        nodes = nodes.drop_vars([name for name, values in nodes.coords.items() if NODE in values.dims])
        if isinstance(nodes, xr.DataArray):
            blended = xr.DataArray(self._blend(nodes), nodes.coords, name=nodes.name)
        else:
            fields = {name: self._blend(field) for name, field in nodes.data_vars.items()}
            blended = xr.Dataset(fields, nodes.coords, nodes.attrs)
        return (blended if self.places.dims else blended.squeeze(ALONG)).assign_coords(self.places)

    def _blend(self, field: xr.DataArray) -> xr.Variable:
        values = field.variable
        if NODE not in values.dims:
            return values
        if values.chunks:
            values = values.chunk({NODE: -1})
        if values.dtype.kind == "f" and not {"flag_masks", "flag_values"} & set(values.attrs):
            blended = self._interpolated(values)
        else:
            blended = self._nearest(
                values, flag_masks(field).get("no_data", 0) if flag_masks(field) else None
            )
        return xr.Variable(blended.dims, blended.data, values.attrs).transpose(..., ALONG)

    def _nearest(self, values: xr.Variable, no_data: Any) -> xr.Variable:
        nearest = values.isel({NODE: xr.Variable(ALONG, self.corners[0])})
        inside = xr.Variable(ALONG, self.weights[0] > 0)
        if inside.all():
            return nearest
        return nearest.where(inside) if no_data is None else nearest.where(inside, values.dtype.type(no_data))

    def _interpolated(self, values: xr.Variable) -> xr.Variable:
        return xr.apply_ufunc(
            _weighted_mean,
            values,
            input_core_dims=[[NODE]],
            output_core_dims=[[ALONG]],
            kwargs={"corners": self.corners, "weights": self.weights},
            dask="parallelized",
            output_dtypes=[values.dtype],
            dask_gufunc_kwargs={"output_sizes": {ALONG: self.weights.shape[1]}},
        )


def _weighted_mean(nodes: Array, corners: NDArray[np.intp], weights: Array) -> Array:
    values = nodes[..., corners]
    weights = weights * np.isfinite(values)
    known = weights[..., 0, :] > 0
    total = (np.where(weights > 0, values, 0) * weights).sum(axis=-2)
    return np.where(known, total / np.where(known, weights.sum(axis=-2), 1), np.nan).astype(nodes.dtype)


def is_grid(cube: xr.Dataset | xr.DataArray) -> bool:
    return all(axis in cube.dims and axis in cube.coords for axis in ("latitude", "longitude"))


def grid_axes(cube: xr.Dataset | xr.DataArray) -> tuple[tuple[NDArray[np.intp], Array], ...]:
    """The order and positions of the rows, northward, and of the columns, eastward."""
    if not is_grid(cube) or not (cube.sizes["latitude"] and cube.sizes["longitude"]):
        raise InvalidCubeError(
            "Profiles and sections need a grid of latitude and longitude, and this has dimensions "
            f"({', '.join(f'{dim}: {size}' for dim, size in cube.sizes.items())}). A 1-D model is a profile "
            "already; a table of points must be gridded first."
        )
    return ascending(variable(cube, "latitude").values), eastward(variable(cube, "longitude").values)
