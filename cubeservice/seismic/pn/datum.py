"""Fix the constant that can be added to every source delay and taken from every receiver delay."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cubeservice.errors import ParameterError
from cubeservice.physics.constants import Array
from cubeservice.seismic.pn.network import Mask, Network
from cubeservice.seismic.pn.survey import Survey

_NOTHING_TO_FIX = "Shots share mosaics with stations, so the picks fix the mean Moho. Leave out mean_moho=."


@dataclass(frozen=True)
class Datum:
    """The condition `weights @ delays == target`, which is met by adding a multiple of `free`."""

    free: Array
    weights: Array
    target: float
    statement: str

    def fix(self, delays: Array) -> Array:
        return self.fix_changes(delays[:, None])[:, 0] + self.free * self.target

    def fix_changes(self, changes: Array) -> Array:
        """Columns of changes to the delays, shifted so that none would upset the condition."""
        return changes - np.outer(self.free, self.weights @ changes)


def choose_datum(
    survey: Survey, network: Network, used: Mask, delays: Array, delay_per_km: float, mean_moho: float | None
) -> Datum:
    """By default a source and the nearest receiver see the same Moho; else its mean depth is given."""
    free = network.free_constant(used)
    if free is None:
        if mean_moho is not None:
            raise ParameterError(_NOTHING_TO_FIX)
        none = np.zeros(network.size)
        return Datum(none, none, 0.0, "The picks fix it, because shots share mosaics with stations.")
    node = np.append(network.event_node, network.station_node)
    # The delay of the rock between each site and sea level.
    relief = np.append(survey.events.height, survey.stations.height) * delay_per_km
    if mean_moho is None:
        vectors = np.vstack([survey.events.vectors, survey.stations.vectors])
        share = _neighbours(vectors, free[node], delays[node] - relief)
        target = share @ relief
        statement = "Sources and their nearest stations see the same Moho, on average."
    else:
        share = np.abs(free[node]) * (np.arange(len(node)) >= len(survey.events))
        share /= share.sum()
        target = share @ relief + mean_moho * delay_per_km
        statement = f"The mean Moho depth beneath the stations is {mean_moho:g} km."
    weights = np.bincount(node, share, network.size)
    response = weights @ free
    if abs(response) < 0.1:  # the stations are split evenly between the camps
        raise ParameterError(_NOTHING_TO_FIX)
    return Datum(free, weights / response, float(target / response), statement)


def _neighbours(vectors: Array, camp: Array, moho_delay: Array) -> Array:
    """Weights that average the difference between sites and their nearest in the other camp.

    Only the closer half of the pairs count, and of those the middle half, so that an earthquake far
    from the network or with a bad origin time has no say.
    """
    first, second = np.flatnonzero(camp > 0), np.flatnonzero(camp < 0)
    gap, nearest = KDTree(vectors[second]).query(vectors[first])
    close = gap <= np.median(gap)
    first, second = first[close], second[nearest[close]]
    order = np.argsort(moho_delay[first] - moho_delay[second])
    middle = order[len(order) // 4 : len(order) - len(order) // 4]
    plus, minus = (np.bincount(sites[middle], minlength=len(camp)) for sites in (first, second))
    return (plus - minus) / len(middle)
