"""A cube written out with any mix of quirks reads back equal."""

import bz2
import gzip
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.models import assert_same, model, opened

NAMES = {
    "latitude": ["latitude", "lat", "Latitude", "LAT", "y"],
    "longitude": ["longitude", "lon", "Long", "LON", "x"],
    "depth": ["depth", "Depth", "DEP", "z"],
    "vs": ["vs", "Vs", "VS", "s_velocity", "Vs_iso"],
    "vp": ["vp", "Vp", "P_wave_velocity"],
    "dvs": ["dvs", "dVs", "dlnVs"],
    "temperature": ["temperature", "Temp", "TMP"],
    "density": ["density", "rho", "RHO"],
}
# Each unit as (label, factor, offset). The label may be absent or wrong.
SPEEDS = [("km/s", 1, 0), ("kmps", 1, 0), ("km.s-1", 1, 0), ("m/s", 1e3, 0), (None, 1, 0), (None, 1e3, 0)]
SPEEDS += [("km/s", 1e3, 0), ("m/s", 1, 0)]
UNITS = {
    "vs": SPEEDS,
    "vp": SPEEDS,
    "dvs": [("%", 1, 0), ("percent", 1, 0), (None, 1, 0), (None, 0.01, 0), ("fraction", 0.01, 0)],
    "temperature": [("degC", 1, 0), ("°C", 1, 0), ("K", 1, 273.15), (None, 1, 0)],
    "density": [("kg/m^3", 1, 0), ("g/cm³", 1e-3, 0), (None, 1e-3, 0), ("kg/m3", 1e-3, 0)],
}
REGIONS = [
    np.arange(-180, 180, 60),
    np.arange(-150, 180, 60),
    np.arange(170, 191, 5),
    np.arange(-12, 9, 4) + 0.1,
]


def clean_cube(rng):
    names = rng.choice(list(UNITS), rng.integers(1, 3), replace=False).tolist()
    cube = model(
        *names,
        depth=[(50, 100, 200), (62.5, 87.5, 150, 410)][rng.integers(2)],
        latitude=[(-30, -10, 10, 30), (45.2, 45.4, 45.6), (-90, 0, 45, 90)][rng.integers(3)],
        longitude=REGIONS[rng.integers(len(REGIONS))].round(6),
        seed=rng.integers(1000),
    )
    return cube.where(xr.DataArray(rng.random(cube[names[0]].shape) > 0.1, dims=cube[names[0]].dims))


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def with_quirks(cube, rng):
    """The same model in other names, units, conventions and orders."""
    if cube.longitude[0] == -180 and rng.random() < 0.5:
        cube = xr.concat([cube, cube.isel(longitude=[0]).assign_coords(longitude=[180.0])], "longitude")
    elif rng.random() < 0.7:
        west = pick(rng, [0, -180])
        cube = cube.assign_coords(longitude=(cube.longitude - west) % 360 + west).sortby("longitude")
    for name in list(cube.data_vars):
        label, factor, offset = pick(rng, UNITS[name])
        fills = [np.nan, 9999, 99999, -9999, -999.0, *([] if name == "dvs" else [-1, 0])]
        cube[name] = (cube[name] * factor + offset).fillna(pick(rng, fills))
        cube[name].attrs = {"units": label} if label else {}
    renames = {name: pick(rng, NAMES[name]) for name in cube.variables}
    label, factor = pick(rng, [("km", 1), ("kilometers", 1), ("m", 1e3), (None, 1), (None, -1e3), ("km", -1)])
    depth = cube.depth.values
    if rng.random() < 0.2:
        depth, factor, renames["depth"] = 6371 - depth, abs(factor), "radius"
    cube = cube.assign_coords(depth=("depth", depth * factor, {"units": label} if label else {}))
    if rng.random() < 0.2:
        cube, renames["latitude"] = cube.assign_coords(latitude=90 - cube.latitude.values), "colatitude"
    for axis in ("latitude", "longitude"):
        cube = cube.assign_coords({axis: cube[axis].values.astype(pick(rng, ["f4", "f8"]))})
    cube = cube.isel({dim: slice(None, None, pick(rng, [1, -1])) for dim in cube.dims})
    return cube.transpose(*rng.permutation(list(cube.dims))).rename(renames)


def as_text(cube, rng):
    frame = cube.to_dataframe().reset_index().astype(float)
    frame = frame[rng.permutation(frame.columns)]
    frame = frame.sample(frac=1, random_state=rng.integers(99)) if rng.random() < 0.5 else frame
    delimiter, decimal = pick(
        rng, [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("  ", "."), ("|", ".")]
    )
    style = pick(rng, ["{:.10g}", "{:.9E}", "D"])
    number = (lambda value: f"{value:.9E}".replace("E", "D")) if style == "D" else style.format
    body = [delimiter.join(number(value).replace(".", decimal) for value in row) for row in frame.to_numpy()]
    for extra in pick(rng, [[], ["", "# a remark, with 2 numbers: 3"]]):
        body.insert(rng.integers(1, len(body)), extra)
    form = pick(rng, ["{}({})", "{} [{}]"])
    headings = [
        form.format(name, cube[name].units) if "units" in cube[name].attrs else name for name in frame
    ]
    header = pick(rng, ["", "# "]) + delimiter.join(headings)
    title = pick(rng, [[], ["Modèle 2024, version 3"], ["# made by hand", ""]])
    text = pick(rng, ["\n", "\r\n", "\r"]).join(
        [*title, header, *body, *pick(rng, [[""], ["", "End of the table.", ""]])]
    )
    return text.encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def packed(path, rng):
    kind = pick(rng, ["", "", "gz", "bz2", "zip"])
    target = path.with_name(f"{path.name}.{kind}")
    if kind == "zip":
        with zipfile.ZipFile(target, "w") as archive:
            archive.write(path, f"folder/{path.name}")
    elif kind:
        target.write_bytes({"gz": gzip, "bz2": bz2}[kind].compress(path.read_bytes()))
    return target if kind else path


def check(seed, form):
    rng = np.random.default_rng(seed)
    clean = clean_cube(rng)
    quirky = with_quirks(clean.copy(deep=True), rng)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{form}"
        if form == "nc":
            quirky.to_netcdf(path, format=pick(rng, ["NETCDF4", "NETCDF3_CLASSIC"]))
        elif form == "zarr":
            quirky.to_zarr(path, zarr_format=int(pick(rng, [2, 3])), consolidated=False)
        elif form == "xlsx":
            frame = quirky.to_dataframe().reset_index()
            frame.columns = [
                f"{name} ({quirky[name].units})" if quirky[name].attrs else name for name in frame
            ]
            with pd.ExcelWriter(path) as book:
                frame.to_excel(
                    book, index=False, startrow=int(rng.integers(3)), startcol=int(rng.integers(2))
                )
        else:
            path.write_bytes(as_text(quirky, rng))
        assert_same(opened(path if form == "zarr" else packed(path, rng)), clean)


@pytest.mark.parametrize(("form", "count"), [("txt", 60), ("nc", 25), ("zarr", 4), ("xlsx", 4)])
def test_any_mix_of_quirks_gives_the_clean_cube(form, count):
    for seed in range(count):
        try:
            check(seed, form)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
