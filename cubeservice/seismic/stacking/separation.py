"""Wavenumbers of modes that arrive together, each measured with the others taken out.

A maximum of a diagram is pulled aside by its neighbours' lobes. Here the boxes of Dost's P(k) shrink to
lines, so that his p(Δ) of eq. 11 becomes the covariance of the stations' spectra. Each line in turn takes
the wavenumber and heights that make the data most probable, given the other lines and the noise (the
one-component update of Tipping & Faul 2003).
"""

from dataclasses import dataclass, field

import numpy as np

from cubeservice.physics.constants import Array
from cubeservice.seismic.stacking.estimators import plane_waves

_SWEEPS = (6, 40)  # fewest, which the noise needs to come down, and most
_STILL = 5e-5  # relative move of every line that ends the sweeps
_QUIET = 0.2  # share of the windows that are taken to hold only noise
_MODEL_ERROR = 0.003  # of a window's power: modes are not quite plane waves of one amplitude


@dataclass
class Line:
    """A mode at one frequency."""

    candidates: Array  # wavenumbers, evenly spaced
    windows: np.ndarray  # which windows it may show in
    core: np.ndarray  # those in which it may peak
    wavenumber: float
    heights: Array = field(default_factory=lambda: np.zeros(1))  # its power in each window


@dataclass(frozen=True)
class Measurement:
    """What the data say of a line."""

    wavenumber: float  # NaN if the best lies at an end of the candidates
    std: float
    window: int  # the one in which the mode is strongest
    contrast: float  # its stacked power there, over what noise and the other modes would give


class Separation:
    """Lines fitted to spectra on (window, station)."""

    def __init__(self, spectra: np.ndarray, distances: Array, lines: list[Line]) -> None:
        self.spectra, self.distances, self.lines = spectra, distances, lines
        self.power = np.mean(np.abs(spectra) ** 2, axis=1) + 1e-12 * np.mean(np.abs(spectra) ** 2)
        # Lines can fit noise too, so the quietest windows set a floor under what they are seen to leave.
        self.floor = np.maximum(np.quantile(self.power, _QUIET), _MODEL_ERROR * self.power)
        self.noise = np.maximum(0.3 * self.power, self.floor)
        for line in lines:
            stack = spectra @ plane_waves(distances, np.array([line.wavenumber])).conj() / len(distances)
            line.heights = line.windows * np.abs(stack[:, 0]) ** 2

    def settle(self) -> None:
        """Move the lines, strongest first, and lower the noise to what they leave."""
        for done in range(1, _SWEEPS[1] + 1):
            before = np.array([line.wavenumber for line in self.lines])
            for line in sorted(self.lines, key=lambda line: -line.heights.max()):
                self._move(line)
            self._update_noise()
            moves = np.array([line.wavenumber for line in self.lines]) / before - 1
            audible = [np.any(line.heights > self.noise) for line in self.lines]
            if done >= _SWEEPS[0] and not np.any(np.abs(moves) * audible > _STILL):
                break

    def station_misfits(self, window: int) -> Array:
        """The power in one window that the other stations fail to predict at each, over its mean power."""
        (inverse,) = self._inverse_covariance(np.arange(len(self.noise)) == window)
        return np.abs(inverse @ self.spectra[window] / np.diag(inverse)) ** 2 / self.power[window]

    def measure(self, line: Line) -> Measurement:
        """The line's wavenumber, with its error from leaving out one station at a time."""
        inverse = self._inverse_covariance(line.windows, without=line)
        data, waves, stack, norm = self._stack(line, inverse)
        contrast = np.abs(stack) ** 2 / norm
        evidence = _evidence(contrast)
        best = int(evidence.argmax())

        left_out = []
        for station in range(len(self.distances)):
            share = waves[:, station] / inverse[:, station, station, None].real
            stack_without = stack - share.conj() * data[:, station, None]
            norm_without = norm - (share.conj() * waves[:, station]).real
            left_out.append(_peak(_evidence(np.abs(stack_without) ** 2 / norm_without), line.candidates))
        std = np.sqrt((len(left_out) - 1) * np.var(left_out))

        strongest = int(np.argmax(np.where(line.core, line.heights, -1)))
        wavenumber = _peak(evidence, line.candidates) if 0 < best < len(evidence) - 1 else np.nan
        return Measurement(wavenumber, std, strongest, contrast[np.sum(line.windows[:strongest]), best])

    def _inverse_covariance(self, windows: np.ndarray, without: Line | None = None) -> np.ndarray:
        """Of the noise and the lines, by Woodbury's identity, since stations may far outnumber lines."""
        others = [line for line in self.lines if line is not without]
        heights = np.array([line.heights[windows] for line in others]).reshape(len(others), windows.sum())
        waves = plane_waves(self.distances, np.array([line.wavenumber for line in others]))
        waves = waves * np.sqrt(heights.T[:, None])
        adjoint, noise = waves.conj().swapaxes(1, 2), self.noise[windows, None, None]
        explained = waves @ np.linalg.solve(adjoint @ waves + noise * np.eye(len(others)), adjoint)
        return (np.eye(len(self.distances)) - explained) / noise

    def _stack(self, line: Line, inverse: np.ndarray) -> tuple[np.ndarray, ...]:
        """Data and candidate waves times an inverse covariance; their stack; and the waves' own."""
        candidates = plane_waves(self.distances, line.candidates)
        data = np.einsum("wij,wj->wi", inverse, self.spectra[line.windows])
        waves = inverse @ candidates
        return data, waves, data @ candidates.conj(), np.einsum("ik,wik->wk", candidates.conj(), waves).real

    def _move(self, line: Line) -> None:
        *_, stack, norm = self._stack(line, self._inverse_covariance(line.windows, without=line))
        contrast = np.abs(stack) ** 2 / norm
        evidence = _evidence(contrast)
        best = evidence.argmax()
        line.wavenumber = _peak(evidence, line.candidates)
        line.heights[line.windows] = np.maximum(contrast[:, best] - 1, 0) / norm[:, best]

    def _update_noise(self) -> None:
        inverse = self._inverse_covariance(np.ones(len(self.noise), bool))
        left = self.noise[:, None] * np.einsum("wij,wj->wi", inverse, self.spectra)
        freedom = self.noise * np.einsum("wii->w", inverse).real
        self.noise = np.maximum(np.sum(np.abs(left) ** 2, axis=1) / freedom, self.floor)


def _evidence(contrast: Array) -> Array:
    """The gain in log probability from a line of the best height, summed over the windows."""
    contrast = np.maximum(contrast, 1)
    return np.sum(contrast - 1 - np.log(contrast), axis=0)


def _peak(values: Array, positions: Array) -> float:
    """Where the values peak, between samples by a parabola."""
    best = int(values.argmax())
    if not 0 < best < len(values) - 1:
        return float(positions[best])
    before, at, after = values[best - 1 : best + 2]
    return float(
        positions[best] + (positions[1] - positions[0]) * (before - after) / (2 * (before - 2 * at + after))
    )
