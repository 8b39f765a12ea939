"""CURVES on the command line: files of dispersion curves or maps, and the part of them to invert."""

import warnings
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice import io
from cubeservice.cli.sources import open_source
from cubeservice.cube.sphere import wrap_longitude
from cubeservice.errors import CubeServiceWarning, FormatError, ParameterError, choose
from cubeservice.io import remote

_TABLES = {".csv", ".tsv", ".txt", ".dat", ".xlsx"}
_LABELS = ("wave", "mode", "period", "latitude", "longitude")
_ALIASES = {
    "period": ["period_s"],
    "mode": ["overtone"],
    "latitude": ["lat"],
    "longitude": ["lon", "long"],
    "phase_velocity": ["phase", "c", "c_kms"],
    "group_velocity": ["group", "u", "u_kms"],
    "phase_velocity_std": ["phase_std", "c_std"],
    "group_velocity_std": ["group_std", "u_std"],
}


def numbers(option: str, text: str, count: int | None = None) -> list[float]:
    """The numbers in an option's text, which has commas between them."""
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        values = []
    if not values or not np.isfinite(values).all() or len(values) != (count or len(values)):
        raise ParameterError(f'{option} takes {count or "some"} numbers with commas between, not "{text}".')
    return values


def open_curves(sources: list[str], waves: list[str]) -> xr.Dataset:
    """The curves of all the sources together. `waves` is empty, or names the wave of each."""
    if waves and len(waves) != len(sources):
        raise ParameterError(f"Give --wave once for each of the {len(sources)} files, in their order.")
    parts = [_open_one(source) for source in sources]
    for index, wave in enumerate(waves):
        named = "wave" in parts[index].coords
        parts[index] = _of_wave(parts[index], wave) if named else parts[index].assign_coords(wave=wave)
    if not all("wave" in part.coords for part in parts):
        example = "--wave rayleigh" + " --wave love" * (len(parts) > 1)
        raise ParameterError(f"Say which wave each file holds, as in: {example}")
    if len(parts) == 1:
        return parts[0]
    for axis in ("latitude", "longitude"):
        listed = [part[axis].values for part in parts if axis in part.coords and axis not in part.dims]
        if not all(np.array_equal(listed[0], other) for other in listed[1:]):
            raise ParameterError(
                "The files are of different places. Join them in one table with a wave column."
            )
    try:
        return xr.merge(
            [p if "wave" in p.dims else p.expand_dims("wave") for p in parts],
            join="outer",
            compat="no_conflicts",
        )
    except ValueError:
        raise ParameterError(
            "The files give different values for the same wave and period. Leave one out."
        ) from None


def _of_wave(curves: xr.Dataset, wave: str) -> xr.Dataset:
    curves = curves if "wave" in curves.dims else curves.expand_dims("wave")
    labels = [str(label) for label in curves["wave"].values]
    return curves.isel(wave=[labels.index(choose("wave", wave, labels))])


