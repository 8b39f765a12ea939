import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice import io, seismic
from cubeservice.cube import sphere
from cubeservice.cube.validate import validate_cube
from cubeservice.errors import CubeServiceWarning, LimitError, MeasurementError, ParameterError
from tests.seismic.tomography.surveys import (
    along,
    alpine_ends,
    correlation,
    egg_box,
    lengths,
    measure,
    on_nodes,
    random_ends,
    waves,
)

ALPS = "alps_paths/dataset_AN_RR_joint.dat.gz"
TRUTH = waves(800)
PATHS = measure(random_ends(1000), TRUTH, noise=0.003)


def at(cube, latitude, longitude):
    return cube.sel(latitude=latitude, longitude=longitude, method="nearest")


@pytest.mark.parametrize("centre", [(46, 12), (-20, 180), (90, 0), (-87, 140)], ids=str)
def test_a_smooth_anomaly_is_recovered_through_noise_and_outliers_anywhere(data, centre):
    truth = egg_box(centre, 1000)
    cube = seismic.invert_paths(measure(alpine_ends(data, 5000, centre), truth, noise=0.005, outliers=0.01))
    validate_cube(cube)
    assert correlation(cube, truth) > 0.9


@pytest.mark.parametrize(("count", "spacing"), [(100, 100), (300, 25), (13628, 100)])
def test_the_defaults_suit_sparse_and_dense_sets(data, count, spacing):
    truth = waves(1200)
    cube = seismic.invert_paths(measure(alpine_ends(data, count), truth, noise=0.005, outliers=0.01), spacing)
    assert correlation(cube, truth) > 0.9


def test_a_global_set_gives_a_global_map():
    truth = waves(8000)
    cube = seismic.invert_paths(measure(random_ends(1500, -90, 90, -180, 180), truth, 0.003, 0.01), 400)
    validate_cube(cube)
    assert cube["phase_velocity"].notnull().all()
    assert (float(cube["longitude"][0]), float(cube["longitude"][-1])) == (-180, 178)
    assert correlation(cube, truth) > 0.95


def test_an_array_ten_kilometres_wide_works_like_a_large_one():
    truth = waves(6, mean=0.4)
    paths = measure(random_ends(800, 45, 45.1, 5, 5.14), truth, 0.005)
    assert correlation(seismic.invert_paths(paths, spacing=0.5), truth) > 0.9
    with pytest.warns(CubeServiceWarning, match="shorter than the spacing"):
        seismic.invert_paths(paths)


def test_a_region_across_the_antimeridian_is_one_piece():
    cube = seismic.invert_paths(measure(random_ends(300, -25, -15, 172, 188), TRUTH))
    assert 168 < cube["longitude"][0] < 172 and 188 < cube["longitude"][-1] < 192


def test_a_strong_small_anomaly_is_not_mistaken_for_outliers():
    def basin(latitude, longitude):
        return 3.5 - 0.7 * np.exp(-((sphere.distance(latitude, longitude, 46, 9) / 120) ** 2))

    cube = seismic.invert_paths(measure(random_ends(3000), basin, noise=0.001), 40)
    assert at(cube, 46, 9)["phase_velocity"] == pytest.approx(2.8, abs=0.05)
    assert cube.attrs["outliers_removed"] < 30


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_uniform_earth_gives_a_flat_map(noise):
    cube = seismic.invert_paths(measure(random_ends(1000), waves(800, 0), noise))
    assert np.abs(cube["phase_velocity"] / 3.5 - 1).max() <= noise / 3 + 1e-12


def test_noisier_data_are_smoothed_more():
    clean, noisy = (seismic.invert_paths(measure(random_ends(1000), TRUTH, noise)) for noise in (0.001, 0.02))
    assert noisy.attrs["smoothing"] > 5 * clean.attrs["smoothing"]


def test_the_recorded_smoothing_gives_the_same_map_again():
    cube = seismic.invert_paths(PATHS)
    again = seismic.invert_paths(PATHS, smoothing=cube.attrs["smoothing"], damping=cube.attrs["damping"])
    xr.testing.assert_allclose(again["phase_velocity"], cube["phase_velocity"], atol=0.005)


def test_exactly_the_gross_outliers_are_removed():
    paths = measure(random_ends(1000), TRUTH, noise=0.003, outliers=0.02)
    cube = seismic.invert_paths(paths, with_paths=True)
    assert cube["row"][cube["outlier"]].values.tolist() == list(range(20))
    assert seismic.invert_paths(paths, outliers=0).attrs["outliers_removed"] == 0


def test_a_path_measured_a_thousand_times_does_not_outvote_the_rest():
    repeated = pd.concat([PATHS, *[PATHS[:1].assign(velocity=PATHS["velocity"][0] * 1.02)] * 1000])
    errors = [
        np.abs(cube["phase_velocity"] - on_nodes(cube, TRUTH)).where(cube["coverage"] > 10).max()
        for cube in (
            seismic.invert_paths(repeated, smoothing=1, outliers=0, downweight=on) for on in (True, False)
        )
    ]
    assert errors[0] < 0.6 * errors[1]


