import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.errors import ParameterError
from cubeservice.physics.laws import LAWS
from cubeservice.physics.minerals import GOES_COMPOSITIONS, MINERAL_ERRORS, MINERALS, Mineral
from tests.thermal.oracle import bisect, cube

DRAWS = 4000


class Drawn:
    """A law whose mineral table is drawn at random, once for each sample."""

    def __init__(self, law, rng):
        self.law, self.table = law, []
        for mineral, errors in zip(MINERALS, MINERAL_ERRORS, strict=True):
            values = rng.normal(mineral, errors, (DRAWS, len(mineral))).T
            values[-4:] *= rng.normal(1, 0.2, DRAWS)
            self.table.append(Mineral(*values))
        self.extrapolated = law.extrapolated

    def velocity(self, temperature, pressure, depth, wave, frequency):
        return self.law.relaxed(
            self.law.elasticity(temperature, pressure, self.table), temperature, pressure, wave, frequency
        )


@pytest.mark.parametrize(("name", "value"), [("vs", 4.25), ("vs", 4.45), ("vs", 4.65), ("vp", 8.0)])
def test_the_fast_method_against_monte_carlo(name, value):
    rng, wave = np.random.default_rng(0), name[1].upper()
    background = {"vs": 4.495, "vp": 8.04775}[name]  # ak135 at 100 km
    fast = cube([value], [100], name).thermo.uncertainty(velocity_std=0.03, pressure=3.121)

    def spread(law, velocity):
        return bisect(law, np.broadcast_to(velocity, DRAWS), 3.121, 100, wave, None)[0]

    minerals = spread(Drawn(cs.make_law(), rng), value)
    assert fast["temperature_std_minerals"].item() == pytest.approx(minerals.std(), rel=0.08)
    draws = {"Q1": [], "Q2": []}
    for q, temperatures in draws.items():
        for composition in GOES_COMPOSITIONS:
            velocity = (
                background + (value - background) * rng.normal(1, 0.2, DRAWS) + rng.normal(0, 0.03, DRAWS)
            )
            temperatures.append(
                spread(Drawn(cs.make_law(composition=composition, anelasticity=q), rng), velocity)
            )
    total = fast["temperature_std"].item()
    under_q1 = np.sqrt(total**2 - fast["temperature_std_anelasticity"].item() ** 2)
    assert under_q1 == pytest.approx(np.nanstd(draws["Q1"]), rel=0.08)
    # The parts are those of the chosen Q model. Q2 is steeper, so drawing it too narrows the ensemble.
    assert 0.95 < total / np.nanstd(list(draws.values())) < 1.25


def test_each_part_is_the_change_that_it_names():
    source = cube([4.25, 4.6], [120])  # ak135 has 4.5 km/s there
    result = source.thermo.uncertainty(velocity_std=0.001)

    def temperature(velocity=source, **options):
        return velocity.thermo.to_temperature(**options)["temperature"]

    expected = {
        "amplitude": abs(temperature(4.5 + 1.2 * (source - 4.5)) - temperature()),
        "anelasticity": abs(temperature(anelasticity="Q2") - temperature()) / 2,
        "composition": np.std([temperature(composition=name) for name in GOES_COMPOSITIONS], axis=0),
        "velocity": temperature(source - 0.0005) - temperature(source + 0.0005),
    }
    for part, values in expected.items():
        np.testing.assert_allclose(result[f"temperature_std_{part}"], values, rtol=0.03)
    parts = result[[name for name in result if name.startswith("temperature_std_")]].to_array()
    np.testing.assert_allclose(result["temperature_std"], np.sqrt((parts**2).sum("variable")), rtol=1e-5)


@pytest.mark.parametrize("law", LAWS)
def test_points_and_grids_agree_and_missing_samples_have_no_error(law):
    source = cube([4.25, 4.4, 4.5, 7, np.nan], (100, 150)).assign(
        vs_std=("x", [0.01, 0.02, 0.03, 0.01, 0.01])
    )
    grid = source.thermo.uncertainty(law)
    points = source.to_dataframe().reset_index().assign(latitude=0).to_xarray().thermo.uncertainty(law)
    np.testing.assert_allclose(points["temperature_std"], grid["temperature_std"].values.ravel(), rtol=0.05)
    np.testing.assert_array_equal(grid["temperature_std"].isnull(), grid["temperature"].isnull())
    assert (grid["temperature_std_velocity"][:, :3] > 1).all()
    assert "lithosphere_thickness" not in points


def test_europe_at_100_km_is_near_the_papers_100_to_150_kelvin(data):
    model = xr.load_dataset(data / "cam2022" / "CAM2022-vs-tmp.r0.0.nc")
    result = model.sel(latitude=slice(35, 70), longitude=slice(-10, 40)).thermo.uncertainty()
    low, high = result["temperature_std"].sel(depth=100).quantile([0.1, 0.9])
    assert 50 < low < 100 < high < 200
    known = result[
        ["lithosphere_thickness_min", "lithosphere_thickness", "lithosphere_thickness_max"]
    ].to_array()
    assert not (known.diff("variable") < 0).any() and known.notnull().mean() > 0.8


@pytest.mark.parametrize("options", [{"amplitude": 20}, {"velocity_std": 50}, {"background": "perm"}])
def test_mistakes(options):
    with pytest.raises(ParameterError):
        cube([4.4]).thermo.uncertainty(**options)
