"""Axes of gridded files: roles, directions, seams, projections and GMT's layouts."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

from cubeservice.errors import AmbiguousFileError, FormatError, ParameterError
from tests.io.models import assert_same, model, opened, refusal


def with_depth(values, name="depth", quantity="vs", **attributes):
    return (
        model(quantity).assign_coords(depth=("depth", np.array(values, float), attributes)).rename(depth=name)
    )


@pytest.mark.parametrize(
    "cube",
    [
        with_depth([-50e3, -100e3, -200e3], "elevation", units="m"),
        with_depth([-50, -100, -200], "level", units="km", positive="up"),
        with_depth([50, 100, 200], positive="up"),
        with_depth([50e3, 100e3, 200e3], units="km"),
        with_depth([50, 100, 200], units="m"),
        with_depth([6321, 6271, 6171], units="km"),
        with_depth(1 - np.array([50, 100, 200]) / 6371, "r"),
        with_depth([50, 100, 200], "k", standard_name="depth"),
    ],
)
def test_depth_conventions(saved, cube):
    assert_same(opened(saved(cube)), model())


def test_levels_above_sea_level_stay_above_it(saved):
    assert opened(saved(with_depth([-3, 0, 20]))).depth.values.tolist() == [-3, 0, 20]
    assert opened(saved(with_depth([3, 0, -20], "z"))).depth.values.tolist() == [-3, 0, 20]


def test_thousands_without_a_unit_may_be_metres_or_km(saved):
    path = saved(with_depth([500, 2000, 5000], quantity="dvs"))
    assert "--units depth=m" in refusal(AmbiguousFileError, path)
    for units in ("depth=m", "m"):
        assert opened(path, units=units).depth.values.tolist() == [0.5, 2, 5]


def test_a_repeated_depth_is_a_discontinuity_in_either_direction(saved):
    cube = model(depth=(200, 410, 410, 500))
    assert_same(opened(saved(cube)), cube)
    assert_same(opened(saved(cube.isel(depth=slice(None, None, -1)))), cube)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([170, 175, 180, -175, -170], [170, 175, 180, 185, 190]),
        ([160, 165, 170, 175, 180], [160, 165, 170, 175, 180]),
        ([180, 185, 190, 195, 200], [-180, -175, -170, -165, -160]),
        ([350, 355, 0, 5, 10], [-10, -5, 0, 5, 10]),
        ([-190, -185, -180, -175, -170], [170, 175, 180, 185, 190]),
        ([90, 140, 190, 240, 290], [90, 140, 190, 240, 290]),
    ],
)
def test_regions_stay_in_one_piece(saved, given, expected):
    assert_same(opened(saved(model(longitude=given))), model(longitude=expected))


def test_a_seam_with_one_empty_side_keeps_the_other(saved):
    cube = model(longitude=(0, 90, 180, 270, 360))
    cube.vs.values[..., 0] = np.nan
    assert opened(saved(cube)).vs.sel(longitude=0).values == approx(cube.vs.values[..., -1])


def test_a_seam_whose_sides_differ_is_reported(saved):
    assert "one meridian" in opened(saved(model(longitude=(0, 90, 180, 270, 360)))).attrs["assumptions"]


def test_a_repeated_latitude_is_an_error(saved):
    assert "repeats 10" in refusal(FormatError, saved(model(latitude=(0, 10, 10, 20))))


def test_twelfths_of_a_degree_are_not_rounded_away(saved):
    cube = model(longitude=100 + np.arange(5) / 12)
    assert opened(saved(cube)).longitude.values == approx(cube.longitude.values, abs=1e-9)


def test_attributes_outrank_the_names_x_and_y(saved):
    assert_same(opened(saved(model().rename(latitude="x", longitude="y"))), model())


def test_swapped_axes_are_not_taken_for_colatitude(saved):
    cube = model(latitude=(10, 20, 30, 40)).drop_attrs().rename(latitude="lon", longitude="lat")
    assert "no latitude" in refusal(AmbiguousFileError, saved(cube))
    assert_same(opened(saved(cube), quantity="lon=latitude,lat=longitude"), model(latitude=(10, 20, 30, 40)))


def test_coordinates_that_are_plain_variables_among_clutter(saved):
    clean = model()
    north, east = np.meshgrid(clean.latitude, clean.longitude, indexing="ij")
    cube = xr.Dataset(
        {
            "Vs": (("time", "k", "j", "i"), clean.vs.values[None]),
            "lat": (("j", "i"), north),
            "lon": (("j", "i"), east),
            "dep": ("k", clean.depth.values, {"bounds": "edges"}),
            "edges": (("k", "two"), np.zeros((3, 2))),
            "crs": ((), 0),
        },
        {"time": ("time", [0], {"units": "days since the start"})},
    )
    assert_same(opened(saved(cube)), clean)


def test_points_in_netcdf_keep_their_depths(saved):
    columns = {"vs": [4.4, 4.5, 4.6], "lat": [1.0, 2, 3], "lon": [350.0, 2, 3], "z": [-1e5, -1e5, -1.5e5]}
    points = opened(saved(xr.Dataset({name: ("obs", values) for name, values in columns.items()})))
    assert points.vs.dims == ("point",)
    assert (points.depth.values.tolist(), points.longitude[0]) == ([100, 100, 150], -10)


def test_a_section_has_points_and_ascending_depths(saved):
    along = xr.DataArray([0, 1, 2], dims="distance")
    section = model().isel(latitude=along, longitude=along, depth=[2, 1, 0])
    assert opened(saved(section)).vs.values == approx(section.vs.values[::-1])


def test_levels_of_no_stated_kind_are_reported(saved):
    path = saved(model().drop_attrs().rename(depth="level"))
    assert "level=depth" in opened(path).attrs["assumptions"]
    assert_same(opened(path, quantity="level=depth"), model())


def test_an_axis_without_values_is_an_error(saved):
    assert "no coordinate values" in refusal(FormatError, saved(model().drop_vars("depth")))


def test_a_slice_gets_its_depth_from_the_file_a_hint_or_its_name(saved):
    expected, plane = model().isel(depth=[1]), model().isel(depth=1)
    assert_same(opened(saved(plane)), expected)
    assert_same(opened(saved(plane.drop_vars("depth"), "vs_50km.nc"), depth=100), expected)
    assert_same(opened(saved(plane.drop_vars("depth"), "vs_depth100.nc")), expected)
    assert "depth" not in opened(saved(plane.drop_vars("depth"), "vs_100-200km.nc")).coords


def test_a_map_called_depth_is_a_value_and_its_resolution_is_no_depth(saved):
    moho = (model().vs.isel(depth=0, drop=True).drop_attrs() * 8).to_dataset(name="depth")
    cube = opened(saved(moho, "moho_5km.nc"))
    assert cube.moho_depth.dims == ("latitude", "longitude")
    assert cube.moho_depth.values == approx(moho.depth.values)


@pytest.mark.parametrize(("offset", "first"), [(0, (40, 10)), (1, (40.5, 10.5))])
def test_old_gmt_grid_runs_from_the_north(saved, offset, first):
    rows, columns = 4 - offset, 6 - offset
    values = 30 + np.arange(rows * columns, dtype="f4")
    old = xr.Dataset(
        {
            "x_range": ("side", [10.0, 15.0], {"units": "user_x_unit"}),
            "y_range": ("side", [40.0, 43.0], {"units": "user_y_unit"}),
            "z_range": ("side", [30.0, 53.0], {"units": "user_z_unit"}),
            "spacing": ("side", [1.0, 1.0]),
            "dimension": ("side", np.array([columns, rows], "i4")),
            "z": ("xysize", values, {"node_offset": offset}),
        }
    )
    moho = opened(saved(old, "old.grd", format="NETCDF3_CLASSIC"), quantity="moho_depth").moho_depth
    assert (moho.latitude[0], moho.longitude[0]) == first
    assert moho.values == approx(values.reshape(rows, columns)[::-1])


def projected(scale=1.0, **attributes):
    x, y = np.arange(400e3, 601e3, 50e3), np.arange(5000e3, 5151e3, 50e3)
    cube = model().rename(latitude="y", longitude="x")
    return cube.assign_coords(x=("x", x / scale, attributes), y=("y", y / scale, attributes))


@pytest.mark.parametrize(
    ("cube", "hints"),
    [
        (projected(), {"crs": 32633}),
        (projected(), {"crs": "UTM 33N"}),
        (projected(1000), {"crs": "EPSG:32633", "units": "x=km,y=km"}),
        (projected(1000, units="km").assign_attrs(geodetic_datum="UTM 33N / EPSG 32633"), {}),
        (projected(units="m").assign(crs=((), 0, pyproj.CRS(32633).to_cf())), {}),
    ],
)
def test_projected_nodes_are_placed_exactly(saved, cube, hints):
    points = opened(saved(cube), **hints).compute()
    node = points.isel(point=22)  # 100 km down, on the central meridian, 5000 km from the equator
    assert (node.depth, node.longitude, node.latitude) == (100, approx(15), approx(45.1535, abs=1e-4))
    assert node.vs == model().vs[1, 0, 2]


def test_projected_grids_are_never_guessed(saved):
    assert "--crs" in refusal(AmbiguousFileError, saved(projected(100_000, units="km")))
    assert "km or metres" in refusal(AmbiguousFileError, saved(projected(1000)), crs=32633)
    assert "coordinate system" in refusal(ParameterError, saved(projected()), crs="somewhere")
