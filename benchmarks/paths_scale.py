"""Time and peak memory of seismic.invert_paths_3d at the size of Legendre et al. (2012), on synthetic data.

Run from the repository's root: python -m benchmarks.paths_scale [PATHS ...]

As in the paper, 1,033 stations, mostly in Europe, record 11,000 earthquakes, regional and up to 15,000 km
away; 78,000 paths give 320,000 constraints; and the knots are global and 100 km apart. Peak memory only
grows within a process, so give the sizes in ascending order.
"""

import resource
import sys
import time

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice import seismic
from cubeservice.cube import sphere
from tests.seismic.tomography.surveys import along, on_nodes, random_ends, waves

CONSTRAINTS_PER_PATH = 320 / 78
BRANCHES = [(0, period) for period in (25, 35, 50, 70, 100, 140, 200)]
BRANCHES += [(mode, period) for mode in (1, 2, 3) for period in (25, 40, 60)]
LAYERS = {120: (70, waves(2000, 0.04, 1)), 400: (120, waves(3500, 0.015, 1))}  # depth: (width, pattern)


def survey(count: int, random: np.random.Generator) -> pd.DataFrame:
    europe, world = (35, 70, -10, 40), (-90, 90, -180, 180)
    stations = pd.concat([random_ends(950, *europe), random_ends(83, *world)])[["lat2", "lon2"]]
    events = pd.concat([random_ends(5500, 25, 70, -40, 65, seed=1), random_ends(5500, *world, seed=1)])
    pairs = [
        table.sample(2 * count, replace=True, random_state=random)
        for table in (events[["lat1", "lon1"]], stations)
    ]
    ends = pd.concat([table.reset_index(drop=True) for table in pairs], axis=1)
    length = sphere.distance(*ends.to_numpy().T)
    return ends[(length > 400) & (length < 15_000)].iloc[:count]


def profile(depth: xr.DataArray, centre: float) -> xr.DataArray:
    return np.exp(-(((depth - centre) / LAYERS[centre][0]) ** 2))


def constraints(count: int) -> xr.Dataset:
    """With the kernels of real modes, noise of 0.2%, and 1% of gross outliers."""
    random = np.random.default_rng(0)
    ends = survey(count, random)
    table = pd.DataFrame(BRANCHES, columns=["mode", "period"]).assign(
        lat1=0, lon1=0, lat2=9, lon2=9, velocity=4
    )
    kernel = seismic.path_constraints(table)["kernel"].reset_coords(drop=True)
    path = np.arange(round(count * CONSTRAINTS_PER_PATH)) % count
    kernel = kernel.isel(constraint=random.integers(0, len(BRANCHES), len(path)))
    value = 0.2 * random.normal(size=len(path)) + 10 * (random.random(len(path)) < 0.01)
    for centre, (_, pattern) in LAYERS.items():
        means = [pattern(*along(ends[at : at + 5000], 100)).mean(axis=1) for at in range(0, count, 5000)]
        value = value + 100 * (np.concatenate(means)[path] - 1) * xr.dot(
            kernel, profile(kernel["depth"], centre)
        )
    coords = {name: ("constraint", ends[name].to_numpy()[path]) for name in ends}
    return xr.Dataset({"kernel": kernel, "value": value}, coords, {"synthetic": "true"})


def run(count: int) -> None:
    given = constraints(count)
    start, processor = time.perf_counter(), time.process_time()
    cube = seismic.invert_paths_3d(given, 100)
    seconds, processor = time.perf_counter() - start, time.process_time() - processor
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    europe = cube["dvs"].sel(latitude=slice(35, 70), longitude=slice(-10, 40))
    truth = sum(
        profile(europe["depth"], centre) * (on_nodes(europe, LAYERS[centre][1]) - 1) for centre in LAYERS
    )
    r = xr.corr(europe, truth, ["latitude", "longitude"]).sel(depth=[110, 200, 410]).round(3).values
    print(
        f"{count:,} paths, {given.sizes['constraint']:,} constraints: {seconds:.0f} s "
        f"({processor:.0f} s of CPU), {memory:.2f} GB; r under Europe at 110, 200 and 410 km: {r}",
        flush=True,
    )


if __name__ == "__main__":
    for size in sys.argv[1:] or (19_500, 39_000, 78_000):
        run(int(size))
