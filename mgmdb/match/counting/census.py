"""What the counter asks of a graph's statistics. Each answer is kept for all patterns."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mgmdb.context import checkpoint
from mgmdb.match.domains import facts_of
from mgmdb.match.pattern import Way
from mgmdb.match.program import Bounds, Reach
from mgmdb.storage import Graph

SAMPLES = 1024
WINDOWS, WINDOW = 8, 256
NEARBY = 256
"""Nodes this close together have their lists in one part of the file."""
CHUNK = 1 << 20
MOMENTS = 8
_EVEN = [1.0] * MOMENTS

Sets = frozenset[int]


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
        self.all_sets = frozenset(range(len(graph.label_graph.sets)))
        remembered = lru_cache(maxsize=4096)
        self.pairs = remembered(self._pairs)
        self.reach = remembered(self._reach)
        self.joining = remembered(self._joining)
        self.scatter = remembered(self._scatter)
        self.skews = remembered(self._skews)
        self._skews_by_type = lru_cache(maxsize=256)(self._sample)

    def is_simple(self, types: Sets) -> bool:
        """Whether at most one such relationship leads from any node to any other."""
        return len(types) == 1 and types <= self._facts.simple_types

    def _pairs(self, near: Sets, far: Sets, ways: frozenset[Way]) -> int:
        """How many pairs of graph nodes are joined in all these ways."""
        return self._facts.matrix.scan(near, far, list(ways))[0]

    def _reach(self, near: Sets, far: Sets, way: Way) -> Reach:
        bounds: Bounds = self.ranges(far)[0]
        if len(bounds) > 2:  # One range needs no sifting, and will do if nothing leads to its gaps.
            hull = frozenset(range(min(far), max(far) + 1))
            if self._facts.matrix.scan(near, hull, [way])[2] <= far:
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
            checkpoint()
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
        return Joining(density, listed / near_size, self.skews(near, ways[0]))

    def _scatter(self, near: Sets, far: Sets, way: Way) -> float:
        """How often the next neighbour is far from the last, when nodes are taken in order."""
        (start, *_, stop), (low, *_, high) = self.ranges(near)[0], self.ranges(far)[0]
        jumps = steps = 0
        for side in (side for side, is_read in zip(self._sides, way, strict=False) if is_read):
            first, end = (side.run_starts.item(side.node_runs.item(n)) for n in (start, stop))
            for slot in range(first, end, (end - first) // WINDOWS + 1):
                slots = np.arange(slot, min(slot + WINDOW, end), dtype=np.int32)
                nodes = side.neighbours[slots[np.isin(side.types_at(slots), list(way[2]))]]
                distances = np.abs(np.diff(nodes[(low <= nodes) & (nodes < high)]))
                jumps, steps = jumps + int((distances > NEARBY).sum()), steps + len(distances)
        return jumps / steps if steps else 1.0

    def _skews(self, near: Sets, way: Way) -> list[float]:
        """For k from 1, the k-th root of the k-th moment of a degree over the mean degree."""
        sides = [self._skews_by_type(near, side) for side in (0, 1) if way[side]]
        found = [skews for side in sides for kind, skews in side.items() if kind in way[2]]
        return found[0] if len(found) == 1 else list(map(max, zip(_EVEN, *found, strict=True)))

    def _sample(self, sets: Sets, side: int) -> dict[int, list[float]]:
        """The skews of each type, from the typed degrees at this end of some relationships.

        A sample of nodes would miss the hubs, which decide the cost.
        """
        adjacency, bounds = self._sides[side], self.ranges(sets)[0]
        starts = adjacency.run_starts
        first, stop = (starts.item(adjacency.node_runs.item(n)) for n in (bounds[0], bounds[-1]))
        size = min(SAMPLES, stop - first)
        if not size:
            return {}
        slots = (first + np.arange(size) * (stop - first) // size).astype(starts.dtype)
        runs = starts.searchsorted(slots, "right") - 1
        runs = runs[adjacency.run_types[runs].argsort(kind="stable")]
        types, firsts, counts = np.unique(adjacency.run_types[runs], True, return_counts=True)
        means = counts * ((stop - first) / size / (bounds[-1] - bounds[0]))
        ratios = (starts[runs + 1] - starts[runs]) / means.repeat(counts)
        moments = np.add.reduceat(np.vander(ratios, MOMENTS, increasing=True), firsts)
        skews = np.maximum((moments / counts[:, None]) ** (1 / np.arange(1, MOMENTS + 1)), 1)
        return dict(zip(types.tolist(), skews.tolist(), strict=True))


_censuses: WeakKeyDictionary[Graph, Census] = WeakKeyDictionary()


def census_of(graph: Graph) -> Census:
    return _censuses.get(graph) or _censuses.setdefault(graph, Census(graph))
