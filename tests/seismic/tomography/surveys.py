"""Synthetic surveys. Their travel times are integrated here, with no use of the knots under test."""

import numpy as np
import pandas as pd
import xarray as xr

from cubeservice.cube import sphere

ENDS = ["lat1", "lon1", "lat2", "lon2"]


def alpine_ends(data, count=None, centre=None):
    """The station pairs of Kästle et al. (2025), turned rigidly about the Earth to another centre."""
    ends = np.loadtxt(data / "alps_paths/dataset_AN_RR_joint.dat.gz", usecols=range(4))
    ends = ends[np.random.default_rng(0).permutation(len(ends))[:count]]
    if centre is not None:
        vectors = sphere.unit_vectors(ends[:, ::2], ends[:, 1::2]) @ _frame(46, 12).T @ _frame(*centre)
        ends = np.stack(sphere.positions(vectors), axis=-1).reshape(-1, 4)
    return pd.DataFrame(ends, columns=ENDS)


def _frame(latitude, longitude):
    return sphere.unit_vectors([latitude, latitude + 90, 0], [longitude, longitude, longitude + 90])


def random_ends(count, south=40, north=52, west=0, east=18, seed=0):
    """Ends spread evenly over the area of a box."""
    random = np.random.default_rng(seed)
    latitude = np.degrees(np.arcsin(random.uniform(*np.sin(np.radians([south, north])), (2, count))))
    longitude = random.uniform(west, east, (2, count))
    ends = pd.DataFrame(
        {"lat1": latitude[0], "lon1": longitude[0], "lat2": latitude[1], "lon2": longitude[1]}
    )
    return ends[lengths(ends) < 19_000].reset_index(drop=True)


def lengths(paths):
    return sphere.distance(*(paths[name].to_numpy() for name in ENDS))


def along(paths, count=40):
    """Latitudes and longitudes of evenly spaced points, on (path, point)."""
    start, end = (sphere.unit_vectors(paths[f"lat{i}"], paths[f"lon{i}"])[:, None] for i in (1, 2))
    arc, share = lengths(paths)[:, None, None] / sphere.RADIUS, (np.arange(count)[:, None] + 0.5) / count
    return sphere.positions(np.sin(arc * (1 - share)) * start + np.sin(arc * share) * end)


def waves(wavelength, amplitude=0.03, mean=3.5):
    """A smooth velocity map, as a function of latitude and longitude: three crossing plane waves."""
    directions = (
        np.array([[0.6, 0.8, 0], [0, -0.6, 0.8], [0.8, 0, 0.6]]) * 2 * np.pi * sphere.RADIUS / wavelength
    )
    return lambda lat, lon: (
        mean * (1 + amplitude / 2 * np.sin(sphere.unit_vectors(lat, lon) @ directions.T).sum(-1))
    )


def egg_box(centre, wavelength=800, amplitude=0.03):
    """A smooth velocity map of alternating highs and lows, laid out from a centre."""

    def velocity_at(latitude, longitude):
        offsets = sphere.RADIUS * sphere.unit_vectors(latitude, longitude) @ _frame(*centre)[1:].T
        return 3.5 * (1 + amplitude * np.sin(2 * np.pi * offsets / wavelength).prod(axis=-1))

    return velocity_at


def measure(ends, velocity_at, noise=0.0, outliers=0.0):
    """Path velocities with relative noise, and a share of them, the first rows, wrong by 10 to 30%."""
    random = np.random.default_rng(1)
    velocity = (1 + noise * random.normal(size=len(ends))) / np.mean(1 / velocity_at(*along(ends)), axis=1)
    bad = int(np.ceil(outliers * len(ends)))
    velocity[:bad] *= 1 + random.choice([-1, 1], bad) * random.uniform(0.1, 0.3, bad)
    return ends.assign(velocity=velocity)


def on_nodes(cube, function):
    """A function of latitude and longitude on a cube's nodes."""
    return xr.apply_ufunc(function, *xr.broadcast(cube["latitude"], cube["longitude"]))


def correlation(cube, velocity_at):
    """With the true map, by area, wherever the cube has a value."""
    area = np.cos(np.radians(cube["latitude"]))
    return float(xr.corr(cube["phase_velocity"], on_nodes(cube, velocity_at), weights=area))
