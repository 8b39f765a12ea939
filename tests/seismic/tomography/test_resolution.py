import numpy as np
import pytest

from cubeservice import seismic
from cubeservice.errors import MeasurementError, ParameterError
from tests.seismic.tomography.surveys import measure, random_ends, waves

PATHS = measure(random_ends(2000), waves(800), noise=0.002)


def test_dense_paths_resolve_a_checkerboard_that_a_few_do_not():
    dense, sparse = (seismic.resolution_test(paths, 50, size=300) for paths in (PATHS, PATHS[:30]))
    assert dense.attrs["correlation"] > 0.9 and sparse.attrs["correlation"] < 0.6
    assert dense["input"].max() == pytest.approx(2, abs=0.1) and dense.attrs["synthetic"] == "true"


def test_the_squares_are_the_size_asked_for():
    pattern = seismic.resolution_test(PATHS, 50, size=222.4, step=0.1)["input"]
    column = pattern.sel(longitude=pattern.sel(longitude=slice(7, 11)).std("latitude").idxmax())
    crossings = column["latitude"][1:][(column.values[1:] * column.values[:-1]) < 0]
    assert np.diff(crossings) == pytest.approx(2, abs=0.15)


def test_slow_spikes_and_their_fast_background_are_recovered():
    test = seismic.resolution_test(PATHS, 50, pattern="spike", amplitude=3, smoothing=0.3)
    dense = test.where(test["coverage"] > 20)
    assert dense["recovered"].median() == pytest.approx(3, abs=0.3)
    assert dense["recovered"].min() == pytest.approx(-3, abs=0.6)


def test_real_noise_spoils_a_faint_pattern():
    clean, noisy = (seismic.resolution_test(PATHS, amplitude=0.05, noise=noise) for noise in (False, True))
    assert noisy.attrs["correlation"] < 0.6 * clean.attrs["correlation"]


def test_smoothing_trades_misfit_for_roughness():
    curve = seismic.tradeoff_curve(PATHS)
    assert (curve["misfit"].diff("smoothing") > 0).all() and (curve["roughness"].diff("smoothing") < 0).all()
    assert curve.attrs["chosen_smoothing"] == seismic.invert_paths(PATHS).attrs["smoothing"]
    # The noise is 0.2% of travel times whose root mean square is about 220 s.
    assert curve["misfit"].sel(smoothing=curve.attrs["chosen_smoothing"], method="nearest") == pytest.approx(
        0.44, abs=0.08
    )


def test_mistakes_are_named():
    with pytest.raises(ParameterError, match='Did you mean "smoothing"'):
        seismic.tradeoff_curve(PATHS, smothing=1)
    with pytest.raises(ParameterError, match="no less than the spacing"):
        seismic.resolution_test(PATHS, size=2)
    with pytest.raises(MeasurementError, match="Choose one with period="):
        seismic.resolution_test(PATHS.assign(period=[10, 20] * 1000))
