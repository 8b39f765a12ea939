"""The Global Heat Flow Database of the IHFC, in which a site has a row for each determination."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube.variables import POINT
from cubeservice.io.reading import Reading
from cubeservice.io.rules.nodes import eastward
from cubeservice.io.sources import Source
from cubeservice.io.text.cells import to_numbers
from cubeservice.io.text.encoding import preview
from cubeservice.io.text.sheets import first_rows, is_workbook
from cubeservice.io.text.table import load_table
from cubeservice.io.vocabulary import key
from cubeservice.physics.constants import KM

_NUMBERS = {"q": "heat_flow", "q_uncertainty": "heat_flow_uncertainty", "elevation": "elevation"}
_POSITIONS = {"lat_NS": "latitude", "long_EW": "longitude"}
_TEXTS = {"ID_parent": "site", "name": "site_name", "Domain": "domain", "Quality_Code": "quality_code"}
_COLUMNS = _NUMBERS | _POSITIONS | _TEXTS
_ATTRIBUTES = {
    "heat_flow_uncertainty": {"units": "mW/m2", "long_name": "Uncertainty of the heat flow"},
    "elevation": {"units": "km", "long_name": "Height of the site above sea level"},
}
_CITATION = "Global Heat Flow Data Assessment Group, Fuchs, S. et al. The Global Heat Flow Database."


def recognises(source: Source) -> bool:
    """Whether one of the first rows has the database's column names."""
    text = first_rows(source) if is_workbook(source) else preview(source.head)
    rows = ({*map(key, re.split(r"[,;\t|]", line, maxsplit=200))} for line in text.split("\n")[:30])
    return any({"q", "latns", "longew"} <= cells for cells in rows)


def read(reading: Reading) -> xr.Dataset:
    """One point for each site, with the site's own heat flow `q` rather than its determinations."""
    frame = load_table(
        reading, {key(old): new for old, new in _COLUMNS.items()}, text=[*_TEXTS.values()], only_wanted=True
    )
    for name in {*_NUMBERS.values(), *_POSITIONS.values()} & {*frame.columns}:
        if frame[name].dtype.kind not in "fiu":
            frame[name], remarks = to_numbers(frame[name], frame.attrs["decimal"])  # such as [Unspecified]
            lost = remarks if name == "heat_flow" else remarks[remarks.astype(str).str.contains(r"\d")]
            if len(lost):
                reading.assume(
                    f"{name} is no number in {len(lost):,} row(s), from line {lost.index[0]}; it is NaN."
                )
        frame[name] = frame[name].where(np.isfinite(frame[name]))
    placed = (frame["latitude"].abs() <= 90) & (frame["longitude"].abs() <= 360)
    if not placed.any():
        raise reading.damaged("no row has a position.")
    if not placed.all():
        reading.assume(
            f"{(~placed).sum():,} row(s) without a valid position were left out, the first at line "
            f"{placed.idxmin()}."
        )
    sites = _sites(frame[placed], reading)
    if "elevation" in sites:
        sites["elevation"] = sites["elevation"] / KM
    columns = {
        name: (POINT, cells.fillna("").to_numpy(object) if name in _TEXTS.values() else cells.to_numpy(float))
        for name, cells in sites.items()
    }
    cube = xr.Dataset(columns, attrs={"title": "IHFC Global Heat Flow Database", "references": _CITATION})
    for name in _ATTRIBUTES.keys() & columns.keys():
        cube[name].attrs = dict(_ATTRIBUTES[name])
    reading.certain = True
    cube["longitude"] = (POINT, eastward(cube["longitude"].values, scattered=True))
    return cube.set_coords(list(_POSITIONS.values()))


def _sites(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The first value of each column for each site. Without a key, a site is rows that agree."""
    alike = [name for name in ("latitude", "longitude", "heat_flow", "site_name") if name in rows]
    site = -1 - rows.groupby(alike, dropna=False, sort=False).ngroup().to_numpy()
    if "site" in rows:
        site = np.where(rows["site"].isna(), site, pd.factorize(rows["site"])[0])
    else:
        reading.assume(
            "There is no ID_parent column, so rows with one position, name and q were taken as one site."
        )
    groups = rows.groupby(site, sort=False)
    if conflicts := int((groups["heat_flow"].nunique() > 1).sum()):
        reading.assume(f"{conflicts:,} site(s) have rows that differ in q; the first was kept.")
    return groups.first()
