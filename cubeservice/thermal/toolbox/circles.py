"""Area-weighted means within circles, the scale at which Goes et al. (2000) compare models."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.access import Cube, as_dataset, raw_variable, variable
from cubeservice.cube.provenance import provenance
from cubeservice.cube.regrid import onto
from cubeservice.cube.sphere import RADIUS, positions, unit_vectors, wrap_longitude
from cubeservice.cube.units import float_type
from cubeservice.cube.variables import POINT, VARIABLES, describe
from cubeservice.errors import InvalidCubeError, LimitError, ParameterError, number
from cubeservice.physics.constants import Array
from cubeservice.physics.laws.goes import GOES_2000
from cubeservice.thermal.temperature import with_positions
from cubeservice.thermal.toolbox.arguments import refuse_mixed_depths

MOST_CIRCLES = 1000
MOST_PAIRS = 50_000_000  # of a circle and a point of a table
_SAMPLES = 4096  # places of equal area that stand for a circle
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_STATISTICS = ("_std", "_count", "_coverage")
_CIRCLE, _MEMBER = "_circle", "_member"


def circle_means(cube: Cube, latitude: Any, longitude: Any, radius: float = 150.0) -> xr.Dataset:
    """Each variable's mean and `<name>_std` within `radius` km of the centres, along dimension `point`.

    On a grid, a cell weighs as much as the area that it shares with the circle, so cells may be larger
    than the circle, and `<name>_coverage` is the share of the circle that has data. In a table, the
    points inside weigh the same, and `<name>_count` counts them. Flags are left out.
    """
    dataset = with_positions(
        as_dataset(cube, str(cube.name or "values") if isinstance(cube, xr.DataArray) else None)
    )
    centres = _centres(latitude, longitude)
    radius = number("radius", radius, 0.1, np.pi * RADIUS, "km")
    lateral = list(dict.fromkeys(variable(dataset, "latitude").dims + variable(dataset, "longitude").dims))
    fields = xr.Dataset({name: raw_variable(dataset, name) for name in _fields(dataset, lateral)})
    gridded = len(lateral) == 2 and all(dataset[axis].ndim == 1 for axis in ("latitude", "longitude"))
    members, weights = _cells(fields, centres, radius) if gridded else _points(fields, centres, radius)

    result = xr.Dataset()
    for name, values in members.data_vars.items():
        result = result.assign(_statistics(str(name), values, weights, gridded))
    coordinates = {axis: (POINT, values, describe(axis)) for axis, values in centres.items()}
    result = result.rename({_CIRCLE: POINT}).transpose(..., POINT).assign_coords(coordinates)
    # Means of velocity can still be converted, if they know what they refer to.
    kept = {key: cube.attrs[key] for key in ("reference_period", "reference_model") if key in cube.attrs}
    return result.assign_attrs(
        provenance(cube, "circle_means", centres | {"radius": radius}, [GOES_2000], **kept)
    )


def _centres(latitude: Any, longitude: Any) -> dict[str, Array]:
    try:
        north, east = np.broadcast_arrays(*(np.array(x, dtype=float, ndmin=1) for x in (latitude, longitude)))
    except (TypeError, ValueError):
        north = east = np.array([np.nan])
    if north.ndim > 1 or not north.size or not (np.isfinite(east) & (np.abs(north) <= 90)).all():
        raise ParameterError(
            "The circles' latitude (-90 to 90) and longitude must be numbers, or lists of the same length."
        )
    if north.size > MOST_CIRCLES:
        raise LimitError(f"{north.size} circles were given, and the limit is {MOST_CIRCLES}. Split the list.")
    return {"latitude": north.copy(), "longitude": wrap_longitude(east)}


def _fields(dataset: xr.Dataset, lateral: list[Hashable]) -> list[str]:
    """The variables that vary across the map, other than flags and the statistics of another variable."""
    companions = {f"{name}{suffix}" for name in dataset.data_vars for suffix in _STATISTICS}
    names = [
        str(name)
        for name, values in dataset.data_vars.items()
        if values.dtype.kind in "fiu" and set(lateral) <= set(values.dims)
        if "flag_meanings" not in values.attrs and name not in companions
    ]
    if not (lateral and names):
        raise InvalidCubeError("Circles need a map, a cube or a table of points, with a numeric variable.")
    return names


def _cells(fields: xr.Dataset, centres: dict[str, Array], radius: float) -> tuple[xr.Dataset, xr.DataArray]:
    """The cells that each circle touches, and the share of the circle in each."""
    latitude, longitude = variable(fields, "latitude"), variable(fields, "longitude")
    numbered = xr.DataArray(
        np.arange(latitude.size * longitude.size).reshape(latitude.size, -1),
        {"latitude": latitude.values, "longitude": longitude.values},
    )
    north, east = _fill_circles(centres["latitude"], centres["longitude"], radius)
    samples = xr.Dataset(
        coords={"latitude": ((_CIRCLE, _MEMBER), north), "longitude": ((_CIRCLE, _MEMBER), east)}
    )
    hits = onto(numbered, samples, nearest=True).values
    touched = [np.unique(row[np.isfinite(row)], return_counts=True) for row in hits]
    cell = np.zeros((len(touched), max(1, *(len(cells) for cells, _ in touched))), np.intp)
    share = np.zeros(cell.shape)
    for circle, (cells, counts) in enumerate(touched):
        cell[circle] = cells[0] if len(cells) else 0  # padding, of no weight, that reads no other chunk
        cell[circle, : len(cells)], share[circle, : len(cells)] = cells, counts / _SAMPLES
    row, column = (xr.Variable((_CIRCLE, _MEMBER), index) for index in np.divmod(cell, longitude.size))
    members = _without_places(fields).isel({latitude.dims[0]: row, longitude.dims[0]: column})
    return members, xr.DataArray(share, dims=(_CIRCLE, _MEMBER))


def _fill_circles(latitude: Array, longitude: Array, radius: float) -> tuple[Array, Array]:
    """Places that each stand for an equal area of a circle, on a sunflower's spiral: (circle, place)."""
    count = np.arange(_SAMPLES)[:, None]
    angle = 2 * np.arcsin(np.sin(radius / RADIUS / 2) * np.sqrt((count + 0.5) / _SAMPLES))
    centre = unit_vectors(latitude, longitude)[:, None]
    east = unit_vectors(0, longitude + 90)[:, None]
    outward = np.cos(count * _GOLDEN_ANGLE) * np.cross(centre, east) + np.sin(count * _GOLDEN_ANGLE) * east
    return positions(np.cos(angle) * centre + np.sin(angle) * outward)


