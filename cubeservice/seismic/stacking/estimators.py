"""Estimates of the wavenumber spectrum W(k) at one frequency, after Dost (1990).

`spectra` is w(Δ) on (window, station), distances are in km and wavenumbers in rad/km. Each estimator returns
amplitudes on (window, wavenumber).
"""

import numpy as np

from cubeservice.physics.constants import Array

_CLEAN_GAIN = 0.25
_CLEAN_STEPS = 60


def plane_waves(distances: Array, wavenumbers: Array) -> np.ndarray:
    """exp(ikΔ) on (station, wavenumber), about the middle of the array."""
    return np.exp(1j * np.outer(distances - distances.mean(), wavenumbers))


def array_response(distances: Array, wavenumbers: Array) -> Array:
    """|H(k)|² of eq. 5: what the plain stack makes of one mode, at wavenumbers from that mode's own."""
    return np.abs(plane_waves(distances, wavenumbers).mean(axis=0)) ** 2


def plain_stack(spectra: np.ndarray, distances: Array, wavenumbers: Array) -> Array:
    """Eq. 4, with unit weights."""
    return np.abs(spectra @ plane_waves(distances, wavenumbers).conj()) / len(distances)


def clean(spectra: np.ndarray, distances: Array, wavenumbers: Array) -> Array:
    """The stack with the array's side lobes taken out (Nolet & Panza 1976).

    Part of the strongest wave is subtracted from the data, again and again. The parts are then put back with
    the main lobe of the response alone, over the stack of what is left.
    """
    waves = plane_waves(distances, wavenumbers)
    stacker = waves.conj() / len(distances)
    left, windows = spectra.copy(), np.arange(len(spectra))
    parts = np.zeros((len(spectra), len(wavenumbers)), complex)
    for _ in range(_CLEAN_STEPS):
        stack = left @ stacker
        peaks = np.abs(stack).argmax(axis=1)
        found = _CLEAN_GAIN * stack[windows, peaks]
        parts[windows, peaks] += found
        left -= found[:, None] * waves[:, peaks].T
    used = parts.any(axis=0)
    main_lobe = np.exp(-0.5 * (np.subtract.outer(wavenumbers[used], wavenumbers) * distances.std()) ** 2)
    return np.abs(parts[:, used] @ main_lobe + left @ stacker)


def pdft(spectra: np.ndarray, distances: Array, wavenumbers: Array, boxes: Array, damping: float) -> Array:
    """The estimator with a priori knowledge, eqs 6 and 11-13 (Byrne & Fitzgerald 1984).

    `boxes` holds the lowest and highest wavenumber of each mode. A box is as high as the plain stack inside
    it, and `damping` is ε as a fraction of the highest in each window.
    """
    inside = (wavenumbers >= boxes[:, :1]) & (wavenumbers <= boxes[:, 1:])
    heights = (plain_stack(spectra, distances, wavenumbers)[:, None] * inside).max(axis=2)
    heights /= heights.max(axis=1, keepdims=True) + 1e-300
    prior = heights @ inside + damping

    # p(Δ) is the transform of P(k). The floor ε spans the diagram's wavenumbers, not all of them.
    lags = np.subtract.outer(distances, distances)
    widths, centres = np.diff(boxes)[..., None], boxes.mean(axis=1)[:, None, None]
    transforms = widths * np.exp(1j * centres * lags) * np.sinc(widths * lags / (2 * np.pi))
    kernel = np.tensordot(heights, transforms, 1) + damping * np.ptp(wavenumbers) * np.eye(len(distances))
    coefficients = np.linalg.solve(kernel, spectra[..., None])[..., 0]
    return prior * np.abs(coefficients @ plane_waves(distances, wavenumbers).conj())
