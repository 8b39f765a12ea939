"""Where each trace was recorded, and when its earthquake began."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cubeservice import io
from cubeservice.cube import sphere
from cubeservice.errors import FormatError, MeasurementError, ParameterError, SourceNotFoundError, require
from cubeservice.physics.constants import KM, Array

Place = tuple[float, float]
_WIDEST_FAN = 24.0  # degrees of azimuth; Dost's stations lie within 12° of the great circle
_SAME_EVENT = 50.0  # km
_SAME_ORIGIN = 1.0  # s
_STATION_COLUMNS = {
    "station": ["sta", "code", "name", "id"],
    "latitude": ["lat", "stla"],
    "longitude": ["lon", "long", "stlo"],
}


def distances(traces: list, event: Sequence[float] | None, stations: Any, notes: list[str]) -> Array:
    """Epicentral distances in km, NaN where unknown: the headers' own, or else from the coordinates."""
    source = _event(traces, event)
    known = _station_places(stations)
    places = np.array([_place(trace, known) for trace in traces], float)
    computed = sphere.distance(*source, *places.T)
    stated = np.array([_stated_distance(trace) for trace in traces])
    _check_fan(sphere.azimuth(*source, *places.T), notes)

    # The two kinds are never mixed: on the ellipsoid and the sphere they differ by much of a wavelength.
    overridden = event is not None or stations is not None
    if np.isfinite(stated).sum() < np.isfinite(computed).sum() or (
        overridden and np.isfinite(computed).any()
    ):
        return computed
    if np.isnan(stated).all():
        raise MeasurementError(
            "The seismograms do not give their distances. Pass event=(latitude, longitude) "
            "and stations= (an Inventory, StationXML, a table or a dict), or set trace.stats.distance in m."
        )
    return stated


def origin(traces: list, origin_time: Any, notes: list[str]) -> Any:
    """The origin time as given, else from the SAC headers, else the start of the earliest trace."""
    utc = require("obspy", "waveforms").UTCDateTime
    if origin_time is not None:
        try:
            return utc(origin_time)
        except (TypeError, ValueError) as error:
            raise ParameterError(
                f'origin_time={repr(origin_time)[:60]} is not a time. Write it as "2021-04-29T10:30:25".'
            ) from error
    stated = [_reference_time(trace) + _sac(trace, "o") for trace in traces if np.isfinite(_sac(trace, "o"))]
    if stated and max(stated) - min(stated) > _SAME_ORIGIN:
        raise MeasurementError(
            f"The headers' origin times run from {min(stated)} to {max(stated)}. Stack one earthquake at a "
            "time, or pass origin_time."
        )
    if stated:
        return stated[0]
    start = min(trace.stats.starttime for trace in traces)
    notes.append(f"Took the traces' start, {start}, as the origin time; pass origin_time if it is not.")
    return start


def _reference_time(trace: Any) -> Any:
    """SAC's zero of time. Trimming in ObsPy leaves the header `b` stale, so the date is trusted first."""
    sac = require("obspy.io.sac.util", "waveforms")
    try:
        return sac.get_sac_reftime(trace.stats.sac)
    except sac.SacError:
        return trace.stats.starttime - _sac(trace, "b", 0.0)


def _sac(trace: Any, header: str, default: float = np.nan) -> float:
    value = float(trace.stats.get("sac", {}).get(header, default))
    return default if value == -12345 else value


def _stated_distance(trace: Any) -> float:
    return float(trace.stats.distance) / KM if "distance" in trace.stats else _sac(trace, "dist")


def _event(traces: list, event: Sequence[float] | None) -> Place:
    if event is not None:
        return _checked_place(event, "event")
    places = np.array([(_sac(trace, "evla"), _sac(trace, "evlo")) for trace in traces])
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return np.nan, np.nan
    if (apart := sphere.distance(*places[0], *places.T).max()) > _SAME_EVENT:
        raise MeasurementError(
            f"The headers name epicentres {apart:.0f} km apart. Stack one earthquake at a time."
        )
    return places[0, 0], places[0, 1]


def _checked_place(place: Any, name: str) -> Place:
    values = np.ravel(place)
    if values.shape != (2,) or values.dtype.kind not in "fiu" or not (np.abs(values) <= (90, 360)).all():
        raise ParameterError(f"{name} is at {repr(place)[:60]}. Give (latitude, longitude) in degrees.")
    return float(values[0]), float(values[1])


def _station_places(stations: Any) -> dict[str, Place]:
    """Coordinates by "NET.STA" or "STA"."""
    if stations is None:
        return {}
    if isinstance(stations, str | os.PathLike) and Path(stations).suffix.lower() == ".xml":
        stations = _read_inventory(Path(stations))
    if hasattr(stations, "networks"):
        stations = {
            f"{net.code}.{sta.code}": (sta.latitude, sta.longitude) for net in stations for sta in net
        }
    if not isinstance(stations, Mapping):
        table: pd.DataFrame = io.read_table(stations, aliases=_STATION_COLUMNS, text=("station",))
        if not set(_STATION_COLUMNS) <= set(table):
            raise FormatError("The table of stations needs columns named station, latitude and longitude.")
        stations = {name: place for name, *place in table[list(_STATION_COLUMNS)].itertuples(index=False)}
    return {str(name): _checked_place(place, f"Station {name!r}") for name, place in stations.items()}


def _read_inventory(path: Path) -> Any:
    obspy = require("obspy", "waveforms")
    if not path.is_file():
        raise SourceNotFoundError(f"There is no file at {path}. Give a local StationXML file.")
    try:
        with path.open("rb") as content:
            return obspy.read_inventory(content, format="STATIONXML")
    except Exception as error:  # from lxml or ObsPy, of many kinds
        raise FormatError(f"{path} is not whole StationXML. Fetch it again, or pass a table.") from error


def _place(trace: Any, known: dict[str, Place]) -> Place:
    stats = trace.stats
    for name in (trace.id, f"{stats.network}.{stats.station}", stats.station):
        if name in known:
            return known[name]
    if "coordinates" in stats:
        return stats.coordinates["latitude"], stats.coordinates["longitude"]
    return _sac(trace, "stla"), _sac(trace, "stlo")


def _check_fan(azimuths: Array, notes: list[str]) -> None:
    azimuths = azimuths[np.isfinite(azimuths)]
    if len(azimuths) and (fan := np.ptp(sphere.wrap_longitude(azimuths - azimuths[0]))) > _WIDEST_FAN:
        notes.append(
            f"The stations span {fan:.0f}° of azimuth, so the source's phase may differ between them and "
            "bias the velocities. Keep those near one great circle."
        )
