"""Repeat the study of Goes, Govers & Vacher (2000) on public models, and print the manual's tables.

    python scripts/europe_study.py [DATA] [--images docs/images]

DATA (by default CUBESERVICE_TEST_DATA) holds spani/, hmsl/, crust1/ and ihfc2024/.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import cubeservice as cs
from cubeservice import plot

# The paper shows its 25 circles only on a map. These are placed on the regions that it names.
REGIONS = {
    "Caledonian Norway": (61, 8),
    "Baltic Shield": (60, 15.5),
    "Russian Platform, north": (55, 25),
    "Russian Platform, south": (52, 28),
    "Western France": (47.5, 0),
    "Netherlands": (52.5, 5.5),
    "North German Basin": (53.5, 10.5),
    "Bohemian Massif": (49.5, 15),
    "Polish Trough": (52.5, 18),
    "Massif Central": (45, 3),
    "Paris Basin": (48.5, 4),
    "Rhenish Massif": (50.5, 7.5),
    "Southern Germany": (48.5, 10.5),
    "Western Alps": (45.5, 7.5),
    "Eastern Alps": (46.5, 13),
    "Pyrenees": (42.5, 0),
    "Iberia": (40, -4),
    "Adriatic": (43, 15),
    "Carpathians": (47, 25.5),
    "Moesian Block": (44, 26),
    "Hellenic arc": (36.5, 22),
    "Tyrrhenian Sea": (40, 12.5),
    "Western Mediterranean": (40.5, 6),
    "Pannonian Basin": (46.5, 19.5),
    "Aegean": (39, 25),
}
SHOWN = ["Baltic Shield", "Russian Platform, north", "Western France", "Rhenish Massif", "Pannonian Basin"]
DEPTHS = [55, 100, 150, 200]
LEVELS = np.arange(50.0, 251, 5)
GEOTRAVERSE = (69, 20), (35, 8)
COLOURS = {"SPani": "#0b5fa5", "HMSL": "#d9730d"}
MELT_COLOUR = "#00b5d8"


def read_models(data):
    """Each model's P and S waves in one cube, on LEVELS, with the options that convert it."""
    spani = xr.merge([cs.open_cube(data / f"spani/SPani_{name}.nc")[[name]] for name in ("vs", "vp")])
    hmsl = xr.merge(
        [
            cs.open_cube(data / f"hmsl/HMSL-{wave}06_{name}.nc")[[name]]
            for wave, name in (("S", "dvs"), ("P", "dvp"))
        ]
    )
    # SPani lists the bottom of each layer. Its first layer holds the crust, and is left out.
    centres = (spani.depth.values[:-1] + spani.depth.values[1:]) / 2
    spani = spani.isel(depth=slice(1, None)).assign_coords(depth=centres)
    return {"SPani": (on_levels(spani), {}), "HMSL": (on_levels(hmsl), {"reference": "ak135"})}


def on_levels(model):
    """Linear in depth. The shallowest level stands for the mantle above it."""
    model = model.sel(depth=slice(0, 400)).load()
    return model.interp(depth=np.maximum(LEVELS, float(model.depth[0]))).assign_coords(depth=LEVELS)


def in_circles(cube):
    means = cube.thermo.circle_means(*zip(*REGIONS.values(), strict=True))
    return means.assign_coords(point=list(REGIONS))


def analyse(model, options, heat_flow, crust):
    """The paper's comparisons for one model, in its circles."""
    levels = model.sel(depth=DEPTHS)
    s_name, p_name = model.data_vars
    found = {
        "velocity": in_circles(levels),
        "waves": in_circles(levels.thermo.compare_waves(**options)),
        "elastic": in_circles(levels.thermo.compare_waves(anelasticity=None, **options)),
    }
    # Heat flow is on a finer grid than either model, so each side is averaged on its own grid.
    conductive = heat_flow.thermo.geotherm(55, moho=crust, surface=crust, conrad=crust.conrad)
    found["shallow"] = xr.merge(
        [
            found["waves"].sel(depth=55),
            found["velocity"].sel(depth=55),
            in_circles(heat_flow.heat_flow),
            in_circles(conductive.temperature),
        ],
        compat="override",
    )
    for wave, name in (("S", s_name), ("P", p_name)):
        thermal = model.thermo.to_temperature(variable=name, **options)
        found[wave] = xr.merge(
            [
                thermal,
                thermal.thermo.lithosphere_thickness(bounds=True),
                thermal.thermo.mechanical_thickness(bounds=True),
                thermal.thermo.solidus_distance(),
            ],
            compat="override",
        )
    return found


