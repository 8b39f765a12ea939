import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import cubeservice as cs
from cubeservice.errors import InvalidCubeError
from cubeservice.plot.surface_waves import draw_dispersion, draw_ensemble, draw_kernels, draw_resolution


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def model():
    return cs.open_catalog()["ak135"].to_dask().compute()


@pytest.fixture(scope="module")
def curves(model):
    return cs.seismic.dispersion(model, [20, 30, 50, 80], modes=[0, 1], kernels=True, reference="ak135")


def test_each_mode_has_a_phase_and_a_group_curve(curves):
    ax = draw_dispersion(curves)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Rayleigh phase", "Rayleigh group"]
    np.testing.assert_array_equal(ax.lines[3].get_ydata(), curves["group_velocity"].sel(mode=1))


def test_kernels_run_downwards(curves):
    ax = draw_kernels(curves.sel(mode=0), "density")
    assert ax.yaxis_inverted()
    np.testing.assert_array_equal(ax.lines[1].get_xdata(), curves["density_kernel"].sel(mode=0, period=30))


def test_resolution_kernels_are_marked_at_their_targets(curves, model):
    result = cs.seismic.invert_modes(
        curves[["phase_velocity"]], model, nodes=[18, 100, 200], reference="ak135"
    )
    assert [np.ravel(line.get_ydata())[0] for line in draw_resolution(result, every=1).lines[1::2]] == [
        18,
        100,
        200,
    ]


def test_an_ensemble_is_drawn_beside_its_data(curves, model):
    data = curves[["phase_velocity"]].sel(mode=0)
    result = cs.seismic.invert_dispersion(data, crust=model, members=40, predictions=True)
    fit, velocity, temperature = draw_ensemble(result, data).axes
    assert len(fit.containers) == 1
    assert len(velocity.collections) == 2
    np.testing.assert_array_equal(temperature.lines[0].get_xdata(), result["temperature"])
    with pytest.raises(InvalidCubeError, match="along: place"):
        draw_ensemble(xr.concat([result, result], "place"))
    with pytest.raises(InvalidCubeError, match="vsv_lower"):
        draw_ensemble(result[["vsv", "vsh", "temperature"]])
    with pytest.raises(InvalidCubeError, match="whole Dataset"):
        draw_ensemble(result["vsv"])


def test_curves_are_drawn_as_the_inversion_reads_them():
    love = xr.DataArray([4300, -99, 4600], {"period": [30, 50, 100]}, "period", attrs={"units": "m/s"})
    for given in (
        love.to_dataset(name="love_phase"),
        love.assign_coords(wave="love").rename("phase_velocity"),
    ):
        ax = draw_dispersion(given, ax=pyplot.subplots()[1])
        np.testing.assert_allclose(ax.lines[0].get_ydata(), [4.3, np.nan, 4.6])
        assert ax.lines[0].get_label() == "Love phase"


def test_one_period_or_one_target_can_be_drawn(curves):
    assert draw_dispersion(curves.sel(period=50), points=True).lines[0].get_xdata() == [50]
    nodes = {"target": [40, 60], "node": [40, 60]}
    result = xr.Dataset({"vs_resolution": (("target", "node"), [[0.9, 0.1], [0.1, 0.7]])}, nodes)
    ax = draw_resolution(result.sel(target=60), ax=pyplot.subplots()[1])
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), [0.1, 0.7])
