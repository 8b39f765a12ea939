"""Seismograms known in closed form, made without the code under test."""

import numpy as np
import obspy

from cubeservice.cube import sphere

ORIGIN = obspy.UTCDateTime(2020, 1, 1)
LONGITUDES = np.array([30, 31.1, 32.9, 34, 36.3, 37.1, 39.4, 41])  # on the equator, from a source at 0°
PHASE, GROUP, PERIOD = 3.9, 3.6, 30.0


def packet(longitude, rate=1.0, channel="BHZ", start=0.0):
    """A wave packet whose crests move at PHASE and whose envelope moves at GROUP."""
    distance = np.radians(longitude) * sphere.RADIUS
    times = start + np.arange(0, 2000, 1 / rate)
    motion = np.exp(-(((times - distance / GROUP) / 50) ** 2)) * np.cos(
        2 * np.pi / PERIOD * (times - distance / PHASE)
    )
    motion += 0.01 * np.random.default_rng(int(10 * longitude)).normal(size=len(times))
    sac = {"stla": 0.0, "stlo": longitude, "evla": 0.0, "evlo": 0.0, "o": 0.0, "b": start}
    sac |= {"nzyear": 2020, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    header = {"network": "XX", "station": f"E{10 * longitude:.0f}", "channel": channel, "sampling_rate": rate}
    return obspy.Trace(motion, header | {"starttime": ORIGIN + start, "sac": sac})


def packets(**options):
    return obspy.Stream([packet(longitude, **options) for longitude in LONGITUDES])
