import inspect

import numpy as np
import pytest
import xarray as xr

from cubeservice.cube.variables import describe
from cubeservice.products.conversion import CONVERSION
from cubeservice.products.toolbox import PRODUCTS

TEXT = {
    "grid_heat_flow": {"method": "gaussian", "region": "0,30,40,60", "spacing": "10"},
    "geotherm": {"depth": "0:100:50", "moho": "crust", "surface": "crust"},
    "moho_bounds": {"setting": "Cratonic", "moho": "crust"},
    "circle_means": {"latitude": "45,55", "longitude": "10,20"},
    "implied_heat_flow": {"model": "hasterok2011", "composition": "arch"},
    "compare_waves": {"other": "model"},
}
every_product = pytest.mark.parametrize("product", PRODUCTS, ids=lambda product: product.name)


@pytest.fixture(scope="module")
def model():
    """A synthetic model that holds what any of the products needs."""
    axes = {"depth": [50.0, 100, 200], "latitude": [45.0, 55], "longitude": [5.0, 15, 25]}
    cube = xr.Dataset(coords={name: (name, values, describe(name)) for name, values in axes.items()})
    east = (0 * cube.latitude + cube.longitude).drop_attrs(deep=False)
    vs = (4.6 - cube.depth / 1000 + east / 200).drop_attrs(deep=False)
    cube = cube.assign(vs=vs, vp=1.78 * vs, heat_flow=70 - east, moho_depth=30 + east / 2, elevation=0 * east)
    return (
        cube.assign(cube.thermo.compare_waves().drop_attrs(deep=False))
        .astype("f4")
        .assign_attrs(synthetic="true")
    )


@every_product
def test_each_product_is_lazy_labelled_and_the_same_under_any_chunking(product, model, nothing_computes):
    text, before = TEXT.get(product.name, {}), model.copy(deep=True)
    assert product.applies_to(model.data_vars)
    eager = product.compute(model, text, lambda name: model)
    with nothing_computes():
        lazy = product.compute(model.chunk(2), text, lambda name: model.chunk(1))
    assert all(values.chunks for values in lazy.data_vars.values())
    assert not any(values.chunks for values in eager.data_vars.values())
    xr.testing.assert_allclose(lazy.compute(), eager)
    xr.testing.assert_identical(model, before)

    assert np.isfinite(eager[product.variable or "vs"]).any()
    assert (eager.attrs["product"], eager.attrs["synthetic"]) == (product.name, "true")
    assert all(values.dtype != "f8" and "long_name" in values.attrs for values in eager.data_vars.values())
    assert all(axis.attrs == describe(name) for name, axis in eager.coords.items())


@every_product
def test_each_product_offers_the_arguments_and_defaults_of_its_method(product, model):
    arguments = inspect.signature(getattr(model.thermo, product.name).__wrapped__).parameters
    named = {name: each for name, each in list(arguments.items())[1:] if each.kind != each.VAR_KEYWORD}
    offered = {parameter.name: parameter for parameter in product.parameters}
    passed_on = {each.name for each in CONVERSION} if "conversion_options" in arguments else set()
    assert set(offered) - passed_on <= set(named) <= set(offered) | {"first", "second"}
    for name in offered.keys() & named.keys():
        if isinstance(named[name].default, int | float | str):
            assert offered[name].default == named[name].default
