import numpy as np
import pytest

from cubeservice.cube import sphere
from cubeservice.seismic.pn import pn_cube, time_terms
from cubeservice.seismic.pn.grid import Grid
from tests.marks import no_warnings
from tests.seismic.pn import synthetic
from tests.seismic.pn.synthetic import ISOTROPIC, NO_GRADIENT, SPHERE, survey

pytestmark = no_warnings

WIDE = {"centre": (-20, 180), "radius": 400, "distances": (150, 700), "count": 2000}


def velocity(longitude):
    """Slow west of the antimeridian, and fast east of it."""
    return 8.1 + 0.15 * np.tanh(longitude % 360 - 180)


@pytest.fixture(scope="module")
def two_mantles():
    """The times of a uniform mantle, with the change in slowness summed along each ray beneath the Moho."""
    picks = survey(ISOTROPIC, **WIDE)
    azimuth, _, length = SPHERE.inv(picks.event_lon, picks.event_lat, picks.station_lon, picks.station_lat)
    step = (length - 66e3) / 50
    for index in range(50):
        longitude = SPHERE.fwd(picks.event_lon, picks.event_lat, azimuth, 33e3 + (index + 0.5) * step)[0]
        picks["travel_time_s"] += step / 1e3 * (1 / velocity(longitude) - 1 / 8.1)
    return time_terms(picks, "2theta", blocks=90, damping=2000)


def test_blocks_recover_a_lateral_change_across_the_antimeridian(two_mantles):
    blocks = two_mantles.block_velocity
    assert (np.diff(blocks.longitude) > 0).all()
    assert blocks.longitude[0] < 180 < blocks.longitude[-1]
    assert blocks.count() > 40
    assert np.sqrt(((blocks - velocity(blocks.longitude)) ** 2).mean()) < 0.04
    assert blocks.where(two_mantles.block_coverage == 0).count() == 0


def test_the_f_test_tells_lateral_change_from_anisotropy(two_mantles):
    assert two_mantles.p_value.sel(model="blocks", reference="uniform") < 1e-9
    assert not two_mantles.anisotropy_significant
    anisotropic = time_terms(survey(NO_GRADIENT, **WIDE), "2theta", blocks=90)
    assert anisotropic.p_value.sel(model="2theta+blocks", reference="2theta") > 0.01
    assert anisotropic.anisotropy_significant
    assert anisotropic.standard_error.sel(model="blocks") > 3 * anisotropic.standard_error.sel(model="2theta")


def test_the_cube_takes_its_velocities_from_the_blocks(two_mantles):
    gridded = pn_cube(two_mantles).pn_velocity
    assert np.sqrt(((gridded - velocity(gridded.longitude)) ** 2).mean()) < 0.05


def test_heavy_damping_leaves_no_block_resolved():
    result = time_terms(survey(ISOTROPIC), blocks=60, damping=1e10)
    assert result.block_velocity.count() == 0
    assert result.velocity == pytest.approx(float(time_terms(survey(ISOTROPIC)).velocity), abs=1e-3)


def test_a_ray_along_the_equator_spends_one_cell_width_in_each_cell_it_crosses():
    ends = sphere.unit_vectors([0, 0], [176, -175])
    grid = Grid.over(ends, 100, 0, 100, "blocks")
    lengths = grid.lengths(ends[:1], ends[1:]).toarray()[0]
    assert lengths.sum() == pytest.approx(9 * 111.195, abs=0.01)
    assert lengths[1:-1] == pytest.approx(100, abs=100 / 8)


def test_blocks_work_over_a_pole():
    result = time_terms(synthetic.bulletin(ISOTROPIC, centre=(89, 0), count=1600), blocks=200)
    assert result.latitude.max() <= 90
    assert np.ptp(result.longitude.values) < 360
    assert result.block_velocity.mean() == pytest.approx(8.1, abs=0.03)
