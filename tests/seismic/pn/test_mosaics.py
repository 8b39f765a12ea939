import json

import numpy as np
import pytest

from cubeservice.cube import sphere
from cubeservice.errors import FormatError, MeasurementError, SourceNotFoundError
from cubeservice.seismic.pn import time_terms
from tests.marks import no_warnings
from tests.seismic.pn.synthetic import ISOTROPIC, bulletin, survey

pytestmark = no_warnings

WEST = [(-3, 177), (3, 177), (3, 179.5), (-3, 179.5)]
EAST = [(-3, 179.5), (3, 179.5), (3, -177), (-3, -177)]


@pytest.fixture(scope="module")
def across_the_antimeridian():
    return survey(ISOTROPIC, centre=(0, 180))


def test_mosaics_rescue_a_survey_whose_stations_each_saw_one_shot():
    picks = survey(ISOTROPIC)
    picks["station"] += picks.event
    with pytest.raises(MeasurementError, match="mosaics="):
        time_terms(picks)
    result = time_terms(picks, mosaics=25)
    assert result.velocity == pytest.approx(8.1, abs=0.03)
    assert "The picks fix it" in result.delay_constant
    assert result.station_moho_depth.mean() == pytest.approx(30, abs=0.7)


def test_no_mosaic_is_wider_than_asked_and_its_sites_share_a_delay():
    result = time_terms(survey(ISOTROPIC), mosaics=40)
    latitude, longitude = result.station_latitude.values, result.station_longitude.values
    together = result.station_mosaic.values == result.station_mosaic.values[:, None]
    assert together.sum() > 2 * len(latitude)
    assert sphere.distance(latitude, longitude, latitude[:, None], longitude[:, None])[together].max() <= 40
    assert (result.station_delay.values == result.station_delay.values[:, None])[together].all()


def test_polygons_group_shots_and_stations_across_the_antimeridian(across_the_antimeridian):
    result = time_terms(across_the_antimeridian, mosaics={"west": WEST, "east": EAST})
    for role in ("event", "station"):
        assert (result[f"{role}_mosaic"] == (result[f"{role}_longitude"] % 360 > 179.5)).all()


def test_geojson_has_longitude_first_and_may_have_holes(across_the_antimeridian, tmp_path):
    outer = [[177, -3], [183, -3], [183, 3], [177, 3], [177, -3]]
    hole = [[179.5, -0.5], [180.5, -0.5], [180.5, 0.5], [179.5, 0.5], [179.5, -0.5]]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [outer, hole]}}
    path = tmp_path / "mosaics.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    result = time_terms(across_the_antimeridian, mosaics=path)
    in_hole = (abs(result.station_latitude) < 0.5) & (abs(result.station_longitude) > 179.5)
    assert in_hole.any()
    assert ((result.station_mosaic == result.station_mosaic.max()) == ~in_hole).all()


def test_earthquakes_keep_their_own_delays():
    result = time_terms(bulletin(count=1600), mosaics=100)
    assert len(np.unique(result.event_mosaic)) == result.sizes["event"]
    assert len(np.unique(result.station_mosaic)) < result.sizes["station"]


def test_a_missing_or_damaged_file_of_mosaics_is_named(across_the_antimeridian, tmp_path):
    path = tmp_path / "mosaics.geojson"
    with pytest.raises(SourceNotFoundError, match=r"mosaics\.geojson"):
        time_terms(across_the_antimeridian, mosaics=path)
    path.write_text("{")
    with pytest.raises(FormatError, match="not GeoJSON"):
        time_terms(across_the_antimeridian, mosaics=path)
