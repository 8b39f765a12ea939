"""Measurements that can be inverted, in one form, and an account of those that cannot."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cubeservice.cube import sphere
from cubeservice.cube.units import conversion
from cubeservice.errors import CubeServiceWarning, MeasurementError, ParameterError, UnitError, choose
from cubeservice.physics.constants import Array
from cubeservice.seismic.tomography.table import ENDS, MEASURED, read_measurements

VELOCITY_RANGE = (0.05, 15.0)  # km/s: soft soil to the highest overtones
SHORTEST = 0.001  # km
ANTIPODAL = np.radians(179) * sphere.RADIUS  # km; beyond it, a small shift of an end swings the path round
FEWEST_PATHS = 3
_WAVES = {"r": "rayleigh", "rayleigh": "rayleigh", "l": "love", "love": "love"}
_SCALES = {
    "travel_time": {
        "s": 1.0,
        "sec": 1.0,
        "secs": 1.0,
        "second": 1.0,
        "seconds": 1.0,
        "ms": 1e-3,
        "min": 60.0,
    },
    "frequency": {"hz": 1.0, "mhz": 1e-3},
}


@dataclass(frozen=True)
class Paths:
    """Screened measurements.

    `rows` has the ends, `length` (km), `velocity` (km/s), and whichever of `error` (as a fraction of the
    velocity), `period`, `mode` and `wave` are known.
    """

    rows: pd.DataFrame
    quantity: str  # phase_velocity or group_velocity
    attrs: dict[str, str]  # for the cube: source, synthetic, assumptions


def end_vectors(rows: Any) -> tuple[Array, Array]:
    """Unit vectors of the first and second ends of each path."""
    lat1, lon1, lat2, lon2 = (np.asarray(rows[name]) for name in ENDS)
    return sphere.unit_vectors(lat1, lon1), sphere.unit_vectors(lat2, lon2)


def load_paths(source: Any, columns: Sequence[str | None] | str | None = None, **selection: Any) -> Paths:
    """Read a table, select from it by period, mode or wave, and screen it."""
    return screen(read_measurements(source, columns), selection)


def screen(table: pd.DataFrame, selection: dict[str, Any]) -> Paths:
    """The usable rows of `read_measurements`' table. One warning names all that is left out."""
    attrs, table.attrs = table.attrs, {}
    notes: list[str] = []
    measured = next((name for name in MEASURED if name in table and table[name].notna().any()), None)
    measured = measured or next(name for name in MEASURED if name in table)
    units = attrs.get("units", {})
    table = _select(_in_our_units(table, units), selection)

    with np.errstate(all="ignore"):
        rows = table.assign(length=sphere.distance(*(table[name].to_numpy(float) for name in ENDS)))
    rows = _with_velocities(rows, measured, units, notes)
    rows = rows[usable(_faults(rows), rows.index, attrs["label"], notes)]

    kept = report(notes, {"source": str(attrs.get("source") or "a table in memory")})
    if "synthetic" in attrs:
        kept["synthetic"] = str(attrs["synthetic"])
    names = [
        name for name in (*ENDS, "length", "velocity", "error", "period", "mode", "wave") if name in rows
    ]
    return Paths(rows[names], "group_velocity" if measured == "group_velocity" else "phase_velocity", kept)


def geometry_faults(rows: Any, lengths: Array) -> dict[str, np.ndarray]:
    """Which paths have no great circle, by cause."""
    lat1, lon1, lat2, lon2 = (np.abs(np.asarray(rows[name], float)) for name in ENDS)
    return {
        "a missing or impossible coordinate": ~((lat1 <= 90) & (lat2 <= 90) & (lon1 <= 360) & (lon2 <= 360)),
        "zero length": lengths < SHORTEST,
        "antipodal ends": lengths > ANTIPODAL,
    }


def usable(faults: dict[str, np.ndarray], index: pd.Index, label: str, notes: list[str]) -> np.ndarray:
    """Which rows have none of the faults. The rest are named in `notes`, or in an error if they are most."""
    good, found = np.ones(len(index), bool), []
    for cause, faulty in faults.items():
        if (rows := index[good & faulty]).size:
            shown = ", ".join(str(row)[:30] for row in rows[:5]) + (", ..." if len(rows) > 5 else "")
            found.append(f"{len(rows):,} with {cause} ({'line' if index.name == 'line' else 'row'} {shown})")
        good &= ~faulty
    summary = f"{(~good).sum():,} of {len(good):,} measurements: {'; '.join(found)}"
    if found and good.sum() < max(len(good) / 2, FEWEST_PATHS):
        raise MeasurementError(
            f"{label}: cannot use {summary}. Check the order of the columns, and that they are in degrees, "
            "km/s and s."
        )
    if good.sum() < FEWEST_PATHS:
        raise MeasurementError(f"{label} has {len(good)} measurements. Give at least {FEWEST_PATHS}.")
    if found:
        notes.append(f"Left out {summary}.")
    return good


def report(notes: list[str], attrs: dict[str, str]) -> dict[str, str]:
    """Warn once of what was assumed or left out, and add it to a cube's attributes."""
    if not notes:
        return attrs
    warnings.warn(" ".join(notes), CubeServiceWarning, stacklevel=4)
    return attrs | {"assumptions": "\n".join([*attrs.get("assumptions", "").splitlines(), *notes])}


