"""Real published files against the values that their sources give."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from cubeservice.errors import AmbiguousFileError, FormatError
from cubeservice.io import read_table
from tests.io.models import opened, refusal

# file, hints, variable, (depth or period,) latitude, longitude, value
NODES = [
    ("australia/FR12", {}, "vs", (100, -25, 135), 4.547),
    ("australia/FR12/75km.grd", {}, "vs", (75, -18, 144.9), 4.1974),
    ("australia/AusMoho2023_0.1.grd", {}, "moho_depth", (-25, 135), 37.83),
    ("cam2022/CAM2022-vs-tmp.r0.0.nc", {}, "vs", (150, 61, -101), 4.709),
    ("cam2022/CAM2022-vs-tmp.r0.0.nc", {}, "temperature", (100, 51, 11), 1351.5),
    ("cam2022/CAM2022-lithosphere.r0.0.nc", {}, "lithosphere_thickness", (61, -101), 256),
    ("emc/KEA20-Moho.r0.0.nc", {}, "moho_depth", (30, 90), 69.783),
    ("emc/NWUS11-S_percent.nc", {}, "dvs", (100, 44, -112), -4.019),
    ("eucrust07/ds01.txt", {}, "moho_depth", (50.125, 10.125), 32.30),
    ("eucrust07/ds01.txt", {}, "UC", (50.125, 10.125), 5.99),
    ("grad2009/Europe_moho_depth_2007.grd", {}, "moho_depth", (62, 26), 57.17),
    ("hmsl/HMSL-S06_dvs.nc", {}, "dvs", (155, 60, -102), 6.747),
    ("hmsl/HMSL-P06_dvp.nc", {}, "dvp", (155, 60, -102), 3.717),
    ("lab/SL2013sv.nc", {}, "lithosphere_thickness", (60, -100), 234.31),
    ("regionalisation/global-ages-0705-1x1.nc", {}, "age", (60, -100), 2700),
    ("s362ani/*.nc", {}, "vs", (100, 50, 10), 4.5231),
    ("s362ani", {}, "vsv", (100, 50, 10), 4.4503),
    ("s362ani/S362ANI+M_vsh.nc", {}, "vsh", (100, 50, 10), 4.6796),
    ("spani/SPani_vs.nc", {}, "vs", (150, 62.5, -102.5), 4.7109),
    ("spani", {}, "vp", (100, 52.5, 12.5), 8.1684),
    ("gdm52/gdm52_1deg.nc", {}, "rayleigh_phase", (50, 63.5, 27.5), 4.104),
    ("gdm52/gdm52_europe.csv.gz", {}, "love_phase_kms", (100, 64.5, -18.5), 4.492),
    (
        "ma2014_phase/map_rayleigh_10.txt.gz",
        {"columns": "lon,lat,phase_velocity,group_velocity", "period": 100},
        "phase_velocity",
        (100, 63.5, 27.5),
        4.246,
    ),
    ("usant15/R*", {}, "phase_velocity", (20, 49.125, -122.125), 3.5262 * (1 - 0.0146378)),
]


@pytest.mark.parametrize(
    ("path", "hints", "name", "node", "value"), NODES, ids=[f"{n[0]}-{n[2]}" for n in NODES]
)
def test_value_at_a_node(data, path, hints, name, node, value):
    values = opened(data / path, **hints)[name]
    assert values.chunks is not None
    assert float(values.sel(dict(zip(values.dims, node, strict=True)))) == approx(value, rel=2e-4)


def test_slices_are_stacked_by_depth_and_not_by_name(data):
    cube = opened(data / "australia/FR12/*.grd")
    assert cube.depth.values.tolist() == list(range(50, 351, 25))
    assert int(cube.vs.sel(depth=50).isnull().sum()) == 224


def test_cam2022_loses_its_undeclared_fill_and_keeps_its_cold_cells(data):
    cube = opened(data / "cam2022/CAM2022-vs-tmp.r0.0.nc")
    assert int(cube.temperature.isnull().sum()) == 299
    assert float(cube.temperature.min()) == approx(0.1)
    assert "-1" in cube.attrs["assumptions"]
    assert "Priestley" in cube.attrs["references"]


def test_declared_fills_of_nwus11_are_nan(data):
    assert int(opened(data / "emc/NWUS11-S_percent.nc").dvs.isnull().sum()) == 22_391


def test_spani_keeps_the_value_outside_its_valid_range(data):
    assert float(opened(data / "spani/SPani_vs.nc").vs.max()) == approx(7.3807)


def test_geocsv_and_netcdf_of_one_model_are_the_same_cube(data):
    table, grid = (opened(data / f"emc/KEA20-Moho.r0.0.{suffix}") for suffix in ("csv", "nc"))
    xr.testing.assert_allclose(table, grid, atol=1e-5, rtol=0)
    assert grid.latitude.values[1] == 15.2
    assert table.attrs["reference_pid"] == "doi:10.1029/2020JB021201"
    assert "6371" in table.moho_depth.attrs["original_long_name"]


@pytest.mark.parametrize("name", ["header_2D.csv", "header_3D.csv", "header_3D_projected.csv"])
def test_geocsv_templates_are_named_as_headers_without_data(data, name):
    assert "only a header" in refusal(FormatError, data / "emc" / name)


def test_seafloor_age_is_unscaled_as_its_history_says(data):
    age = opened(data / "seafloor_age/age.3.6.nc.bz2").seafloor_age
    assert age.sizes == {"latitude": 1801, "longitude": 3600}
    assert age.sel(latitude=[0, 30], longitude=[-150, -60]).values.diagonal() == approx([88.22, 96.37])


def test_continental_ages_are_not_seafloor_ages_and_their_oceans_are_gaps(data):
    path = data / "regionalisation/global-ages-0705-1x1.nc"
    assert np.isnan(opened(path).age.sel(latitude=0, longitude=-150))
    assert "cannot be seafloor_age" in refusal(AmbiguousFileError, path, quantity="seafloor_age")


def test_crust1_is_the_same_crust_from_its_folder_or_any_file(data):
    crust = opened(data / "crust1")
    germany, tibet = crust.sel(latitude=50.5, longitude=10.5), crust.sel(latitude=30.5, longitude=90.5)
    assert (float(germany.moho_depth), float(germany.vs.sel(layer="mantle"))) == (29.78, 4.48)
    assert (float(tibet.moho_depth), float(tibet.elevation)) == (66.39, 5.01)
    assert np.isnan(germany.vs.sel(layer="ice"))
    assert 3200 < germany.density.sel(layer="mantle") < 3500
    assert float(crust.vs.sel(layer="water", latitude=0.5, longitude=-150.5)) == 0
    xr.testing.assert_equal(opened(data / "crust1/crust1.vs"), crust)


def test_heat_flow_database_has_one_point_for_each_site(data):
    sites = opened(data / "ihfc2024/IHFC_2024_GHFDB.zip").compute()
    assert sites.sizes == {"point": 71_934}
    first = sites.isel(point=0)
    assert (first.latitude, first.longitude, first.heat_flow) == (49.615, -129.981, 366.0)
    assert (sites.heat_flow.min(), sites.heat_flow.max()) == (-6120, 489_000)


def test_savani_stays_a_table_of_points_in_km_per_second(data):
    points = opened(data / "savani/savani.vsv.dat").compute()
    assert points.sizes == {"point": 104_909}
    here = (points.depth == 112.5) & (points.latitude == 50.625) & (points.longitude == 10.625)
    assert points.vsv[here].values == approx([4.430329])


def test_utm_sample_needs_its_zone(data):
    path = data / "sl2013_sample/VsSL2013.dat"
    assert "--crs" in refusal(AmbiguousFileError, path)
    points = opened(path, crs="EPSG:32633").compute()
    assert points.sizes == {"point": 1235}
    assert (points.vs[0], points.depth[0]) == (approx(4.287646), 50)
    on_meridian = points.isel(point=5)  # X = 500 km, Y = 6000 km
    assert (on_meridian.longitude, on_meridian.latitude) == (approx(15), approx(54.148, abs=1e-3))


def test_reference_earths(data):
    ak135, prem, stw105 = (
        opened(data / "reference_1d" / name).compute()
        for name in ("AK135F_AVG_IDV.csv", "PREM_1s.csv", "STW105.txt")
    )
    assert (ak135.sizes["depth"], prem.sizes["depth"], stw105.sizes["depth"]) == (145, 200, 750)
    assert ak135.vs.sel(depth=120).values == approx(4.5)
    assert (prem.vsv.sel(depth=100), prem.vsh.sel(depth=100)) == (4.41344, 4.54396)
    assert stw105.vsv.sel(depth=98.261) == approx(4.42278)
    for earth in (ak135, prem, stw105):
        ocean = earth.isel(depth=0)
        assert (ocean.density, ocean.q_mu, ocean.get("vs", ocean.get("vsv"))) == (approx(1020), 0, 0)
        assert ocean.q_kappa > 57_000
    assert prem.vsv.attrs["reference_period"] == stw105.vsv.attrs["reference_period"] == 1


def test_mineos_cards_give_the_upper_side_first_and_their_period(data):
    card = opened(data / "prem_mineos/prem_ocean.card")
    assert card.vsv.sel(depth=670).values == approx([5.570, 5.945], abs=1e-3)
    assert card.vsh.attrs["reference_period"] == 1
    assert "reference_period" not in opened(data / "prem_mineos/prem_iso_elastic.card").vs.attrs


@pytest.mark.parametrize(
    ("path", "count"), [("nodule_obs_all.zTVslln", 108), ("5km_sampling/nodule_obs_all.zTVslln", 485)]
)
def test_xenolith_geotherms_need_their_columns_and_stay_points(data, path, count):
    assert "--columns" in refusal(AmbiguousFileError, data / "australia" / path)
    points = opened(data / "australia" / path, columns=["depth", "temperature", "vs", "lon", "lat", "site"])
    assert points.sizes == {"point": count}
    assert float(points.vs[(points.depth == 75) & (points.longitude == 144.9)][0]) == approx(4.1974, abs=1e-4)


@pytest.mark.parametrize(
    ("path", "columns", "depth", "name", "value"),
    [
        ("australia/adiabat_FR12.txt", "vs,depth,temperature,-", 300, "temperature", 1457.01),
        ("ocean_stack/adiabat.VseTz", "vs,-,temperature,depth", 300, "vs", 4.62663),
        ("ocean_stack/plate.VseTz", "vs,-,temperature,depth", 62.5, "temperature", 1347.107),
        ("ocean_stack/attenuation.QeVsz", "attenuation,-,vs,depth", 150, "attenuation", 0.0117752),
        ("ocean_stack/viscosity.neVsz", "log_viscosity,-,vs,depth", 400, "log_viscosity", 20),
    ],
)
def test_calibration_tables_need_their_columns(data, path, columns, depth, name, value):
    assert "--columns" in refusal(AmbiguousFileError, data / path)
    table = opened(data / path, columns=columns)
    assert float(table[name][table.depth == depth][0]) == approx(value, rel=1e-5)


@pytest.mark.parametrize(
    "path",
    [
        "regionalisation/CNtype2.txt",
        "regionalisation/CNtype2_key_modif.txt",
        "australia/Tp_tomo_FR12_kmod_10.txt",
        "australia/sol50_tomo_FR12_kmod_10.txt",
    ],
)
def test_files_that_are_no_cubes_are_refused(data, path):
    assert path.split("/")[1] in refusal(FormatError, data / path)


def test_equal_area_cells_stay_points(data):
    cells = opened(data / "ma2014_group/R.gv.10.txt.gz", quantity="group_velocity", period=100)
    assert cells.sizes == {"point": 41_252}
    assert float(cells.group_velocity.mean()) == approx(3.818, abs=1e-3)


def test_path_table_keeps_its_comments_and_line_numbers(data):
    table = read_table(data / "alps_paths/dataset_AN_RR_joint.dat.gz")
    assert table.shape == (13_628, 21)
    assert table.loc[5, 7] == 97.1
    assert table.attrs["comments"][2].startswith("Periods:")
