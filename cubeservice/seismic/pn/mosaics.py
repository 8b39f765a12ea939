"""Mosaics: small areas whose sites share one delay (Bamford 1976; Enderle et al. 1996, section 3.1)."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cubeservice.cube import sphere
from cubeservice.errors import FormatError, ParameterError, SourceNotFoundError, number
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.messages import warn
from cubeservice.seismic.pn.network import Index, Mask, Network
from cubeservice.seismic.pn.survey import Survey

# The rings of one mosaic, each of (latitude, longitude) rows. A ring inside another is a hole.
Rings = list[Array]


def make_network(survey: Survey, mosaics: Any) -> Network:
    """A node for each mosaic, and one for each site outside them.

    Shots join the mosaics. An earthquake never does: its delay holds its depth and its origin time.
    """
    count = len(survey.events)
    group = np.arange(count + len(survey.stations))
    if mosaics is not None:
        members = slice(0 if survey.sources == "shots" else count, None)
        vectors = np.vstack([survey.events.vectors, survey.stations.vectors])[members]
        mosaic = _mosaic_of_each(vectors, mosaics)
        group[members] = np.where(mosaic < 0, group[members], len(group) + mosaic)
    groups, node = np.unique(group, return_inverse=True)
    events, stations = node[:count], node[count:]
    return Network(events, stations, events[survey.event], stations[survey.station], len(groups))


def _mosaic_of_each(vectors: Array, mosaics: Any) -> Index:
    """The number of each site's mosaic, or -1."""
    if isinstance(mosaics, str):
        with suppress(ValueError):
            mosaics = float(mosaics)
    if isinstance(mosaics, str | os.PathLike):
        mosaics = _read_geojson(Path(mosaics))
    if np.isscalar(mosaics):
        return _by_distance(vectors, number("mosaics", mosaics, 0.001, 1000, "km"))
    mosaic = np.full(len(vectors), -1)
    for index, rings in enumerate(_polygons(mosaics)):
        mosaic[(mosaic < 0) & _inside(*sphere.positions(vectors), rings)] = index
    if (mosaic < 0).all():
        raise ParameterError(
            "No site lies in any mosaic. Corners are (latitude, longitude); only GeoJSON has longitude first."
        )
    if (mosaic < 0).mean() > 0.5:
        warn(f"{(mosaic < 0).sum()} of {len(mosaic)} sites lie in no mosaic, and keep delays of their own.")
    return mosaic


def _by_distance(vectors: Array, size: float) -> Index:
    """Discs of diameter `size`, about the most crowded sites first.

    Linking near neighbours instead would chain a whole profile into one mosaic.
    """
    tree, radius = KDTree(vectors), size / 2 / sphere.RADIUS
    crowd = tree.query_ball_point(vectors, radius, return_length=True)
    mosaic = np.full(len(vectors), -1)
    for centre in np.argsort(-crowd, kind="stable"):
        if mosaic[centre] < 0:
            near = np.array(tree.query_ball_point(vectors[centre], radius))
            mosaic[near[mosaic[near] < 0]] = centre
    return mosaic


def _inside(latitude: Array, longitude: Array, rings: Rings) -> Mask:
    from matplotlib.path import Path as Outline

    inside = np.zeros(len(latitude), dtype=bool)
    for ring in rings:
        east = np.unwrap(ring[:, 1], period=360)
        sites = np.column_stack([sphere.wrap_longitude(longitude, east.min()), latitude])
        inside ^= Outline(np.column_stack([east, ring[:, 0]])).contains_points(sites)
    return inside


def _read_geojson(path: Path) -> Any:
    try:
        return json.loads(path.expanduser().read_bytes())
    except OSError as error:
        raise SourceNotFoundError(f"Cannot read the mosaics in {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise FormatError(f"{path} is not GeoJSON ({error}). Give a FeatureCollection of polygons.") from None


def _polygons(mosaics: Any) -> list[Rings]:
    mosaics = getattr(mosaics, "__geo_interface__", mosaics)
    try:
        if isinstance(mosaics, Mapping) and "features" in mosaics:
            return [_geojson_rings(feature["geometry"]) for feature in mosaics["features"]]
        return [[_ring(ring)] for ring in (mosaics.values() if isinstance(mosaics, Mapping) else mosaics)]
    except (TypeError, ValueError, KeyError, IndexError):
        raise ParameterError(
            "mosaics= is not understood. Give a size in km, a list of polygons with three or more corners "
            "as (latitude, longitude), or a GeoJSON FeatureCollection of polygons."
        ) from None


def _geojson_rings(geometry: Mapping[str, Any]) -> Rings:
    pieces = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}
    return [_ring(np.asarray(ring)[:, 1::-1]) for piece in pieces[geometry["type"]] for ring in piece]


def _ring(corners: Any) -> Array:
    ring = np.asarray(corners, dtype=float)
    if ring.ndim != 2 or len(ring) < 3 or not (np.abs(ring) <= [90, 360]).all():
        raise ValueError(corners)
    return ring