def test_paths_with_a_large_std_count_for_little():
    doubtful = measure(random_ends(1000, seed=5), waves(500, mean=3.8)).assign(std=1.0)
    table = pd.concat([PATHS.assign(std=0.01), doubtful])
    weighted, equal = (
        seismic.invert_paths(paths, outliers=0) for paths in (table, table.drop(columns="std"))
    )
    assert correlation(weighted, TRUTH) > 0.9 and correlation(equal, TRUTH) < 0.7


def test_there_is_no_velocity_where_no_path_passes():
    west, east = random_ends(300, 40, 50, 0, 8), random_ends(300, 40, 50, 18, 26)
    cube = seismic.invert_paths(measure(pd.concat([west, east]), TRUTH))
    assert at(cube, 45, 13)["phase_velocity"].isnull() and at(cube, 45, 13)["coverage"] == 0
    assert (cube["phase_velocity"].notnull() == (cube["coverage"] > 0)).all()
    latitude, longitude = (xr.DataArray(points.ravel()) for points in along(west, 5))
    assert at(cube, latitude, longitude)["phase_velocity"].notnull().all()


def test_azimuthal_anisotropy_is_recovered_and_predicts_the_paths():
    ends = random_ends(3000)
    points = along(ends)
    heading = sphere.azimuth(*points, ends[["lat2"]].to_numpy(), ends[["lon2"]].to_numpy())
    paths = measure(ends, lambda *p: TRUTH(*p) * (1 + 0.015 * np.cos(2 * np.radians(heading - 120))), 0.002)
    cube = seismic.invert_paths(paths, anisotropy=True)
    dense = cube.where(cube["coverage"] > 100)
    assert dense["anisotropy"].median() == pytest.approx(1.5, abs=0.15)
    assert np.abs(dense["fast_azimuth"] - 120).quantile(0.9) < 12
    predicted = seismic.predict_paths(cube, paths)
    assert (predicted["residual"] / predicted["travel_time"]).std() < 0.003


def test_fresnel_kernels_cover_more_and_agree_with_rays_on_long_anomalies():
    truth = waves(2000)
    paths = measure(random_ends(60), truth)
    rays, zones = (seismic.invert_paths(paths, 50, period=60, kernel=kernel) for kernel in ("ray", "fresnel"))
    assert zones["phase_velocity"].count() > rays["phase_velocity"].count()
    assert correlation(zones, truth) > 0.95


def test_each_period_gets_its_own_map():
    table = pd.concat([PATHS.assign(period=40, velocity=PATHS["velocity"] + 0.4), PATHS.assign(period=20)])
    steps = []
    with pytest.warns(CubeServiceWarning, match="no map at 90 s"):
        cube = seismic.invert_paths(
            pd.concat([table, PATHS[:1].assign(period=90)]), progress=lambda *s: steps.append(s)
        )
    assert cube["phase_velocity"].dims == ("period", "latitude", "longitude")
    assert cube["period"].values.tolist() == [20, 40] and steps == [(1, 2), (2, 2)]
    assert cube["phase_velocity"].diff("period").mean() == pytest.approx(0.4, abs=0.005)
    xr.testing.assert_allclose(seismic.invert_paths(table, period=40), cube.sel(period=40))


@pytest.mark.parametrize(("period", "po", "bohemia"), [(10, 2.47, 3.30), (20, 3.14, 3.69), (30, 3.50, 3.84)])
def test_the_po_plain_is_slow_and_the_bohemian_massif_fast(data, period, po, bohemia):
    velocity = seismic.invert_paths(data / ALPS, 50, period=period)["phase_velocity"]
    assert velocity.interp(latitude=44.9, longitude=11.1) == pytest.approx(po, abs=0.15)
    assert velocity.interp(latitude=49.1, longitude=13.6) == pytest.approx(bohemia, abs=0.12)


@pytest.mark.parametrize("spacing", [100, 25])
def test_stations_of_reversed_polarity_leave_no_absurdly_fast_ground(data, spacing):
    # Some stations at the edge of this set are half a period early or late on all of their paths.
    cube = seismic.invert_paths(data / "alps_paths/dataset_eastalps.dat.gz", spacing, period=20)
    assert (
        cube["phase_velocity"].max() < 4.2 and cube["phase_velocity"].count() == (cube["coverage"] > 0).sum()
    )
    assert cube["phase_velocity"].interp(latitude=44.9, longitude=11.1) == pytest.approx(3.21, abs=0.08)


def test_errors_that_paths_share_with_their_stations_stay_out_of_the_map(data):
    truth, ends = egg_box((46, 12), 1000), alpine_ends(data)
    delays = np.random.default_rng(0).normal(0, 0.5, len(ends))[ends.groupby(["lat1", "lon1"]).ngroup()]
    paths = ends.assign(travel_time=lengths(ends) / measure(ends, truth, noise=0.002)["velocity"] + delays)
    assert correlation(seismic.invert_paths(paths, 50), truth) > 0.9


