"""What figures show, read back from their artists and pixels."""

import io

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from cubeservice import plot
from cubeservice.errors import InvalidCubeError, ParameterError
from cubeservice.plot.style import colour_map
from cubeservice.thermal.slices import profile, section
from tests.thermal.test_slices import make_cube


@pytest.fixture
def ax():
    return Figure(layout="compressed").add_subplot()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colour_at(ax, x, y):
    ax.figure.savefig(file := io.BytesIO(), format="png")
    column, row = ax.transData.transform((x, y))
    return pyplot.imread(io.BytesIO(file.getvalue()))[-int(row), int(column), :3]


def shore_distance(ax, longitude, latitude):
    (shores,) = ax.findobj(lambda artist: artist.get_gid() == "coastlines")
    return np.hypot(*(np.concatenate(shores.get_segments()) - (longitude, latitude)).T).min()


def test_a_cube_is_mapped_at_the_nearest_level_with_a_labelled_colour_bar(ax):
    cube = make_cube()
    assert plot.draw(cube, ax=ax, depth=180) is ax
    np.testing.assert_array_equal(ax.collections[0].get_array(), cube.temperature.sel(depth=200))
    assert ax.get_title("left") == "Temperature at 200 km"
    assert ax.figure.axes[1].get_ylabel() == "Temperature (°C)"
    assert (ax.get_xlim(), ax.get_ylim()) == ((-1, 41), (29, 61))


def test_without_axes_a_pyplot_figure_is_made():
    ax = plot.draw(make_cube().temperature)
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_coastlines_pass_known_capes_on_either_side_of_the_antimeridian(ax):
    plot.map_axes(ax, (0, 300, -60, 70))
    assert shore_distance(ax, 20.0, -34.83) < 0.15  # Cape Agulhas
    assert shore_distance(ax, 360 - 168.1, 65.6) < 0.15  # Cape Prince of Wales
    assert shore_distance(ax, 220, 0) > 8  # the open Pacific


def test_a_region_cut_by_the_antimeridian_is_drawn_in_one_piece(ax):
    plot.draw(make_cube(longitude=[-178, -176, 176, 178, 180]), ax=ax)
    assert ax.get_xlim() == (175, 185)
    assert ax.xaxis.get_major_formatter()(184) == "176°W"


def test_a_single_cell_is_still_a_map(ax):
    plot.draw(make_cube(longitude=[10], latitude=[40]), ax=ax, depth=100)
    assert ax.collections[0].get_array().tolist() == [[400 + 3 * 40 + 0.5 * 10]]
    assert (np.mean(ax.get_xlim()), np.mean(ax.get_ylim())) == (10, 40)


def test_flagged_samples_are_grey_and_named(ax):
    cube = make_cube(longitude=range(-40, -19, 2), latitude=range(30, 50, 2))  # the open Atlantic
    cube.temperature.loc[:, 30:32, :] = np.nan
    cube.temperature_flag.loc[:, 30:32, :] = 2
    cube.temperature_flag.loc[:, 48, :] = 32
    plot.draw(cube, ax=ax, vmin=0, vmax=1000)
    assert legend_of(ax) == ["too fast (20%)", "above solidus (10%)"]
    assert colour_at(ax, -36, 31) == pytest.approx(to_rgb("#b9bdc4"), abs=0.01)
    assert colour_at(ax, -36, 40) == pytest.approx(colour_map("temperature")(0.502)[:3], abs=0.01)


def test_a_table_of_points_is_scattered_at_one_depth(ax):
    table = make_cube().stack(point=["depth", "latitude", "longitude"]).reset_index("point")
    plot.draw(table, ax=ax, depth=50)
    dots = ax.collections[0]
    longitude, latitude = dots.get_offsets().T
    np.testing.assert_allclose(dots.get_array(), 200 + 3 * latitude + 0.5 * longitude)


def test_a_section_has_depth_downward_and_the_lithosphere_as_a_line(ax):
    cube = make_cube().assign(lithosphere_thickness=lambda cube: 3.0 * cube.latitude + 0 * cube.longitude)
    plot.draw(section(cube, (40, 10), (50, 10), samples=3), ax=ax)
    assert ax.get_ylim() == (200, 50)
    assert ax.get_title("left") == "Temperature from 40°N 10°E to 50°N 10°E"
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [120, 135, 150])


def test_geotherms_share_one_adiabat_and_solidus_and_keep_depth_downward(ax):
    cube = make_cube()
    cube["temperature_std"] = xr.full_like(cube.temperature, 50)
    for latitude in (40, 50):
        plot.draw(profile(cube, latitude, 10), ax=ax, label=f"{latitude}°N")
    assert legend_of(ax) == ["40°N", "adiabat", "solidus", "50°N"]
    assert ax.yaxis_inverted()
    np.testing.assert_allclose(ax.lines[1].get_xdata(), [1305, 1330, 1380])  # 1280 °C + 0.5 K/km
    assert ax.collections[0].get_paths()[0].vertices[:, 0].min() == 325 - 50


def test_a_whole_mantle_figure_ends_at_the_first_level_too_deep_to_convert(ax):
    cube = make_cube().isel(depth=[0] * 7).assign_coords(depth=[-2.0, 0, 200, 400, 500, 1000, 2800])
    cube["temperature"] = cube.temperature.where(cube.depth.isin([0, 200]))
    cube["temperature_flag"] = (
        0 * cube.temperature_flag + xr.Variable("depth", [16, 0, 0, 4, 16, 16, 1])
    ).assign_attrs(flag_masks=[1, 4, 16], flag_meanings="no_data too_slow outside_depth_range")
    plot.draw(section(cube, (40, 10), (50, 10)), ax=ax)
    assert ax.get_ylim() == (500, -2)
    ax.clear()
    plot.draw(profile(cube, 40, 10), ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [-2, 0, 200, 400, 500]


def test_depth_in_metres_is_drawn_in_kilometres(ax):
    column = profile(make_cube(), 40, 10)
    plot.draw(column.assign_coords(depth=("depth", [5e4, 1e5, 2e5], {"units": "m"})), ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [50, 100, 200])


def test_titles_stay_text_and_synthetic_data_says_so(ax):
    cube = make_cube().assign_attrs(title="Costs $\\nonsense{ and $5\x1b", synthetic="true")
    cube.temperature.attrs["long_name"] = "$x^$"
    plot.draw(cube, ax=ax)
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == [r"Costs \$\nonsense{ and \$5", "SYNTHETIC DATA"]


@pytest.mark.parametrize("fill", [np.nan, 1300.0])
def test_an_empty_or_flat_map_is_saved_without_pyplot(tmp_path, fill):
    cube = make_cube()
    cube.temperature[:] = fill
    plot.save(cube, tmp_path / "map.png", dpi=30)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("cube", "options", "error", "message"),
    [
        (make_cube(), {"variable": "temperatur"}, ParameterError, 'Did you mean "temperature"'),
        (make_cube(), {"depth": 900}, ParameterError, "from 50 to 200"),
        (make_cube(), {"period": 50}, ParameterError, "has no period"),
        (make_cube(), {"vmin": 2, "vmax": 1}, ParameterError, "less than"),
        (make_cube().expand_dims(layer=2), {}, InvalidCubeError, r"Select along the others with \.sel"),
        (make_cube().sel(latitude=slice(80, 90)), {}, InvalidCubeError, "no samples"),
    ],
)
def test_mistakes_are_explained(ax, cube, options, error, message):
    with pytest.raises(error, match=message):
        plot.draw(cube, ax=ax, **options)