def _points(fields: xr.Dataset, centres: dict[str, Array], radius: float) -> tuple[xr.Dataset, xr.DataArray]:
    """The table, and a weight of one for each point inside each circle."""
    latitude, longitude = (np.radians(variable(fields, axis).variable.astype(float)) for axis in centres)
    refuse_mixed_depths(fields, "mean")
    if latitude.size * centres["latitude"].size > MOST_PAIRS:
        raise LimitError(
            f"Points times circles is above {MOST_PAIRS:,}. Grid the points, or give fewer circles."
        )
    north, east = (xr.Variable(_CIRCLE, np.radians(values)) for values in centres.values())
    haversine = np.sin((latitude - north) / 2) ** 2
    haversine = haversine + np.cos(latitude) * np.cos(north) * np.sin((longitude - east) / 2) ** 2
    return _without_places(fields), xr.DataArray(haversine <= np.sin(radius / RADIUS / 2) ** 2).astype(float)


def _without_places(fields: xr.Dataset) -> xr.Dataset:
    lateral = {*fields["latitude"].dims, *fields["longitude"].dims}
    return fields.drop_vars([name for name, values in fields.coords.items() if lateral & set(values.dims)])


def _statistics(
    name: str, values: xr.DataArray, weights: xr.DataArray, gridded: bool
) -> dict[str, xr.DataArray]:
    within = [dim for dim in weights.dims if dim != _CIRCLE]
    weighted = values.astype(float).where(np.isfinite(values)).weighted(weights)
    mean, std = (x.astype(float_type(values)) for x in (weighted.mean(within), weighted.std(within)))
    total = weighted.sum_of_weights(within).fillna(0)
    mean.attrs = (describe(name) if name in VARIABLES else {"long_name": name}) | values.attrs
    mean.attrs.pop("ancillary_variables", None)
    label = mean.attrs["long_name"]
    std.attrs = {"long_name": f"{label}: standard deviation within the circle"}
    std.attrs |= {"units": mean.attrs["units"]} if "units" in mean.attrs else {}
    total = total.astype(mean.dtype if gridded else np.int32)
    total.attrs = {"units": "1", "long_name": f"{label}: {'share' if gridded else 'points'} with data"}
    return {name: mean, f"{name}_std": std, f"{name}_{'coverage' if gridded else 'count'}": total}
