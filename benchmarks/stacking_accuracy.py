"""Array stacking on synthetic seismograms of WEPL2's modes, and on a real earthquake beside GDM52.

Run from the repository's root, with CUBESERVICE_TEST_DATA set: python -m benchmarks.stacking_accuracy
"""

import os
import warnings
from pathlib import Path

import numpy as np
import obspy
import xarray as xr

import cubeservice as cs
from cubeservice import seismic

PERIODS = np.sort(1000 / np.arange(20, 71, 5))
AMPLITUDES = [1, 0.5, 0.5, 0.4, 0.25, 0.2, 0.15]
APERTURE = 2600.0  # km, like NARS
ARRAYS = 30
SECOND_EARTHQUAKE = 320.0  # s after the first, from about the same place


def curves_of(name: str) -> xr.Dataset:
    model = cs.open_catalog()[name].to_dask()
    return seismic.dispersion(model, np.geomspace(8, 90, 150), modes=range(7), reference="prem").compute()


def share_on_modes(diagrams: xr.Dataset, truth: xr.DataArray) -> float:
    """The share of the power that lies within half the array's resolution of a true mode."""
    offsets = 2 * np.pi / diagrams["period"] * (1 / diagrams["phase_velocity"] - 1 / truth)
    power, axes = 10 ** (diagrams["power"] / 10), ["phase_velocity", "group_velocity"]
    return float(
        (power.where(np.abs(offsets).min("mode") < np.pi / APERTURE).sum(axes) / power.sum(axes)).mean()
    )


def synthetic() -> None:
    wepl2, reference = curves_of("wepl2"), curves_of("scsh2")
    truth = wepl2["phase_velocity"].interp(period=PERIODS)
    errors, scores, shares = [], [], {"plain": [], "clean": [], "pdft": []}
    for seed in range(1000, 1000 + ARRAYS):
        count = 8 + seed % 3
        places = np.arange(count) + np.random.default_rng(seed).uniform(-0.4, 0.4, count)
        stream = seismic.mode_seismograms(
            wepl2, 8000 + APERTURE * places / (count - 1), AMPLITUDES, noise=0.1, seed=seed
        )
        for method, found in shares.items():
            diagrams = seismic.stack_array(stream, PERIODS, method, reference=reference)
            found.append(share_on_modes(diagrams, truth))
        picks = seismic.pick_modes(diagrams, reference, [0, 1, 2, 3])
        errors.append(np.abs(100 * (picks["phase_velocity"] / truth - 1)))
        scores.append(np.abs(picks["phase_velocity"] - truth) / picks["phase_velocity_std"])

    print(f"Synthetic: {ARRAYS} arrays of 8-10 stations, 20-70 mHz, noise 0.1, with SCSH2 for the reference")
    for mode, error in xr.concat(errors, "array").groupby("mode"):
        print(
            f"  mode {mode}: {int(error.count())} of {error.size} picked, "
            f"{int((error > 1).sum())} off by over 1%; "
            f"rms {np.sqrt((error**2).mean()):.2f}%, worst {error.max():.2f}%"
        )
    scores = xr.concat(scores, "array")
    print(f"  within two stated errors: {(scores < 2).sum() / scores.count():.1%}")
    print("  power on the modes: " + ", ".join(f"{method} {np.mean(s):.0%}" for method, s in shares.items()))


def oregon(data: Path) -> None:
    stream, periods = obspy.read(data / "array_waveforms/*.SAC"), [35, 40, 45, 50, 60]
    latitude, longitude = (
        xr.DataArray([float(t.stats.sac[key]) for t in stream]) for key in ("stla", "stlo")
    )
    maps = xr.open_dataset(data / "gdm52/gdm52_1deg.nc")["rayleigh_phase"].sel(period=periods)
    gdm52 = maps.interp(lat=latitude, lon=longitude).mean("dim_0").values
    print(f"Offshore Oregon at {periods} s; GDM52 at the stations: {gdm52.round(3)}")
    for name, delay in (("first earthquake", 0), ("second earthquake", SECOND_EARTHQUAKE)):
        start = stream[0].stats.starttime + delay
        picks = seismic.pick_modes(
            seismic.stack_array(stream, periods, origin_time=start, group_velocity=(3, 5))
        )
        velocity, std = (picks[name].values.ravel() for name in ("phase_velocity", "phase_velocity_std"))
        print(f"  {name}: {velocity.round(3)} ± {std.round(3)}, {(100 * (velocity / gdm52 - 1)).round(2)}%")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cs.errors.CubeServiceWarning)
    oregon(Path(os.environ["CUBESERVICE_TEST_DATA"]))
    synthetic()
