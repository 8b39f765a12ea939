"""Compare the model of Europe with CAM2022, which is no input to it, and report its flags and misfit.

python benchmarks/europe_against_cam2022.py [MODEL]      (data from $CUBESERVICE_TEST_DATA)
"""

import os
import sys
from pathlib import Path

import numpy as np
import xarray as xr

import cubeservice as cs
from cubeservice.cube.flags import flag_shares
from cubeservice.cube.regrid import onto

DATA = Path(os.environ["CUBESERVICE_TEST_DATA"])
MODEL = Path(__file__).parents[1] / "catalogs" / "europe.nc"


def compare(ours: xr.DataArray, theirs: xr.DataArray) -> tuple[float, float, float, float]:
    """Bias, rms difference, ratio of standard deviations and correlation, weighted by area."""
    both = (ours.notnull() & theirs.notnull()).values
    weight = np.cos(np.radians(ours["latitude"])).broadcast_like(ours).values[both]
    a, b = ours.values[both], theirs.values[both]
    (aa, ab), (_, bb) = np.cov(a, b, aweights=weight)
    rms = np.sqrt(np.average((a - b) ** 2, weights=weight))
    return np.average(a - b, weights=weight), rms, np.sqrt(aa / bb), ab / np.sqrt(aa * bb)


def main() -> None:
    model = cs.open_cube(sys.argv[1] if len(sys.argv) > 1 else MODEL).compute()
    cam = cs.open_cube(DATA / "cam2022" / "CAM2022-vs-tmp.r0.0.nc")["vs"].compute()
    print(
        "| depth, km | "
        + " | ".join(f"`{name}`: bias | rms | amplitude ratio | r" for name in ("vs", "vsv"))
        + " |"
    )
    for depth in cam["depth"].values:
        ours = (
            model[["vs", "vsv"]].interp(depth=depth)
            if depth not in model["depth"]
            else model.sel(depth=depth)
        )
        theirs = onto(cam.sel(depth=depth, drop=True), ours["vs"])
        cells = (
            "{:+.3f} | {:.3f} | {:.2f} | {:.3f}".format(*compare(ours[v], theirs)) for v in ("vs", "vsv")
        )
        print(f"| {depth:g} | {' | '.join(cells)} |")

    thickness = model.thermo.lithosphere_thickness()["lithosphere_thickness"]
    published = cs.open_cube(DATA / "cam2022" / "CAM2022-lithosphere.r0.0.nc")
    theirs = onto(next(iter(published.data_vars.values())).compute(), thickness)
    print(
        "Lithosphere: bias {:+.0f} km, rms {:.0f} km, ratio {:.2f}, r {:.3f}".format(
            *compare(thickness, theirs)
        )
    )
    print(f"  resolved at {float(thickness.notnull().mean()):.1%} of places")
    print(
        "Misfit: median {:.2f}, 95th percentile {:.2f}, worst {:.2f}".format(
            *np.nanpercentile(model["misfit"], [50, 95, 100])
        )
    )
    print("Flags:", {name: f"{share:.1%}" for name, share in flag_shares(model["inversion_flag"]).items()})


if __name__ == "__main__":
    main()
