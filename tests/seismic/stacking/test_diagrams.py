import numpy as np
import pytest

from cubeservice import seismic
from cubeservice.errors import InvalidCubeError, LimitError, ParameterError
from cubeservice.seismic.stacking import estimators
from tests.seismic.stacking.pulses import GROUP, PERIOD, PHASE, packets

UNEVEN = np.array([0, 260, 610, 830, 1240, 1500, 1790, 2230, 2600.0])
WAVENUMBERS = np.linspace(0.02, 0.08, 3001)


def test_an_even_array_has_the_response_of_a_grating():
    k = np.linspace(1e-4, 0.07, 500)
    grating = (np.sin(8 * k * 100 / 2) / (8 * np.sin(k * 100 / 2))) ** 2
    assert estimators.array_response(100.0 * np.arange(8), k) == pytest.approx(grating, abs=1e-9)


def test_clean_uncovers_a_weak_wave_beneath_a_strong_ones_side_lobes():
    spectra = (np.exp(0.05j * UNEVEN) + 0.2 * np.exp(0.058j * UNEVEN))[None]
    away = np.abs(WAVENUMBERS - 0.05) > 0.004
    plain, clean = (f(spectra, UNEVEN, WAVENUMBERS)[0] for f in (estimators.plain_stack, estimators.clean))
    assert abs(WAVENUMBERS[away][plain[away].argmax()] - 0.058) > 0.005
    assert WAVENUMBERS[away][clean[away].argmax()] == pytest.approx(0.058, abs=3e-4)
    assert clean.max() == pytest.approx(1, abs=0.05) and clean[away].max() == pytest.approx(0.2, abs=0.04)


def test_pdft_is_the_solution_of_equations_11_and_13_by_quadrature():
    spectra = np.exp(0.05j * UNEVEN)[None]
    prior = (np.abs(WAVENUMBERS - 0.05) <= 0.003 + 1e-9) * 1.0
    waves = np.exp(1j * np.outer(UNEVEN, WAVENUMBERS))
    transform = (waves * prior) @ waves.conj().T * np.diff(WAVENUMBERS)[0] + 1e-3 * 0.06 * np.eye(9)
    expected = (prior + 1e-3) * np.abs(np.linalg.solve(transform, spectra[0]) @ waves.conj())
    found = estimators.pdft(spectra, UNEVEN, WAVENUMBERS, np.array([[0.047 - 1e-9, 0.053 + 1e-9]]), 1e-3)[0]
    assert found == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.parametrize("method", ["plain", "clean"])
def test_a_wave_packet_peaks_at_its_phase_and_group_velocity(method):
    power = seismic.stack_array(packets(), PERIOD, method)["power"]
    peak = power.isel(power.argmax(...))
    assert peak == 0 and peak["phase_velocity"] == pytest.approx(PHASE, rel=0.002)
    assert peak["group_velocity"] == pytest.approx(GROUP, rel=0.01)


@pytest.mark.parametrize("period", [18, 22.85, 35])
def test_clean_and_pdft_gather_the_power_onto_the_modes(overtones, wepl2, scsh2, period):
    def share_on_modes(method):
        power = 10 ** (seismic.stack_array(overtones, period, method, reference=scsh2)["power"] / 10)
        offsets = (
            2
            * np.pi
            / period
            * (1 / power["phase_velocity"] - 1 / wepl2["phase_velocity"].interp(period=period))
        )
        return float(power.where(np.abs(offsets).min("mode") < np.pi / 2600).sum() / power.sum())

    plain = share_on_modes("plain")
    assert share_on_modes("clean") > 1.5 * plain and share_on_modes("pdft") > 1.5 * plain


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "music"}, ParameterError, "plain, clean, pdft"),
        ({"method": "pdft"}, ParameterError, "Pass reference="),
        ({"method": "pdft", "reference": "prem"}, InvalidCubeError, "1-D model"),
        ({"periods": [0.02, 0.03]}, ParameterError, "not Hz"),
        ({"periods": []}, ParameterError, "empty"),
        ({"periods": -3}, ParameterError, "periods"),
        ({"periods": np.linspace(20, 60, 3000)}, LimitError, "fewer"),
        ({"phase_velocity": (5, 3)}, ParameterError, "not a range"),
        ({"group_velocity": (2600, 6000)}, ParameterError, "km/s"),
        ({"event": (120, 10)}, ParameterError, "latitude, longitude"),
        ({"origin_time": "noon"}, ParameterError, "not a time"),
    ],
)
def test_bad_options_are_named(options, error, words):
    with pytest.raises(error, match=words):
        seismic.stack_array(packets(), **{"periods": PERIOD} | options)
