"""Synthetic tests of both inversions: how often the truth is inside the 90% interval, and WEPL2.

    python benchmarks/dispersion_synthetic.py [TRIALS]

Each trial draws an Earth from the prior, adds noise to its curves, and inverts them as a user would.
"""

import sys
import warnings

import numpy as np
import xarray as xr

import cubeservice as cs
from cubeservice.physics.dispersion.profiles import DENSITY, DEPTH, LOSS_MU, VPV, VSH, VSV, loss_of
from cubeservice.physics.geotherms.moho import SETTINGS
from cubeservice.seismic.surface_waves import mantles
from cubeservice.seismic.surface_waves.crust import typical_crust
from cubeservice.seismic.surface_waves.prior import Crust, Prior
from cubeservice.seismic.surface_waves.rock import Rock

PERIODS = [25, 30, 35, 40, 50, 60, 75, 100, 125, 150, 200]
DEPTHS = np.array([60, 80, 100, 130, 160, 200, 250, 300.0])
ERROR = 0.02  # km/s
ROCK = Rock(cs.make_law(), 50.0)
CRATON = SETTINGS["cratonic"]
CASES = {
    "splines": ({"moho": 35}, mantles.Splines(ROCK, 0.0)),
    "heat flow": (
        {"moho": 42, "heat_flow": 40},
        mantles.Splines(ROCK, 0.0, mantles.bounds_below_moho(ROCK, 0.0, 42e3, 5e3, 0.04, CRATON)),
    ),
    "ocean": ({"mantle": "thermal", "moho": 11.5, "setting": "oceanic"}, mantles.Ocean(ROCK, 4.5e3)),
    "continent": (
        {"mantle": "thermal", "moho": 42, "setting": "cratonic"},
        mantles.Continent(ROCK, 0.0, CRATON, np.nan),
    ),
}


def as_model(profile: np.ndarray) -> xr.Dataset:
    columns = {"vp": profile[:, VPV] / 1e3, "vsv": profile[:, VSV] / 1e3, "vsh": profile[:, VSH] / 1e3}
    columns |= {"density": profile[:, DENSITY], "q_mu": loss_of(profile[:, LOSS_MU])}
    variables = {name: ("depth", values) for name, values in columns.items()}
    return xr.Dataset(variables, {"depth": profile[:, DEPTH] / 1e3}, {"reference_period": ROCK.period})


def coverage(name: str, trials: int, random: np.random.Generator) -> None:
    options, mantle = CASES[name]
    layers = typical_crust(xr.DataArray(float(options["moho"])), name == "ocean").values
    prior = Prior(Crust(layers, 5e3, 0.1), mantle, (-0.05, 0.1))
    x = random.random((trials, prior.size))
    earths = [as_model(profile) for profile in prior.profiles(x)]
    curves = xr.concat(
        [
            xr.concat([cs.seismic.dispersion(e, PERIODS, w) for w in ("rayleigh", "love")], "wave")
            for e in earths
        ],
        "trial",
    )[["phase_velocity"]]
    curves["phase_velocity"] += ERROR * random.standard_normal(curves["phase_velocity"].shape)
    result = cs.seismic.invert_dispersion(curves, depths=DEPTHS, **options)

    truth = {v: np.array([np.interp(DEPTHS, e["depth"], e[v]) for e in earths]).T for v in ("vsv", "vsh")}
    moho, own = prior.crust_rows(x)[:, -1:, DEPTH], prior.split(x)[1]
    truth |= {"moho_depth": moho[:, 0] / 1e3} | {k: v[:, 0] for k, v in mantle.scalars(own, moho).items()}
    if isinstance(mantle, mantles.Thermal):
        truth["temperature"] = mantle.geotherm(own, DEPTHS * 1e3, moho).T - 273.15
    else:
        converted = [e.sel(depth=slice(50, 400)).interp(depth=DEPTHS).thermo.to_temperature() for e in earths]
        truth["temperature"] = np.array([c["temperature"] for c in converted]).T
    cells = []
    for variable, true in truth.items():
        lower, upper = result[f"{variable}_lower"].values, result[f"{variable}_upper"].values
        known = np.isfinite(lower + true)
        cells.append(f"{variable} {np.mean(((lower <= true) & (true <= upper))[known]):.1%}")
    flag = result["inversion_flag"].values
    print(f"{name}: {', '.join(cells)}; no fit {np.sum(flag & 2 > 0)}, unconverged {np.sum(flag & 4 > 0)}")


def wepl2(random: np.random.Generator) -> None:
    """Dost's bands and errors, from his kind of start: 4.45 km/s and 3400 kg/m3 from the Moho to 220 km."""
    truth = cs.open_catalog()["wepl2"].to_dask().compute()
    periods = np.concatenate([[160, 125, 100, 80, 60, 50], 1000 / np.arange(25, 71, 2.5)])
    curves = cs.seismic.dispersion(truth, periods, modes=range(7), reference="prem")[["phase_velocity"]]
    fundamental = curves["mode"] == 0
    curves = curves.where(xr.where(fundamental, curves["period"] >= 20, curves["period"] <= 40))
    curves["phase_velocity_std"] = xr.where(fundamental, 0.02, 0.04)
    lid = (truth["vs"] > 4) & (truth["depth"] <= 220)
    start = truth.assign(vs=truth["vs"].where(~lid, 4.45), density=truth["density"].where(~lid, 3400))
    noise = curves["phase_velocity_std"] * curves["phase_velocity"].copy(
        data=random.standard_normal((7, len(periods)))
    )
    depths = [60, 80, 100, 120, 140, 160, 180, 200, 220]
    print("depth, km", *depths, sep=" | ")
    print("WEPL2", *np.interp(depths, truth["depth"], truth["vs"]).round(2), sep=" | ")
    for label, data in (
        ("exact", curves),
        ("noisy", curves.assign(phase_velocity=curves["phase_velocity"] + noise)),
    ):
        found = cs.seismic.invert_modes(data, start)
        cells = [
            f"{found['vs'].sel(depth=z).item():.2f} ± {found['vs_std'].sel(depth=z).item():.2f}"
            for z in depths
        ]
        print(
            f"{label} ({found['eigenvectors'].item()} vectors, misfit {found['misfit'].item():.2f})",
            *cells,
            sep=" | ",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", cs.errors.CubeServiceWarning)
    generator = np.random.default_rng(2004)
    wepl2(generator)
    for case in CASES:
        coverage(case, int(sys.argv[1]) if len(sys.argv) > 1 else 200, generator)
