import numpy as np
import pytest

from cubeservice.errors import CubeServiceWarning, ParameterError
from cubeservice.physics.tensors import rock
from cubeservice.seismic.pn import search_rocks


@pytest.fixture(scope="module")
def beneath_the_moho():
    return search_rocks(8.03, 7.77, pressure=0.85, temperature=(600, 800))


def test_the_papers_harzburgite_fits_the_velocities_at_30_km(beneath_the_moho):
    assert beneath_the_moho.fits.sel(composition="57.5% olivine", oriented_fraction=0.2).any()
    assert not beneath_the_moho.fits.sel(composition="90% olivine").any()


def test_the_velocities_at_40_km_need_an_olivine_rich_rock_with_two_fifths_aligned():
    deep = search_rocks(8.63, 7.77, pressure=1.18, temperature=(750, 950))
    fitting = deep.misfit.where(deep.fits, drop=True)
    assert fitting.olivine.min() >= 0.85
    assert 0.35 <= fitting.oriented_fraction.min() <= fitting.oriented_fraction.max() <= 0.5


def test_ignoring_the_anisotropy_costs_what_the_temperature_derivative_implies(beneath_the_moho):
    fast, slow, mean = beneath_the_moho.temperature_error.values
    assert fast < mean < 0 < slow
    # Goes et al. (2000), Table 1: the anharmonic Vp falls by 0.59% in 100 K. The crystals are other samples.
    assert slow - fast == pytest.approx(100 * (0.26 / 7.9) / 0.0059, rel=0.3)


def test_a_rock_is_found_from_its_own_velocities_among_named_samples():
    fast, slow = rock("arch", 1073.15, 1e9, 0.3).waves(np.array([0, 90])).velocity[:, 0] / 1e3
    samples = {"craton": "arch", "pyroxenite": {"opx": 0.5, "cpx": 0.5}}
    found = search_rocks(fast, slow, pressure=1, error=0.005, compositions=samples)
    only = found.misfit.where(found.fits, drop=True).squeeze()
    assert (only.composition, only.oriented_fraction, only.temperature) == ("craton", 0.3, 800)


def test_velocities_that_no_rock_has_give_a_warning_and_no_number():
    with pytest.warns(CubeServiceWarning, match="No rock"):
        found = search_rocks(7.0, 6.9, compositions="acgl")
    assert found.temperature_error.isnull().all()


@pytest.mark.parametrize(
    ("fast", "slow", "message"), [(7.77, 8.03, "fast velocity first"), (8030, 7770, "km/s")]
)
def test_swapped_velocities_and_wrong_units_are_refused(fast, slow, message):
    with pytest.raises(ParameterError, match=message):
        search_rocks(fast, slow)
