import numpy as np
import pytest
import xarray as xr

from cubeservice.cube.validate import validate_cube
from cubeservice.errors import InvalidCubeError, LimitError, ParameterError
from cubeservice.thermal.toolbox.circles import circle_means

KM_PER_DEGREE = 6371 * np.pi / 180


def globe(spacing, field):
    axes = xr.Dataset(
        coords={
            "latitude": np.arange(-90 + spacing / 2, 90, spacing),
            "longitude": np.arange(-180 + spacing / 2, 180, spacing),
        }
    )
    return field(*xr.broadcast(axes.latitude, axes.longitude)).astype(float).to_dataset(name="vs")


def test_a_linear_field_has_its_central_value_and_a_spread_of_half_the_radius():
    result = circle_means(globe(0.25, lambda lat, lon: lat * KM_PER_DEGREE), 0, 10)
    validate_cube(result)
    assert result.vs.item() == pytest.approx(0, abs=0.5)
    assert result.vs_std.item() == pytest.approx(75, rel=0.01)
    assert result.vs_coverage.item() == 1


def test_cells_weigh_by_area_even_round_the_pole():
    # Over a cap of 30 degrees, the mean of sin(latitude) is halfway between its ends.
    result = circle_means(globe(1, lambda lat, lon: np.sin(np.radians(lat))), 90, 0, 30 * KM_PER_DEGREE)
    assert result.vs.item() == pytest.approx((1 + np.sin(np.radians(60))) / 2, abs=1e-4)


def test_cells_larger_than_the_circle_weigh_by_their_overlap_across_the_antimeridian():
    # A chord half a radius from the centre cuts off 19.55% of a disc.
    result = circle_means(globe(10, lambda lat, lon: lon < 0), [0, 5], [180 - 75 / KM_PER_DEGREE, 185])
    assert result.vs.values == pytest.approx([0.1955, 1], abs=0.003)
    assert result.longitude[1] == -175


def test_gaps_and_the_edge_of_a_regional_model_lower_the_coverage():
    model = globe(1, lambda lat, lon: (0 * lat + 4.5).where(lat > 0)).sel(longitude=slice(0, 20))
    result = circle_means(model, [0, 0, 10], [10, 0, 90])
    np.testing.assert_allclose(result.vs, [4.5, 4.5, np.nan])
    assert result.vs_coverage.values == pytest.approx([0.5, 0.25, 0], abs=0.003)


def test_a_lazy_cube_keeps_its_depths_and_attributes_but_not_its_flags(nothing_computes):
    model = globe(10, lambda lat, lon: lat + lon).expand_dims(depth=[50.0, 100.0]).astype("f4")
    model.vs.attrs = {"long_name": "Vs", "units": "m/s", "reference_period": 50}
    model["vs_flag"] = xr.zeros_like(model.vs, "u1").assign_attrs(flag_meanings="no_data")
    with nothing_computes():
        lazy = circle_means(model.chunk(depth=1, latitude=5, longitude=7), [10, 50], [0, 20])
    assert list(lazy) == ["vs", "vs_std", "vs_coverage"]
    assert (lazy.vs.dims, lazy.vs.dtype, lazy.vs.attrs) == (("depth", "point"), "f4", model.vs.attrs)
    np.testing.assert_allclose(lazy.vs, [[10, 70]] * 2, atol=0.05)


def test_the_points_of_a_table_weigh_the_same(nothing_computes):
    places = {"latitude": ("point", [60, 60, 61, 60]), "longitude": ("point", [0, 2.6, 0, 2.8])}
    table = xr.Dataset({"heat_flow": ("point", [40, 60, np.nan, 900])}, places)
    with nothing_computes():
        result = circle_means(table.chunk(point=3), 60, 0)
    assert [float(values.compute()[0]) for values in result.data_vars.values()] == [50, 10, 2]
    with pytest.raises(InvalidCubeError, match="mix"):
        circle_means(table.assign_coords(depth=("point", [1, 2, 3, 4])), 60, 0)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((100, 0), ParameterError),
        (([1, 2], [1, 2, 3]), ParameterError),
        ((0, 0, -5), ParameterError),
        ((np.zeros(1001), 0), LimitError),
    ],
)
def test_impossible_circles_are_refused(arguments, error):
    with pytest.raises(error):
        circle_means(globe(30, lambda lat, lon: lat), *arguments)
