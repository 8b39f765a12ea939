import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from cubeservice.errors import InvalidCubeError
from cubeservice.plot import pn
from cubeservice.seismic.pn import time_terms
from tests.seismic.pn import synthetic


@pytest.fixture(scope="module")
def result():
    return time_terms(synthetic.survey(synthetic.NO_GRADIENT, centre=(-20, 180)), "2theta", blocks=80)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_curve_and_the_dots_peak_along_the_fast_axis(result, ax):
    pn.velocity_against_azimuth(result, ax)
    azimuth, velocity = ax.lines[-1].get_data()
    assert azimuth[velocity.argmax()] == pytest.approx(120, abs=2)
    dots = np.asarray(ax.collections[0].get_offsets())
    assert dots[np.abs(dots[:, 0] - 120) < 10, 1].mean() == pytest.approx(8.3, abs=0.03)
    assert "SYNTHETIC DATA" in [text.get_text() for text in ax.texts]


def test_the_delay_map_keeps_a_survey_across_the_antimeridian_in_one_piece(result, ax):
    pn.delay_map(result, ax)
    assert np.ptp(ax.get_xlim()) < 10
    assert np.asarray(ax.collections[0].get_array()) == pytest.approx(result.station_delay.values)


def test_a_pick_out_by_an_hour_stands_on_the_edge_and_does_not_flatten_the_rest(ax):
    picks = synthetic.survey(synthetic.ISOTROPIC)
    picks.loc[5, "travel_time_s"] += 3600
    pn.residuals(time_terms(picks), ax)
    assert ax.get_ylim()[1] < 1
    assert ax.collections[1].get_offsets()[:, 1].max() == pytest.approx(ax.get_ylim()[1], rel=0.06)


def test_the_overview_maps_the_blocks_too(result):
    assert {"Station delay", "Pn velocity"} <= {ax.get_title("left") for ax in pn.overview(result).axes}


def test_another_dataset_is_refused():
    with pytest.raises(InvalidCubeError, match="time_terms"):
        pn.residuals(xr.Dataset())
