"""The forward problem: what paths would measure in a map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.access import variable
from cubeservice.cube.regrid import onto
from cubeservice.errors import InvalidCubeError, MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.screening import end_vectors, load_paths

_POINTS_AT_ONCE = 1_000_000


def predict_paths(
    maps: xr.Dataset, paths: Any, *, columns: Sequence[str | None] | str | None = None
) -> pd.DataFrame:
    """Measured paths beside what maps predict along their great circles, to judge maps by paths left out.

    Gives the paths at the maps' periods with their `length` (km), `velocity`, `predicted_velocity` (km/s),
    `travel_time` and `residual` (s, measured minus predicted). The prediction is NaN for a path that leaves
    the map. Any cube of maps will do; anisotropy is included if it has `anisotropy` and `fast_azimuth`.
    """
    branch = {
        name: maps[name].item() for name in ("wave", "mode") if name in maps.coords and maps[name].size == 1
    }
    loaded = load_paths(paths, columns, **branch)
    predicted = [_predict(one, rows, loaded.quantity) for one, rows in _pair(maps, loaded.rows)]
    if not predicted:
        raise MeasurementError("The maps and the paths have no period in common. Give both the same periods.")
    return pd.concat(predicted)


def _pair(maps: xr.Dataset, rows: pd.DataFrame) -> list[tuple[xr.Dataset, pd.DataFrame]]:
    """Each map with the paths of its period."""
    if "period" in maps.coords and "period" in rows:
        each = [maps.isel(period=i) for i in range(maps.sizes["period"])] if "period" in maps.dims else [maps]
        pairs = [(one, rows[np.isclose(rows["period"], float(one["period"]), rtol=1e-3)]) for one in each]
        return [(one, its) for one, its in pairs if len(its)]
    if maps.sizes.get("period", 1) > 1 or ("period" in rows and rows["period"].nunique() > 1):
        raise MeasurementError("Only one of the maps and the paths has periods. Select one period from it.")
    return [(maps.isel(period=0) if "period" in maps.dims else maps, rows)]


def _predict(one: xr.Dataset, rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    velocity = variable(one, quantity).compute()
    if set(velocity.dims) != {"latitude", "longitude"}:
        raise InvalidCubeError(f"{quantity} is on {velocity.dims}. Select maps on latitude and longitude.")
    fields = [1 / velocity]
    if "fast_azimuth" in one:
        twice = 2 * np.radians(one["fast_azimuth"])
        fields += [(one["anisotropy"] / 100 * part(twice)).compute() for part in (np.cos, np.sin)]
    node_spacing = sphere.RADIUS * np.radians(np.abs(np.diff(one["latitude"])).min())
    count = int(np.clip(2 * rows["length"].max() / node_spacing, 8, 2000))
    chunks = range(0, len(rows), size := _POINTS_AT_ONCE // count)
    slowness = np.concatenate([_mean_slowness(fields, rows.iloc[at : at + size], count) for at in chunks])
    time = rows["length"] / rows["velocity"]
    return rows.assign(
        predicted_velocity=1 / slowness, travel_time=time, residual=time - rows["length"] * slowness
    )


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
