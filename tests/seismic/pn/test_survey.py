"""Tables as users have them, and surveys that cannot answer the question."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cubeservice.errors import CubeServiceWarning, LimitError, MeasurementError, ParameterError
from cubeservice.seismic.pn import time_terms
from cubeservice.seismic.pn.flags import PickFlag
from tests.marks import no_warnings
from tests.seismic.pn import synthetic
from tests.seismic.pn.synthetic import ISOTROPIC, survey

pytestmark = no_warnings


@pytest.fixture
def picks():
    return survey(ISOTROPIC)


def elsewhere(picks):
    return picks.assign(event="far" + picks.event, station="far" + picks.station)


def test_two_surveys_in_one_table_are_refused_by_name(picks):
    with pytest.raises(MeasurementError, match=r"2 disconnected parts.*'S000'.*'farS000'"):
        time_terms(pd.concat([picks, elsewhere(picks)]))


def test_a_small_island_is_left_out_by_name(picks):
    with pytest.warns(CubeServiceWarning, match=r"disconnected.*'farS\d+'.*'farE000'"):
        result = time_terms(pd.concat([picks, elsewhere(picks[:3])]))
    assert (result.residual_flag[882:] == PickFlag.DISCONNECTED).all()
    assert np.isnan(result.event_delay.sel(event="farE000"))
    assert result.velocity == pytest.approx(float(time_terms(picks).velocity))


def along(directions):
    """A dense survey, cut down to the paths within 3° of some directions."""
    random = np.random.default_rng(0)
    picks = synthetic.layout(random, 20_000, 200, 300, (0, 0), 170, (120, 230))
    off = (synthetic.geometry(picks)[1][:, None] - directions + 90) % 180 - 90
    return synthetic.with_times(picks[np.abs(off).min(axis=1) < 3], ISOTROPIC, random)


@pytest.mark.parametrize(
    ("directions", "anisotropy", "message"),
    [
        ([15, 105], "2theta", "10-20°, 100-110°.*anisotropy=None"),
        ([15, 45, 75, 105], "4theta", '10-20°, 40-50°, 70-80°, 100-110°.*anisotropy="2theta"'),
    ],
)
def test_too_few_azimuths_are_refused_and_listed(directions, anisotropy, message):
    with pytest.raises(MeasurementError, match=f"Too few azimuths.*{message}"):
        time_terms(along(directions), anisotropy)


def test_azimuths_that_barely_suffice_are_listed_in_a_warning():
    with pytest.warns(CubeServiceWarning, match="Few azimuths.*10-20°, 55-65°, 100-110°, 145-155°"):
        time_terms(along([15, 60, 105, 150]), "4theta")


def test_three_directions_are_enough_for_two_theta():
    assert time_terms(along([15, 75, 135]), "2theta").anisotropy < 0.5


@pytest.mark.parametrize(("role", "name"), [("station", "S002"), ("event", "E003")])
def test_one_name_at_two_places_is_refused_or_split(picks, role, name):
    picks.loc[picks.index[picks[role] == name][-3:], f"{role}_lat"] += 0.011
    with pytest.raises(MeasurementError, match=f"{role} name.*1.2 km.*'{name}'"):
        time_terms(picks)
    counts = time_terms(picks, moved="split", reject=None)[f"{role}_picks"]
    assert counts.sel({role: f"{name}#2"}) == 3


def test_two_places_either_side_of_the_first_are_found_too(picks):
    picks.loc[picks.index[picks.station == "S002"][1:3], "station_lat"] += [0.008, -0.008]
    with pytest.raises(MeasurementError, match=r"1\.8 km.*'S002'"):
        time_terms(picks)


def test_rounded_positions_and_either_longitude_convention_are_one_place():
    picks = survey(ISOTROPIC, centre=(0, 180))
    picks.loc[::2, "station_lon"] %= 360
    picks.loc[::3, "station_lat"] += 0.002
    assert time_terms(picks).sizes["station"] == 90


def test_other_spellings_are_one_station_only_at_the_same_place(picks):
    picks.loc[picks.index[picks.station == "S002"][:3], "station"] = ["s002", "Ｓ002", "S002. "]
    picks["station"] = picks.station.replace({"S004": "s003"})
    names = time_terms(picks).station.values
    assert len(names) == 90
    assert {"S002", "S003", "s003"} <= set(names)


def test_invalid_rows_are_flagged_in_place_and_the_table_is_left_alone(picks):
    picks = picks.astype({"travel_time_s": object})
    for row, (column, value) in enumerate(
        [
            ("travel_time_s", -3),
            ("travel_time_s", "n/a"),
            ("station_lat", -999),
            ("event", None),
            ("station", " "),
        ]
    ):
        picks.loc[10 * row, column] = value
    before = picks.copy()
    with pytest.warns(CubeServiceWarning, match="5 of 882 picks are left out.*'E000'"):
        result = time_terms(picks)
    assert np.flatnonzero(result.residual_flag == PickFlag.INVALID).tolist() == [0, 10, 20, 30, 40]
    assert result.residual.isnull().sum() == 5
    pd.testing.assert_frame_equal(picks, before)


def test_a_table_pasted_twice_does_not_shrink_the_errors(picks):
    once, twice = time_terms(picks), time_terms(pd.concat([picks, picks]))
    assert (twice.residual_flag[882:] == PickFlag.DUPLICATE).all()
    assert twice.velocity_error == pytest.approx(float(once.velocity_error))


def test_the_order_of_the_rows_and_the_type_of_the_names_do_not_matter(picks):
    shuffled = picks.sample(frac=1, random_state=0)
    numbered = shuffled.assign(
        event=shuffled.event.str[1:].astype(int), station=shuffled.station.astype("category")
    )
    result, plain = time_terms(numbered), time_terms(picks)
    assert result.residual.values == pytest.approx(plain.residual.values[shuffled.index], abs=1e-4)
    assert result.event.values.tolist() == list(range(30))
    xr.testing.assert_allclose(result.station_delay, plain.station_delay, atol=1e-4)


def test_the_distance_range_leaves_out_the_picks_beyond_it(picks):
    result = time_terms(picks, distance=(150, 220))
    distance = synthetic.geometry(picks)[0]
    assert (
        (result.residual_flag == PickFlag.OUTSIDE_DISTANCE_RANGE) == ((distance < 150) | (distance > 220))
    ).all()


def test_files_with_other_headers_units_or_none_give_the_same_answer(picks, tmp_path):
    expected = pytest.approx(float(time_terms(picks).velocity))
    picks["station"] = picks.station.replace({"S001": "NA", "S002": "007"})
    header = ["Shot", "evla", "evlo", "STA", "stla", "stlo", "Travel time (ms)"]
    picks.assign(travel_time_s=picks.travel_time_s * 1e3).to_csv(
        tmp_path / "a.csv", sep=";", header=header, index=False
    )
    picks.to_csv(tmp_path / "b.txt", sep=" ", header=False, index=False)
    result = time_terms(tmp_path / "a.csv")
    assert result.velocity == expected
    assert {"NA", "007"} <= set(result.station.values)
    assert time_terms(tmp_path / "b.txt", columns=list(picks)).velocity == expected


def test_durations_are_seconds_and_exact_names_beat_their_aliases(picks):
    expected = pytest.approx(float(time_terms(picks).velocity))
    picks["travel_time_s"] = pd.to_timedelta(picks.travel_time_s, unit="s")
    picks.insert(0, "source", "ISC")
    picks.insert(0, "tt", 1.0)
    assert time_terms(picks).velocity == expected


def test_names_may_be_the_tables_index(picks):
    xr.testing.assert_equal(time_terms(picks.set_index(["event", "station"])), time_terms(picks))


def test_picks_of_a_wave_in_the_crust_are_called_out(picks):
    with pytest.warns(CubeServiceWarning, match="6.50 km/s is no velocity of the uppermost mantle"):
        time_terms(picks.assign(travel_time_s=1 + synthetic.geometry(picks)[0] / 6.5))


def test_origin_times_that_imply_an_impossible_crust_are_called_out(picks):
    with pytest.warns(CubeServiceWarning, match="Check the origin times"):
        result = time_terms(picks.assign(travel_time_s=picks.travel_time_s + 60))
    assert result.station_moho_depth.isnull().all()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda p: p.rename(columns={"station_lat": "staton_lat"}),
            'no column station_lat. Did you mean "staton_lat"',
        ),
        (lambda p: p[:0], "no picks"),
        (lambda p: p.iloc[0].to_dict(), "not a table"),
        (lambda p: p[:1], "cannot tell the velocity"),
        (lambda p: p[p.event == "E001"], "cannot tell the velocity.*mosaics="),
        (lambda p: p.assign(travel_time_s=p.travel_time_s * 1e3), "no head wave"),
        (lambda p: p.assign(travel_time_s=p.travel_time_s * 1.73), "no head wave"),
        (lambda p: p.assign(travel_time_s=pd.Timestamp("2020-01-01")), "holds dates"),
        (lambda p: p.assign(event_lat=p.event_lat * 1e3), "Most picks are invalid"),
    ],
)
def test_tables_that_cannot_be_solved_say_why(picks, spoil, message):
    with pytest.raises(MeasurementError, match=message):
        time_terms(spoil(picks))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"anisotropy": "2teta"}, 'Did you mean "2theta"'),
        ({"gradient": (0.06, 0)}, "follows the fast axis"),
        ({"gradient": 6}, "from 0 to 0.2"),
        ({"gradient": {"quick": 0.06}}, "not understood"),
        ({"gradient": 0.01, "distance_term": True}, "Give one of them"),
        ({"crust_velocity": 6000}, "km/s"),
        ({"reject": 0.5}, "reject"),
        ({"distance": (300, 100)}, "not a range"),
        ({"level": 0.99}, "level"),
        ({"mosaics": [[(1, 2), (3, 4)]]}, "three or more corners"),
        ({"mosaics": [[(5, 45), (5, 55), (15, 55), (15, 45)]]}, "No site lies in any mosaic"),
        ({"mosaics": 60, "mean_moho": 30}, "Leave out mean_moho"),
    ],
)
def test_bad_options_name_the_fix(picks, options, message):
    with pytest.raises(ParameterError, match=message):
        time_terms(picks, **options)


def test_too_many_blocks_are_refused():
    with pytest.raises(LimitError, match="Use larger cells"):
        time_terms(synthetic.bulletin(count=800), blocks=2)
