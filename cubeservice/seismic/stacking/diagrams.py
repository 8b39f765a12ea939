"""Mode-separation diagrams from seismograms along a great circle."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from cubeservice.cube.provenance import provenance
from cubeservice.cube.variables import describe
from cubeservice.errors import (
    CubeServiceWarning,
    LimitError,
    MeasurementError,
    ParameterError,
    choose,
    number,
)
from cubeservice.physics.constants import Array
from cubeservice.seismic.stacking import estimators, geometry
from cubeservice.seismic.stacking.branches import reference_branches, slowness_boxes
from cubeservice.seismic.stacking.files import read_traces
from cubeservice.seismic.stacking.records import one_component, screen
from cubeservice.seismic.stacking.spectra import window_widths, windowed_spectra

DOST_1990 = (
    "Dost, B. (1990). Upper mantle structure under western Europe from fundamental and higher mode surface "
    "waves using the NARS array. Geophysical Journal International 100, 131-151."
)
METHODS = ("plain", "clean", "pdft")
TOLERANCE = 5.0  # percent: how far a mode may lie from the reference's phase velocity
MAX_VALUES = 50_000_000
MAX_STATIONS = 500
_FLOOR = 1e-6  # of the diagram's peak: -60 dB


def stack_array(
    seismograms: Any,
    periods: float | Sequence[float] | Array,
    method: str = "plain",
    *,
    reference: xr.Dataset | None = None,
    event: Sequence[float] | None = None,
    origin_time: Any = None,
    stations: Any = None,
    component: str | None = None,
    phase_velocity: Sequence[float] = (2.5, 9.0),
    group_velocity: Sequence[float] = (2.6, 6.0),
    window: float = 1.0,
    tolerance: float = TOLERANCE,
    damping: float = 0.1,
) -> xr.Dataset:
    """Diagrams of `power` (dB) on period, group velocity and phase velocity, after Dost (1990), eqs 4-13.

    Parameters
    ----------
    seismograms
        One earthquake, with the instruments' responses alike or removed: an ObsPy Stream, or SAC or
        miniSEED files by name, pattern or folder.
    periods
        In s.
    method
        "plain", "clean" or "pdft".
    reference
        For "pdft": a 1-D model, or curves from `dispersion`, that says roughly where the modes are.
    event, origin_time, stations
        What SAC headers would give: the epicentre's (latitude, longitude), its time, and an ObsPy Inventory,
        StationXML file, table or dict of the stations' (latitude, longitude).
    component
        The last letter of the channel. "T" gives Love waves, and any other Rayleigh waves.
    phase_velocity, group_velocity
        The diagrams' ranges, in km/s.
    window
        Scales the length of the time windows. Longer ones separate frequencies better, and arrivals worse.
    tolerance, damping
        For "pdft", in percent: the half-width of the boxes about the reference's modes, and ε.

    Also gives the array's `response` (dB) on `wavenumber`, and the `amplitude` and `phase` of each station's
    windowed spectrum, from which `pick_modes` works.
    """
    method, periods = choose("method", method, METHODS), checked_periods(periods)
    if method == "pdft" and reference is None:
        raise ParameterError('method="pdft" needs to know roughly where the modes are. Pass reference=.')
    window = number("window", window, 0.1, 10)
    tolerance = number("tolerance", tolerance, 0.1, 30, "percent")
    damping = number("damping", damping, 1e-4, 100, "percent")
    phase_range = _range("phase_velocity", phase_velocity)
    notes: list[str] = []

    traces = read_traces(seismograms, notes)
    if not traces:
        raise MeasurementError("There are no seismograms. Pass one trace for each station.")
    traces = one_component(traces, component, notes)
    if periods.max() < 2 * min(trace.stats.delta for trace in traces):
        raise ParameterError("Every period is too short for the sampling rate. Pass periods in s, not Hz.")
    wave = "love" if traces[0].stats.channel.upper().endswith("T") else "rayleigh"
    origin = geometry.origin(traces, origin_time, notes)
    asked = 1 / _range("group_velocity", group_velocity)[::-1]
    distances = geometry.distances(traces, event, stations, notes)
    records, slownesses = screen(traces, distances, origin, asked, periods.min(), notes)

    diagrams = _spectra(records, periods, slownesses, phase_range, window)
    diagrams["power"] = _power(diagrams, method, reference, wave, tolerance / 100, damping / 100)
    parameters = {
        **{"method": method, "reference": reference, "event": event, "origin_time": str(origin)},
        **{"component": component, "phase_velocity": phase_velocity, "group_velocity": group_velocity},
        **{"window": window, "tolerance": tolerance, "damping": damping},
    }
    diagrams.attrs = provenance(None, "array_stack", parameters, [DOST_1990], method=method)
    if any(trace.stats.get("synthetic") for trace in traces):
        diagrams.attrs["synthetic"] = "true"
    if notes:
        warnings.warn(" ".join(notes), CubeServiceWarning, stacklevel=2)
        diagrams.attrs["assumptions"] = "\n".join(notes)
    return diagrams.assign_coords(wave=wave)


def checked_periods(periods: Any) -> Array:
    """Ascending, without repeats."""
    values = [number("periods", period, 0.01, 1000, "s") for period in np.ravel(periods).tolist()]
    if not values:
        raise ParameterError("periods is empty. Pass one or more, in s.")
    return np.unique(values)


def complex_spectra(diagram: xr.Dataset) -> np.ndarray:
    """One period's w(Δ), on (group velocity, station)."""
    return (diagram["amplitude"] * np.exp(1j * diagram["phase"])).transpose(..., "station").to_numpy()


