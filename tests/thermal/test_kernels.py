"""Every tuned path agrees with bisection on the readable equations to 0.1 K, with the same flags."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import cubeservice as cs
from cubeservice.physics.inverse import convert
from cubeservice.physics.minerals import COMPONENTS, Composition
from tests.thermal.oracle import bisect

MINERAL_CASES = [
    (wave, {"anelasticity": q, "equations": equations, "composition": composition})
    for wave in "SP"
    for q, equations, composition in [
        ("Q1", "corrected", "acgl"),
        ("Q2", "corrected", "acsl"),
        (None, "corrected", {"spinel": 1.0, "iron": 0.3}),
        ("Q1", "as_printed", "pgp"),
        ("Q2", "as_printed", "arch"),
        ("cammarano_Q4", "corrected", "tect"),
    ]
] + [("S", {"law": "shapiro2004"}), ("P", {"law": "shapiro2004", "modulus_shift": 3e9})]
EMPIRICAL_CASES = [
    ("S", options)
    for options in [
        {"law": "priestley2006"},
        {"law": "priestley2013"},
        {"law": "yamauchi2016"},
        {"law": "yamauchi2016", "parameters": "richards2020"},
        {"law": "yamauchi2016", "parameters": "hazzard2023"},
    ]
]
DEPTHS = np.array([0, 25, 80, 150, 260, 410.0])


def velocities(law, wave, pressure, depth, shape, seed=0):
    """Half are even in temperature, a little past both ends; half are even in velocity."""
    rng = np.random.default_rng(seed)
    by_temperature = law.velocity(rng.uniform(230, 2330, shape), pressure * 1e9, depth * 1e3, wave) / 1e3
    by_velocity = (
        rng.uniform(0.1, 1.02, shape) ** 0.2 * law.velocity(273.15, pressure * 1e9, depth * 1e3, wave) / 1e3
    )
    return np.maximum(np.where(rng.random(shape) < 0.5, by_temperature, by_velocity), 0.01)


def check(result, law, values, pressure, depth, wave):
    expected, flags = bisect(law, values, pressure, depth, wave, None)
    np.testing.assert_allclose(result["temperature"], expected, atol=0.1, rtol=0)
    np.testing.assert_array_equal(result["temperature_flag"], flags)
    assert np.isfinite(expected).mean() > 0.3


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("wave", "options"), MINERAL_CASES + EMPIRICAL_CASES)
def test_tables_for_each_depth(wave, options, dtype):
    law, depth = cs.make_law(**options), DEPTHS[:, None]
    pressure = law.own_pressure(depth * 1e3) / 1e9
    values = velocities(law, wave, pressure, depth, (len(DEPTHS), 2000)).astype(dtype)
    cube = xr.Dataset({f"v{wave.lower()}": (("depth", "x"), values)}, {"depth": DEPTHS})
    check(cube.thermo.to_temperature(moho=0, **options), law, values, pressure, depth, wave)


@pytest.mark.parametrize("lattice", [False, True])
@pytest.mark.parametrize(("wave", "options"), MINERAL_CASES)
def test_pressure_at_every_sample(wave, options, lattice, monkeypatch):
    monkeypatch.setattr(convert, "_WORTH_A_LATTICE", 0 if lattice else np.inf)
    law, pressure = cs.make_law(**options), np.random.default_rng(1).uniform(0, 15, 20_000)
    values = velocities(law, wave, pressure, 100.0, pressure.shape)
    cube = xr.Dataset({f"v{wave.lower()}": ("x", values)}, {"depth": 100})
    check(cube.thermo.to_temperature(pressure=pressure, **options), law, values, pressure, 100, wave)


@pytest.mark.parametrize("lattice", [False, True])
@pytest.mark.parametrize(("wave", "options"), MINERAL_CASES[:1] + EMPIRICAL_CASES)
def test_depth_at_every_sample(wave, options, lattice, monkeypatch):
    monkeypatch.setattr(convert, "_WORTH_A_LATTICE", 0 if lattice else np.inf)
    law, depth = cs.make_law(**options), np.random.default_rng(2).uniform(80, 410, 3000)
    pressure = law.own_pressure(depth * 1e3) / 1e9
    values = velocities(law, wave, pressure, depth, depth.shape)
    table = xr.Dataset({"vs": ("point", values)}, {"depth": ("point", depth)})
    check(table.thermo.to_temperature(**options), law, values, pressure, depth, wave)


@pytest.mark.parametrize("wave", "SP")
def test_composition_at_every_sample(wave):
    rng = np.random.default_rng(3)
    parts = [*rng.dirichlet([3, 1, 1, 0.3, 1], 5000).T, rng.uniform(0, 0.2, 5000)]
    law = cs.make_law(composition=Composition(*parts))
    values = velocities(law, wave, 4.0, 130.0, 5000)
    cube = xr.Dataset({f"v{wave.lower()}": ("x", values)}, {"depth": 130})
    rocks = xr.Dataset({name: ("x", part) for name, part in zip(COMPONENTS, parts, strict=True)})
    check(cube.thermo.to_temperature(composition=rocks, pressure=4), law, values, 4, 130, wave)


@dataclass(frozen=True, kw_only=True)
class Kinked(cs.Law):
    """Falls 0.3 m/s a kelvin, is flat from 600 to 700 °C, and falls ten times faster from 1200 °C."""

    def velocity(self, temperature, pressure, depth, wave="S", frequency=None):
        return np.interp(temperature - 273.15, [0, 600, 700, 1200, 2000], [4800, 4620, 4620, 4470, 2070])


@pytest.mark.parametrize("dims", [("depth", "x"), ("x",)])
def test_a_users_law_is_exact_at_its_kinks(dims):
    celsius = np.concatenate(
        [np.linspace(590, 599.9, 300), np.linspace(700.1, 710, 300), np.linspace(1190, 1210, 300)]
    )
    vs = Kinked().velocity(celsius + 273.15, 0, 0) / 1e3
    depth = [100] if "depth" in dims else ("x", np.full(len(vs), 100))
    cube = xr.Dataset({"vs": (dims, vs.reshape((1,) * (len(dims) - 1) + vs.shape))}, {"depth": depth})
    np.testing.assert_allclose(
        cube.thermo.to_temperature(Kinked())["temperature"].squeeze(), celsius, atol=0.05
    )
