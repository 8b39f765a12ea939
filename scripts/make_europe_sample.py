"""Make catalogs/europe_sample.nc: a SYNTHETIC Europe, for trying the package offline.

Heat flow and Moho depth are drawn by hand as smooth shapes that resemble the continent's provinces.
Each column gets the geotherm of Chapman (1986), and its velocities from the law of Goes et al. (2000).
Nothing in it was measured.

    python scripts/make_europe_sample.py
"""

from pathlib import Path

import numpy as np
import xarray as xr

from cubeservice.cube.variables import describe
from cubeservice.physics.constants import KM
from cubeservice.physics.earth import prem_pressure
from cubeservice.physics.geotherms.adiabat import Adiabat
from cubeservice.physics.geotherms.continental import continental_geotherm
from cubeservice.physics.geotherms.crusts import CONTINENTAL_MODELS
from cubeservice.physics.laws import make_law

OUTPUT = Path(__file__).parents[1] / "catalogs" / "europe_sample.nc"

DEPTHS = np.array([*range(40, 200, 10), *range(200, 301, 20)], float)
LATITUDES = np.arange(35, 71.1, 0.5)
LONGITUDES = np.arange(-12, 42.1, 0.5)

# The edge of the East European craton, as longitude against latitude.
CRATON_EDGE = {
    "latitude": (35, 44, 47, 51, 54, 57, 61, 66, 71),
    "longitude": (70, 44, 28, 22, 16, 10, 10, 16, 25),
}

# Latitude, longitude, radius north and east (km), change in heat flow (mW/m2), change in Moho depth (km).
FEATURES = {
    "Massif Central": (45.3, 3.0, 170, 150, 22, -3),
    "Eifel and Rhine graben": (49.8, 7.3, 170, 110, 18, -3),
    "Pannonian basin": (46.8, 19.5, 150, 230, 26, -6),
    "Tyrrhenian Sea": (39.8, 12.5, 170, 190, 34, -17),
    "Provence basin": (40.5, 5.5, 170, 200, 16, -14),
    "Aegean and Anatolia": (38.5, 30.0, 170, 520, 20, 3),
    "Alps": (46.4, 10.5, 80, 260, -9, 17),
    "Paris and London basins": (50.0, 1.5, 200, 170, -8, 3),
    "Central Finland": (63.0, 27.0, 300, 260, 1, 9),
    "Atlantic margin": (66.0, -8.0, 620, 480, 14, -17),
    "Bay of Biscay": (45.0, -11.0, 300, 330, -4, -15),
}
CRUST = {"vs": 3.85, "vp": 6.9}  # km/s
WAVES = {"vs": ("S", 0.02), "vp": ("P", 1.0)}  # Hz
KM_PER_DEGREE = 111.2


def surface_fields():
    """Heat flow (mW/m2) and Moho depth (km) on the map."""
    latitude, longitude = np.meshgrid(LATITUDES, LONGITUDES, indexing="ij")
    km_per_degree_east = KM_PER_DEGREE * np.cos(np.radians(latitude))
    edge = np.interp(latitude, CRATON_EDGE["latitude"], CRATON_EDGE["longitude"])
    craton = (1 + np.tanh((longitude - edge) * km_per_degree_east / 220)) / 2
    heat_flow, moho = 62 - 17 * craton, 31 + 12 * craton
    for north, east, height, width, warming, thickening in FEATURES.values():
        shape = np.exp(
            -(((latitude - north) * KM_PER_DEGREE / height) ** 2) / 2
            - (((longitude - east) * km_per_degree_east / width) ** 2) / 2
        )
        heat_flow, moho = heat_flow + warming * shape, moho + thickening * shape
    return heat_flow.round(1), moho.round(1)


def make_sample():
    heat_flow, moho = surface_fields()
    depth = DEPTHS[:, None, None] * KM
    temperature = continental_geotherm(
        CONTINENTAL_MODELS["chapman1986"], depth, heat_flow / 1e3, moho * KM, adiabat=Adiabat()
    ).temperature

    axes = {"depth": DEPTHS, "latitude": LATITUDES, "longitude": LONGITUDES}
    sample = xr.Dataset(coords={name: (name, values, describe(name)) for name, values in axes.items()})
    for name, (wave, frequency) in WAVES.items():
        mantle = make_law("goes2000").velocity(temperature, prem_pressure(depth), depth, wave, frequency) / KM
        velocity = np.where(depth < moho * KM, CRUST[name], mantle)
        sample[name] = tuple(axes), velocity, describe(name, reference_period=1 / frequency)
    for name, values in (("moho_depth", moho), ("heat_flow", heat_flow)):
        sample[name] = ("latitude", "longitude"), values, describe(name)
    return sample.assign_attrs(
        Conventions="CF-1.10",
        title="Synthetic sample of Europe",
        synthetic="true",
        comment="Made from hand-drawn heat flow and Moho depth. Not a measurement: do not interpret it.",
    )


def main():
    steps = {"vs": 5e-4, "vp": 5e-4, "moho_depth": 0.1, "heat_flow": 0.1}
    packed = {"dtype": "int16", "_FillValue": -32768, "zlib": True, "complevel": 9, "shuffle": True}
    encoding = {name: packed | {"scale_factor": np.float32(step)} for name, step in steps.items()}
    make_sample().to_netcdf(OUTPUT, encoding=encoding)


if __name__ == "__main__":
    main()
