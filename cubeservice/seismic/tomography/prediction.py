"""The forward problem: what paths would measure in a map."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.access import as_dataset, variable
from cubeservice.cube.regrid import onto
from cubeservice.errors import InvalidCubeError, MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.map_inversion import require_one
from cubeservice.seismic.tomography.screening import end_vectors, geometry_faults, report, screen, usable
from cubeservice.seismic.tomography.table import ENDS, MEASURED, read_measurements

_LABELS = ("wave", "mode", "period")
_POINTS_AT_ONCE = 1_000_000


def predict_paths(
    maps: xr.Dataset, paths: Any, *, columns: Sequence[str | None] | str | None = None
) -> pd.DataFrame:
    """What maps predict along great circles: to judge maps by paths left out, or to make synthetic data.

    Measured paths come back with their `length` (km), `velocity`, `predicted_velocity` (km/s), `travel_time`
    and `residual` (s, measured minus predicted). A table of ends alone comes back once for each period, mode
    and wave of the maps, with the predicted `velocity`. A path that leaves a map gets NaN.

    Any cube of maps will do. Anisotropy is included if it has `anisotropy` and `fast_azimuth`.
    """
    maps, table = as_dataset(maps, "phase_velocity"), read_measurements(paths, columns, ends_suffice=True)
    if not any(name in table for name in MEASURED):
        return _synthetic(maps, table)
    loaded, predicted = screen(table, {}), []
    for labels, one in _each_map(maps):
        if len(rows := _matching(loaded.rows, labels, maps)):
            slowness, time = _slowness(one, rows, loaded.quantity), rows["length"] / rows["velocity"]
            residual = time - rows["length"] * slowness
            predicted.append(
                rows.assign(predicted_velocity=1 / slowness, travel_time=time, residual=residual)
            )
    if not predicted:
        raise MeasurementError("No map has the period, mode and wave of any path. Give both the same ones.")
    return pd.concat(predicted)


def _synthetic(maps: xr.Dataset, table: pd.DataFrame) -> pd.DataFrame:
    notes: list[str] = []
    rows = table[ENDS].assign(length=sphere.distance(*table[ENDS].to_numpy(float).T))
    rows = rows[
        usable(geometry_faults(rows, rows["length"].to_numpy()), rows.index, table.attrs["label"], notes)
    ]
    each = [rows.assign(**labels, velocity=1 / _slowness(one, rows)) for labels, one in _each_map(maps)]
    result = pd.concat(each, ignore_index=True)
    result.attrs = report(notes, {"synthetic": "true"})
    return result


def _each_map(maps: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Each map, with whichever of its wave, mode and period are known."""
    dims = [name for name in _LABELS if name in maps.dims]
    for index in np.ndindex(*(maps.sizes[name] for name in dims)):
        one = maps.isel(dict(zip(dims, index, strict=True)))
        yield {name: one[name].item() for name in _LABELS if name in one.coords}, one


def _matching(rows: pd.DataFrame, labels: dict[str, Any], maps: xr.Dataset) -> pd.DataFrame:
    """The paths that belong to one of the maps."""
    require_one(rows, *(name for name in _LABELS if name not in labels))
    for name, value in labels.items():
        if name in rows:
            rows = rows[rows[name] == value if name == "wave" else np.isclose(rows[name], value, rtol=1e-3)]
        elif maps.sizes.get(name, 1) > 1:
            raise MeasurementError(
                f"The paths have no column for {name}. Add one, or select one from the maps."
            )
    return rows


def _slowness(one: xr.Dataset, rows: pd.DataFrame, quantity: str = "phase_velocity") -> Array:
    """Each path's average in one map."""
    velocity = variable(one, quantity).compute()
    if set(velocity.dims) != {"latitude", "longitude"} or min(velocity.shape) < 2:
        raise InvalidCubeError(
            f"{quantity} is on {dict(velocity.sizes)}. Give maps on latitude and longitude."
        )
    fields = [1 / velocity]
    if "fast_azimuth" in one:
        twice = 2 * np.radians(one["fast_azimuth"])
        fields += [(one["anisotropy"] / 100 * part(twice)).compute() for part in (np.cos, np.sin)]
    node_spacing = sphere.RADIUS * np.radians(np.abs(np.diff(one["latitude"])).min())
    count = int(np.clip(2 * rows["length"].max() / node_spacing, 8, 2000))
    chunks = range(0, len(rows), size := _POINTS_AT_ONCE // count)
    return np.concatenate([_mean_slowness(fields, rows.iloc[at : at + size], count) for at in chunks])


def _mean_slowness(fields: list[xr.DataArray], rows: pd.DataFrame, count: int) -> Array:
    starts, ends = (vectors[:, None] for vectors in end_vectors(rows))
    arcs = rows["length"].to_numpy()[:, None, None] / sphere.RADIUS
    along = (np.arange(count)[:, None] + 0.5) / count
    latitude, longitude = sphere.positions(np.sin(arcs * (1 - along)) * starts + np.sin(arcs * along) * ends)
    points = xr.Dataset(
        coords={"latitude": ("point", latitude.ravel()), "longitude": ("point", longitude.ravel())}
    )
    slowness, *azimuthal = (onto(field, points).to_numpy().reshape(latitude.shape) for field in fields)
    if azimuthal:
        towards = rows["lat2"].to_numpy()[:, None], rows["lon2"].to_numpy()[:, None]
        twice = 2 * np.radians(sphere.azimuth(latitude, longitude, *towards))
        slowness = slowness * (1 - azimuthal[0] * np.cos(twice) - azimuthal[1] * np.sin(twice))
    return slowness.mean(axis=1)
