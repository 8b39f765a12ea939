"""A table of picks, from a file or a DataFrame, with the columns that the analysis knows."""

from typing import Any

import numpy as np
import pandas as pd

from cubeservice.errors import MeasurementError, suggestion
from cubeservice.io import read_table

ALIASES = {
    "event": ["event_id", "evid", "event_name", "shot", "shot_id", "shotpoint", "source_id"],
    "event_lat": ["event_latitude", "evla", "evlat", "eq_lat", "shot_lat", "source_lat", "src_lat"],
    "event_lon": ["event_longitude", "evlo", "evlon", "eq_lon", "shot_lon", "source_lon", "src_lon"],
    "station": ["station_id", "station_code", "station_name", "sta", "stnm", "receiver", "receiver_id"],
    "station_lat": ["station_latitude", "stla", "stlat", "sta_lat", "receiver_lat", "rec_lat"],
    "station_lon": ["station_longitude", "stlo", "stlon", "sta_lon", "receiver_lon", "rec_lon"],
    "travel_time_s": ["travel_time", "ttime", "tt"],
    "event_depth_km": ["event_depth", "evdp", "source_depth", "depth_km", "depth"],
    "station_elev_m": ["station_elevation_m", "station_elevation", "station_elev", "stel", "elevation_m"],
}
NAMES = ("event", "station")
REQUIRED = tuple(ALIASES)[:7]

# The factor to each column's own unit, for a header such as "travel time (ms)".
_UNITS = {
    "travel_time_s": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3},
    "event_depth_km": {"km": 1.0, "m": 1e-3},
    "station_elev_m": {"m": 1.0, "km": 1e3},
}


def read_picks(picks: Any, columns: Any = None) -> pd.DataFrame:
    """The known columns, in their own units. The caller's table is not changed."""
    if isinstance(picks, dict):
        picks = _from_columns(picks)
    if isinstance(picks, pd.DataFrame):
        in_index = [name for name in picks.index.names if name in ALIASES and name not in picks]
        picks = _in_seconds(picks.reset_index(in_index) if in_index else picks)
    table = read_table(picks, columns=columns, aliases=ALIASES, text=NAMES)
    _require_columns(table)
    known = pd.DataFrame({name: _column(table, name) for name in ALIASES if name in table})
    known.attrs = {key: table.attrs[key] for key in ("source", "title", "synthetic") if key in table.attrs}
    return known


def _from_columns(columns: dict) -> pd.DataFrame:
    try:
        return pd.DataFrame(columns)
    except ValueError as error:
        raise MeasurementError(f"The picks are not a table ({error}). Give columns of one length.") from None


def _in_seconds(table: pd.DataFrame) -> pd.DataFrame:
    """Arrival less origin, as pandas gives it, is a duration and not yet a number."""
    if "travel_time_s" in table.select_dtypes(["datetime", "datetimetz"]):
        raise MeasurementError("travel_time_s holds dates. Subtract the origin times from the arrivals.")
    durations = table.select_dtypes("timedelta")
    return table.assign(**{str(name): column.dt.total_seconds() for name, column in durations.items()})


def _require_columns(table: pd.DataFrame) -> None:
    missing = [name for name in REQUIRED if name not in table]
    if missing:
        others = [str(column) for column in table.columns if column not in ALIASES]
        raise MeasurementError(
            f"The picks have no column {', '.join(missing)}.{suggestion(missing[0], others)} They need "
            f"{', '.join(REQUIRED)}. Rename the columns, or list a file's in order with columns=."
        )
    if table.empty:
        raise MeasurementError("The table has no picks. Give one row for each travel time.")


def _column(table: pd.DataFrame, name: str) -> Any:
    if name in NAMES:
        return table[name].array
    return table[name].to_numpy(float, na_value=np.nan) * _factor(table, name)


def _factor(table: pd.DataFrame, name: str) -> float:
    units = table.attrs.get("units")
    unit = units.get(name) if isinstance(units, dict) else None
    if not unit or name not in _UNITS:
        return 1.0
    if unit.lower() not in _UNITS[name]:
        raise MeasurementError(
            f"The column {name} is in {unit[:40]!r}. Use one of: {', '.join(_UNITS[name])}."
        )
    return _UNITS[name][unit.lower()]