def table(heading, columns, rows):
    print(f"\n{heading}\n\n| | {' | '.join(map(str, columns))} |\n|{'---|' * (len(columns) + 1)}")
    for label, cells in rows.items():
        print(f"| {label} | {' | '.join(cells)} |")


def cells(statistics, pattern):
    """One formatted cell for each depth of some statistics."""
    records = statistics.expand_dims("row").to_dataframe().to_dict("records")
    return [pattern.format(**record) for record in records]


def report_waves(results):
    rows = {}
    for name, found in results.items():
        ratio = found["velocity"].thermo.velocity_ratio()
        rows[f"{name}, ∂lnVs/∂lnVp (r)"] = cells(ratio, "{slope:.2f} ± {slope_error:.2f} ({correlation:.2f})")
        for key, label in (("waves", "Q1"), ("elastic", "no Q")):
            rows[f"{name}, T_S − T_P with {label}"] = cells(
                found[key].thermo.agreement(), "{bias:+.0f} ({rms:.0f}; {count})"
            )
    table("P against S. Differences are mean (rms; circles) in K", [f"{z} km" for z in DEPTHS], rows)


def report_heat_flow(results):
    rows = {}
    for name, found in results.items():
        shallow = found["shallow"]
        for wave in "PS":
            velocity = next(key for key in shallow if key.endswith(f"v{wave.lower()}"))
            temperatures = shallow.thermo.agreement(f"temperature_{wave.lower()}", "temperature")
            rows[f"{name} {wave}"] = [
                *cells(shallow.thermo.agreement(velocity, "heat_flow"), "{correlation:+.2f}"),
                *cells(temperatures, "{bias:+.0f} | {rms:.0f} | {correlation:.2f} | {count}"),
            ]
    columns = ["r, velocity and heat flow", "Mean T − T_q (K)", "rms (K)", "r, T and T_q", "Circles"]
    table("Tomography against heat flow at 55 km", columns, rows)


def thickness(profile, name):
    flag = int(profile[f"{name}_flag"])
    return f"{'<' if flag & 2 else '>' if flag & 4 else ''}{float(profile[name]):.0f}"


def report_tectonics(results):
    cubes = {f"{name} {wave}": found[wave] for name, found in results.items() for wave in "PS"}
    rows = {}
    for cube in cubes.values():
        means = in_circles(cube.temperature).temperature
        platform = means.sel(point=["Russian Platform, north", "Russian Platform, south"]).mean("point")
        contrast = means.sel(point="Bohemian Massif") - platform
        section = cube.thermo.section(*GEOTRAVERSE)
        entries = {
            "Russian Platform, 100 km, below the adiabat (K)": f"{1330 - platform.sel(depth=100):.0f}",
            "Russian Platform, 200 km (°C)": f"{platform.sel(depth=200):.0f}",
            "Bohemian Massif less Russian Platform, 100 km (K)": f"{contrast.sel(depth=100):.0f}",
            "Baltic Shield, 50 km (°C)": f"{means.sel(point='Baltic Shield', depth=50):.0f}",
            "Tyrrhenian Sea, 50 km (°C)": f"{means.sel(point='Tyrrhenian Sea', depth=50):.0f}",
        }
        for kind in ("dry", "wet"):
            share = (section[f"{kind}_solidus_distance"].sel(depth=slice(0, 200)) < 0).mean()
            entries[f"Geotraverse above the {kind} solidus"] = f"{share:.1%}"
        for region in SHOWN:
            latitude, longitude = REGIONS[region]
            profile = cube.sel(latitude=latitude, longitude=longitude, method="nearest")
            both = (thickness(profile, f"{kind}_thickness") for kind in ("lithosphere", "mechanical"))
            entries[f"{region}: thermal, mechanical (km)"] = ", ".join(both)
        for label, entry in entries.items():
            rows.setdefault(label, []).append(entry)
    table("Temperature and tectonics", list(cubes), rows)


