"""How well seismic.invert_paths recovers a synthetic anomaly, and predicts real Alpine paths left out.

Run from the repository's root, with CUBESERVICE_TEST_DATA set: python -m benchmarks.paths_accuracy
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from cubeservice import seismic
from cubeservice.seismic.tomography.screening import load_paths
from tests.seismic.tomography.surveys import alpine_ends, correlation, egg_box, measure, random_ends, waves

ALPINE_SETS = [("AN_RR_joint", 10), ("AN_RR_joint", 20), ("AN_RR_joint", 30), ("eastalps", 20)]
PLACES = {"Po plain": (44.9, 11.1), "Bohemian massif": (49.1, 13.6)}


def split(data: Path, name: str, period: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Four fifths of a period's paths to invert, and a random fifth to predict."""
    rows = load_paths(data / f"alps_paths/dataset_{name}.dat.gz", period=period).rows
    rows = rows[["lat1", "lon1", "lat2", "lon2", "length", "velocity"]].reset_index(drop=True)
    left_out = np.random.default_rng(0).random(len(rows)) < 0.2
    return rows[~left_out], rows[left_out]


def synthetic(data: Path) -> None:
    print("Synthetic: ±3%, with 0.5% noise and 1% of paths wrong by 10-30%. Default settings.")
    centres = {"Alps": (46, 12), "antimeridian": (-20, 180), "north pole": (90, 0)}
    cases = [(name, alpine_ends(data, None, at), egg_box(at, 1000)) for name, at in centres.items()]
    cases.append(("Alps, sparse", alpine_ends(data, 300), egg_box((46, 12), 1000)))
    cases.append(("globe", random_ends(5000, -90, 90, -180, 180), waves(5000)))
    for name, ends, truth in cases:
        cube = seismic.invert_paths(measure(ends, truth, noise=0.005, outliers=0.01))
        print(f"  {name:14}{len(ends):7,} paths  r = {correlation(cube, truth):.3f}")


def alpine(data: Path) -> None:
    print("Measured: the variance reduction is on paths left out, against the best uniform velocity.")
    for name, period in ALPINE_SETS:
        used, left_out = split(data, name, period)
        slowness = np.sum(used["length"] ** 2 / used["velocity"]) / np.sum(used["length"] ** 2)
        for spacing in (100, 25):
            cube = seismic.invert_paths(used, spacing)
            predicted = seismic.predict_paths(cube, left_out).dropna()
            before = np.mean((predicted["travel_time"] - slowness * predicted["length"]) ** 2)
            after = np.mean(predicted["residual"] ** 2)
            values = {
                k: cube["phase_velocity"].interp(latitude=y, longitude=x) for k, (y, x) in PLACES.items()
            }
            print(
                f"  {name} {period} s, {spacing} km: {np.sqrt(before):.2f} -> {np.sqrt(after):.2f} s, "
                f"{1 - after / before:.0%} on {len(predicted):,} of {len(left_out):,}; "
                + ", ".join(f"{place} {value:.2f}" for place, value in values.items())
            )


if __name__ == "__main__":
    folder = Path(os.environ["CUBESERVICE_TEST_DATA"])
    synthetic(folder)
    alpine(folder)
