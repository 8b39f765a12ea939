import numpy as np
import pytest
import xarray as xr

from cubeservice import open_cube
from cubeservice.cube.validate import validate_cube
from cubeservice.errors import LimitError, ParameterError
from cubeservice.thermal.toolbox import site_means
from cubeservice.thermal.toolbox.heat_flow_map import grid_heat_flow
from tests.thermal.toolbox.helpers import meanings


def sites(rows, units="mW/m2"):
    latitude, longitude, heat_flow = np.array(rows, dtype=float).reshape(-1, 3).T
    return xr.Dataset(
        {"heat_flow": ("point", heat_flow, {"units": units})},
        {"latitude": ("point", latitude), "longitude": ("point", longitude)},
    )


def test_a_block_holds_the_mean_spread_and_count_of_its_sites():
    rows = [(50.1, 10.1, 0.04), (50.5, 10.9, 0.05), (50.9, 370.4, 0.09), (-3.5, 200.5, 0.07)]
    grid = grid_heat_flow(sites(rows, units="W m-2"))
    validate_cube(grid)
    cell = grid.sel(latitude=50.5, longitude=10.5)
    assert cell.heat_flow == pytest.approx(60)
    assert cell.heat_flow_std == pytest.approx(np.std([40, 50, 90], ddof=1))
    assert cell.heat_flow_count == 3
    lone = grid.sel(latitude=-3.5, longitude=-159.5)
    assert lone.heat_flow == pytest.approx(70)
    assert np.isnan(lone.heat_flow_std)
    assert grid.heat_flow.count() == (grid.heat_flow_flag == 0).sum() == 2


def test_a_site_listed_once_for_each_measurement_counts_once():
    grid = grid_heat_flow(sites([(0.2, 0.2, 100)] * 9 + [(0.7, 0.7, 50)]), cluster=0, region=(0, 1, 0, 1))
    assert (grid.heat_flow.item(), grid.heat_flow_count.item()) == (75, 2)


@pytest.mark.parametrize("method", ["block", "gaussian"])
def test_a_geothermal_field_does_not_dominate(method):
    background = [(0.15 + 0.14 * i, 0.2, 60) for i in range(5)]
    field = [(0.5 + 1e-5 * i, 0.5, q) for i, q in enumerate(np.geomspace(150, 489_000, 500))]
    cell = grid_heat_flow(sites([*background, *field, (0.3, 0.9, -6120)]), method, region=(0, 1, 0, 1))
    assert 60 < cell.heat_flow.item() < (5 * 60 + 250) / 6
    assert meanings(cell.heat_flow_flag) == ["negative_sites_left_out geothermal_sites_left_out"]


@pytest.mark.parametrize("method", ["block", "gaussian"])
@pytest.mark.parametrize("rows", [[], [(0.5, 0.5, np.nan), (np.nan, 0.5, 60), (95, 0.5, 60), (0.5, 0.5, -3)]])
def test_no_usable_site_gives_an_empty_map(method, rows):
    grid = grid_heat_flow(sites(rows), method, spacing=10)
    assert grid.heat_flow.isnull().all()
    assert (grid.heat_flow_flag & 1).all()


def test_sites_on_an_edge_belong_to_the_block_north_east_of_it():
    grid = grid_heat_flow(sites([(0.3, 0.7, 60)]), spacing=0.1, region=(0, 1, 0, 1))
    assert grid.heat_flow.sel(latitude=0.35, longitude=0.75) == 60
    globe = grid_heat_flow(sites([(90, 180, 60), (-90, -180, 70)]), spacing=30)
    assert globe.heat_flow.isel(longitude=0, latitude=[-1, 0]).values.tolist() == [60, 70]


def test_a_region_may_cross_the_antimeridian():
    grid = grid_heat_flow(sites([(0.5, -179.5, 60), (0.5, 0, 90)]), region=(178, -178, 0, 1))
    assert grid.longitude.values.tolist() == [178.5, 179.5, 180.5, 181.5]
    np.testing.assert_array_equal(grid.heat_flow[0], [np.nan, np.nan, 60, np.nan])


def test_smoothing_equals_the_gaussian_sum_over_the_sphere(monkeypatch):
    monkeypatch.setattr(site_means, "_PAIRS_AT_ONCE", 100)
    random = np.random.default_rng(0)
    rows = random.uniform([55, -180, 30], [90, 180, 120], (150, 3))
    grid = grid_heat_flow(sites(rows), "gaussian", spacing=5, cluster=0)

    lat, lon = np.radians(grid.latitude.values)[:, None, None], np.radians(grid.longitude.values)[:, None]
    north, east = np.radians(rows[:, :2].T)
    km = 6371 * np.arccos(np.sin(lat) * np.sin(north) + np.cos(lat) * np.cos(north) * np.cos(lon - east))
    weight = np.exp(-(km**2) / (2 * 200**2)) * (km <= 600)
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(grid.heat_flow, weight @ rows[:, 2] / weight.sum(-1), rtol=1e-9)
    np.testing.assert_array_equal(grid.heat_flow_count, (km <= 600).sum(-1))
    np.testing.assert_array_equal(grid.heat_flow_flag == 8, (km.min(-1) > 200) & (km.min(-1) <= 600))


def test_lazy_sites_give_a_lazy_map(nothing_computes):
    table = sites(np.random.default_rng(1).uniform([0, 0, 30], [10, 10, 120], (50, 3))).astype("f4")
    options = {"method": "gaussian", "region": (0, 10, 0, 10)}
    with nothing_computes():
        lazy = grid_heat_flow(table.chunk(point=7), **options)
    assert lazy.heat_flow.chunks
    assert lazy.heat_flow.dtype == "f4"
    xr.testing.assert_identical(lazy.compute(), grid_heat_flow(table, **options))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "gauss"}, ParameterError, 'Did you mean "gaussian"'),
        ({"sigma": 100}, ParameterError, "no option sigma"),
        ({"spacing": 7}, ParameterError, "does not divide"),
        ({"spacing": 0}, ParameterError, "spacing must be"),
        ({"region": (0, 10, 60, 50)}, ParameterError, "west, east, south, north"),
        ({"spacing": 0.01}, LimitError, "wider spacing"),
        ({"method": "gaussian", "sigma": 5000, "spacing": 0.5}, LimitError, "smaller sigma"),
    ],
)
def test_impossible_options_say_what_to_change(options, error, words):
    table = sites(np.random.default_rng(2).uniform([-90, -180, 30], [90, 180, 120], (20_000, 3)))
    with pytest.raises(error, match=words):
        grid_heat_flow(table, **options)


def test_the_global_database_smooths_to_the_values_of_shapiro_and_ritzwoller(data):
    grid = grid_heat_flow(open_cube(data / "ihfc2024/IHFC_2024_GHFDB.zip"), "gaussian", spacing=2).compute()
    # Their Table 3, from the database of 1993, with its uncertainties.
    for latitude, longitude, expected, error in [(64, 114, 25, 5), (50, 10, 70, 10), (38, -110, 80, 10)]:
        found = grid.heat_flow.interp(latitude=latitude, longitude=longitude)
        assert found == pytest.approx(expected, abs=error)
    assert grid.heat_flow.sel(latitude=45, longitude=-111) < 120  # Yellowstone, with sites above 15,000
