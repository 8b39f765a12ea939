import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice import seismic
from cubeservice.errors import CubeServiceWarning, InvalidCubeError, ParameterError
from cubeservice.seismic.stacking.tracking import PickFlag
from tests.seismic.stacking.conftest import DISTANCES
from tests.seismic.stacking.pulses import PERIOD, PHASE, packets

PERIODS = 1000 / np.arange(20, 71, 5)


@pytest.mark.parametrize("method", ["plain", "clean", "pdft"])
def test_wepl2s_first_four_modes_are_measured_within_one_percent(overtones, wepl2, scsh2, method):
    picks = seismic.pick_modes(
        seismic.stack_array(overtones, PERIODS, method, reference=scsh2), scsh2, [0, 1, 2, 3]
    )
    errors = picks["phase_velocity"] - wepl2["phase_velocity"].interp(period=picks["period"])
    assert picks["phase_velocity"].dims == ("wave", "mode", "period") and errors.count() == 44
    assert np.abs(errors / picks["phase_velocity"]).max() < 0.01
    assert (np.abs(errors) < 2 * picks["phase_velocity_std"]).mean() > 0.9
    assert (picks["phase_velocity_std"] / picks["phase_velocity"]).median() < 0.003
    assert picks.attrs["synthetic"] == "true"


@pytest.mark.filterwarnings("ignore:The .*has no vp")
def test_picks_go_straight_into_the_linearised_inversion(overtones, scsh2):
    picks = seismic.pick_modes(seismic.stack_array(overtones, PERIODS), scsh2, [0, 1, 2, 3])
    wepl2 = cs.open_catalog()["wepl2"].to_dask().compute()
    channel = (wepl2["depth"] > 150) & (wepl2["depth"] < 230)
    start = wepl2.assign(vs=wepl2["vs"].copy(data=wepl2["vs"].values + 0.1 * channel.values))
    found = seismic.invert_modes(picks, start)["vs"]
    # The mean of Dost's table 2 from 160 to 220 km, from which the start is 0.1 km/s away.
    assert found[np.isin(found["depth"], [160, 180, 200, 220])].mean() == pytest.approx(4.167, abs=0.03)


def test_errors_match_the_scatter_of_repeated_noisy_measurements(wepl2):
    streams = (seismic.mode_seismograms(wepl2, DISTANCES / 3, noise=0.8, seed=seed) for seed in range(25))
    picks = xr.concat(
        [seismic.pick_modes(seismic.stack_array(stream, 40), wepl2) for stream in streams], "seed"
    )
    assert picks["phase_velocity_std"].mean() == pytest.approx(float(picks["phase_velocity"].std()), rel=0.4)


def test_modes_that_were_not_excited_are_flagged_not_picked(wepl2):
    diagrams = seismic.stack_array(seismic.mode_seismograms(wepl2, DISTANCES, noise=0.1), PERIODS)
    picks = seismic.pick_modes(diagrams, wepl2, [0, 1, 2, 3, 9])
    assert picks["phase_velocity"].sel(mode=0).notnull().all()
    assert picks["phase_velocity"].sel(mode=[1, 2, 3]).count() <= 1
    assert (picks["phase_velocity_flag"].sel(mode=9) == PickFlag.NO_MODE).all()
    assert (picks["phase_velocity"].isnull() == (picks["phase_velocity_flag"] > 0)).all()


def test_noise_alone_gives_next_to_no_picks(wepl2):
    diagrams = seismic.stack_array(seismic.mode_seismograms(wepl2, DISTANCES, [0], noise=1), PERIODS)
    assert seismic.pick_modes(diagrams)["phase_velocity"].count() <= 1


def test_a_station_of_reversed_polarity_is_named_and_left_out():
    stream = packets()
    stream[6].data *= -1
    with pytest.warns(CubeServiceWarning, match=r"other stations: XX.E394..BHZ\. "):
        picks = seismic.pick_modes(seismic.stack_array(stream, PERIOD))
    assert picks["phase_velocity"].item() == pytest.approx(PHASE, rel=0.001)


def test_the_oregon_earthquake_agrees_with_an_independent_slant_stack(data):
    with pytest.warns(CubeServiceWarning, match="origin time"):
        diagrams = seismic.stack_array(data / "array_waveforms", [15, 30, 35, 40, 50, 60])
    with pytest.warns(CubeServiceWarning, match="J26L.*PS07"):
        velocity = seismic.pick_modes(diagrams)["phase_velocity"].squeeze()
    assert velocity.values[1:] == pytest.approx([3.74, 3.82, 3.84, 3.87, 3.91], rel=0.01)
    assert velocity.sel(period=15).isnull()  # the wave is incoherent across the array


def test_mistakes_are_named():
    diagrams = seismic.stack_array(packets(), PERIOD)
    with pytest.raises(ParameterError, match="Pass reference="):
        seismic.pick_modes(diagrams, modes=[0, 1])
    with pytest.raises(ParameterError, match="whole numbers"):
        seismic.pick_modes(diagrams, modes=0.5)
    with pytest.raises(InvalidCubeError, match="stack_array"):
        seismic.pick_modes(packets())
