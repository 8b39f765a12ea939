"""One unbroken record for each station, and an account of the traces that give none."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeservice.errors import MeasurementError
from cubeservice.physics.constants import Array
from cubeservice.seismic.stacking.files import listed

FEWEST_STATIONS = 4  # three would leave nothing to estimate an error from
_MISSING_SHARE = 0.1  # of the window that a record may lack at its ends
_FILLED_GAP = 0.25  # of the shortest period: a run of equal samples any longer is a gap that was filled


@dataclass(frozen=True)
class Record:
    """Evenly sampled ground motion."""

    station: str
    distance: float  # km
    start: float  # s after the origin
    interval: float  # s
    samples: Array

    @property
    def times(self) -> Array:
        return self.start + self.interval * np.arange(len(self.samples))

    @property
    def slownesses(self) -> Array:
        """The group slownesses (s/km) of the waves that arrive at its two ends."""
        return (self.start + self.interval * np.array([0, len(self.samples)])) / self.distance


def one_component(traces: list, component: str | None, notes: list[str]) -> list:
    """The traces of the given component: by default the only one, or else the vertical."""
    present = sorted({trace.stats.channel[-1:].upper() for trace in traces})
    wanted = str(component).upper() if component else present[0] if len(present) == 1 else "Z"
    if wanted not in present:
        raise MeasurementError(f"No trace has component {wanted!r}. Pass component= as one of {present}.")
    if len(present) > 1 and not component:
        notes.append(f"Used component Z of {', '.join(present)}; pass component= for another.")
    if wanted in ("N", "E", "1", "2"):
        notes.append(f"Component {wanted} mixes Rayleigh and Love waves; rotate to R and T first.")
    return [trace for trace in traces if trace.stats.channel[-1:].upper() == wanted]


def screen(
    traces: list, distances: Array, origin: Any, window: Array, shortest_period: float, notes: list[str]
) -> tuple[list[Record], Array]:
    """The usable records by distance, and the part of a window of group slownesses that most of them span."""
    left_out: dict[str, list[str]] = defaultdict(list)
    pieces: dict[tuple[str, float], list[Record]] = defaultdict(list)
    for trace, distance in zip(traces, distances, strict=True):
        if distance > 0:
            samples = np.ma.filled(trace.data.astype(float), np.nan)
            start = trace.stats.starttime - origin
            pieces[trace.id, distance].append(Record(trace.id, distance, start, trace.stats.delta, samples))
        else:
            left_out["no distance"].append(trace.id)
    stations = [_join(parts) for parts in pieces.values()]
    window = _spanned(stations, window, notes) if stations else window

    records = []
    for parts in stations:
        record = max(parts, key=lambda part: _share(part, window))
        if fault := _fault(record, parts, window, shortest_period):
            left_out[fault].append(record.station)
        else:
            records.append(record)
    notes.extend(f"Left out for {cause}: {listed(names)}." for cause, names in left_out.items())
    if (count := len({round(record.distance, 3) for record in records})) < FEWEST_STATIONS:
        raise MeasurementError(
            f"A stack needs usable traces at {FEWEST_STATIONS} or more distances, and has {count}. "
            + " ".join(notes)
        )
    if len(rates := sorted({round(1 / record.interval, 4) for record in records})) > 1:
        notes.append(
            f"Sampling rates differ ({listed([f'{r:g}' for r in rates])} Hz); each trace keeps its own."
        )
    return sorted(records, key=lambda record: record.distance), window


def _join(parts: list[Record]) -> list[Record]:
    """One channel's pieces in order, joined where they abut or repeat each other's samples."""
    first, *rest = sorted(parts, key=lambda part: part.start)
    joined = [first]
    for part in rest:
        last = joined[-1]
        offset = (part.start - last.start) / last.interval
        shared = last.samples[round(offset) :][: len(part.samples)]
        aligned = np.isclose(part.interval, last.interval) and abs(offset - round(offset)) < 0.1
        if (
            aligned
            and round(offset) <= len(last.samples)
            and np.array_equal(shared, part.samples[: len(shared)])
        ):
            samples = np.concatenate([last.samples, part.samples[len(shared) :]])
            joined[-1] = Record(last.station, last.distance, last.start, last.interval, samples)
        else:
            joined.append(part)
    return joined


def _spanned(stations: list[list[Record]], window: Array, notes: list[str]) -> Array:
    first = np.median([parts[0].slownesses[0] for parts in stations])
    last = np.median([parts[-1].slownesses[1] for parts in stations])
    spanned = np.array([max(window[0], first), min(window[1], last)])
    if spanned[0] >= spanned[1]:
        raise MeasurementError(
            f"The traces miss group velocities of {1 / window[1]:.3g} to {1 / window[0]:.3g} km/s. "
            "Check origin_time, and that distances are in km (in m for trace.stats.distance)."
        )
    if np.ptp(spanned) < (1 - _MISSING_SHARE) * np.ptp(window):
        notes.append(
            f"The traces span group velocities of only {1 / spanned[1]:.2f} to {1 / spanned[0]:.2f} km/s."
        )
    return spanned


def _share(record: Record, window: Array) -> float:
    return float(np.ptp(np.clip(record.slownesses, *window)) / np.ptp(window))


def _fault(record: Record, parts: list[Record], window: Array, shortest_period: float) -> str | None:
    first, last = window * record.distance
    samples = record.samples[(record.times >= first) & (record.times <= last)]
    if np.isnan(samples).any() or sum(_share(part, window) > 0 for part in parts) > 1:
        return "a gap or an overlap"
    if _share(record, window) < 1 - _MISSING_SHARE:
        return "starting late or ending early"
    if record.interval > shortest_period / 2.5:
        return f"too slow a sampling rate for {shortest_period:g} s"
    changes = np.flatnonzero(np.diff(samples))
    if not np.isfinite(samples).all() or len(changes) < 2:
        return "no signal"
    if np.diff(changes).max() > max(_FILLED_GAP * shortest_period / record.interval, 10):
        return "a filled gap or clipping"
    return None
