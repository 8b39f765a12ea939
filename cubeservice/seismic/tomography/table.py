"""Tables of path measurements, in whatever layout they come, as one row for each measurement."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice import io
from cubeservice.errors import AmbiguousFileError, FormatError
from cubeservice.io.hints import spell

ENDS = ["lat1", "lon1", "lat2", "lon2"]
MEASURED = ("velocity", "group_velocity", "travel_time")


def _position(short: str, long: str, end: int) -> list[str]:
    """Spellings of a coordinate of a path's first or second end."""
    owners = (
        ("1", "a", "start", "from", "source", "src", "event", "ev", "evt", "eq", "station1", "sta1", "st1"),
        ("2", "b", "end", "to", "receiver", "rec", "rcv", "station", "st", "sta", "station2", "sta2", "st2"),
    )[end - 1]
    words = (short, long, short[:2], *(("long",) if short == "lon" else ()))
    return [name for owner in owners for word in words for name in (word + owner, owner + word)]


ALIASES = {
    "lat1": _position("lat", "latitude", 1),
    "lon1": _position("lon", "longitude", 1),
    "lat2": _position("lat", "latitude", 2),
    "lon2": _position("lon", "longitude", 2),
    "velocity": ["phase_velocity", "phase_vel", "phvel", "vel", "v", "c", "velocity_kms", "c_kms"],
    "group_velocity": ["group_vel", "grvel", "u", "u_kms"],
    "travel_time": ["ttime", "tt", "time", "phase_time", "travel_time_s", "time_s"],
    "period": ["per", "periods", "period_s"],
    "frequency": ["freq", "frequency_hz"],
    "std": [
        *("sd", "stdev", "std_dev", "sigma", "error", "err", "uncertainty"),
        *("velocity_std", "group_velocity_std", "phase_velocity_std"),
    ],
    "travel_time_std": ["ttime_std", "tt_std", "time_std"],
    "mode": ["overtone", "branch", "mode_number"],
    "wave": ["wave_type"],
}
_PERIODS = re.compile(r"\s*periods?\s*(?:[(\[]s[)\]])?\s*[:=]((?:[\s,]*\d+\.?\d*)+)\s*s?\s*", re.IGNORECASE)


def read_measurements(
    source: Any, columns: Sequence[str | None] | str | None = None, *, ends_suffice: bool = False
) -> pd.DataFrame:
    """The ends, one of `MEASURED`, and whichever of period, std, mode and wave the table has.

    The index names each row as its owner would: by line in a file, by label in a DataFrame.
    """
    table = io.read_table(_tabular(source), columns=columns, aliases=ALIASES, text=("wave",))
    attrs, comments = dict(table.attrs), table.attrs.get("comments", [])
    table.attrs = {}  # pandas would copy them at every step
    label = attrs.get("source") or "The table of paths"
    periods = _listed_periods(comments)
    if len(periods) > 1 and "period" not in table:
        table = _unfold(table, periods, comments, label)
    elif periods and "period" not in table:
        table = table.assign(period=periods[0])
    _check_columns(table, label, ends_suffice)
    if "wave" not in table and (wave := _named_wave(comments)):
        table = table.assign(wave=wave)
    table = table[[name for name in ALIASES if name in table]]
    table.attrs = attrs | {"label": label}
    if "synthetic" in getattr(source, "attrs", {}):
        table.attrs["synthetic"] = source.attrs["synthetic"]
    return table


def _tabular(source: Any) -> Any:
    """Columns in memory as a DataFrame; anything else as it is."""
    if isinstance(source, xr.Dataset):
        return source.to_dataframe().reset_index()
    if not isinstance(source, dict | np.ndarray):
        return source
    try:
        return pd.DataFrame(source)
    except ValueError as error:
        raise FormatError(f"The paths do not form a table ({error}). Give columns of one length.") from error


def _listed_periods(comments: list[str]) -> list[float]:
    for comment in comments:
        if match := _PERIODS.fullmatch(comment):
            return [float(word) for word in match[1].replace(",", " ").split()]
    return []


def _named_wave(comments: list[str]) -> str | None:
    waves = set(re.findall(r"\b(rayleigh|love)\b", " ".join(comments).lower()))
    return waves.pop() if len(waves) == 1 else None


def _unfold(table: pd.DataFrame, periods: list[float], comments: list[str], label: str) -> pd.DataFrame:
    """A table with a column for each listed period, then none, one or as many errors, as long rows."""
    names = _leading_names([" ".join(map(str, table.columns)), *reversed(comments)])
    errors = table.shape[1] - len(ENDS) - len(periods)
    if names is None:
        raise AmbiguousFileError(
            f"{label} lists {len(periods)} periods but does not say what its columns hold. Add a line like "
            '"# lat1 lon1 lat2 lon2 travel_time ..." (or velocity) above the numbers.'
        )
    if errors not in (0, 1, len(periods)):
        raise FormatError(
            f"{label} lists {len(periods)} periods but has {table.shape[1] - len(ENDS)} columns after the "
            "coordinates. Give one column for each period, then none, one or as many columns of errors."
        )
    try:
        numbers = table.to_numpy(float)
    except ValueError as error:
        raise FormatError(f"{label} has text among its numbers ({error}). Write nan for a gap.") from error
    values = numbers[:, len(ENDS) : len(ENDS) + len(periods)]
    column, row = np.nonzero(~np.isnan(values.T))
    long = dict(zip(names, [*numbers[row, : len(ENDS)].T, values[row, column]], strict=True))
    long["period"] = np.array(periods)[column]
    if errors:
        long["std"] = numbers[row, len(ENDS) + len(periods) + column % errors]
    return pd.DataFrame(long, index=table.index[row])


def _leading_names(lines: list[str]) -> list[str] | None:
    """The four coordinates and the measured quantity, from the first line that starts by naming them."""
    known = {_bare(alias): name for name, aliases in ALIASES.items() for alias in (name, *aliases)}
    for line in lines:
        names = [known.get(_bare(word), "") for word in re.split(r"[\s,;]+", line.strip())[:5]]
        if len(names) == 5 and sorted(names[:4]) == sorted(ENDS) and names[4] in MEASURED:
            return names
    return None


def _bare(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())


def _check_columns(table: pd.DataFrame, label: str, ends_suffice: bool) -> None:
    missing = [name for name in ENDS if name not in table]
    if not (ends_suffice or any(name in table for name in MEASURED)):
        missing.append("velocity or travel_time")
    if not missing:
        return
    hint = spell("columns", [*ENDS, "velocity"]) + ", or travel_time, and any of period and std"
    if not any(isinstance(name, str) for name in table.columns):
        raise AmbiguousFileError(
            f"{label} has {table.shape[1]} columns and no header. Name them in order with {hint}."
        )
    found = ", ".join(repr(name)[:30] for name in table.columns[:12])
    raise FormatError(
        f"{label} has no column for {', '.join(missing)}; it has {found}. Rename them, or name them all in "
        f"order with {hint}."
    )
