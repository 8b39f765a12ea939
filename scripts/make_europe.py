"""Make catalogs/europe.nc: the upper mantle of Europe from GDM52, CRUST1.0 and the IHFC heat flow.

    python scripts/make_europe.py [DATA_FOLDER]      (default: $CUBESERVICE_TEST_DATA)

A run that is stopped resumes. `--every N` inverts one node in N each way, for a quick look.
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import xarray as xr

import cubeservice as cs
from cubeservice.cube.variables import describe
from cubeservice.physics.laws.goes import GOES_2000
from cubeservice.physics.laws.shapiro import SHAPIRO_2004
from cubeservice.seismic.surface_waves import checkpoints
from cubeservice.thermal.toolbox.heat_flow_map import grid_heat_flow

OUTPUT = Path(__file__).parents[1] / "catalogs" / "europe.nc"

REGION = {"latitude": slice(30, 75), "longitude": slice(-30, 60)}
DEPTHS = np.array([*range(20, 300, 10), *range(300, 401, 20)], float)
# A curve of GDM52 has twelve free parameters, so more periods would count the same data twice.
PERIODS = [25, 30, 35, 40, 50, 60, 75, 100, 125, 150, 200, 250]
ERROR = 0.025  # km/s; GDM52 and the maps of Ma et al. (2014) differ by 0.021 to 0.025 over Europe
# The maps' knots are 650 km apart. A sharper crust would print its negative into the mantle.
CRUST_SMOOTHING = 275.0  # km: the Gaussian that is 650 km wide at half height
MAX_MISFIT = 3.0

STEPS = {
    "km/s": 0.002,
    "degC": 2.0,
    "K": 2.0,
    "km": 0.1,
    "mW/m2": 0.1,
    "1": 0.01,
}  # to which the file rounds each unit
ABOUT = {
    "title": "Europe from GDM52 surface waves",
    "summary": (
        "Shear velocity and temperature of the upper mantle, by Monte-Carlo inversion of Rayleigh and Love "
        "phase velocities at 25 to 250 s, with heat-flow bounds beneath the Moho. The grid is 1 degree, but "
        "the maps resolve only about 650 km sideways, and four splines span the depths from the Moho down."
    ),
    "source": "GDM52, CRUST1.0 and the Global Heat Flow Database 2024",
    "history": "python scripts/make_europe.py",
    "license": "BSD-3-Clause; derived from the data sets in `references`, which should be cited",
}
SOURCES = (
    "Ekström, G. (2011). A global model of Love and Rayleigh surface wave dispersion and anisotropy, "
    "25-250 s. Geophysical Journal International 187, 1668-1686.",
    "Laske, G., Masters, G., Ma, Z. & Pasyanos, M. (2013). CRUST1.0.",
    "Global Heat Flow Data Assessment Group, Fuchs, S. et al. (2024). Global Heat Flow Database.",
)


def invert(data: Path, every: int, checkpoint: Path) -> xr.Dataset:
    maps = cs.open_cube(data / "gdm52" / "gdm52_1deg.nc")[["rayleigh_phase", "love_phase"]]
    maps = maps.sel(REGION).sel(period=PERIODS).thin(latitude=every, longitude=every).compute()
    maps["rayleigh_phase_std"] = maps["love_phase_std"] = ERROR
    sites = cs.open_cube(data / "ihfc2024" / "IHFC_2024_GHFDB.zip").compute()
    heat_flow = grid_heat_flow(sites, "gaussian", region=(-30, 60, 30, 75))["heat_flow"]
    model = cs.seismic.invert_dispersion(
        maps,
        "heat_flow",
        crust=cs.open_cube(data / "crust1").compute().assign_attrs(source="CRUST1.0"),
        crust_smoothing=CRUST_SMOOTHING,
        heat_flow=heat_flow.assign_attrs(source="Global Heat Flow Database 2024"),
        depths=DEPTHS,
        max_misfit=MAX_MISFIT,
        checkpoint=checkpoint,
        progress=True,
    )
    heat_flow.attrs = describe("heat_flow", comment="An input: the sites' mean under a Gaussian of 200 km")
    return model.assign(heat_flow=heat_flow.reindex_like(model))


def for_shipping(model: xr.Dataset) -> xr.Dataset:
    """The mantle alone, since these periods do not resolve the crust, packed into integers."""
    model = model.drop_vars(["effective_size", "moho_depth_lower", "moho_depth_upper"])
    for name, values in list(model.data_vars.items()):
        if values.dtype.kind == "f":
            model[name] = (
                values.where(model["depth"] >= model["moho_depth"]) if "depth" in values.dims else values
            )
            step = np.float32(STEPS[values.attrs["units"]])
            model[name].encoding = {"dtype": "i2", "scale_factor": step, "_FillValue": -32768}
        model[name].encoding |= {"zlib": True, "complevel": 9, "shuffle": True}
    references = "\n".join([*SOURCES, SHAPIRO_2004, GOES_2000])
    return model.assign_attrs(ABOUT, references=references)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", default=os.environ.get("CUBESERVICE_TEST_DATA"))
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("give the folder that holds gdm52/, crust1/ and ihfc2024/")
    if arguments.every > 1 and arguments.output == OUTPUT:
        parser.error("--every needs an --output of its own")

    started, checkpoint = time.perf_counter(), arguments.output.with_suffix(".blocks")
    model = invert(arguments.data, arguments.every, checkpoint)
    for_shipping(model).to_netcdf(arguments.output, engine="netcdf4")
    checkpoints.discard(checkpoint)
    print(
        f"{model['misfit'].size} places, {arguments.output.stat().st_size / 1e6:.2f} MB, "
        f"{time.perf_counter() - started:.0f} s on the clock, {time.process_time():.0f} s of CPU"
    )


if __name__ == "__main__":
    main()
