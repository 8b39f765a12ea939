"""Make cubeservice/plot/coastlines.json from Natural Earth's 1:50m land (public domain).

The input is the TopoJSON copy in npm's world-atlas 2.0.2:

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python scripts/make_coastlines.py package/land-50m.json
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Polyline

OUTPUT = Path(__file__).parents[1] / "cubeservice" / "plot" / "coastlines.json"
CREDIT = "Coastlines: Natural Earth 4.1.0, 1:50m (public domain), simplified."
STEP = 0.01  # degrees to which vertices are rounded
TOLERANCE = 0.04  # degrees by which a simplified line may stray
SMALLEST_ISLAND = 0.3  # degrees across


def arcs(topology: dict) -> Iterator[np.ndarray]:
    """Each arc as rows of longitude and latitude."""
    transform = topology["transform"]
    for arc in topology["arcs"]:
        yield np.cumsum(arc, axis=0) * transform["scale"] + transform["translate"]


def shores(arc: np.ndarray) -> list[np.ndarray]:
    """An arc without the edges that only close a polygon along the antimeridian or round the pole."""
    on_frame = (np.abs(arc[:, 0]) > 179.99) | (arc[:, 1] < -89)
    artificial = (on_frame[:-1] & on_frame[1:]) | (np.abs(np.diff(arc[:, 0])) > 180)
    return np.split(arc, np.flatnonzero(artificial) + 1)


def simplified(line: np.ndarray) -> np.ndarray:
    path = Polyline(line / TOLERANCE)
    path.should_simplify, path.simplify_threshold = True, 1.0
    return path.cleaned(simplify=True).vertices[:-1] * TOLERANCE


def encoded(line: np.ndarray) -> list[int]:
    """The first vertex and then the steps between vertices, in units of STEP."""
    return np.diff(np.rint(line / STEP).astype(int), axis=0, prepend=0).ravel().tolist()


def main(source: str) -> None:
    topology = json.loads(Path(source).read_text(encoding="utf-8"))
    lines = [line for arc in arcs(topology) for line in shores(arc)]
    kept = [encoded(simplified(line)) for line in lines if np.ptp(line, axis=0).max() >= SMALLEST_ISLAND]
    document = {"credit": CREDIT, "step": STEP, "lines": kept}
    OUTPUT.write_text(json.dumps(document, separators=(",", ":")) + "\n", encoding="utf-8")
    print(f"{OUTPUT.name}: {len(kept)} lines, {OUTPUT.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(*sys.argv[1:])
