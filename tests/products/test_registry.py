import inspect

import pytest
import xarray as xr

from cubeservice.errors import ParameterError
from cubeservice.products import PRODUCTS, Parameter, get_product
from tests.thermal.oracle import cube


def test_text_gives_the_same_cube_as_values():
    source, moho = cube([4.3, 4.5]), xr.Dataset({"moho_depth": 60.0})
    text = {
        "isotherm": "1200",
        "bounds": "true",
        "anelasticity": "none",
        "composition": '{"ol": 1}',
        "moho": "map",
    }
    values = {"bounds": True, "anelasticity": None, "composition": {"olivine": 1}, "moho": 60}
    from_text = get_product("lithosphere").compute(source, text, {"map": moho}.__getitem__)
    xr.testing.assert_equal(from_text, source.thermo.lithosphere_thickness(1200, **values))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"isoterm": 1}, 'Did you mean "isotherm"'),
        ({"isotherm": "nan"}, "must be a number"),
        ({"isotherm": True}, "must be a number"),
        ({"composition": "acgll"}, 'Did you mean "acgl"'),
        ({"composition": "{broken"}, "JSON"),
        ({"moho": "moho.nc"}, "neither a number nor a cube"),
        ({"law": "law.json"}, "is not known"),
    ],
)
def test_a_bad_parameter_is_named_and_no_file_is_opened(given, message):
    with pytest.raises(ParameterError, match=message):
        get_product("lithosphere").compute(cube([4.4]), given)


def test_lists_of_numbers():
    depth = Parameter("depth", "numbers", "")
    assert depth.parse("0:0.3:0.1") == pytest.approx([0, 0.1, 0.2, 0.3])
    assert depth.parse("50, 100") == depth.parse([50, 100]) == [50, 100]
    for text in ("0:1e300:1", "0:10:0", "10:0:1", "a,b"):
        with pytest.raises(ParameterError):
            depth.parse(text)


@pytest.mark.parametrize("product", PRODUCTS.values(), ids=PRODUCTS)
def test_a_displayed_default_is_the_functions_own(product):
    signature = inspect.signature(product.function).parameters
    open_ended = any(argument.kind is argument.VAR_KEYWORD for argument in signature.values())
    for parameter in product.parameters:
        assert open_ended or parameter.name in signature
        default = signature[parameter.name].default if parameter.name in signature else None
        if parameter.default is not None and default not in (None, inspect.Parameter.empty):
            assert parameter.default == default, parameter.name
