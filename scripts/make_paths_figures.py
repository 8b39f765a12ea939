"""Make docs/images/paths.png and docs/images/stacking.png.

Run from the repository's root, with CUBESERVICE_TEST_DATA set: python scripts/make_paths_figures.py
"""

import os
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import cubeservice as cs
from cubeservice import plot, seismic
from cubeservice.plot import stacking, tomography

IMAGES = Path("docs/images")


def save(figure: Figure, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    picture = BytesIO()
    figure.savefig(picture, dpi=100, bbox_inches="tight")
    Image.open(picture).convert("RGB").quantize(255).save(IMAGES / name, optimize=True)


def alps(data: Path) -> Figure:
    file, options = data / "alps_paths/dataset_AN_RR_joint.dat.gz", {"spacing": 50, "period": 20}
    figure = Figure((11, 7.6), layout="constrained")
    axes = figure.subplots(2, 2).ravel()
    maps = seismic.invert_paths(file, **options, step=0.125).assign_attrs(title="")
    tomography.paths(seismic.predict_paths(maps, file), ax=axes[0])
    plot.draw(maps, ax=axes[1])
    tomography.tradeoff(seismic.tradeoff_curve(file, **options), ax=axes[2])
    test = seismic.resolution_test(file, **options, size=150, amplitude=5, noise=True, step=0.125)
    title = "±5% checkerboard, with the real noise"
    plot.draw(test.assign_attrs(title=""), "recovered", ax=axes[3], cmap="RdBu", vmin=-5, vmax=5, title=title)
    return figure


def wepl2() -> Figure:
    truth, reference = (
        seismic.dispersion(
            model.to_dask(), np.geomspace(8, 90, 150), modes=range(7), reference="prem"
        ).compute()
        for model in (cs.open_catalog()["wepl2"], cs.open_catalog()["scsh2"])
    )
    distances = 8000 + np.array([0, 260, 610, 830, 1240, 1500, 1790, 2230, 2600])
    stream = seismic.mode_seismograms(truth, distances, [1, 0.5, 0.5, 0.4, 0.25, 0.2, 0.15], noise=0.1)
    periods = 1000 / np.arange(20, 71, 5)
    figure = Figure((13, 7.6), layout="constrained")
    top, bottom = figure.subplots(2, 3)
    for ax, method in zip(top, ("plain", "clean", "pdft"), strict=True):
        diagrams = seismic.stack_array(stream, periods, method, reference=reference, tolerance=8)
        picks = seismic.pick_modes(diagrams, reference, [0, 1, 2, 3])
        stacking.diagram(diagrams, 25, picks=picks, ax=ax).set(xlim=(3.2, 7), ylim=(2.9, 5.2))
    stacking.records(diagrams, 25, ax=bottom[0])
    stacking.response(diagrams, ax=bottom[1])
    stacking.curves(picks, truth.sel(period=slice(13, 53), mode=slice(0, 3)), ax=bottom[2])
    return figure


if __name__ == "__main__":
    save(alps(Path(os.environ["CUBESERVICE_TEST_DATA"])), "paths.png")
    save(wepl2(), "stacking.png")
