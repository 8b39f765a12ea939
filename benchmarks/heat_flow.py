"""Global heat-flow smoothing beside the plain sum over every site, and the speed of the geotherms.

    python benchmarks/heat_flow.py [DATA]

DATA (by default CUBESERVICE_TEST_DATA) holds ihfc2024/ and crust1/. Times are processor time on one core.
"""

import os
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

import cubeservice as cs
from cubeservice.cube.sphere import RADIUS, unit_vectors

CELLS_SUMMED = 5000


def timed(label, job):
    start = time.process_time()
    result = job()
    seconds = time.process_time() - start
    print(f"{label}: {seconds:.2f} s")
    return result, seconds


def plain_sum(sites, latitude, longitude):
    """The Gaussian mean at some places, from each one's distance to every site."""
    rows = np.unique(
        np.column_stack([sites.latitude, sites.longitude, sites.heat_flow]).astype(float), axis=0
    )
    rows = rows[(rows[:, 2] >= 0) & (rows[:, 2] <= 250)]
    vectors, means = unit_vectors(rows[:, 0], rows[:, 1]), []
    for place in unit_vectors(latitude, longitude):
        km = RADIUS * np.arccos(np.clip(vectors @ place, -1, 1))
        near = km <= 600
        weight = np.exp(-(km[near] ** 2) / (2 * 200**2))
        means.append(weight @ rows[near, 2] / weight.sum() if near.any() else np.nan)
    return np.array(means)


def main(data):
    sites = cs.open_cube(data / "ihfc2024/IHFC_2024_GHFDB.zip").load()
    crust = cs.open_cube(data / "crust1")[["moho_depth", "elevation"]].load()
    sites.isel(point=slice(9)).thermo.grid_heat_flow("gaussian", spacing=30)  # pays for the imports
    print(f"{sites.sizes['point']:,} sites")
    timed("Block means at 1 degree", sites.thermo.grid_heat_flow)
    smooth, ours = timed("Gaussian smoothing at 1 degree", lambda: sites.thermo.grid_heat_flow("gaussian"))

    tracemalloc.start()
    cells = sites.thermo.grid_heat_flow("gaussian", cluster=0).heat_flow.stack(cell=["latitude", "longitude"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    dense = sites.sizes["point"] * cells.size * 8
    print(f"  peak of arrays {peak / 1e6:.0f} MB; a matrix of sites by cells: {dense / 1e9:.0f} GB")
    some = cells[np.random.default_rng(0).choice(cells.size, CELLS_SUMMED, replace=False)]
    exact, plain = timed(
        f"The plain sum on {CELLS_SUMMED} cells", lambda: plain_sum(sites, some.latitude, some.longitude)
    )
    print(f"  scaled to the globe, {plain * cells.size / CELLS_SUMMED / ours:.0f} times as long")
    print(f"  largest difference {np.nanmax(abs(exact - some.values)):.1e} mW/m2")

    crusts = {"moho": crust, "surface": crust}
    cube, _ = timed("Geotherms with bounds, 61 depths", lambda: smooth.thermo.geotherm(**crusts))
    timed("Implied heat flow of those", lambda: cube.thermo.implied_heat_flow(**crusts))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else os.environ["CUBESERVICE_TEST_DATA"]))
