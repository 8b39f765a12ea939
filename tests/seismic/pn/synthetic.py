"""Synthetic Pn surveys, traced without any formula or code of the inversion.

Each azimuth sees a stack of thin uniform layers. Rays are shot through it by Snell's law and summed
layer by layer; the first arrival is the earliest of the head waves along all the interfaces, which
tends to the diving wave as the layers thin. Geometry comes from pyproj.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import Geod

SPHERE = Geod(a=6371e3, b=6371e3)


@dataclass(frozen=True)
class Earth:
    """By default the model of Enderle et al. (1996), section 7: (fast, slow) km/s at two depths."""

    top: tuple = (8.03, 7.77)
    bottom: tuple = (8.63, 7.77)
    axis: float = 31.0
    thickness: float = 10.0
    crust: float = 6.0
    four_theta: float = 0.0

    def layers(self, azimuth, count):
        """Velocities (ray, layer) from the Moho down, the last being the half-space."""
        angle = np.radians(azimuth - self.axis)[:, None]
        top, bottom = (
            fast * np.cos(angle) ** 2 + slow * np.sin(angle) ** 2 + self.four_theta * np.cos(4 * angle)
            for fast, slow in (self.top, self.bottom)
        )
        return top + (bottom - top) * np.append((np.arange(count) + 0.5) / count, 1)

    def first_arrival(self, distance, azimuth, crust_km):
        """`crust_km` is the crust crossed going down plus that crossed coming up."""
        count = 0 if self.top == self.bottom else 40
        velocity = self.layers(azimuth, count)
        above = np.column_stack([np.full(len(distance), self.crust), velocity])
        crossed = np.column_stack(
            [crust_km, np.full((len(distance), count), 2 * self.thickness / max(count, 1))]
        )
        best = np.full(len(distance), np.inf)
        for floor in range(count + 1):
            speed, height = above[:, : floor + 1], crossed[:, : floor + 1]
            incidence = np.arcsin(np.minimum(speed / velocity[:, [floor]], 1 - 1e-12))
            run = distance - np.sum(height * np.tan(incidence), axis=1)
            time = np.sum(height / np.cos(incidence) / speed, axis=1) + run / velocity[:, floor]
            best = np.where(run >= 0, np.minimum(best, time), best)
        return best


PAPER = Earth()
ISOTROPIC = Earth(top=(8.1, 8.1), bottom=(8.1, 8.1))
NO_GRADIENT = Earth(top=(8.3, 7.9), bottom=(8.3, 7.9), axis=120.0)


def moho_depth(latitude, longitude):
    return 30 + 2.5 * np.sin(np.radians(latitude * 90)) + 2 * np.cos(np.radians(longitude * 60))


def sites(random, count, centre, radius):
    """Latitudes and longitudes spread evenly over a disc, its radius in km."""
    reach = radius * 1e3 * np.sqrt(random.random(count))
    start = np.full(count, centre[1], float), np.full(count, centre[0], float)
    longitude, latitude, _ = SPHERE.fwd(*start, random.uniform(0, 360, count), reach)
    return latitude, longitude


def geometry(picks):
    """Each path's length in km, and its azimuth half-way along."""
    start = picks.event_lon.to_numpy(), picks.event_lat.to_numpy()
    azimuth, _, length = SPHERE.inv(*start, picks.station_lon.to_numpy(), picks.station_lat.to_numpy())
    return length / 1e3, SPHERE.fwd(*start, azimuth, length / 2)[2] + 180


def pairs(events, stations, event, station):
    """A table without times, from (latitudes, longitudes) and each pick's place in them."""
    table = {}
    for role, (latitude, longitude), index in (("event", events, event), ("station", stations, station)):
        names = np.array([f"{role[0].upper()}{n:03d}" for n in range(len(latitude))], dtype=object)
        table |= {role: names[index], f"{role}_lat": latitude[index], f"{role}_lon": longitude[index]}
    return pd.DataFrame(table)


def with_times(picks, earth, random, noise=0.1, moho=moho_depth):
    crust = moho(picks.event_lat, picks.event_lon) + moho(picks.station_lat, picks.station_lon)
    crust = crust - picks.get("event_depth_km", 0) + picks.get("station_elev_m", 0) / 1e3
    time = earth.first_arrival(*geometry(picks), np.asarray(crust))
    picks = picks.assign(travel_time_s=time + random.normal(0, noise, len(picks)))
    picks.attrs["synthetic"] = "true"
    return picks


def layout(random, count, events, stations, centre, radius, distances):
    """`count` of the event-station pairs that lie within `distances` km."""
    ends = sites(random, events, centre, radius), sites(random, stations, centre, radius)
    picks = pairs(*ends, *np.divmod(np.arange(events * stations), stations))
    length = geometry(picks)[0]
    within = np.flatnonzero((length >= distances[0]) & (length <= distances[1]))
    return picks.iloc[np.sort(random.choice(within, count, replace=False))].reset_index(drop=True)


def survey(earth=PAPER, seed=0, noise=0.1, centre=(49, 9), distances=(120, 230), count=882, radius=170):
    """Shots and stations like the paper's: 882 picks at 120-230 km, with 0.1 s of noise."""
    random = np.random.default_rng(seed)
    return with_times(layout(random, count, 30, 90, centre, radius, distances), earth, random, noise)


def bulletin(earth=NO_GRADIENT, seed=0, noise=0.3, centre=(-18, 179), count=4000):
    """Earthquakes 2-20 km deep with origin times out by 0.5 s, and stations up to 2 km high."""
    random = np.random.default_rng(seed)
    picks = layout(random, count, count // 8, 60, centre, 450, (200, 900))
    event, station = pd.factorize(picks.event)[0], pd.factorize(picks.station)[0]
    picks["event_depth_km"] = random.uniform(2, 20, count)[event]
    picks["station_elev_m"] = random.uniform(0, 2000, count)[station]
    picks = with_times(picks, earth, random, noise)
    picks["travel_time_s"] += random.normal(0, 0.5, count)[event]
    return picks
