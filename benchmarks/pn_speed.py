"""Time and peak memory of seismic.time_terms on a large synthetic bulletin, beside SciPy's LSQR.

Run from the repository's root: python -m benchmarks.pn_speed [PICKS]

The peer does far less: one linear solve for the delays and one velocity, with no anisotropy, no
rejection and no errors.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import KDTree

from cubeservice import seismic
from cubeservice.cube.sphere import unit_vectors
from tests.seismic.pn import synthetic

STATIONS, NEAREST, PICKS_PER_EVENT = 3000, 400, 20
CASES = {
    "isotropic": {},
    "2theta": {"anisotropy": "2theta"},
    "4theta": {"anisotropy": "4theta"},
    "2theta, 200-km blocks": {"anisotropy": "2theta", "blocks": 200},
}


def bulletin(count):
    """Events across a continent, each picked at some of its nearer stations; 1% of picks are wrong."""
    random = np.random.default_rng(0)
    event_count = count // PICKS_PER_EVENT
    events, stations = (synthetic.sites(random, n, (35, 175), 2000) for n in (event_count, STATIONS))
    near = KDTree(unit_vectors(*stations)).query(unit_vectors(*events), k=NEAREST)[1][:, 40:]
    station = random.permuted(near, axis=1)[:, :PICKS_PER_EVENT].ravel()
    picks = synthetic.pairs(events, stations, np.repeat(np.arange(event_count), PICKS_PER_EVENT), station)
    picks = synthetic.with_times(picks, synthetic.NO_GRADIENT, random, noise=0.3)
    picks["travel_time_s"] += (random.random(len(picks)) < 0.01) * random.uniform(-10, 10, len(picks))
    return picks


def plain_lsqr(picks):
    rows, ones = np.arange(len(picks)), np.ones(len(picks))
    terms = [sparse.csr_array((ones, (rows, pd.factorize(picks[role])[0]))) for role in ("event", "station")]
    design = sparse.hstack([*terms, synthetic.geometry(picks)[0][:, None]], format="csr")
    scale = sparse.diags_array(1 / sparse.linalg.norm(design, axis=0))
    return 1 / (scale @ lsqr(design @ scale, picks.travel_time_s, atol=1e-8, btol=1e-8)[0])[-1]


def measure(path, case):
    """One case in a process of its own, so that the peak memory is its own."""
    picks = pd.read_pickle(path)
    start = time.perf_counter()
    if case == "lsqr":
        found = f"{plain_lsqr(picks):.3f} km/s"
    else:
        result = seismic.time_terms(picks, **CASES[case])
        found = "{:.3f} km/s, {:.2f}% at {:.1f}°".format(
            *(float(result[name]) for name in ("velocity", "anisotropy", "fast_azimuth"))
        )
    print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, found)


def in_new_process(*arguments):
    command = [sys.executable, "-m", __spec__.name, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def main(count=1_000_000):
    print(f"{count:,} synthetic picks; the truth is 8.100 km/s, 4.94% at 120.0°")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "picks.pickle"
        in_new_process("write", path, count)
        peer = None
        for case in ("lsqr", *CASES):
            seconds, gigabytes, found = in_new_process("measure", path, case).split(maxsplit=2)
            peer = peer or float(seconds)
            ratio = float(seconds) / peer
            print(
                f"{case:22} {float(seconds):5.1f} s ({ratio:4.1f} × LSQR) {float(gigabytes):.2f} GB  {found}"
            )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, count]:
            bulletin(int(count)).to_pickle(path)
        case ["measure", path, case]:
            measure(path, case)
        case arguments:
            main(*map(int, arguments))
