import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from cubeservice import seismic
from cubeservice.errors import InvalidCubeError
from cubeservice.plot import stacking
from tests.seismic.stacking.pulses import GROUP, PERIOD, PHASE, packets


@pytest.fixture(scope="module")
def diagrams():
    return seismic.stack_array(packets(), [25, PERIOD])


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_each_record_has_a_crest_where_the_wave_packet_does(diagrams, ax):
    for line, distance in zip(
        stacking.records(diagrams, PERIOD, ax=ax).lines, diagrams["distance"].values, strict=True
    ):
        crest = line.get_xdata()[line.get_ydata().argmax()]
        assert crest == pytest.approx(distance / GROUP, abs=PERIOD)
        assert np.cos(2 * np.pi / PERIOD * (crest - distance / PHASE)) > 0.95


def test_the_response_peaks_at_the_modes_own_wavenumber(diagrams, ax):
    points = stacking.response(diagrams, ax=ax).lines[0].get_xydata()
    assert points[points[:, 1].argmax()] == pytest.approx([0, 0], abs=1e-9)


def test_the_pick_is_drawn_on_its_peak_and_on_its_curve(diagrams, ax):
    picks = seismic.pick_modes(diagrams)
    (marker,) = stacking.diagram(diagrams, 31, picks=picks, ax=ax).lines
    assert marker.get_xydata()[0] == pytest.approx([PHASE, GROUP], rel=0.015)
    assert ax.get_title("left") == "Plain stack at 30 s"
    points = stacking.curves(picks, ax=Figure().add_subplot()).lines[0].get_xydata()
    assert points[-1] == pytest.approx([PERIOD, PHASE], rel=0.002)


@pytest.mark.parametrize("figure", [stacking.records, stacking.response, stacking.diagram, stacking.curves])
def test_the_wrong_input_is_named(figure):
    with pytest.raises(InvalidCubeError, match="Pass the result of"):
        figure(xr.Dataset())
