import pytest

from cubeservice.cube.units import conversion
from cubeservice.errors import UnitError


@pytest.mark.parametrize(
    ("name", "spellings", "expected"),
    [
        (
            "vs",
            [
                "km/s",
                "km.s-1",
                "km s^-1",
                "kmps",
                "KM/SEC",
                "kilometers per second",
                "km s⁻¹",
                None,
                "",
                b"km/s",
            ],
            (1, 0),
        ),
        ("vs", ["m/s", "m s-1", "metres/second", "m*s**-1"], (1e-3, 0)),
        ("depth", ["m", "meters", "Metre"], (1e-3, 0)),
        ("dvs", ["%", "percent", "per cent"], (1, 0)),
        ("dvs", ["1", 1, "fraction"], (100, 0)),
        ("temperature", ["degC", "°C", "℃", "degrees_Celsius"], (1, 0)),
        ("temperature", ["K", "kelvin"], (1, -273.15)),
        ("density", ["g/cm^3", "g cm-3", "Mg/m³"], (1e3, 0)),
        ("heat_flow", ["mW m-2", "mW/m²"], (1, 0)),
        ("heat_flow", ["W/m2"], (1e3, 0)),
        ("latitude", ["degrees_north", "degree_N", "degrees"], (1, 0)),
    ],
)
def test_spellings(name, spellings, expected):
    assert [conversion(units, name) for units in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("name", "units"), [("vs", "%"), ("vs", "km"), ("depth", "feet"), ("temperature", "F")]
)
def test_a_unit_of_something_else_is_refused(name, units):
    with pytest.raises(UnitError, match="understood"):
        conversion(units, name)