def _open_one(source: str) -> xr.Dataset:
    from cubeservice.cube.curves import gather_waves, is_curve
    from cubeservice.seismic.surface_waves.curves import wave_name

    if not _TABLES & {suffix.lower() for suffix in PurePosixPath(source).suffixes}:
        curves = gather_waves(open_source(source))
        if "wave" not in curves.coords:
            return curves
        names = np.vectorize(wave_name, otypes=[object])(curves["wave"].values).astype(str)
        return curves.assign_coords(wave=(curves["wave"].dims, names))
    table = io.read_table(source, aliases=_ALIASES, text=["wave"])
    labels = [name for name in _LABELS if name in table]
    if "period" not in labels:
        raise FormatError(
            f"{source} needs a header with the columns period (in s: 1 / frequency) "
            "and phase_velocity or group_velocity."
        )
    for name in labels:
        if (blank := table[name].isna()).any():
            raise FormatError(
                f"{source}, line {table.index[blank][0]}: no {name}. Fill it in or drop the row."
            )
    if "wave" in table:
        table["wave"] = table["wave"].map(wave_name)
    if unused := [str(name) for name in table if name not in labels and not is_curve(str(name))]:
        message = f"{source}: not using the columns {', '.join(unused)}. Errors go in phase_velocity_std."
        warnings.warn(message, CubeServiceWarning, stacklevel=2)
    if table.duplicated(labels).any():
        line = table.index[table.duplicated(labels)][0]
        raise FormatError(
            f"{source}, line {line}: this {', '.join(labels)} came before. Keep one row for each."
        )
    places = [name for name in labels if name in ("latitude", "longitude")]
    if len(places) == 2 and table[places].nunique().prod() > 4 * len(table[places].drop_duplicates()):
        curves = _scattered(table, labels[:-2])
    else:
        curves = table.set_index(labels).to_xarray()
    for name, units in table.attrs.get("units", {}).items():
        if name in curves.variables:
            curves[name].attrs["units"] = units
    single = [name for name in places if curves.sizes.get(name) == 1]
    return gather_waves(
        curves.squeeze(single if len(single) == 2 else []).assign_attrs(source=remote.redact(source))
    )


def _scattered(table: pd.DataFrame, labels: list[str]) -> xr.Dataset:
    """A table whose places form no grid, on a dimension `point`."""
    groups = table.groupby(["latitude", "longitude"])
    curves = table.assign(point=groups.ngroup()).drop(columns=["latitude", "longitude"])
    positions = groups.size().index.to_frame()
    coords = {axis: ("point", positions[axis].to_numpy()) for axis in positions}
    return curves.set_index([*labels, "point"]).to_xarray().drop_vars("point").assign_coords(coords)


def select(curves: xr.Dataset, use: str | None, at: str | None, region: str | None) -> xr.Dataset:
    """What --use, --at and --region choose. For curves without a place, --at gives them one."""
    if use is not None:
        other = {"phase": "group", "group": "phase"}[choose("use", use, ("phase", "group"))]
        if f"{use.lower()}_velocity" not in curves:
            raise ParameterError(f"--use {use}: the curves have no such velocities.")
        curves = curves.drop_vars([f"{other}_velocity", f"{other}_velocity_std"], errors="ignore")
    if at is None and region is None:
        return curves
    if not {"latitude", "longitude"} <= set(curves.dims):
        if region is None and "latitude" not in curves.coords:
            return curves.assign_coords(
                dict(zip(("latitude", "longitude"), numbers("--at", str(at), 2), strict=True))
            )
        raise ParameterError("--at and --region choose from maps, and these curves are not on a grid.")
    if at is not None and region is not None:
        raise ParameterError("Pass --at or --region, not both.")
    if at is not None:
        latitude, longitude = numbers("--at", at, 2)
        longitude = float(wrap_longitude(longitude))
        half = max(float(np.diff(curves[axis]).max(initial=1)) for axis in ("latitude", "longitude")) / 2
        near = _within(curves, longitude - half, longitude + half, latitude - half, latitude + half)
        return near.sel(latitude=latitude, longitude=longitude, method="nearest")
    west, east, south, north = numbers("--region", str(region), 4)
    turns = float(wrap_longitude(west)) - west
    return _within(curves, west + turns, east + turns, south, north)


def _within(curves: xr.Dataset, west: float, east: float, south: float, north: float) -> xr.Dataset:
    longitude = wrap_longitude(curves["longitude"].values, west)
    curves = curves.assign_coords(longitude=curves["longitude"].copy(data=longitude)).sortby(
        ["latitude", "longitude"]
    )
    part = curves.sel(
        longitude=slice(west, east if east >= west else east + 360), latitude=slice(south, north)
    )
    if not (part.sizes["latitude"] and part.sizes["longitude"]):
        raise ParameterError("The maps have no node there. --at takes LAT,LON and --region takes W,E,S,N.")
    return part
