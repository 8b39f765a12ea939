import numpy as np
import pandas as pd
import pytest

from cubeservice.errors import (
    AmbiguousFileError,
    CubeServiceWarning,
    FormatError,
    MeasurementError,
    ParameterError,
    UnitError,
)
from cubeservice.seismic.tomography.screening import load_paths

DEGREE = 111.19493  # km
# Along the equator, at 3.0, 3.2, ... km/s.
PATHS = pd.DataFrame({"lat1": 0.0, "lon1": 10.0, "lat2": 0.0, "lon2": 11.0 + np.arange(8)})
VELOCITY = 3 + 0.2 * np.arange(8)
TIME = DEGREE * (1 + np.arange(8)) / VELOCITY
CLEAN = PATHS.assign(velocity=VELOCITY)


def written(tmp_path, table, header, **options):
    path = tmp_path / "paths.txt"
    path.write_text(
        header + table.to_csv(header=False, index=False, **{"sep": " ", "na_rep": "nan"} | options)
    )
    return path


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("lat1,lon1,lat2,lon2,velocity\n", VELOCITY, {"sep": ","}),
        ("# evla evlo stla stlo ttime\n", TIME, {}),
        (
            "Source Lat;Source Lon;Receiver Lat;Receiver Lon;Phase velocity (m/s)\n",
            VELOCITY * 1e3,
            {"sep": ";", "decimal": ","},
        ),
        (
            "My survey\n\nLatitude_1\tLongitude_1\tLatitude_2\tLongitude_2\tTravel time [min]\n",
            TIME / 60,
            {"sep": "\t"},
        ),
    ],
)
def test_spellings_and_units_give_the_same_paths(tmp_path, header, values, options):
    rows = load_paths(written(tmp_path, PATHS.assign(last=values), header, **options)).rows
    assert rows[list(CLEAN)].to_numpy() == pytest.approx(CLEAN.to_numpy())


@pytest.mark.parametrize("source", [CLEAN.to_dict("list"), CLEAN.to_xarray(), CLEAN.to_numpy()], ids=type)
def test_columns_in_memory_are_a_table_too(source):
    columns = list(CLEAN) if isinstance(source, np.ndarray) else None
    assert load_paths(source, columns).rows[list(CLEAN)].to_numpy() == pytest.approx(CLEAN.to_numpy())


def test_a_headerless_file_needs_its_columns_named(tmp_path):
    path = written(tmp_path, CLEAN, "")
    with pytest.raises(AmbiguousFileError, match="columns="):
        load_paths(path)
    assert load_paths(path, "lat1,lon1,lat2,lon2,velocity").rows["velocity"].to_numpy() == pytest.approx(
        VELOCITY
    )


def test_metres_per_second_are_recognised_but_times_under_the_wrong_name_are_not():
    with pytest.warns(CubeServiceWarning, match="m/s"):
        rows = load_paths(PATHS.assign(velocity=VELOCITY * 1e3, std=30)).rows
    assert rows["velocity"].to_numpy() == pytest.approx(VELOCITY) and rows["error"].iloc[0] == pytest.approx(
        0.01
    )
    with pytest.raises(MeasurementError, match="velocity outside"):
        load_paths(PATHS.assign(velocity=TIME * 20))


def test_a_frequency_column_gives_periods_and_a_wrong_unit_an_error():
    assert load_paths(CLEAN.assign(**{"frequency (mHz)": 25})).rows["period"].iloc[0] == pytest.approx(40)
    with pytest.raises(UnitError, match="travel_time"):
        load_paths(PATHS.assign(**{"travel_time (km)": TIME}))


@pytest.mark.parametrize("errors", [{}, {"a": 0.5}, {"a": 0.25, "b": 0.5}])
def test_a_column_for_each_listed_period_is_unfolded(tmp_path, errors):
    table = PATHS[["lon1", "lat1", "lon2", "lat2"]].assign(
        short=[np.nan, *TIME[1:]], long=TIME / 1.1, **errors
    )
    rows = load_paths(
        written(tmp_path, table, "# Love\n# Periods: 10 25.5\n# lon1 lat1 lon2 lat2 ttime ...\n")
    ).rows
    assert rows["period"].tolist() == [10] * 7 + [25.5] * 8 and set(rows["wave"]) == {"love"}
    assert rows["velocity"].to_numpy() == pytest.approx([*VELOCITY[1:], *VELOCITY * 1.1])
    assert rows["lon1"].iloc[0] == 10
    if errors:
        assert rows["error"].iloc[-1] == pytest.approx(0.5 / (TIME[-1] / 1.1))


