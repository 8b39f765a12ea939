import numpy as np
import pandas as pd
import pytest

from cubeservice.physics.earth import AK135, PREM, interpolate_profile, prem_pressure
from cubeservice.physics.solidus import dry_solidus, wet_solidus


def test_prem_pressure():
    pressure = prem_pressure(np.array([25, 50, 100, 150, 200, 300, 400]) * 1e3) / 1e9
    assert pressure == pytest.approx([0.625, 1.457, 3.121, 4.785, 6.45, 9.863, 13.361], rel=3e-4)


@pytest.mark.parametrize(
    ("earth", "file", "layout"),
    [
        (PREM, "PREM_1s.csv", {"names": ["radius", *PREM.columns]}),
        (AK135, "AK135F_AVG_IDV.csv", {"names": AK135.columns, "skiprows": 2}),
    ],
)
def test_built_in_earths_match_the_published_tables(data, earth, file, layout):
    table = pd.read_csv(data / "reference_1d" / file, **layout).drop_duplicates("depth", keep="last")
    table = table[table["depth"] < 660]
    for name in [name for name in earth.columns if name.startswith(("v", "density"))]:
        ours = interpolate_profile(table["depth"].to_numpy() * 1e3, earth.column("depth"), earth.column(name))
        assert ours == pytest.approx(table[name].to_numpy() * 1e3, abs=0.1)


def test_a_profile_takes_the_lower_side_of_a_step_and_ends_in_nan():
    nodes, values = np.array([0.0, 10, 10, 20]), np.array([1.0, 2, 5, 6])
    result = interpolate_profile(np.array([-1, 0, 5, 10, 20, 21]), nodes, values)
    np.testing.assert_array_equal(result, [np.nan, 1, 1.5, 5, 6, np.nan])


def test_solidi():
    pressure = np.array([1e9, 3e9, 6e9])
    assert dry_solidus(pressure) - 273.15 == pytest.approx([1248.5, 1473.4, 1734.3], abs=0.06)
    assert wet_solidus(pressure, 0) - 273.15 == pytest.approx([1213.5, 1438.5, 1699.5], abs=0.06)
    assert wet_solidus(pressure, 0.01) - 273.15 == pytest.approx([1170.5, 1395.5, 1656.5], abs=0.06)
    assert wet_solidus(pressure, 0.05) - 273.15 == pytest.approx([1069.7, 1294.7, 1555.7], abs=0.06)


def test_the_solidus_keeps_rising_past_the_peak_of_its_parabola():
    assert (np.diff(dry_solidus(np.linspace(9e9, 15e9, 61))) > 3).all()
