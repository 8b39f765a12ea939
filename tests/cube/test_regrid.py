import numpy as np
import pytest
import xarray as xr

from cubeservice.cube import sphere
from cubeservice.cube.regrid import onto
from cubeservice.errors import InvalidCubeError, ParameterError


def places(latitude, longitude):
    return xr.Dataset(coords={"latitude": ("point", latitude), "longitude": ("point", longitude)})


def plane(latitude, longitude):
    grid = xr.Dataset(coords={"latitude": latitude, "longitude": longitude})
    return 2.0 * grid.latitude + grid.longitude


def test_a_plane_is_reproduced_whatever_the_order_of_its_axes():
    source = plane([50, 40, 20], [-10, 0, 30])
    for twin in (
        source,
        source.T,
        source.assign_coords(longitude=[350, 0, 30]),
        source.rename(latitude="lat", longitude="lon"),
    ):
        assert onto(twin, places([25, 47], [355, 12])).values == pytest.approx([45, 106])


def test_a_regional_map_ends_half_a_cell_past_its_nodes():
    result = onto(plane([0, 2], [0, 2, 4]), places([1, 1, 3.5, np.nan, 1], [4.9, 5.1, 1, 1, 182]))
    np.testing.assert_array_equal(result, [6, np.nan, np.nan, np.nan, np.nan])


@pytest.mark.parametrize("longitude", [np.arange(-179.5, 180), np.arange(0, 361.0), np.arange(-180, 181.0)])
def test_a_global_map_closes_round_the_globe_and_reaches_the_poles(longitude):
    grid = xr.Dataset(coords={"latitude": [-89.5, -88.5, 88.5, 89.5], "longitude": longitude})
    at = np.array([-180, -179.8, -0.2, 0, 179.9, 200])
    result = onto(np.sin(np.radians(grid.longitude)) + 0 * grid.latitude, places([90] * 6, at))
    assert result.values == pytest.approx(np.sin(np.radians(at)), abs=1e-4)


def test_a_gap_spoils_only_the_places_nearest_to_it():
    source = plane([0, 1], [0, 1]).where(lambda values: values != 3)
    assert np.isnan(onto(source, places([0, 0.2, 0.9], [1, 0.2, 0.9])).values).tolist() == [
        False,
        False,
        True,
    ]


def test_scattered_points_elsewhere_are_refused():
    source = places([1, 2], [1, 2]).assign(moho=("point", [30, 40]))["moho"]
    assert onto(source, places([1, 2], [1, 2])).values.tolist() == [30, 40]
    with pytest.raises(InvalidCubeError, match="gridded first"):
        onto(source, places([5, 6], [1, 2]))


def test_geometry_on_the_sphere():
    assert sphere.distance(0, 170, 0, -100) == pytest.approx(np.pi / 2 * 6371)
    assert sphere.azimuth(0, 0, [10, 0, -10, 0], [0, 10, 0, -10]) == pytest.approx([0, 90, 180, 270])
    latitude, _, along = sphere.great_circle((80, 0), (80, 180), 3)
    assert latitude == pytest.approx([80, 90, 80]) and along[-1] == pytest.approx(6371 * np.radians(20))
    with pytest.raises(ParameterError, match="antipodal"):
        sphere.great_circle((10, 0), (-10, 180), 3)


@pytest.mark.parametrize("longitude", [[-180, 180], [-180, 0, 180], [360, 0]])
def test_a_map_of_a_few_nodes_that_spans_the_globe_covers_it(longitude):
    source = xr.DataArray(np.full((2, len(longitude)), 40.0), {"latitude": [-90, 90], "longitude": longitude})
    assert onto(source, places([0, 50, -70], [-120, 10, 150])).values == pytest.approx(40)


def test_a_map_on_the_cubes_own_axes_is_never_matched_against_their_labels():
    source = xr.DataArray([[1.0, 2], [3, 4]], {"lat": [0, 1], "lon": [0, 1]})
    assert onto(source, source).values.tolist() == [[1, 2], [3, 4]]
    projected = source.rename(lat="y", lon="x")
    with pytest.raises(InvalidCubeError, match="neither match"):
        onto(projected.isel(y=[1, 0]), projected)
