"""seismic.invert_paths beside seislib: the time on the same Alpine paths, and the misfit of paths left out.

Run from the repository's root, with CUBESERVICE_TEST_DATA set and seislib installed:
python -m benchmarks.paths_seislib [SET]

Times are CPU time. Ours includes choosing the smoothing and removing outliers. seislib is timed for one
solution, and is given the roughness damping that does best on the very paths that it is judged by.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from seislib.tomography import SeismicTomography

from benchmarks.paths_accuracy import split
from benchmarks.timing import best_time
from cubeservice import seismic
from cubeservice.cube.sphere import RADIUS

CASES = [  # set, period (s), cell (degrees)
    ("AN_RR_joint", 10, 0.25),
    ("AN_RR_joint", 20, 0.25),
    ("AN_RR_joint", 20, 0.15),
    ("AN_RR_joint", 30, 0.25),
    ("eastalps", 20, 0.25),
]
DAMPINGS = np.logspace(-3.5, -0.5, 13)


def peer(paths: pd.DataFrame, everything: pd.DataFrame, cell: float) -> SeismicTomography:
    """seislib's matrix for some paths, on equal-area cells that just hold every path."""
    latitudes, longitudes = (everything[[f"{axis}1", f"{axis}2"]].to_numpy() for axis in ("lat", "lon"))
    bounds = {"latmin": latitudes.min() - cell, "latmax": latitudes.max() + 2 * cell}
    bounds |= {"lonmin": longitudes.min() - cell, "lonmax": longitudes.max() + cell}
    tomography = SeismicTomography(cell_size=cell, verbose=False, **bounds)
    in_metres = paths[["lat1", "lon1", "lat2", "lon2", "velocity"]].to_numpy() * [1, 1, 1, 1, 1e3]
    tomography.add_data(data=np.ascontiguousarray(in_metres))
    tomography.compile_coefficients()
    return tomography


def compare(used: pd.DataFrame, left_out: pd.DataFrame, cell: float) -> str:
    everything = pd.concat([used, left_out])
    # Knots on a triangular grid, as many to an area as the square cells.
    spacing = np.radians(cell) * RADIUS / np.sqrt(np.sqrt(3) / 2)
    residuals = seismic.predict_paths(seismic.invert_paths(used, spacing), left_out)["residual"]
    known = residuals.notna().to_numpy()

    fitted, forward = peer(used, everything, cell), peer(left_out, everything, cell).A
    matrix, misfits = sparse.csr_matrix(fitted.A), []
    for damping in DAMPINGS:
        slowness = 1e3 * forward @ fitted.solve(A=matrix, rdamp=damping)
        misfits.append(
            np.sqrt(np.mean((left_out["length"] * (1 / left_out["velocity"] - slowness))[known] ** 2))
        )
    best = DAMPINGS[np.argmin(misfits)]

    theirs = best_time(lambda: peer(used, everything, cell).solve(rdamp=best))
    ours = best_time(lambda: seismic.invert_paths(used, spacing))
    return (
        f"{len(used):,} paths, {forward.shape[1]:,} cells: {ours:.2f} s against {theirs:.2f} s, "
        f"{theirs / ours:.1f} times as fast; rms left out {np.sqrt(np.mean(residuals**2)):.3f} s "
        f"against {min(misfits):.3f} s (rdamp {best:.2g})"
    )


if __name__ == "__main__":
    for name, period, size in CASES:
        if name in sys.argv[1:] or len(sys.argv) == 1:
            parts = split(Path(os.environ["CUBESERVICE_TEST_DATA"]), name, period)
            print(f"{name} {period} s, {size}°: {compare(*parts, size)}", flush=True)
