"""The survey as a graph: a node for each delay, and an edge for each pick."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cubeservice.physics.constants import Array

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Network:
    """The node of each event and station, and those at the two ends of each pick."""

    event_node: Index
    station_node: Index
    source: Index
    receiver: Index
    size: int

    def design(self) -> sparse.csr_array:
        """The matrix that adds each pick's two delays."""
        count = len(self.source)
        nodes = np.column_stack([self.source, self.receiver]).ravel().astype(np.int32)
        starts = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
        matrix = sparse.csr_array((np.ones(2 * count), nodes, starts), shape=(count, self.size))
        matrix.sum_duplicates()
        return matrix

    def counts(self, used: Mask) -> Index:
        """How many picks in use touch each node."""
        return np.bincount(np.append(self.source[used], self.receiver[used]), minlength=self.size)

    def parts(self, used: Mask) -> Index:
        """For each pick, a label that it shares with all that a chain of picks in use links it to."""
        return _components(self.source[used], self.receiver[used], self.size)[self.source]

    def unchecked(self, used: Mask) -> Mask:
        """The picks that alone fix a delay, and so fit exactly however wrong they are."""
        checked = used.copy()
        while True:
            alone = self.counts(checked) == 1
            loose = checked & (alone[self.source] | alone[self.receiver])
            if not loose.any():
                return used & ~checked
            checked &= ~loose

    def free_constant(self, used: Mask) -> Array | None:
        """The pattern of +1 and -1 that can be added to the delays without changing any time, if any.

        It exists when the nodes fall into two camps with every pick running between them. In a graph
        with two copies of each node, and each pick crossing over, a node then cannot reach its twin.
        """
        source, receiver, size = self.source[used], self.receiver[used], self.size
        camp = _components(np.append(source, source + size), np.append(receiver + size, receiver), 2 * size)
        own, twin = camp[source[0]], camp[source[0] + size]
        if own == twin:
            return None
        return (camp[:size] == own).astype(float) - (camp[:size] == twin)


def _components(start: Index, end: Index, size: int) -> Index:
    graph = sparse.coo_array((np.ones(len(start), dtype=bool), (start, end)), shape=(size, size))
    return connected_components(graph, directed=False)[1]