def test_listed_periods_that_do_not_match_the_columns_are_refused(tmp_path):
    with pytest.raises(FormatError, match="lists 3 periods"):
        load_paths(written(tmp_path, CLEAN, "# Periods: 10 20 30\n# lat1 lon1 lat2 lon2 velocity\n"))
    with pytest.raises(AmbiguousFileError, match="does not say what its columns hold"):
        load_paths(written(tmp_path, CLEAN.assign(more=4), "# Periods: 10 20\n"))


@pytest.mark.parametrize(
    ("name", "counts", "first"),
    [("AN_RR_joint", {10: 13628, 20: 13334, 30: 12545}, 85.6), ("eastalps", {2.5: 6344, 20: 71038}, 109.18)],
)
def test_the_alpine_files_need_no_help(data, name, counts, first):
    rows = load_paths(data / f"alps_paths/dataset_{name}.dat.gz").rows
    assert rows["period"].value_counts()[list(counts)].to_dict() == counts
    assert rows.query("period == 20").eval("length / velocity").iloc[0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lon2": 10}, "zero length"),
        ({"lon2": -170}, "antipodal ends"),
        ({"lat1": 95}, "impossible coordinate"),
        ({"lon1": np.nan}, "impossible coordinate"),
        ({"velocity": 0}, "velocity outside"),
        ({"velocity": -3}, "velocity outside"),
        ({"velocity": 300}, "velocity outside"),
        ({"velocity": np.inf}, "velocity outside"),
        ({"std": 0}, "std that is not"),
        ({"period": -5}, "period that is not"),
        ({"mode": 0.5}, "mode that is not"),
        ({"wave": "P"}, "neither Rayleigh nor Love"),
    ],
)
def test_an_impossible_row_is_left_out_and_named_by_its_line(tmp_path, change, cause):
    table = CLEAN.assign(std=0.1, period=20.0, mode=0.0, wave="R")
    table.loc[2, list(change)] = list(change.values())
    table.to_csv(tmp_path / "paths.csv", index=False)
    with pytest.warns(CubeServiceWarning, match=rf"1 with .*{cause}.* \(line 4\)"):
        loaded = load_paths(tmp_path / "paths.csv")
    assert loaded.rows["velocity"].to_numpy() == pytest.approx(np.delete(VELOCITY, 2))
    assert cause in loaded.attrs["assumptions"]


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        (CLEAN[:0], MeasurementError, "has 0 measurements"),
        (CLEAN[:2], MeasurementError, "at least 3"),
        (CLEAN.drop(columns="lon2"), FormatError, "no column for lon2"),
        (CLEAN.assign(lat1=135), MeasurementError, "order of the columns"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(table, error, words):
    with pytest.raises(error, match=words):
        load_paths(table)


def test_an_absent_period_is_refused_with_those_present():
    with pytest.raises(ParameterError, match="has: 10, 20"):
        load_paths(CLEAN.assign(period=[10, 20] * 4), period=15)


def test_the_callers_table_is_left_alone():
    table = PATHS.assign(ttime=TIME)
    load_paths(table, period=20)
    assert table.equals(PATHS.assign(ttime=TIME)) and not table.attrs


def test_a_travel_time_stands_in_for_a_missing_velocity():
    some = np.arange(8) < 3
    table = PATHS.assign(velocity=np.where(some, VELOCITY, np.nan), travel_time=np.where(some, np.nan, TIME))
    rows = load_paths(table.assign(std=0.01 * np.where(some, VELOCITY, TIME))).rows
    assert rows["velocity"].to_numpy() == pytest.approx(VELOCITY)
    assert rows["error"].to_numpy() == pytest.approx(0.01)
    assert load_paths(PATHS.assign(velocity=np.nan, ttime=TIME)).rows["velocity"].to_numpy() == pytest.approx(
        VELOCITY
    )


@pytest.mark.parametrize(
    ("name", "std"), [("travel_time_std", TIME / 100), ("std (s)", TIME / 100), ("std", VELOCITY / 100)]
)
def test_beside_both_measurements_an_error_goes_with_its_own(name, std):
    rows = load_paths(CLEAN.assign(travel_time=TIME, **{name: std})).rows
    assert rows["error"].to_numpy() == pytest.approx(0.01)


def test_a_row_with_no_std_is_kept_with_the_median_error():
    std = VELOCITY * [0.01, 0.02, 0.06, *[np.nan] * 5]
    with pytest.warns(CubeServiceWarning, match="median error to 5 rows"):
        rows = load_paths(CLEAN.assign(std=std)).rows
    assert rows["error"].to_numpy() == pytest.approx([0.01, 0.02, 0.06, *[0.02] * 5])
