"""Synthetic seismograms, to try an array before trusting its picks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from cubeservice.errors import ParameterError, choose, number, require
from cubeservice.physics.constants import KM, Array
from cubeservice.seismic.stacking.branches import as_curves

_SLOWEST = 2.0  # km/s: the traces last until such a wave has passed the farthest station
_EDGE = 1.4  # the spectrum fades to nothing over this factor in frequency, beyond the periods
_CURVE_POINTS = 60


def mode_seismograms(
    model: xr.Dataset,
    distances: Sequence[float] | Array,
    amplitudes: Sequence[float] = (1.0,),
    *,
    wave: str = "rayleigh",
    periods: Sequence[float] = (12.0, 60.0),
    noise: float = 0.0,
    seed: int = 0,
) -> Any:
    """An ObsPy Stream of a 1-D model's modes, summed as in eq. 2 of Dost (1990), at distances in km.

    `amplitudes` are those of modes 0, 1, ... at the array, flat between the two `periods` (s); each mode
    starts with a random phase. `noise` is the ratio of the noise's spectrum to that of a mode of amplitude 1.
    """
    obspy = require("obspy", "waveforms")
    wave = choose("wave", wave, ("rayleigh", "love"))
    distances = np.array([number("distances", d, 1, 20_000, "km") for d in np.ravel(distances).tolist()])
    heights = [number("amplitudes", a, 0, 1e6) for a in np.ravel(amplitudes).tolist()]
    band = np.sort([1 / number("periods", period, 1, 500, "s") for period in np.ravel(periods).tolist()])
    if len(band) != 2 or not len(distances) or not heights:
        raise ParameterError("Pass two periods, and one or more distances and amplitudes.")
    noise = number("noise", noise, 0, 1e6)

    interval = 1 / (8 * band[1])
    size = 2 * int(distances.max() / _SLOWEST / interval / 2 + 4 / band[0] / interval)
    frequencies = np.fft.rfftfreq(size, interval)
    nodes = np.geomspace(band[1] * _EDGE, band[0] / _EDGE, _CURVE_POINTS)
    curves = as_curves(model, 1 / nodes, wave, list(range(len(heights))))["phase_velocity"]

    random = np.random.default_rng(seed)
    shape = (len(distances), len(frequencies))
    spectra = noise * (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)
    spectra *= _fade(frequencies, nodes[-1], nodes[0])
    for height, velocities in zip(heights, curves.transpose("mode", "period").to_numpy(), strict=False):
        known, slownesses = (
            nodes[np.isfinite(velocities)][::-1],
            1 / velocities[np.isfinite(velocities)][::-1],
        )
        if len(known) > 3:
            cycles = np.outer(distances, frequencies * CubicSpline(known, slownesses)(frequencies))
            spectra += (
                height
                * _fade(frequencies, known[0], known[-1])
                * np.exp(2j * np.pi * (random.random() - cycles))
            )

    header = {"delta": interval, "channel": "LHT" if wave == "love" else "LHZ", "synthetic": True}
    return obspy.Stream(
        [
            obspy.Trace(
                samples, header | {"station": f"S{i:02}", "distance": distance * KM, "sac": {"o": 0.0}}
            )
            for i, (distance, samples) in enumerate(zip(distances, np.fft.irfft(spectra, size), strict=True))
        ]
    )


def _fade(frequencies: Array, lowest: float, highest: float) -> Array:
    """One inside a band, falling smoothly to zero at its ends."""
    inside = np.minimum(frequencies / lowest, highest / np.maximum(frequencies, 1e-12))
    return np.sin(np.pi / 2 * np.log(np.clip(inside, 1, _EDGE)) / np.log(_EDGE)) ** 2
