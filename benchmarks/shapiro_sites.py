"""The six sites of Shapiro & Ritzwoller (2004), from GDM52 and CRUST1.0, with their law and heat flows.

python benchmarks/shapiro_sites.py      (data from $CUBESERVICE_TEST_DATA)
"""

import os
from pathlib import Path

import xarray as xr

import cubeservice as cs

DATA = Path(os.environ["CUBESERVICE_TEST_DATA"])
PERIODS = [25, 30, 35, 40, 50, 60, 75, 100, 125, 150, 200]

# Their table 3: latitude, longitude, heat flow (mW/m2) and setting.
CONTINENTS = {
    "Siberian craton": (64, 114, 25, "cratonic"),
    "Russian platform": (64, 40, 37.5, "cratonic"),
    "Southern Germany": (50, 10, 70, "off-cratonic"),
    "Southeastern Utah": (38, -110, 80, "off-cratonic"),
}
OCEANS = {"South Pacific": (-44, -134), "North Pacific": (32, -160)}

MAPS = cs.open_cube(DATA / "gdm52" / "gdm52_1deg.nc")[["rayleigh_phase", "love_phase"]].sel(period=PERIODS)
COMMON = {"crust": cs.open_cube(DATA / "crust1").compute(), "crust_smoothing": 275, "members": 1000}


def invert(latitude: float, longitude: float, mantle: str, **options: object) -> xr.Dataset:
    curves = MAPS.compute().interp(latitude=latitude, longitude=longitude)
    return cs.seismic.invert_dispersion(curves, mantle, depths=range(0, 301, 2), **COMMON, **options)


def interval(result: xr.Dataset, name: str, digits: int = 0) -> str:
    return f"{result[f'{name}_lower'].item():.{digits}f}–{result[f'{name}_upper'].item():.{digits}f}"


def continents() -> None:
    print("| site | depth, km | `vs`, splines | `vs`, heat flow | narrower by | at 100 km | misfit |")
    for site, (*place, heat_flow, setting) in CONTINENTS.items():
        law = {"law": "shapiro2004", "composition": setting}
        free = invert(*place, "splines", **law)
        bounded = invert(*place, "heat_flow", heat_flow=heat_flow, setting=setting, **law)
        narrowing = 1 - (bounded["vs_upper"] - bounded["vs_lower"]) / (free["vs_upper"] - free["vs_lower"])
        # The shallowest depth that is mantle in nearly every member.
        top = (
            free["depth"]
            .sel(depth=max(r["moho_depth_upper"].item() for r in (free, bounded)) + 1, method="bfill")
            .item()
        )
        ranges = " | ".join(interval(result.sel(depth=top), "vs", 2) for result in (free, bounded))
        shares = " | ".join(f"{narrowing.sel(depth=depth).item():.0%}" for depth in (top, 100))
        print(f"| {site} | {top:g} | {ranges} | {shares} | {bounded['misfit'].item():.2f} |")


def oceans() -> None:
    print("| site | law | cooling age, Ma | adiabat, °C | misfit (splines) | `vs_std` at 100 km (splines) |")
    for site, place in OCEANS.items():
        for law in ("shapiro2004", "goes2000"):
            thermal, splines = (
                invert(*place, m, law=law, composition="oceanic") for m in ("thermal", "splines")
            )
            misfits = "{:.2f} ({:.2f})".format(*(r["misfit"].item() for r in (thermal, splines)))
            spreads = "{:.3f} ({:.3f})".format(
                *(r["vs_std"].sel(depth=100).item() for r in (thermal, splines))
            )
            ranges = " | ".join(interval(thermal, name) for name in ("cooling_age", "potential_temperature"))
            print(f"| {site} | {law} | {ranges} | {misfits} | {spreads} |")


if __name__ == "__main__":
    continents()
    oceans()
