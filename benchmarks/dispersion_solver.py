"""The dispersion solver: accuracy against Mineos, and speed on one core beside disba.

pip install disba
python benchmarks/dispersion_solver.py      (data from $CUBESERVICE_TEST_DATA)
"""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from disba import PhaseDispersion

import cubeservice as cs
from cubeservice.physics.dispersion import profiles
from cubeservice.physics.dispersion.profiles import DENSITY, DEPTH, VPV, VSV
from cubeservice.physics.dispersion.solver import solve_modes
from cubeservice.seismic.surface_waves import sampler
from cubeservice.seismic.surface_waves.crust import typical_crust
from cubeservice.seismic.surface_waves.mantles import Splines
from cubeservice.seismic.surface_waves.prior import Crust, Prior
from cubeservice.seismic.surface_waves.rock import Rock

FOLDER = Path(os.environ["CUBESERVICE_TEST_DATA"]) / "prem_mineos"
PERIODS = np.geomspace(20, 200, 30)
WAVES = ("rayleigh", "love")


def accuracy() -> None:
    table = pd.read_csv(FOLDER / "dispersion.csv").query("20 <= period_s <= 200 and c_kms < 7")
    print(
        "| model | wave | fundamental c | overtones c | fundamental U | fundamental Q |  (largest error, %)"
    )
    for (name, wave), rows in table.groupby(["model", "wave"]):
        model, errors = cs.open_cube(FOLDER / f"{name}.card").compute(), []
        for mode, branch in rows.groupby("n"):
            found = cs.seismic.dispersion(model, branch.period_s, wave, mode)[
                ["phase_velocity", "group_velocity", "q"]
            ]
            errors.append(
                100
                * np.abs(found.to_array().values[:, 0].T / branch[["c_kms", "U_kms", "Q"]].values - 1).max(
                    axis=0
                )
            )
        (c, group, q), overtones = errors[0], np.max(errors[1:], axis=0)[0]
        print(f"| {name} | {wave} | {c:.4f} | {overtones:.4f} | {group:.3f} | {q:.1f} |")


def seconds(work: Callable[[], object], repeats: int = 9) -> float:
    """The least CPU time of several runs, after one that compiles."""
    times = []
    for _ in range(repeats + 1):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times[1:])


def uniform_layers(profile: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same uniform, isotropic layers as disba's table and as a profile."""
    thickness = np.diff(profile[:, DEPTH])
    middle = ((profile[1:] + profile[:-1]) / 2)[thickness > 0]
    table = np.array([thickness[thickness > 0], middle[:, VPV], middle[:, VSV], middle[:, DENSITY]])
    depth = np.repeat(np.append(0, np.cumsum(table[0])), 2)[1:-1]
    return table / 1e3, profiles.isotropic_rows(depth, *np.repeat(table[[3, 1, 2]], 2, axis=1), np.inf)


def as_model(profile: np.ndarray) -> xr.Dataset:
    columns = {"vp": profile[:, VPV] / 1e3, "vs": profile[:, VSV] / 1e3, "density": profile[:, DENSITY]}
    return xr.Dataset(
        {name: ("depth", values) for name, values in columns.items()}, {"depth": profile[:, DEPTH] / 1e3}
    )


def cold(name: str, profile: np.ndarray) -> None:
    table, same = uniform_layers(profile)
    model = as_model(same)
    cube = model.expand_dims(column=100)
    for wave in WAVES:
        peer = seconds(lambda wave=wave: PhaseDispersion(*table)(PERIODS, wave=wave))
        ours = [
            seconds(lambda wave=wave: solve_modes(same, PERIODS, [0], love=wave == "love")),
            seconds(lambda wave=wave: cs.seismic.dispersion(cube, PERIODS, wave), 3) / 100,
            seconds(lambda wave=wave: cs.seismic.dispersion(model, PERIODS, wave)),
        ]
        cells = " | ".join(f"{1e3 * t:.2f} ({peer / t:.1f}×)" for t in ours)
        print(f"| {name}, {table.shape[1]} layers | {wave} | {1e3 * peer:.2f} | {cells} |")


def in_sampler(prior: Prior) -> None:
    """A model's Rayleigh and Love curves: by disba, by the full solver, and over a whole inversion."""
    earths = prior.profiles(0.4 + 0.2 * np.random.default_rng(0).random((200, prior.size)))
    table = uniform_layers(earths[0, :-1])[0]
    peer = sum(seconds(lambda wave=wave: PhaseDispersion(*table)(PERIODS, wave=wave)) for wave in WAVES)
    full = (
        sum(seconds(lambda love=love: solve_modes(earths, PERIODS, [0], love=love), 3) for love in (0, 1))
        / 200
    )
    curves = xr.concat([cs.seismic.dispersion(as_model(earths[0]), PERIODS, wave) for wave in WAVES], "wave")
    whole = seconds(lambda: cs.seismic.invert_dispersion(curves[["phase_velocity"]], moho=35), 3)
    steps = (200 + sampler.CHAINS * sampler.BURN_IN) * sampler.STEPS_PER_PARAMETER * prior.size
    print(f"In the sampler, both waves, {table.shape[1]} layers: disba {1e3 * peer:.2f} ms a model;")
    print(f"  the full solver {1e3 * full:.2f} ms ({peer / full:.1f}×);")
    print(f"  a whole inversion {whole:.2f} s for at least {steps} steps ({peer * steps / whole:.0f}×).")


if __name__ == "__main__":
    accuracy()
    continent = Prior(
        Crust(typical_crust(xr.DataArray(35.0), False).values, 5e3, 0.1),
        Splines(Rock(cs.make_law(), 50), 0),
        (-0.05, 0.1),
    )
    print("| model | wave | disba | solver alone | a cube's column | one model |  (ms a curve)")
    cold("PREM", profiles.part_above(profiles.reference_profile("prem"), 1500e3))
    cold("continent", continent.profiles(np.full((1, continent.size), 0.5))[0, :-1])
    card = cs.open_cube(FOLDER / "prem_iso_elastic.card").compute().sel(depth=slice(0, 1500))
    columns = 1e3 * card["depth"], card["density"], 1e3 * card["vp"], 1e3 * card["vs"]
    cold("PREM card", profiles.isotropic_rows(*(column.values for column in columns), np.inf))
    in_sampler(continent)
