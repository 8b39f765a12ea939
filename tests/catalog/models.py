"""Small synthetic cubes and catalog files for the tests of the catalog and the command line."""

import numpy as np
import xarray as xr
import yaml

# With the defaults, Vs of 4.4 km/s at 100 km is 1250 °C and 4.6 km/s is 985 °C, and at 200 km they are
# 1491 and 1247 °C: Goes et al. (2000), their appendix with its misprints corrected.
WARM, COLD = 4.4, 4.6


def velocity_model(vs=WARM, longitude=(10.0, 11.0, 12.0), depth=(50.0, 100.0, 200.0), **attrs):
    axes = {"depth": list(depth), "latitude": [45.0, 46.0], "longitude": list(longitude)}
    values = np.full([len(axis) for axis in axes.values()], vs, "float32")
    model = xr.Dataset({"vs": (tuple(axes), values, {"units": "km/s"})}, axes, attrs)
    model.depth.attrs["units"] = "km"
    return model


def moho_map(depth=60.0):
    axes = {"latitude": [40.0, 50.0], "longitude": [0.0, 20.0]}
    return xr.Dataset({"moho_depth": (tuple(axes), np.full((2, 2), depth), {"units": "km"})}, axes)


def at_100_km(cube):
    return float(cube["temperature"].sel(depth=100).mean())


def stored(urlpath, **more):
    return {"driver": "cubeservice_cube", "args": {"urlpath": str(urlpath)}, **more}


def derived(source, product="temperature", **parameters):
    args = {"source": source, "product": product, "parameters": parameters}
    return {"driver": "cubeservice_derived", "args": args}


def write_catalog(path, **sources):
    path.write_text(yaml.safe_dump({"sources": sources}, sort_keys=False))
    return path
