"""Speed of the conversion through the accessor, on one core, beside VelocityConversion in the same run.

    pip install velocityconversion==1.1.2
    python benchmarks/conversion.py [--samples 1e8]

The velocities are synthetic. Each figure is the best of three runs, in processor time.
"""

import argparse
import contextlib
import io
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from timing import best_time
from VelocityConversion import MantleConversion

import cubeservice as cs
from cubeservice.physics.laws import LAWS

LEVELS = 50


def rate(samples: int, job: Callable[[], object]) -> float:
    """Samples a second."""
    return samples / best_time(job)


def synthetic_cube(samples: int) -> xr.Dataset:
    shape = (LEVELS, 1000, max(samples // LEVELS // 1000, 1))
    vs = np.random.default_rng(0).random(shape, dtype=np.float32) * 0.7 + 4.1
    return xr.Dataset(
        {"vs": (("depth", "latitude", "longitude"), vs)}, {"depth": np.linspace(50, 300, LEVELS)}
    )


def peer_rate(samples: int, levels: int) -> float:
    """VelocityConversion's rate for the conversion alone. It builds a table for each depth."""
    table = np.zeros((samples, 4))
    table[:, 2] = np.repeat(np.linspace(-50e3, -300e3, levels), samples // levels)
    table[:, 3] = np.random.default_rng(0).uniform(4100, 4800, samples)
    with contextlib.redirect_stdout(io.StringIO()):
        peer = MantleConversion()
        peer.LoadArray(table)
        peer.SetVelType("S")
        peer.DefaultMineralogy()
        return rate(samples, peer.Convert)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e8)
    cube = synthetic_cube(int(parser.parse_args().samples))
    rng = np.random.default_rng(1)
    tenth = cube.isel(latitude=slice(100)).copy(deep=True)
    hundredth = cube.isel(latitude=slice(10)).copy(deep=True)
    pressure = xr.DataArray(rng.uniform(1.5, 10, tenth.vs.shape).astype("f4"), dims=tenth.vs.dims)
    regions = xr.DataArray(rng.integers(0, 2, tenth.vs.shape[1:]), dims=tenth.vs.dims[1:])
    rocks = cs.composition_map(regions, {0: "arch", 1: "tect"})
    speeds = hundredth.vs.values.ravel()
    points = xr.Dataset({"vs": ("point", speeds)}, {"depth": ("point", rng.uniform(50, 300, speeds.size))})
    jobs = {f"to_temperature, {law}": (cube, "to_temperature", {"law": law}) for law in LAWS} | {
        "with a Moho": (cube, "to_temperature", {"moho": 60}),
        "pressure at every sample": (tenth, "to_temperature", {"pressure": pressure}),
        "the same, with Q2": (tenth, "to_temperature", {"pressure": pressure, "anelasticity": "Q2"}),
        "composition map": (tenth, "to_temperature", {"composition": rocks}),
        "pressure at every sample, yamauchi2016": (
            hundredth, "to_temperature", {"law": "yamauchi2016", "pressure": pressure[:, :10]},
        ),
        "table of points": (points, "to_temperature", {}),
        "table of points, yamauchi2016": (points, "to_temperature", {"law": "yamauchi2016"}),
        "lithosphere_thickness": (cube, "lithosphere_thickness", {}),
        "to_temperature, a tenth": (tenth, "to_temperature", {}),
        "uncertainty, a tenth": (tenth, "uncertainty", {}),
    }  # fmt: skip
    peer, copy = peer_rate(2_000_000, LEVELS), rate(cube.vs.size, cube.vs.values.copy)
    best = max(peer, peer_rate(200_000, 1), peer_rate(1_000_000, 1), peer_rate(1_000_000, 10))
    print(f"M/s: peer {peer / 1e6:.2f} on {LEVELS} depths, {best / 1e6:.2f} at best; copy {copy / 1e6:.0f}")
    print(f"{'job':40} {'samples':>8} {'M/s':>7} {'x peer':>7} {'x best':>7} {'of copy':>8}")
    for name, (source, method, options) in jobs.items():
        ours = rate(source.vs.size, partial(getattr(source.thermo, method), **options))
        ratios = f"{ours / peer:7.1f} {ours / best:7.1f} {ours / copy:8.3f}"
        print(f"{name:40} {source.vs.size:8.0e} {ours / 1e6:7.1f} {ratios}")


if __name__ == "__main__":
    main()