def draw_comparisons(results):
    figure = Figure(figsize=(10.5, 3.8), layout="constrained")
    waves, *shallow = figure.subplots(1, 3, sharex=True, sharey=True)
    for name, found in results.items():
        deep = found["waves"].sel(depth=DEPTHS[1:])
        dots = {"s": 14, "color": COLOURS[name], "label": name, "alpha": 0.8, "linewidths": 0}
        waves.scatter(deep.temperature_p, deep.temperature_s, **dots)
        for ax, wave in zip(shallow, "ps", strict=True):
            ax.scatter(found["shallow"].temperature, found["shallow"][f"temperature_{wave}"], **dots)
    waves.set(title="S against P, 100 to 200 km", xlabel="From P (°C)", ylabel="From S (°C)")
    for ax, wave in zip(shallow, "PS", strict=True):
        ax.set(
            title=f"{wave} against heat flow, 55 km", xlabel="From heat flow (°C)", ylabel=f"From {wave} (°C)"
        )
    for ax in figure.axes:
        ax.axline((0, 0), slope=1, color="0.6", linewidth=0.8, zorder=0)
        ax.set(xlim=(0, 1750), ylim=(0, 1750), aspect=1)
    waves.legend(frameon=False, loc="upper left")
    return figure


def draw_section(ax, cube, title):
    section = cube.thermo.section(*GEOTRAVERSE)
    plot.draw(section.temperature, ax=ax, vmin=400, vmax=1600, colorbar=False, title=title)
    thermal = section.thermo.lithosphere_thickness().lithosphere_thickness
    mechanical = section.thermo.mechanical_thickness().mechanical_thickness
    ax.plot(section.distance, thermal, "k-", linewidth=1.3, label="1300 °C")
    ax.plot(section.distance, mechanical, "k--", linewidth=1.3, label="Strength of 10 MPa")
    ax.plot([], [], color=MELT_COLOUR, label="Solidus with 100 ppm of water")
    if (section.wet_solidus_distance < 0).any():
        ax.contour(section.distance, section.depth, section.wet_solidus_distance, [0], colors=MELT_COLOUR)
    ax.set_xlabel("Distance from Lapland towards Tunisia (km)")
    ax.label_outer()


def draw_geotraverse(results):
    figure = Figure(figsize=(10.5, 5.6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    for row, (name, found) in zip(axes, results.items(), strict=True):
        for ax, wave in zip(row, "PS", strict=True):
            draw_section(ax, found[wave], f"{name}, from {wave} waves")
    figure.colorbar(ax.collections[0], ax=axes, label="Temperature (°C)", extend="both", pad=0.02)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def study(data):
    crust = cs.open_cube(data / "crust1")
    conrad = crust.layer_top.sel(layer="middle_crust", drop=True)
    crust = crust[["moho_depth", "elevation"]].assign(conrad=conrad).load()
    sites = cs.open_cube(data / "ihfc2024/IHFC_2024_GHFDB.zip")
    heat_flow = sites.thermo.grid_heat_flow(region=(-15, 40, 30, 72)).load()
    return {name: analyse(*model, heat_flow, crust) for name, model in read_models(data).items()}


def report(results, images=None):
    report_waves(results)
    report_heat_flow(results)
    report_tectonics(results)
    if images:
        images.mkdir(parents=True, exist_ok=True)
        draw_comparisons(results).savefig(images / "europe-comparison.png", dpi=110)
        draw_geotraverse(results).savefig(images / "europe-geotraverse.png", dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("CUBESERVICE_TEST_DATA"))
    parser.add_argument("--images", type=Path, help="a folder for the two figures")
    given = parser.parse_args()
    if given.data is None:
        parser.error("name the folder of data, or set CUBESERVICE_TEST_DATA")
    report(study(given.data), given.images)


if __name__ == "__main__":
    main()
