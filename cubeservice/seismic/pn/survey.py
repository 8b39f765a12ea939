"""The sites and paths of a table of picks, after the rows that cannot be right are set aside."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cubeservice.cube import sphere
from cubeservice.errors import LimitError, MeasurementError
from cubeservice.physics.constants import KM, Array
from cubeservice.seismic.pn.flags import PickFlag
from cubeservice.seismic.pn.messages import some, warn
from cubeservice.seismic.pn.network import Index, Mask
from cubeservice.seismic.pn.options import Options

SAME_PLACE = 1.0  # km
_MOST_PLACES = 100  # for one name; more is a column in the wrong place, not a station that moved
_DEEPEST_SHOT = 2.0  # km
_HEIGHTS = {"event": (-800.0, 9.0), "station": (-11.0, 9.0)}  # km; beyond them a value marks a gap


@dataclass(frozen=True)
class Sites:
    """Events or stations. `height` is in km above sea level, and 0 where the table does not say."""

    name: NDArray
    latitude: Array
    longitude: Array
    height: Array

    def __len__(self) -> int:
        return len(self.name)

    @property
    def vectors(self) -> Array:
        return sphere.unit_vectors(self.latitude, self.longitude)


@dataclass(frozen=True)
class Survey:
    """The valid picks. `valid` marks their rows in the table, and `azimuth` is that at mid-path."""

    events: Sites
    stations: Sites
    event: Index
    station: Index
    time: Array
    distance: Array
    azimuth: Array
    flag: NDArray[np.uint8]
    valid: Mask
    sources: str


def make_survey(table: pd.DataFrame, options: Options) -> Survey:
    """Identify the sites, measure the paths, and flag the picks that must stay out of the fit."""
    codes = {role: _codes(table, role) for role in ("event", "station")}
    valid = _valid_rows(table, named=(codes["event"][0] >= 0) & (codes["station"][0] >= 0))
    rows = table[valid]
    (events, event), (stations, station) = (
        _sites(role, rows, code[valid], names, options.moved) for role, (code, names) in codes.items()
    )
    time = rows["travel_time_s"].to_numpy()
    distance, azimuth = _paths(rows, options.ellipsoid)
    flag = np.zeros(len(time), dtype=np.uint8)
    flag[pd.DataFrame({"event": event, "station": station, "time": time}).duplicated()] = PickFlag.DUPLICATE
    if options.distance:
        nearest, farthest = options.distance
        flag[(distance < nearest) | (distance > farthest)] = PickFlag.OUTSIDE_DISTANCE_RANGE
        if flag.all():
            raise MeasurementError(
                f"No pick is within distance={options.distance}: they run from {distance.min():.0f} "
                f"to {distance.max():.0f} km. Widen the range."
            )
    sources = options.sources or _kind_of_sources(events, stations, "event_depth_km" in table)
    return Survey(events, stations, event, station, time, distance, azimuth, flag, valid, sources)


def _codes(table: pd.DataFrame, role: str) -> tuple[Index, NDArray]:
    """A number for each name, or -1 where there is none. Numbers stay numbers; text is trimmed."""
    code, names = pd.factorize(table[role])
    if names.dtype.kind in "iuf":
        return code, np.asarray(names)
    text = pd.Series(names.astype(str)).str.strip()
    sites = table.loc[code >= 0, [f"{role}_lat", f"{role}_lon"]].groupby(code[code >= 0])
    merged, names = pd.factorize(_usual_spellings(text, sites.first(), sites.size()).where(text != ""))
    return np.append(merged, -1)[code], np.asarray(names, dtype=object)


def _usual_spellings(names: pd.Series, places: pd.DataFrame, uses: pd.Series) -> pd.Series:
    """Names at one place that differ only in case, Unicode form or a last full stop are one name."""
    folded = names.str.normalize("NFKC").str.casefold().str.rstrip(".")
    keys = [folded, *(places[axis].round(3) for axis in places)]
    commonest_first = names[uses.sort_values(ascending=False, kind="stable").index]
    return commonest_first.groupby(keys, dropna=False).transform("first").sort_index()


def _valid_rows(table: pd.DataFrame, named: Mask) -> Mask:
    ends = [table[f"{role}_{axis}"].to_numpy() for role in ("event", "station") for axis in ("lat", "lon")]
    time = table["travel_time_s"].to_numpy()
    tests = {
        "no event or station name": named,
        "a missing or impossible position": np.all(np.abs(ends) <= np.c_[[90, 360, 90, 360]], axis=0),
        "a travel time that is missing or not positive": np.isfinite(time) & (time > 0),
        "the event at the station": (ends[0] != ends[2]) | (ends[1] != ends[3]),
    }
    valid = np.all(list(tests.values()), axis=0)
    if valid.all():
        return valid
    faults = "; ".join(f"{np.count_nonzero(~ok)} with {why}" for why, ok in tests.items() if not ok.all())
    event, station = (str(table[role].iloc[np.argmin(valid)]) for role in ("event", "station"))
    first = f"The first is event {some([event])} at station {some([station])}."
    if valid.mean() < 0.5:
        raise MeasurementError(f"Most picks are invalid: {faults}. {first} Check the order of the columns.")
    warn(f"{np.count_nonzero(~valid)} of {len(valid)} picks are left out as invalid: {faults}. {first}")
    return valid


def _sites(role: str, rows: pd.DataFrame, code: Index, names: NDArray, moved: str) -> tuple[Sites, Index]:
    """One site for each name and place, in the order of the names, and each pick's site."""
    latitude, longitude = rows[f"{role}_lat"].to_numpy(), rows[f"{role}_lon"].to_numpy()
    place = _places(role, code, names, sphere.unit_vectors(latitude, longitude), moved)
    rank = np.argsort(np.argsort(names))
    _, first, index = np.unique(rank[code] * _MOST_PLACES + place, return_index=True, return_inverse=True)
    labels = names[code[first]]
    if place.any():
        pairs = zip(labels, place[first], strict=True)
        labels = np.array([f"{name}#{n + 1}" if n else str(name) for name, n in pairs], dtype=object)
    return Sites(labels, latitude[first], longitude[first], _heights(role, rows)[first]), index


