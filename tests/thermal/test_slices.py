"""Profiles and sections of fields that are known everywhere."""

import numpy as np
import pytest
import xarray as xr
from pyproj import Geod

from cubeservice.errors import InvalidCubeError, LimitError, ParameterError
from cubeservice.thermal.slices import profile, section

FLAGS = {"flag_masks": [1, 2, 32], "flag_meanings": "no_data too_fast above_solidus"}


def plane(depth, latitude, longitude):
    return 4 * depth + 3 * latitude + 0.5 * longitude


def make_cube(longitude=range(0, 41, 2), latitude=range(30, 61, 2)):
    cube = xr.Dataset(coords={"depth": [50.0, 100, 200], "latitude": latitude, "longitude": longitude})
    cube["temperature"] = plane(cube.depth, cube.latitude, cube.longitude).astype("f4")
    cube["temperature"].attrs["units"] = "degC"
    cube["temperature_flag"] = xr.zeros_like(cube.temperature, "u1").assign_attrs(FLAGS)
    return cube.assign_attrs(title="A plane")


@pytest.mark.parametrize("order", [1, -1])
def test_a_profile_is_exact_on_a_plane_and_keeps_type_and_attributes(order):
    found = profile(make_cube().isel(latitude=slice(None, None, order)), 45.3, 10.7)
    np.testing.assert_allclose(found.temperature, plane(found.depth, 45.3, 10.7), rtol=1e-6)
    assert (float(found.latitude), float(found.longitude), found.temperature.dims) == (45.3, 10.7, ("depth",))
    assert (found.temperature.dtype, found.temperature_flag.dtype) == ("f4", "u1")
    assert (found.temperature.units, found.title) == ("degC", "A plane")


def test_an_array_gives_an_array():
    found = profile(make_cube().temperature, 44, 10)
    assert found.name == "temperature"
    assert found.values.tolist() == [337, 537, 937]


def test_flags_come_from_the_nearest_node_and_explain_the_value():
    cube = make_cube()
    cube.temperature.loc[:, 44, 10] = np.nan
    cube.temperature_flag.loc[:, 44, 10] = 2
    cube.temperature_flag.loc[:, 44, 12] = 32
    near_the_gap, past_it = profile(cube, 44, 10.9), profile(cube, 44, 11.1)
    assert near_the_gap.temperature.isnull().all()
    assert (near_the_gap.temperature_flag == 2).all()
    np.testing.assert_array_equal(past_it.temperature, cube.temperature.loc[:, 44, 12])
    assert (past_it.temperature_flag == 32).all()


@pytest.mark.parametrize("longitude", [180, -180, 540])
def test_a_global_grid_closes_at_the_antimeridian(longitude):
    found = profile(make_cube(longitude=range(-179, 180, 2)), 40, longitude)
    np.testing.assert_allclose(found.temperature, plane(found.depth, 40, (179 - 179) / 2))


def test_a_section_crosses_the_antimeridian_of_a_region():
    found = section(make_cube(longitude=range(160, 201, 2)), (40, -170), (45, 170))
    assert found.longitude[[0, -1]].values.tolist() == [190, 170]
    np.testing.assert_allclose(
        found.temperature, plane(found.depth, found.latitude, found.longitude), rtol=1e-6
    )


def test_a_section_follows_the_great_circle():
    found = section(make_cube(), (35, 2), (58, 38), samples=7)
    sphere = Geod(a=6371e3, b=6371e3)
    longitude, latitude = np.transpose(sphere.npts(2, 35, 38, 58, 7, initial_idx=0, terminus_idx=0))
    assert found.temperature.dims == ("depth", "distance")
    assert found.distance[-1] == pytest.approx(sphere.inv(2, 35, 38, 58)[2] / 1e3)
    np.testing.assert_allclose([found.latitude, found.longitude], [latitude, longitude], atol=1e-7)


def test_the_part_of_a_section_off_the_grid_is_flagged_as_no_data():
    found = section(make_cube(), (50, 10), (70, 10), samples=11).sel(depth=100)
    assert found.temperature.isnull().values.tolist() == [False] * 6 + [True] * 5
    assert found.temperature_flag.values.tolist() == [0] * 6 + [1] * 5


def test_slices_are_lazy_and_read_only_the_chunks_beneath(nothing_computes):
    read = set()

    def noting(block, block_id=None):
        read.add(block_id[1:])
        return block

    cube = make_cube().chunk(depth=2, latitude=4, longitude=5)
    cube["temperature"] = cube.temperature.copy(
        data=cube.temperature.data.map_blocks(noting, meta=np.float32([]))
    )
    with nothing_computes():
        column, line = profile(cube, 36, 18), section(cube, (31, 1), (43, 1))
    xr.testing.assert_identical(column.compute(), profile(make_cube(), 36, 18))
    assert read == {(0, 1)}
    read.clear()
    xr.testing.assert_identical(line.compute(), section(make_cube(), (31, 1), (43, 1)))
    assert read == {(0, 0), (1, 0)}


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda cube: profile(cube, 10, 45), ParameterError, "outside the cube.*latitude 30 to 60"),
        (lambda cube: profile(cube, 135, -25), ParameterError, "latitude first"),
        (lambda cube: profile(cube, np.nan, 5), ParameterError, "in degrees"),
        (lambda cube: profile(cube.isel(latitude=0), 30, 5), InvalidCubeError, "need a grid"),
        (lambda cube: section(cube, (0, 0), (5, 5)), ParameterError, "section is outside"),
        (lambda cube: section(cube, (40, 5), (40, 5)), ParameterError, "neither the same nor antipodal"),
        (lambda cube: section(cube, 40, 5), ParameterError, r"start must be \(latitude, longitude\)"),
        (lambda cube: section(cube, (40, 5), (50, 5), samples=1), ParameterError, "at least 2"),
        (lambda cube: section(cube, (40, 5), (50, 5), samples=10**9), LimitError, "at most 10,000"),
    ],
)
def test_mistakes_are_explained(call, error, message):
    with pytest.raises(error, match=message):
        call(make_cube())
