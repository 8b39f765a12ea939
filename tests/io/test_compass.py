"""Positions labelled as degrees west or south."""

import pandas as pd
import pytest

from cubeservice.errors import AmbiguousFileError, FormatError
from cubeservice.io import read_table
from tests.io.models import assert_same, model, opened, refusal, rows

ANDES = model(latitude=(-30, -25, -20, 0), longitude=(-75, -70, -65, -60, -55))
CHANNEL = model(latitude=(48, 50, 52), longitude=(-4, -2, 0, 2))


def mirrored(cube):
    frame = rows(cube)
    return frame.assign(latitude=-frame.latitude, longitude=-frame.longitude)


@pytest.mark.parametrize(
    "names",
    [
        ("Longitude (°W)", "Latitude (°S)"),
        ("lon [deg W]", "lat [deg S]"),
        ("Lon (W)", "Lat (S)"),
        ("lon_W", "lat_S"),
        ("LonW", "LatS"),
        ("lon_degW", "lat_degS"),
        ("Longitude °W", "Latitude °S"),
        ("West longitude", "South latitude"),
    ],
)
@pytest.mark.parametrize("frame", [mirrored(ANDES), rows(ANDES)], ids=["positive", "signed as well"])
def test_headings_that_say_west_and_south(saved, names, frame):
    cube = opened(saved(frame.set_axis([*names, "depth", "vs"], axis=1)))
    assert_same(cube, ANDES)
    assert "taken as west" in cube.attrs["assumptions"]


@pytest.mark.parametrize(
    "names",
    [
        ("lons", "lats"),
        ("LONS", "LATS"),
        ("lon (E/W)", "lat (N/S)"),
        ("long_EW", "lat_NS"),
        ("Longitude(s)", "Latitude(s)"),
        ("lon (W negative)", "lat (S negative)"),
        ("lon (-W)", "lat (-S)"),
    ],
)
def test_headings_that_only_resemble_them(saved, names):
    cube = model(latitude=(10, 20, 30))
    assert_same(opened(saved(rows(cube).set_axis([*names, "depth", "vs"], axis=1))), cube)


@pytest.mark.parametrize("attrs", [{"units": "degrees_west"}, {"units": "degrees", "positive": "west"}])
def test_a_grid_in_degrees_west(saved, attrs):
    west = ANDES.assign_coords(longitude=("longitude", -ANDES.longitude.values, attrs))
    assert_same(opened(saved(west)), ANDES)


def test_both_signs_need_a_hint(saved):
    west = saved(
        rows(CHANNEL).assign(longitude=-rows(CHANNEL).longitude).rename(columns={"longitude": "lon (°W)"})
    )
    assert "degrees_west" in refusal(AmbiguousFileError, west)
    assert_same(opened(west, units={"longitude": "degrees_west"}), CHANNEL)
    mislabelled = saved(rows(CHANNEL).rename(columns={"longitude": "lon (°W)"}))
    assert_same(opened(mislabelled, units={"longitude": "degrees_east"}), CHANNEL)


def test_measurements_in_degrees_west_and_south():
    aliases = {"lat1": [], "lon1": [], "lat2": ["lat_s"]}
    table = pd.DataFrame({"lat1 (°S)": [20, 30], "lon1 (deg W)": [70, 65], "lat_s": [5, 6]})
    found = read_table(table, aliases=aliases)
    assert found.to_dict("list") == {"lat1": [-20, -30], "lon1": [-70, -65], "lat2": [5, 6]}
    assert read_table(found, aliases=aliases).equals(found)
    with pytest.raises(FormatError, match="both signs"):
        read_table(pd.DataFrame({"lon1 (°W)": [3, -3]}), aliases=aliases)