def test_the_alpine_map_predicts_paths_that_it_has_not_seen(data):
    table = np.loadtxt(data / ALPS, usecols=(0, 1, 2, 3, 11))
    paths = pd.DataFrame(table, columns=["lat1", "lon1", "lat2", "lon2", "travel_time"])
    left_out = seismic.predict_paths(seismic.invert_paths(paths[paths.index % 5 > 0], 25), paths[::5])
    # A uniform velocity leaves 6.25 s, and a map fitted to every one of these paths 2.27 s.
    assert left_out["residual"].notna().mean() > 0.99 and left_out["residual"].std() < 2.7


def test_bare_ends_get_the_velocity_of_every_mode_and_period():
    speeds = xr.DataArray([[3.5, 3.9], [4.5, 5.0]], {"mode": [0, 1], "period": [20, 50]})
    maps = speeds.expand_dims(latitude=[30.0, 60.0], longitude=[-10.0, 30.0]).to_dataset(
        name="phase_velocity"
    )
    paths = seismic.predict_paths(maps, random_ends(10))
    assert len(paths) == 40 and paths.attrs["synthetic"] == "true"
    assert paths.groupby(["mode", "period"])["velocity"].mean().tolist() == pytest.approx(
        [3.5, 3.9, 4.5, 5.0]
    )
    assert seismic.predict_paths(maps, paths)["residual"].to_numpy() == pytest.approx(np.zeros(40), abs=1e-9)
    with pytest.raises(MeasurementError, match="no column for mode"):
        seismic.predict_paths(maps, paths.drop(columns="mode"))


def test_predictions_in_a_uniform_map_are_length_over_velocity():
    axes = {"latitude": np.arange(40.0, 54), "longitude": np.arange(0.0, 10)}
    predicted = seismic.predict_paths(
        xr.DataArray(4.0, axes, list(axes)).to_dataset(name="phase_velocity"), PATHS
    )
    inside, outside = (PATHS[["lon1", "lon2"]].max(axis=1) < 9), (PATHS[["lon1", "lon2"]].max(axis=1) > 10)
    expected = lengths(PATHS) * (1 / PATHS["velocity"] - 1 / 4)
    assert predicted["residual"][inside].to_numpy() == pytest.approx(expected[inside].to_numpy())
    assert predicted["residual"][outside].isna().all()


@pytest.mark.parametrize("name", ["maps.nc", "maps.zarr"])
def test_maps_survive_a_file(tmp_path, name):
    cube = seismic.invert_paths(PATHS.assign(period=20, wave="R", mode=0))
    (io.export if name.endswith("nc") else cs.write_cube)(cube, tmp_path / name)
    assert np.allclose(
        cs.open_cube(tmp_path / name)["phase_velocity"], cube["phase_velocity"], equal_nan=True
    )


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"spacing": 0}, ParameterError, "spacing"),
        ({"spacing": 100_000}, ParameterError, "km"),
        ({"spacing": 0.1}, LimitError, "knots"),
        ({"step": 1e-4}, LimitError, "larger step"),
        ({"smoothing": "strong"}, ParameterError, "smoothing"),
        ({"outliers": 0.01}, ParameterError, "standard deviations"),
        ({"kernel": "fresnell"}, ParameterError, 'Did you mean "fresnel"'),
        ({"kernel": "fresnel"}, ParameterError, "needs the period"),
        ({"period": [10, 20]}, ParameterError, "no column for period"),
    ],
)
def test_bad_options_are_named(options, error, words):
    with pytest.raises(error, match=words):
        seismic.invert_paths(PATHS, **options)


def test_modes_are_never_mixed_in_one_map():
    table = pd.concat([PATHS.assign(mode=0), PATHS.assign(mode=1, velocity=4.8)])
    with pytest.raises(MeasurementError, match="more than one mode: 0, 1"):
        seismic.invert_paths(table)
    assert seismic.invert_paths(table, mode=1)["phase_velocity"].mean() == pytest.approx(4.8)


def test_a_period_for_every_row_is_refused():
    with pytest.raises(LimitError, match="common periods"):
        seismic.invert_paths(PATHS.assign(period=np.linspace(10, 50, len(PATHS))))


def test_one_path_with_a_tiny_std_does_not_flatten_the_map():
    std = np.where(PATHS.index == 50, 1e-6, 0.01)
    assert correlation(seismic.invert_paths(PATHS.assign(std=std)), TRUTH) > 0.9


def test_knots_too_far_apart_for_the_structure_do_not_swing_at_the_edge():
    paths = measure(random_ends(800, 34, 46, 242, 258), egg_box((40, 250), 1000), noise=0.005, outliers=0.01)
    velocity = seismic.invert_paths(paths, 500)["phase_velocity"]
    assert np.abs(velocity / 3.5 - 1).max() < 0.08  # the truth is within 3%