def _faults(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    faults = geometry_faults(rows, rows["length"].to_numpy())
    low, high = VELOCITY_RANGE
    faults[f"a velocity outside {low:g} to {high:g} km/s"] = ~rows["velocity"].between(low, high).to_numpy()
    for name, word in (("error", "std"), ("period", "period")):
        if name in rows:
            faults[f"a {word} that is not a positive number"] = ~rows[name].between(1e-12, 1e12).to_numpy()
    if "mode" in rows:
        faults["a mode that is not 0, 1, 2, ..."] = ~(
            (rows["mode"] >= 0) & (rows["mode"] % 1 == 0)
        ).to_numpy()
    if "wave" in rows:
        faults["a wave that is neither Rayleigh nor Love"] = rows["wave"].isna().to_numpy()
    return faults


def _with_velocities(
    rows: pd.DataFrame, measured: str, units: dict[str, str], notes: list[str]
) -> pd.DataFrame:
    """The rows that hold a measurement, with `velocity` in km/s and any `error` as a fraction of it."""
    velocity, error = _velocity_and_error(rows, measured, units, notes)
    if measured != "travel_time" and "travel_time" in rows:
        from_time, its_error = _velocity_and_error(rows, "travel_time", units, notes)
        error = np.where(np.isnan(error), its_error, error)
        velocity = np.where(np.isnan(velocity), from_time, velocity)
    held = rows[[name for name in (measured, "travel_time") if name in rows]].notna().any(axis=1).to_numpy()
    if not held.all():
        notes.append(f"Skipped {np.sum(~held):,} rows with no {measured}.")
    rows, error = rows.assign(velocity=velocity)[held], error[held]
    if not (stated := np.isfinite(error) & (error > 0)).any():
        return rows
    if gaps := int(np.isnan(error).sum()):
        notes.append(f"Gave the median error to {gaps:,} rows with no std.")
    return rows.assign(error=np.where(np.isnan(error), np.median(error[stated]), error))


def _velocity_and_error(
    rows: pd.DataFrame, measured: str, units: dict[str, str], notes: list[str]
) -> tuple[Array, Array]:
    """From one column of measurements: km/s, and the error as a fraction; NaN where they are not given."""
    scale = _scale(measured, units.get(measured))
    if measured != "travel_time" and scale == 1 and _looks_like_metres(rows[measured]):
        notes.append(f"Read {measured} as m/s, since its median is {rows[measured].median():.0f}.")
        scale = 1e-3
    values = rows[measured] * scale
    std = "travel_time_std" if measured == "travel_time" and "travel_time_std" in rows else "std"
    unit = units.get(std)
    if unit == "%":
        error = rows[std] / 100
    elif std in rows and not _belongs_to_another(unit, measured, rows):
        error = rows[std] * (_scale(measured, unit) if unit else scale) / values
    else:
        error = values * np.nan
    velocity = rows["length"] / values if measured == "travel_time" else values
    return velocity.to_numpy(float), error.to_numpy(float)


def _belongs_to_another(unit: str | None, measured: str, rows: pd.DataFrame) -> bool:
    """Whether a table has velocities and times, and an error's unit is that of the other one."""
    both = "travel_time" in rows and sum(name in rows for name in MEASURED) > 1
    return (
        both and bool(unit) and (str(unit).lower() in _SCALES["travel_time"]) != (measured == "travel_time")
    )


def _in_our_units(table: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    """The table with periods in s, and one spelling of each wave."""
    changed: dict[str, Any] = {}
    if "frequency" in table and "period" not in table:
        changed["period"] = 1 / (table["frequency"] * _scale("frequency", units.get("frequency")))
    if "wave" in table:
        spellings = {word: _WAVES.get(str(word).strip().lower()) for word in table["wave"].unique()}
        changed["wave"] = table["wave"].map(spellings)
    return table.assign(**changed)


def _scale(name: str, unit: str | None) -> float:
    if name not in _SCALES:
        return conversion(unit, "phase_velocity", name)[0]
    if unit and unit.lower() not in _SCALES[name]:
        raise UnitError(
            f"The unit {unit[:30]!r} does not suit {name}. Use one of: {', '.join(_SCALES[name])}."
        )
    return _SCALES[name][unit.lower()] if unit else 1.0


def _looks_like_metres(velocities: pd.Series) -> bool:
    """Thousands, and too much alike to be travel times under the wrong name."""
    lower, upper = velocities.quantile([0.25, 0.75])
    return bool(1000 < lower <= upper < min(1.5 * lower, 1000 * VELOCITY_RANGE[1]))


def _select(table: pd.DataFrame, selection: dict[str, Any]) -> pd.DataFrame:
    """The rows with the wanted values. One value of a column that the table lacks labels every row."""
    for name, wanted in selection.items():
        if wanted is None:
            continue
        values = [choose(name, wanted, ("rayleigh", "love"))] if name == "wave" else _numbers(name, wanted)
        if name not in table:
            if len(values) > 1:
                raise ParameterError(f"The table has no column for {name}. Add one, or pass a single {name}.")
            table = table.assign(**{name: values[0]})
        present = table[name].dropna().unique()
        chosen = []
        for value in values:
            found = present[present == value if name == "wave" else np.isclose(present, value, rtol=1e-3)]
            if not len(found):
                listed = ", ".join(f"{v}" if name == "wave" else f"{v:g}" for v in sorted(present)[:30])
                raise ParameterError(f"No path has {name}={value}. The table has: {listed}.")
            chosen.extend(found)
        table = table[table[name].isin(chosen)]
    return table


def _numbers(name: str, wanted: Any) -> list:
    values = np.ravel(wanted)
    if values.dtype.kind not in "fiu" or not values.size:
        raise ParameterError(
            f"{name}={repr(wanted)[:60]} is not allowed. Pass a number or a list of numbers."
        )
    return values.tolist()
