import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

from cubeservice import seismic
from cubeservice.errors import InvalidCubeError
from cubeservice.plot import tomography
from tests.seismic.tomography.surveys import measure, random_ends, waves

PATHS = measure(random_ends(200), waves(900), noise=0.002)


def test_paths_across_the_antimeridian_are_drawn_whole_and_in_their_velocities():
    paths = measure(random_ends(20, -25, -15, 172, 188), waves(900))
    ax = tomography.paths(paths.assign(lon1=(paths["lon1"] + 180) % 360 - 180), ax=Figure().add_subplot())
    assert np.ptp(ax.get_xlim()) < 20
    assert sorted(ax.collections[0].get_array()) == pytest.approx(sorted(paths["velocity"]))


def test_sticks_lie_in_the_fast_direction():
    ones = xr.DataArray(np.ones((4, 5)), {"latitude": np.arange(4.0), "longitude": np.arange(5.0)})
    maps = xr.Dataset({"phase_velocity": 4 * ones, "anisotropy": 2 * ones, "fast_azimuth": 30 * ones})
    (sticks,) = tomography.anisotropy(maps, ax=Figure().add_subplot()).findobj(Quiver)
    assert np.column_stack([sticks.U, sticks.V]) == pytest.approx(np.tile([1, np.sqrt(3)], (20, 1)))


def test_both_maps_of_a_resolution_test_share_one_scale():
    test = seismic.resolution_test(PATHS, amplitude=3, size=600)
    limits = [
        ax.collections[0].get_clim() for ax in tomography.resolution(test, axes=Figure().subplots(1, 2))
    ]
    assert limits[0] == limits[1] == pytest.approx((-3, 3), abs=0.3)


def test_the_ring_marks_the_chosen_smoothing():
    curve = seismic.tradeoff_curve(PATHS)
    line, ring = tomography.tradeoff(curve, ax=Figure().add_subplot()).lines
    assert ring.get_xydata()[0] == pytest.approx(line.get_xydata()[5])


@pytest.mark.parametrize(
    "figure", [tomography.paths, tomography.anisotropy, tomography.resolution, tomography.tradeoff]
)
def test_the_wrong_input_is_named(figure):
    with pytest.raises(InvalidCubeError, match="This figure needs"):
        figure(xr.Dataset())
