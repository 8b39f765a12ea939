"""Draw the pictures of the dispersion pages into docs/images.

python scripts/draw_surface_waves.py      (data from $CUBESERVICE_TEST_DATA)
"""

import os
from pathlib import Path

import xarray as xr
from matplotlib import pyplot
from PIL import Image

import cubeservice as cs
from cubeservice.plot import draw
from cubeservice.plot.surface_waves import draw_dispersion, draw_ensemble, draw_kernels

DATA = Path(os.environ["CUBESERVICE_TEST_DATA"])
ROOT = Path(__file__).parents[1]


def save(figure: pyplot.Figure, name: str) -> None:
    """As a PNG with a palette, which is a third of the size."""
    path = ROOT / "docs" / "images" / name
    figure.savefig(path, dpi=100, bbox_inches="tight")
    Image.open(path).convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


def modes_of_prem() -> None:
    prem = cs.open_cube(DATA / "prem_mineos" / "prem_noocean.card").compute()
    periods = [10 * 1.03**step for step in range(102)]
    figure, (left, right) = pyplot.subplots(
        1, 2, figsize=(9.5, 4.4), width_ratios=(3, 2), layout="constrained"
    )
    curves = xr.concat(
        [cs.seismic.dispersion(prem, periods, w, range(4)) for w in ("rayleigh", "love")], "wave"
    )
    draw_dispersion(curves[["phase_velocity"]], ax=left).set(ylim=(3, 7.5), title="Modes 0 to 3 of PREM")
    kernels = cs.seismic.dispersion(prem, [35, 60, 100, 200], kernels=True)
    draw_kernels(kernels, "vsv", ax=right).set(title="Fundamental Rayleigh mode")
    save(figure, "dispersion-prem.png")


def ensemble_of_finland() -> None:
    maps = cs.open_cube(DATA / "gdm52" / "gdm52_1deg.nc").sel(latitude=63.5, longitude=27.5).compute()
    velocity = xr.concat([maps["rayleigh_phase"], maps["love_phase"]], "wave").assign_coords(
        wave=["rayleigh", "love"]
    )
    curves = xr.Dataset({"phase_velocity": velocity, "phase_velocity_std": 0.02 + 0 * velocity})
    crust = cs.open_cube(DATA / "crust1")
    result = cs.seismic.invert_dispersion(
        curves, crust=crust, heat_flow=35, depths=range(0, 351, 2), members=1000, predictions=True
    )
    save(draw_ensemble(result.assign_attrs(title="Finland, from GDM52"), curves), "dispersion-ensemble.png")


def europe() -> None:
    model = cs.open_catalog()["europe"].to_dask().compute()
    figure, axes = pyplot.subplots(2, 2, figsize=(11, 7.2), layout="compressed")
    model.attrs = {}
    draw(model, "vs", depth=100, ax=axes[0, 0])
    draw(model, "vs", depth=200, ax=axes[0, 1])
    draw(model, "temperature", depth=100, ax=axes[1, 0])
    draw(model.thermo.lithosphere_thickness().drop_attrs(deep=False), ax=axes[1, 1])
    save(figure, "europe-model.png")


if __name__ == "__main__":
    modes_of_prem()
    ensemble_of_finland()
    europe()