def _places(role: str, code: Index, names: NDArray, vectors: Array, moved: str) -> Index:
    """For each pick, which of its site's places it was made at, counting from 0."""
    place = np.zeros(len(code), dtype=np.intp)
    pending = np.arange(len(code))
    for _ in range(_MOST_PLACES):
        apart = _spread_of_places(code[pending], vectors[pending])
        pending = pending[apart > SAME_PLACE]
        if not pending.size:
            return place
        if moved == "error":
            raise MeasurementError(
                f"One {role} name stands for places more than {SAME_PLACE:g} km apart (up to "
                f"{apart.max():.1f} km): {some(names[np.unique(code[pending])])}. Correct the positions, "
                'or pass moved="split" to give each place its own delay.'
            )
        place[pending] += 1
    raise LimitError(
        f"The {role} {some(names[code[pending[:1]]])} is at more than {_MOST_PLACES} places. "
        "Check the order of the columns."
    )


def _spread_of_places(code: Index, vectors: Array) -> Array:
    """The km from each pick's position to the first given for its name.

    Two may lie either side of the first, so where all are near it, they are measured from the farthest.
    """
    _, first, index = np.unique(code, return_index=True, return_inverse=True)
    apart = sphere.RADIUS * np.linalg.norm(vectors - vectors[first[index]], axis=1)
    if apart.max() <= SAME_PLACE / 2:
        return apart
    farthest = pd.Series(apart).groupby(index).idxmax().to_numpy()
    anchor = np.where(apart[farthest] > SAME_PLACE, first, farthest)
    return sphere.RADIUS * np.linalg.norm(vectors - vectors[anchor[index]], axis=1)


def _heights(role: str, rows: pd.DataFrame) -> Array:
    column, factor = ("event_depth_km", -1.0) if role == "event" else ("station_elev_m", 1 / KM)
    height = rows[column].to_numpy() * factor if column in rows else np.zeros(len(rows))
    lowest, highest = _HEIGHTS[role]
    known = (height >= lowest) & (height <= highest)
    return np.where(known, height, np.median(height[known]) if known.any() else 0.0)


def _paths(rows: pd.DataFrame, ellipsoid: bool) -> tuple[Array, Array]:
    event = rows["event_lat"].to_numpy(), rows["event_lon"].to_numpy()
    station = rows["station_lat"].to_numpy(), rows["station_lon"].to_numpy()
    middle = sphere.positions(sphere.unit_vectors(*event) + sphere.unit_vectors(*station))
    azimuth = sphere.azimuth(*middle, *station)
    if not ellipsoid:
        return sphere.distance(*event, *station), azimuth
    from pyproj import Geod

    return Geod(ellps="WGS84").inv(*event[::-1], *station[::-1])[2] / KM, azimuth


def _kind_of_sources(events: Sites, stations: Sites, has_depths: bool) -> str:
    buried = events.height.min() < -_DEEPEST_SHOT if has_depths else len(events) > len(stations)
    return "earthquakes" if buried else "shots"