def _range(name: str, bounds: Sequence[float]) -> Array:
    values = np.array([number(name, bound, 0.05, 20, "km/s") for bound in np.ravel(bounds).tolist()])
    if len(values) != 2 or values[0] >= values[1]:
        raise ParameterError(f"{name}={repr(bounds)[:60]} is not a range. Pass (lowest, highest) in km/s.")
    return values


def _spectra(records: list, periods: Array, window: Array, phase_range: Array, scale: float) -> xr.Dataset:
    """The stations' spectra and the array's response, on axes fine enough for the shortest period."""
    distances = np.array([record.distance for record in records])
    aperture = np.ptp(distances)
    widths = window_widths(periods, distances.mean(), scale)
    windows = max(int(3 * np.ptp(window) / widths.min()), 20)
    step = min(0.002, phase_range[0] * periods.min() / aperture / 8)  # an eighth of the main lobe
    count = int(np.log(phase_range[1] / phase_range[0]) / step) + 3
    if len(records) > MAX_STATIONS or len(periods) * windows * count > MAX_VALUES:
        raise LimitError(
            f"{len(periods)} diagrams of {windows:,} by {count:,} from {len(records)} stations are past the "
            f"limits of {MAX_VALUES:,} values and {MAX_STATIONS} stations. Are the periods in s? Pass fewer."
        )
    slownesses = np.linspace(window[1], window[0], windows)
    spectra = np.stack([windowed_spectra(record, periods, slownesses, widths) for record in records], axis=-1)
    wavenumbers = np.linspace(-1, 1, 1001) * 2 * np.pi / aperture * min(2 * len(records), 30)

    dims = ("period", "group_velocity", "station")
    variables = {
        "amplitude": (
            dims,
            np.abs(spectra),
            {"units": "1", "long_name": "Amplitude of the windowed spectrum"},
        ),
        "phase": (dims, np.angle(spectra), {"units": "rad", "long_name": "Phase of the windowed spectrum"}),
        "window_width": (
            "period",
            widths,
            {"units": "s/km", "long_name": "Standard deviation of the window"},
        ),
        "response": _decibels(
            "wavenumber", estimators.array_response(distances, wavenumbers), "Array response"
        ),
    }
    axes = {
        "period": periods,
        "group_velocity": 1 / slownesses,
        "phase_velocity": np.geomspace(phase_range[0], phase_range[1], count),
    }
    coords: dict[str, Any] = {name: (name, values, describe(name)) for name, values in axes.items()}
    coords["wavenumber"] = (
        "wavenumber",
        wavenumbers,
        {"units": "rad/km", "long_name": "Wavenumber from a mode's"},
    )
    coords["distance"] = ("station", distances, {"units": "km", "long_name": "Epicentral distance"})
    return xr.Dataset(variables, coords | {"station": [record.station for record in records]})


def _power(
    diagrams: xr.Dataset,
    method: str,
    reference: xr.Dataset | None,
    wave: str,
    tolerance: float,
    damping: float,
) -> xr.Variable:
    periods, distances = diagrams["period"].to_numpy(), diagrams["distance"].to_numpy()
    branches = (
        reference_branches(reference, periods, wave) if reference is not None and method == "pdft" else None
    )
    power = []
    for index, period in enumerate(periods):
        frequency = 2 * np.pi / period
        wavenumbers = frequency / diagrams["phase_velocity"].to_numpy()
        given = complex_spectra(diagrams.isel(period=index)), distances, wavenumbers
        if branches is None:
            amplitude = estimators.clean(*given) if method == "clean" else estimators.plain_stack(*given)
        else:
            boxes = frequency * slowness_boxes(branches.phase[index], tolerance)
            if np.isnan(boxes).all():
                raise MeasurementError(
                    f"The reference has no mode at {period:g} s. Pass one that spans the periods."
                )
            amplitude = estimators.pdft(*given, boxes[np.isfinite(boxes[:, 0])], damping)
        power.append((amplitude / amplitude.max()) ** 2)
    return _decibels(("period", "group_velocity", "phase_velocity"), np.array(power, np.float32), "Power")


def _decibels(dims: Any, power: Array, long_name: str) -> xr.Variable:
    return xr.Variable(
        dims, 10 * np.log10(np.maximum(power, _FLOOR)), {"units": "dB", "long_name": long_name}
    )
