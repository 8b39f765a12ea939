"""Text tables and spreadsheets: layouts, headers, grids, points and faulty rows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cubeservice.errors import AmbiguousFileError, FormatError, LimitError, ParameterError
from cubeservice.io import read_table
from cubeservice.io.text import rows as parser
from tests.io.models import assert_same, lines, model, opened, refusal, rows

HEADER = "lon lat depth vs"
BODY = lines(model())
COMMAS = lines(model(), ",")


@pytest.mark.parametrize(
    "text",
    [
        ["Longitude (deg) Latitude (deg) Depth (km) Vs (km/s)", *BODY],
        ["Longitude  Latitude  Depth below sea level  S velocity", *BODY],
        [HEADER, "deg deg km km/s", "-------------", *BODY],
        ["% Columns: lon, lat, depth, vs", "% written on 3 May 2020", *BODY],
        ["# column 1: longitude", "# column 2: latitude", "# column 3: depth (km)", "# column 4: Vs", *BODY],
        ["Model 7 of 2021", "5 4 3", HEADER, *BODY],
        [HEADER, *BODY[:20], "> next depth", "   ", HEADER, *BODY[20:], "", "60 rows were written."],
        [HEADER, *(f"  {line}   ! checked" for line in BODY)],
        [HEADER, *(line.replace(" ", "\t\t").replace("-", "−") for line in BODY)],
        ["My model,,,", ",,,", "lon,lat,depth,vs", *COMMAS[:9], ",,,", *COMMAS[9:], "Source: a paper,,,"],
        ["lon, lat, depth, vs,", *(line.replace(",", ", ") + "," for line in COMMAS)],
        ["sep=;", '"lon";"lat";"depth";"vs"', *(line.replace(",", ";") for line in COMMAS)],
        [
            "lon,lat,depth,vs",
            *('"' + line.replace(",", '";"').replace(".", ",").replace(";", ",") + '"' for line in COMMAS),
        ],
        [",lon,lat,depth,vs", *(f"{row},{line}" for row, line in enumerate(COMMAS))],
        [HEADER, *BODY, *BODY],
        [HEADER, *(line.replace(".000 -", ".000-") for line in BODY)],
    ],
)
def test_layouts_give_the_same_cube(saved, text):
    assert_same(opened(saved(text)), model())


def test_hemisphere_letters(saved):
    frame = rows(model())
    frame["latitude"] = [f"{abs(value):g}°{'S' if value < 0 else 'N'}" for value in frame.latitude]
    assert_same(opened(saved(frame)), model())


@pytest.mark.parametrize("word", ["NaN", "nan", "NA", "-", "#N/A", "******", "null"])
@pytest.mark.parametrize("row", [0, 59])
def test_words_for_no_value(saved, word, row):
    text, expected = BODY.copy(), model()
    text[row] = f"{text[row].rpartition(' ')[0]} {word}"
    expected.vs.values.flat[row] = np.nan
    assert_same(opened(saved([HEADER, *text])), expected)


@pytest.mark.parametrize("row", [0, 1, 30, 59])
@pytest.mark.parametrize(
    "fault", ["100 -10 50 4.x5", "100 -10 4.5", "100 -10 50 4.5 7", "100 -10 50 4,5", "1O0 -10 50 4.5"]
)
def test_a_faulty_row_is_an_error_with_its_line(saved, row, fault):
    text = BODY.copy()
    text[row] = fault
    assert f"line {row + 4} " in refusal(FormatError, saved(["# a title", "", HEADER, *text]))


def test_line_numbers_hold_across_blocks_comments_and_quoted_line_breaks(saved, monkeypatch):
    monkeypatch.setattr(parser, "_BLOCK_BYTES", 100)
    text = ["lon,lat,depth,vs,note", *(f"{line},ok" for line in COMMAS)]
    text[5] = text[5].replace("ok", '"two\nlines"')
    text[20:20] = ["", "# remark"]
    assert read_table(saved(text)).index[[0, 5, -1]].tolist() == [2, 8, 64]
    assert "line 2 and line 65" in refusal(FormatError, saved([*text, "100,-10,50,4.0,ok"]))


@pytest.mark.parametrize("cut", [3, 7, 12, 31 * 7 + 1])
def test_a_truncated_table_is_named(saved, cut):
    text = "\n".join([HEADER, *(f"{line}0" for line in BODY)]) + "\n"
    end = len(text) - cut if cut < 100 else text.rindex("\n", 0, -cut) + 1
    assert "truncated" in refusal(FormatError, saved(text[:end]))


def test_two_values_for_a_node_are_an_error_with_both_lines(saved):
    message = refusal(FormatError, saved([HEADER, *BODY, "105 -10 50 4.0"]))
    assert "line 3 and line 62" in message
    assert "latitude -10, longitude 105" in message


def test_two_models_in_one_table_are_not_discontinuities(saved):
    assert "different values" in refusal(FormatError, saved([HEADER, *BODY, *lines(model(seed=1))]))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("order", [("depth", "latitude", "longitude"), ("longitude", "latitude", "depth")])
def test_a_whole_level_given_twice_is_a_discontinuity(saved, order, step):
    cube = model(depth=(200, 410, 410, 500))
    cube.vs.values[2, 0, 0] = cube.vs.values[1, 0, 0]
    frame = cube.to_dataframe(dim_order=order).reset_index()[::step]
    assert_same(opened(saved(frame)), cube)


def test_the_sides_of_a_discontinuity_in_shuffled_rows_are_not_guessed(saved):
    frame = rows(model(depth=(200, 410, 410, 500))).sample(frac=1, random_state=0)
    assert "Sort the rows" in refusal(AmbiguousFileError, saved(frame))


def test_a_profile(saved):
    cube = opened(saved(["depth vs", "0 0", "3 0", "3 3.2", "24.4 3.9", "24.4 4.5", "100 4.4"]))
    assert cube.depth.values.tolist() == [0, 3, 3, 24.4, 24.4, 100]
    assert cube.vs.values.tolist() == [0, 0, 3.2, 3.9, 4.5, 4.4]
    assert "line 4" in refusal(FormatError, saved(["depth vs", "20 3.2", "20 3.9", "20 4.5", "100 4.4"]))


def test_a_map_repeated_at_every_depth_is_a_map(saved):
    cube = model().assign(moho_depth=model().vs.isel(depth=0, drop=True) * 8)
    assert_same(opened(saved(rows(cube))), cube)


def test_a_grid_with_gaps(saved):
    cube = model(latitude=range(30), longitude=range(100, 130))
    cube = cube.where(abs(cube.latitude - cube.longitude + 100) < 4)
    assert_same(opened(saved(rows(cube).dropna())), cube)


def test_a_gap_across_the_grid_stays_a_gap_but_a_coarse_margin_is_none(saved):
    for longitude in (range(100, 112), [94, 96, 98, *range(100, 112)]):
        cube = model(longitude=longitude)
        cube.vs.values[0, 0, 0] = np.nan
        cube = cube.where((cube.longitude != 105) | (len(longitude) > 12))
        assert_same(opened(saved(rows(cube).dropna())), cube)


def test_noise_that_differs_from_row_to_row(saved):
    frame = rows(model())
    frame[["longitude", "latitude", "depth"]] += np.random.default_rng(0).uniform(-1e-4, 1e-4, (60, 3))
    assert_same(opened(saved(frame)), model())


def scattered(count, decimals=4):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"lon": rng.uniform(0, 20, count), "lat": rng.uniform(40, 55, count)}).round(
        decimals
    )
    return frame.assign(moho=20 + frame.lon + 0.5 * (frame.lat - 40))


@pytest.mark.parametrize(("count", "decimals"), [(2, 4), (3, 4), (3000, 4), (4000, 1)])
def test_scattered_points_stay_points_in_file_order(saved, count, decimals):
    frame = scattered(count, decimals)
    points = opened(saved(frame))
    assert points.sizes == {"point": count}
    assert points.moho_depth.values == approx(frame.moho.values)
    assert points.longitude.values == approx(frame.lon.values)


def test_sites_may_repeat_a_position_and_keep_their_names(saved):
    sites = opened(saved(["site,lon,lat,heat flow", "Well #3,10,50,61", "NA,10,50,-4", "007,350,51,80"]))
    assert sites.site.values.tolist() == ["Well #3", "NA", "007"]
    assert sites.heat_flow.values.tolist() == [61, -4, 80]
    assert sites.longitude.values.tolist() == [10, 10, -10]


def test_a_comma_that_may_mark_thousands_is_not_taken_for_a_decimal(saved):
    assert "line 3" in refusal(FormatError, saved(["lon;lat;heat_flow", "1;5;61", "2;7;1,070", "4;9;80"]))


def test_a_column_called_depth_may_be_the_map(saved):
    path = saved(["lon lat depth error", "10 50 30 4", "11 50 31 5", "10 51 32 4", "11 51 33 5"])
    assert opened(path, quantity="moho_depth").moho_depth.values.tolist() == [[30, 31], [32, 33]]


def test_last_rows_with_words_in_columns_that_start_empty_are_rows(saved):
    frame = scattered(400).assign(a="", b="", c="", d="")
    frame.loc[390:, ["a", "b", "c", "d"]] = "remark"
    assert opened(saved(frame)).sizes == {"point": 400}


def test_rows_that_look_like_comments_are_reported(saved):
    sites = opened(saved(["heat_flow,lon,lat", "61,1,5", ">100,2,7", "80,4,9"]))
    assert "start as comments" in sites.attrs["assumptions"]


def test_rows_without_a_position_are_reported(saved):
    points = opened(saved(["lon,lat,moho", "10,50,30", ",,31", "11.5,52,33", "17,41,35"]))
    assert points.sizes == {"point": 3}
    assert "line 3" in points.attrs["assumptions"]


def test_gridding_reproduces_a_plane_and_leaves_holes_empty(saved):
    frame = scattered(2000)
    moho = opened(saved(frame[np.hypot(frame.lon - 10, frame.lat - 47) > 4]), grid=1).moho_depth.compute()
    plane = 20 + moho.longitude + 0.5 * (moho.latitude - 40)
    assert float(abs(moho - plane).max()) < 1e-9
    assert np.isnan(moho.sel(longitude=10, latitude=47))
    assert moho.notnull().mean() > 0.75


def test_gridding_a_globe_closes_the_seam_at_every_depth(saved):
    cube = model(latitude=range(-80, 81, 20), longitude=range(10, 360, 20))
    grid = opened(saved(rows(cube)), grid=10).vs
    assert grid.sel(longitude=-180, latitude=0).values == approx(
        cube.vs.sel(longitude=[170, 190], latitude=0).mean("longitude").values
    )


@pytest.mark.parametrize("hints", [{"grid": 1e-5}, {"layout": "grid"}])
def test_a_vast_grid_is_refused(saved, hints):
    assert "limit" in refusal(LimitError, saved(scattered(4000)), **hints)


@pytest.mark.parametrize("order", [("longitude", "latitude", "depth"), ("depth", "latitude", "longitude")])
def test_headerless_columns_are_named_where_only_one_reading_fits(saved, order):
    cube = model(depth=(100, 250, 400), longitude=range(-120, 121, 60))
    assert_same(opened(saved(rows(cube, order), header=False)), cube)


@pytest.mark.parametrize("longitude", [range(5, 30, 5), range(100, 125, 5)])
def test_headerless_columns_that_could_be_swapped_need_a_hint(saved, longitude):
    cube = model(longitude=longitude)
    path = saved(rows(cube).assign(extra=0).iloc[:, :4], header=False)
    assert "--columns" in refusal(AmbiguousFileError, path)
    assert_same(opened(path, columns=["longitude", "latitude", "depth", "vs"]), cube)


def test_columns_outrank_the_header_and_are_checked(saved):
    path = saved(["a b c d e", *(f"{line} 7" for line in BODY)])
    assert_same(opened(path, columns="lon,lat,depth,vs,-"), model())
    assert "has 5 columns" in refusal(ParameterError, path, columns="lon,lat,depth,vs")
    assert "temperature" in refusal(ParameterError, path, columns="lon,lat,depth,vs,temprature")


def test_headers_that_do_not_fit_are_errors(saved):
    assert "5 names" in refusal(AmbiguousFileError, saved(["lon lat depth vp vs", *BODY]))
    assert "two columns" in refusal(
        AmbiguousFileError, saved([f"{HEADER} vs", *(f"{line} 4" for line in BODY)])
    )


def test_geocsv_metadata_decides_units_and_fills(saved):
    head = [
        "# dataset: GeoCSV2.0",
        "# delimiter: |",
        "# global_title: Twin",
        "# z_column: level",
        "# z_units: m",
    ]
    head += [
        "# v_column: v",
        "# v_long_name: P velocity perturbation",
        "# v_units: %",
        "# v_missing_value: 7.5",
    ]
    cube = model("dvs")
    cube.dvs.values[0, 0, 0] = 7.5
    frame = rows(cube).assign(depth=lambda frame: frame.depth * 1000)
    result = opened(
        saved([*head, "longitude|latitude|level|v", frame.to_csv(sep="|", index=False, header=False)])
    )
    assert_same(result, cube.where(cube.dvs != 7.5).rename(dvs="dvp"))
    assert result.attrs["title"] == "Twin"


def test_a_workbook_with_several_tables_needs_its_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Two models"]}).to_excel(book, sheet_name="Notes")
        for seed, name in enumerate(["old", "new"]):
            rows(model(seed=seed)).to_excel(book, sheet_name=name, index=False)
    assert "--member old" in refusal(AmbiguousFileError, path)
    assert_same(opened(path, member="new"), model(seed=1))


def test_heat_flow_sites_without_a_key_are_still_counted_once(saved):
    text = [
        "Title;;;;",
        "q;name;lat_NS;long_EW;qc",
        "61,5;A;50;10;60",
        "61,5;A;50;10;63",
        "70;B;50;10;[Unspecified]",
    ]
    assert opened(saved(text)).heat_flow.values.tolist() == [61.5, 70]


CARD = [
    "A card",
    "0 -1 1",
    "3 0 0",
    "0. 4000. 9000. 5000. 999.0 100.0",
    "6000000. 3500. 8500. 4700. 999.0 100.0",
]


def test_a_card_must_have_the_knots_that_it_announces(saved):
    assert "truncated" in refusal(FormatError, saved(CARD))
    card = opened(saved([*CARD, "6371000.  2600.00  5800.00  3200.009999999.0    600.0"]))
    assert card.vs.values.tolist() == [3.2, 4.7, 5]


def test_read_table_keeps_codes_as_typed_and_finds_aliases(saved):
    path = saved(["# picks", "STA;Travel time (s);evla", "NA;1,5;3", "", "007;2;4", "1E3;nan;5"])
    table = read_table(
        path, aliases={"station": ["sta"], "travel_time": [], "event_lat": ["evla"]}, text=["station"]
    )
    assert table.station.to_dict() == {3: "NA", 5: "007", 6: "1E3"}
    assert table.travel_time.tolist()[:2] == [1.5, 2]
    assert (table.attrs["units"], table.attrs["comments"]) == ({"travel_time": "s"}, ["picks"])


def test_read_table_prefers_the_exact_name_to_an_alias(saved):
    table = read_table(
        saved(["tt,time,travel_time", "1,2,3", "4,5,6"]), aliases={"travel_time": ["time", "tt"]}
    )
    assert table.to_dict("list") == {"tt": [1, 4], "time": [2, 5], "travel_time": [3, 6]}


@pytest.mark.parametrize("row", [0, 3])
def test_a_line_break_in_the_first_or_last_row_loses_nothing(saved, row):
    frame = pd.DataFrame({"a": [1.5, 2.5, 3.5, 4.5], "name": list("wxyz"), "b": [5, 6, 7, 8]})
    frame.loc[row, "name"] = "two\nlines"
    assert read_table(saved(frame)).to_dict("list") == frame.to_dict("list")


def test_read_table_checks_wanted_columns_in_files_and_frames(saved):
    aliases = {"travel_time": ["tt"]}
    with pytest.raises(FormatError, match='line 3 has "late"'):
        read_table(saved(["x,tt", "1,2", "2,late", "3,4"]), aliases=aliases)
    assert read_table(pd.DataFrame({"TT [s]": ["1.5"]}), aliases=aliases).travel_time.tolist() == [1.5]


@pytest.mark.parametrize(
    "grid",
    [
        {"latitude": range(40, 44), "longitude": range(-124, -119)},
        {"latitude": range(-60, 61, 30), "longitude": range(-180, 180, 45)},
    ],
)
def test_a_headerless_depth_column_is_told_from_longitude_by_the_shape_of_the_grid(saved, grid):
    cube = model(depth=(100, 150, 200), **grid)
    assert_same(opened(saved(rows(cube, ("depth", "latitude", "longitude")), header=False)), cube)


def test_heat_flow_cells_that_cannot_be_read_are_missing_and_reported(saved):
    sites = opened(saved(["q;name;lat_NS;long_EW;elevation", "inf;A;50;10;ca. 300", "70;B;51;10;200"]))
    assert sites.heat_flow.isnull().values.tolist() == [True, False]
    assert "elevation is no number in 1 row(s), from line 2" in sites.attrs["assumptions"]


def test_a_comment_does_not_hide_that_a_file_is_of_crust1(saved):
    path = saved(["# layer tops", *["\t".join(["-1.00"] * 9)] * 3], "crust1.bnds")
    assert "CRUST1.0 has 64,800" in refusal(FormatError, path)


def test_a_headerless_section_is_not_taken_for_a_map(saved):
    cube = model(depth=range(100, 106), latitude=range(40, 44), longitude=[120])
    assert "--columns" in refusal(AmbiguousFileError, saved(rows(cube), header=False))
