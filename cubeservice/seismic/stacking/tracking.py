"""Following each mode from one period's diagram to the next."""

from enum import IntFlag

import numpy as np
import xarray as xr

from cubeservice.physics.constants import Array
from cubeservice.seismic.stacking.branches import Branches, slowness_boxes
from cubeservice.seismic.stacking.diagrams import complex_spectra
from cubeservice.seismic.stacking.records import FEWEST_STATIONS
from cubeservice.seismic.stacking.separation import Line, Measurement, Separation

_GROUP_TOLERANCE = 0.08  # group velocity belongs to the whole path, of which the reference knows less
_DRIFT = (0.01, 0.15)  # how far a mode may stray from its last pick: at once, and per unit of log(period)
_ASTRAY = (0.5, 4.0)  # a station's misfit over the signal's power, and over the median station's misfit
_SPIKE = 0.01  # of the velocity, between periods up to a fifth apart
_LEAST_CONTRAST = 16.0  # noise alone rarely passes it, even in a search of the whole diagram
_LEAST_ERROR = 0.001  # of the velocity: the bias of a finite window


class PickFlag(IntFlag):
    """The bits of `phase_velocity_flag`. Under each of them there is no pick."""

    NO_MODE = 1  # the reference has none on the diagram
    NO_PEAK = 2  # the best velocity lies at the edge of the search
    WEAK = 4  # the peak does not stand out from the noise and the other modes
    ERRATIC = 8  # it stands off the curve through the periods on either side, as an alias does


def track_modes(
    diagrams: xr.Dataset, branches: Branches, tolerance: float, follow: bool
) -> tuple[Array, np.ndarray]:
    """The results of `_pick` on (mode, period, result), and which stations were left out of them.

    `follow` says that the branches are a smooth model's, from which a mode's departure changes slowly.
    """
    found, misfits = _track(diagrams, branches, tolerance, follow)
    astray = _astray(misfits) if misfits else np.zeros(diagrams.sizes["station"], bool)
    if astray.any():
        found, _ = _track(diagrams.isel(station=~astray), branches, tolerance, follow)
    if follow:
        erratic = _erratic(found[..., 0] / branches.phase.T, diagrams["period"].to_numpy())
        found[erratic] = no_pick(PickFlag.ERRATIC)
    return found, astray


def no_pick(reason: PickFlag) -> Array:
    """What stands in place of `_pick`'s results."""
    return np.array([np.nan, np.nan, np.nan, reason])


def _track(
    diagrams: xr.Dataset, branches: Branches, tolerance: float, follow: bool
) -> tuple[Array, list[Array]]:
    """The results of `_pick` on (mode, period, result), and the stations' misfits.

    Overtones crowd together at short periods, closer than a reference can be trusted. So the picking starts
    at the longest, and each mode's departure from the reference is carried on to the next.
    """
    periods = diagrams["period"].to_numpy()
    found = np.tile(no_pick(PickFlag.NO_MODE), (len(branches.modes), len(periods), 1))
    ratios: Array = np.ones((2, len(branches.modes)))
    misfits = []
    last_picked = np.full(len(branches.modes), np.inf)
    for index in np.argsort(-periods):
        reach = np.minimum(tolerance, _DRIFT[0] + _DRIFT[1] * np.log(last_picked / periods[index]))
        diagram = diagrams.isel(period=index)
        phase, group = expected = np.array([branches.phase[index], branches.group[index]])
        lines = _lines(diagram, phase * ratios[0], group * ratios[1], reach)
        separation = Separation(
            complex_spectra(diagram), diagram["distance"].to_numpy(), list(lines.values())
        )
        separation.settle()
        measured = {row: separation.measure(line) for row, line in lines.items()}
        for row, measurement in measured.items():
            found[row, index] = _pick(measurement, diagram, tolerance)
        clearest = max(measured.values(), key=lambda measurement: measurement.contrast, default=None)
        # A station that is astray lowers the contrast itself, so less is asked here than of a pick.
        if clearest and clearest.contrast > _LEAST_CONTRAST / 2:
            misfits.append(separation.station_misfits(clearest.window))
        if follow:
            ratios = _carried(ratios, found[:, index, [0, 2]].T / expected)
            last_picked[np.isfinite(found[:, index, 0])] = periods[index]
    return found, misfits


def _astray(misfits: list[Array]) -> np.ndarray:
    """The stations that disagree with the rest at most periods, in the window of the clearest mode."""
    typical = np.median(misfits, axis=0)
    astray = typical > max(_ASTRAY[0], _ASTRAY[1] * np.median(typical))
    return astray & (np.sum(~astray) >= FEWEST_STATIONS)


def _erratic(ratios: Array, periods: Array) -> np.ndarray:
    """Which ratios to the reference, on (mode, period), are above or below both of their near neighbours."""
    erratic = np.zeros(ratios.shape, bool)
    for row, values in zip(erratic, ratios, strict=True):
        picked = np.flatnonzero(np.isfinite(values))
        steps = np.diff(values[picked])
        sharp = np.abs(steps) > _SPIKE * np.maximum(1, 5 * np.abs(np.diff(np.log(periods[picked]))))
        row[picked[1:-1]] = sharp[1:] & sharp[:-1] & (steps[1:] * steps[:-1] < 0)
    return erratic


def _carried(previous: Array, measured: Array) -> Array:
    """The ratios of phase and group velocity to the reference's that the next period should expect.

    An overtone with no pick moves as its picked neighbours did, which keeps the modes in order.
    """
    change = measured - previous
    overtones = np.arange(1, change.shape[1])
    if (picked := overtones[np.isfinite(change[0, 1:])]).size:
        change[0, 1:] = np.interp(overtones, picked, change[0, picked])
    return previous + np.nan_to_num(change) * [[1.0], [0.5]]  # arrival times are the noisier


def _lines(diagram: xr.Dataset, phases: Array, groups: Array, tolerance: Array) -> dict[int, Line]:
    """A line for each expected pair of velocities that falls on the diagram, at the maximum near it."""
    frequency = 2 * np.pi / float(diagram["period"])
    wavenumbers = frequency / diagram["phase_velocity"].to_numpy()
    power = diagram["power"].transpose("group_velocity", "phase_velocity").to_numpy()
    slownesses, width = 1 / diagram["group_velocity"].to_numpy(), float(diagram["window_width"])
    lines = {}
    boxes = frequency * slowness_boxes(phases, tolerance)
    for row, ((low, high), group) in enumerate(zip(boxes, groups, strict=True)):
        inside = (wavenumbers >= low) & (wavenumbers <= high)
        beyond = np.abs(slownesses - 1 / group) - _GROUP_TOLERANCE / group
        if inside.any() and (beyond <= 0).any():
            start = wavenumbers[inside][power[beyond <= 0][:, inside].max(axis=0).argmax()]
            candidates = np.linspace(low, high, max(2 * inside.sum(), 21))
            lines[row] = Line(candidates, beyond < 2 * width, beyond <= 0, start)
    return lines


def _pick(measured: Measurement, diagram: xr.Dataset, tolerance: float) -> Array:
    """Phase velocity, its error, the arrival's group velocity and the flag."""
    error = np.hypot(measured.std / measured.wavenumber, _LEAST_ERROR)
    if np.isnan(measured.wavenumber):
        return no_pick(PickFlag.NO_PEAK)
    if measured.contrast < _LEAST_CONTRAST or error > tolerance:
        return no_pick(PickFlag.WEAK)
    velocity = 2 * np.pi / float(diagram["period"]) / measured.wavenumber
    return np.array([velocity, velocity * error, float(diagram["group_velocity"][measured.window]), 0])
