"""Each station's spectrum at one frequency, in windows that travel at a suite of group velocities."""

import numpy as np
from scipy import fft, signal

from cubeservice.physics.constants import Array
from cubeservice.seismic.stacking.records import Record

_REACH = 4.0  # standard deviations at which a Gaussian window is cut
_GAIN_BAND = 1.5  # factor in frequency, on either side
_TYPICAL_VELOCITY = 4.0  # km/s


def window_widths(periods: Array, distance: float, scale: float) -> Array:
    """The standard deviation of each period's Gaussian window, in group slowness (s/km).

    A dispersed arrival is shortest in a window that grows as the root of period times travel time.
    """
    seconds = np.maximum(0.25 * np.sqrt(periods * distance / _TYPICAL_VELOCITY), 0.8 * periods)
    return scale * seconds / distance


def windowed_spectra(record: Record, periods: Array, slownesses: Array, widths: Array) -> np.ndarray:
    """w(Δ, ω) of Dost's eq. 4 on (period, slowness), whose phase grows as +kΔ.

    Each record is transformed at its own sampling rate, and scaled to unit amplitude in a band about each
    period. The band is wide enough to keep the beating between modes, which is what separates them.
    """
    seconds = widths * record.distance
    arrivals = slownesses * record.distance
    margin = _REACH * seconds.max()
    frequencies, spectrum = _spectrum(record, arrivals.min() - margin, arrivals.max() + margin)

    spectra = np.empty((len(periods), len(slownesses)), complex)
    for row, period, width in zip(spectra, periods, seconds, strict=True):
        # A window in time is a convolution in frequency, which only a few dozen frequencies enter.
        offsets = 2 * np.pi * (frequencies - 1 / period)
        near = np.abs(offsets) * width < _REACH
        gaussian = np.exp(-0.5 * (offsets[near] * width) ** 2) * width * np.sqrt(2 * np.pi) * frequencies[1]
        row[:] = np.exp(1j * np.outer(arrivals, offsets[near])) @ (gaussian * spectrum[near])
        band = (frequencies * period > 1 / _GAIN_BAND) & (frequencies * period < _GAIN_BAND)
        row /= np.sqrt(np.mean(np.abs(spectrum[band]) ** 2))
    return spectra.conj()


def _spectrum(record: Record, first: float, last: float) -> tuple[Array, np.ndarray]:
    """The Fourier transform, about the origin time, of the record between two times."""
    times = record.times
    inside = (times >= first) & (times <= last)
    samples = record.samples[inside]
    known = np.isfinite(samples)  # screening leaves gaps only in the margins
    samples = np.interp(times[inside], times[inside][known], samples[known])
    samples = signal.detrend(samples) * signal.windows.tukey(len(samples), 0.05)
    size = fft.next_fast_len(int(1.5 * (last - first) / record.interval), real=True)
    frequencies = fft.rfftfreq(size, record.interval)
    return frequencies, fft.rfft(samples, size) * np.exp(-2j * np.pi * frequencies * times[inside][0])
