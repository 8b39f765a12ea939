"""Take docs/images/explorer.png of the built-in Europe, and draw docs/images/figures.png from CAM2022.

    CUBESERVICE_TEST_DATA=FOLDER python scripts/draw_explorer.py

Needs the dev extra, and Chromium on the PATH.
"""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import cubeservice as cs

IMAGES = Path(__file__).parents[1] / "docs" / "images"
VIEW = "entry=europe_temperature&depth=100&view=50.5,15,90&point=57,27&section=40,-7,61,45"
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def screenshot() -> bytes:
    main = "import sys; from cubeservice.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            url = re.search(r"http://\S+", server.stdout.readline())[0]
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(120_000)
            page.goto(f"{url}?{VIEW}")
            for panel in ("map", "profile", "section"):
                page.wait_for_selector(f"#{panel}-panel[aria-busy=false]")
            page.hover("#map", position={"x": 330, "y": 190})
            page.wait_for_timeout(1000)  # for the figures to fade in
            height = page.locator("#about").bounding_box()["y"]
            return page.screenshot(clip={"x": 0, "y": 0, "width": 1440, "height": height}, full_page=True)
        finally:
            server.terminate()


def figures(model: xr.Dataset) -> bytes:
    thermal = model.thermo.uncertainty().drop_attrs(deep=False)
    figure = Figure(figsize=(12, 7.4), layout="constrained")
    axes = figure.subplot_mosaic("ac;bc", width_ratios=(5, 2), height_ratios=(5, 3))
    thermal.thermo.plot(depth=100, ax=axes["a"])
    thermal.thermo.section((38, -12), (62, 45)).thermo.plot(ax=axes["b"])
    thermal.thermo.profile(57, 27).thermo.plot(ax=axes["c"])
    figure.savefig(file := io.BytesIO(), format="png", dpi=95)
    return file.getvalue()


def save(png: bytes, name: str) -> None:
    """With a palette, which takes a third of the bytes."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    palette = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    palette.save(IMAGES / name, optimize=True)


def main() -> None:
    model = cs.open_cube(Path(os.environ["CUBESERVICE_TEST_DATA"], "cam2022", "CAM2022-vs-tmp.r0.0.nc"))
    save(figures(model), "figures.png")
    with tempfile.TemporaryDirectory() as home:
        os.environ["CUBESERVICE_HOME"] = home
        save(screenshot(), "explorer.png")


if __name__ == "__main__":
    main()
