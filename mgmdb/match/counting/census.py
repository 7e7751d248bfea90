"""What the counter asks of a graph's statistics. Each answer is kept for all patterns."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mgmdb.match.domains import facts_of
from mgmdb.match.pattern import Ids
from mgmdb.match.program import Bounds, Reach
from mgmdb.storage import Graph

SAMPLES = 1024
CHUNK = 1 << 20
_POWERS = np.arange(8)

Sets = frozenset[int]
Way = tuple[bool, bool, frozenset[int]]
"""An edge from one of its ends: whether it may be outgoing, whether incoming, and its types."""


class Joining(NamedTuple):
    """What some edges between two nodes are like, from the near end."""

    density: float
    """The chance that two candidates are joined by them all."""
    length: float
    """The mean length of their lists of neighbours, together."""
    skews: list[float]


class Census:
    def __init__(self, graph: Graph) -> None:
        self._facts = facts_of(graph)
        self._sides = graph.outgoing, graph.incoming
        self._label_graph = graph.label_graph
        self.ranges = self._facts.ranges
        remembered = lru_cache(maxsize=4096)
        self.pairs = remembered(self._pairs)
        self.reach = remembered(self._reach)
        self.joining = remembered(self._joining)
        self._skews = remembered(self._find_skews)
        self._sample = lru_cache(maxsize=256)(self._take_sample)

    def is_simple(self, types: Sets) -> bool:
        """Whether at most one such relationship leads from any node to any other."""
        return len(types) == 1 and types <= self._facts.simple_types

    def _pairs(self, near: Sets, far: Sets, ways: frozenset[Way]) -> int:
        """How many pairs of graph nodes are joined in all these ways."""
        return self._facts.matrix.scan(near, far, list(ways), False)[0]

    def _reach(self, near: Sets, far: Sets, way: Way) -> Reach:
        bounds: Bounds = self.ranges(far)[0]
        if len(bounds) > 2:  # One range needs no sifting, and will do if nothing leads to its gaps.
            hull = frozenset(range(min(far), max(far) + 1))
            if self._facts.matrix.scan(near, hull, [way], False)[2] <= far:
                bounds = bounds[0], bounds[-1]
        return Reach(*way, bounds, way[2] <= self._facts.simple_types)

    def may_loop(self, sets: Sets, types: Sets, thorough: bool) -> bool:
        """Whether such a node may have such a loop. `thorough` allows one pass over the graph."""
        # To the bit matrix, a loop is one more pair that is joined both ways.
        if not self.pairs(sets, sets, frozenset({(True, False, types), (False, True, types)})):
            return False
        return not thorough or any(s in sets and t in types for s, t in self._loops)

    @cached_property
    def _loops(self) -> set[tuple[int, int]]:
        """The label sets and types of the graph's loops."""
        side = self._sides[0]
        found: set[tuple[int, int]] = set()
        for start in range(0, len(side.neighbours), CHUNK):
            nodes = side.neighbours[start : start + CHUNK]
            slots = np.arange(start, start + len(nodes), dtype=np.int32)
            first, stop = (side.run_starts[side.node_runs[ends]] for ends in (nodes, nodes + 1))
            loops = (first <= slots) & (slots < stop)
            types = side.run_types[side.run_starts.searchsorted(slots[loops], "right") - 1]
            sets = self._label_graph.set_of(nodes[loops])
            found.update(zip(sets.tolist(), types.tolist(), strict=True))
        return found

    def _joining(self, near: Sets, far: Sets, ways: tuple[Way, ...]) -> Joining:
        near_size, far_size = self.ranges(near)[1], self.ranges(far)[1]
        listed = sum(self.pairs(near, far, frozenset({way})) for way in ways)
        density = self.pairs(near, far, frozenset(ways)) / (near_size * far_size)
        return Joining(density, listed / near_size, self._skews(near, ways[0]))

    def _find_skews(self, near: Sets, way: Way) -> list[float]:
        """For k from 1, the k-th root of the k-th moment of a degree over the mean degree."""
        skews = np.ones(len(_POWERS))
        for side in (side for side in (0, 1) if way[side]):
            types, ratios = self._sample(near, side)
            wanted = np.zeros(len(self._facts.type_counts), np.bool_)
            wanted[list(way[2])] = True
            ratios = ratios[wanted[types]]
            if len(ratios):
                moments = np.vander(ratios, len(_POWERS), increasing=True).mean(axis=0)
                skews = np.maximum(skews, moments ** (1 / (_POWERS + 1)))
        return skews.tolist()

    def _take_sample(self, sets: Sets, side: int) -> tuple[Ids, NDArray[np.float64]]:
        """Some relationships' types, and the typed degree at this end over its mean.

        A sample of nodes would miss the hubs, which decide the cost.
        """
        adjacency, bounds = self._sides[side], self.ranges(sets)[0]
        starts = adjacency.run_starts
        first, stop = (starts.item(adjacency.node_runs.item(n)) for n in (bounds[0], bounds[-1]))
        slots = np.linspace(first, stop, min(SAMPLES, stop - first), False).astype(np.int32)
        runs = starts.searchsorted(slots, "right") - 1
        types = adjacency.run_types[runs]
        relationships = np.bincount(types)[types] * ((stop - first) / max(len(slots), 1))
        return types, (starts[runs + 1] - starts[runs]) * (bounds[-1] - bounds[0]) / relationships


_censuses: WeakKeyDictionary[Graph, Census] = WeakKeyDictionary()


def census_of(graph: Graph) -> Census:
    return _censuses.get(graph) or _censuses.setdefault(graph, Census(graph))
