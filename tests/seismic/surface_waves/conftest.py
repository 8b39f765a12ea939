"""Models and curves that the surface-wave tests share."""

import pandas as pd
import pytest
import xarray as xr

import cubeservice as cs

WAVES = ("rayleigh", "love")


@pytest.fixture(scope="session")
def mineos(data):
    """Normal modes of four versions of PREM, from Mineos."""
    return pd.read_csv(data / "prem_mineos" / "dispersion.csv")


@pytest.fixture(scope="session")
def prem(data):
    return cs.open_cube(data / "prem_mineos" / "prem_noocean.card").compute()


@pytest.fixture(scope="session")
def crust1(data):
    return cs.open_cube(data / "crust1").compute()


@pytest.fixture(scope="session")
def gdm52(data):
    maps = cs.open_cube(data / "gdm52" / "gdm52_1deg.nc")[["rayleigh_phase", "love_phase"]]
    return maps.sel(period=[25, 35, 50, 75, 100, 150]).compute()


@pytest.fixture(scope="session")
def prem_curves(mineos):
    """Mineos's fundamental modes of PREM, as measurements."""
    periods = [20, 25, 30, 40, 50, 70, 100, 150]
    rows = mineos[(mineos.model == "prem_noocean") & (mineos.n == 0)]
    rows = rows.rename(columns={"period_s": "period", "c_kms": "phase_velocity", "U_kms": "group_velocity"})
    branches = [rows[rows.wave == wave].set_index("period").to_xarray() for wave in WAVES]
    curves = [branch[["phase_velocity", "group_velocity"]].interp(period=periods) for branch in branches]
    return xr.concat(curves, "wave").assign_coords(wave=list(WAVES))
