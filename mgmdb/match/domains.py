"""Compatibility domains (the paper's section 5.3).

A domain is never listed. This module finds its size and the label sets at its two ends, and
describes it as a `Reach`, which `neighbours` reads for one graph node at a time.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from mgmdb.context import Shortcut, checkpoint
from mgmdb.match.bit_matrix import BitMatrix
from mgmdb.match.layout import Layout, Pair
from mgmdb.match.pattern import Way
from mgmdb.match.program import Bounds, CheckDegree, Reach
from mgmdb.storage import Graph, Ids, Mask
from mgmdb.storage.arrays import Array

TELLING_DEGREE = 4
"""A typed degree is checked where its mean is under this many times what is needed."""


class GraphFacts:
    """What all patterns over one graph share."""

    def __init__(self, graph: Graph) -> None:
        self.matrix = BitMatrix(graph)
        counts: list[int] = graph.type_counts.tolist()
        pairs = self.matrix.pairs_by_type()
        self.simple_types = frozenset(t for t, n in enumerate(counts) if n == pairs[t])
        """The types with no parallel relationships."""
        self.multiplicity = [n / max(pairs[t], 1) for t, n in enumerate(counts)]
        starts = graph.label_graph.starts.tolist()

        @lru_cache(maxsize=1024)
        def ranges(label_sets: frozenset[int]) -> tuple[Bounds, int]:
            """The ids of the nodes that have one of these label sets, and their number."""
            edges: set[int] = set()
            for label_set in label_sets:  # Where one range ends and the next starts, they join.
                edges ^= {starts[label_set]} ^ {starts[label_set + 1]}
            bounds = tuple(sorted(edges))
            return bounds, sum(bounds[1::2]) - sum(bounds[::2])

        @lru_cache(maxsize=1024)
        def count_of(types: frozenset[int]) -> int:
            return sum(map(counts.__getitem__, types))

        self.ranges, self.count_of = ranges, count_of
        self.reach = lru_cache(maxsize=4096)(Reach)
        """Finding one costs less than making it."""


_facts: WeakKeyDictionary[Graph, GraphFacts] = WeakKeyDictionary()


def facts_of(graph: Graph) -> GraphFacts:
    return _facts.get(graph) or _facts.setdefault(graph, GraphFacts(graph))


class Domains:
    def __init__(self, graph: Graph, layout: Layout, disabled: frozenset[Shortcut]) -> None:
        self._graph = graph
        self._layout = layout
        self._facts = facts = facts_of(graph)
        self.matrix = facts.matrix
        self._uses_matrix = Shortcut.BIT_MATRIX not in disabled
        self._uses_degrees = Shortcut.TYPED_DEGREES not in disabled

        written = [node.label_sets for node in layout.pattern.nodes]
        self.label_sets = list(written)
        """For each node, those of its label sets that can take part in a match."""
        self.pair_sizes: dict[Pair, float] = {}
        """|Dom(q, q')|, before any condition."""
        self.relationship_counts = {s: facts.count_of(e.types) for s, e in layout.edges.items()}
        """For each edge, how many relationships have one of its types."""
        self._simple_types = facts.simple_types if self._uses_matrix else frozenset()
        self._fewest = min(self.relationship_counts.values(), default=0)
        self.joint_pairs: set[Pair] = set()
        """Those of which the matrix says more than of any one edge, each both ways round."""
        if self._uses_matrix:
            self._scan_matrix()

        self.bounds: list[Bounds] = []
        self.sizes: list[int] = []
        self._list_bounds: list[Bounds] = []
        for before, after in zip(written, self.label_sets, strict=True):
            bounds, size = facts.ranges(after)
            self.bounds.append(bounds)
            self.sizes.append(size)
            # Both are right for a list of neighbours, and one range is the cheapest to cut out.
            self._list_bounds.append(bounds if len(bounds) <= 2 else facts.ranges(before)[0])
        self.empty = not (all(self.sizes) and all(self.relationship_counts.values()))
        if not self._uses_matrix and not self.empty:
            self._guess_pair_sizes()

    def _scan_matrix(self) -> None:
        """Size each pair's domain. If that rules out label sets, redo the pairs beside it."""
        sets = self.label_sets
        waiting = dict.fromkeys(self._layout.pairs)
        while waiting:
            checkpoint()
            a, b = pair = waiting.popitem()[0]
            ways = self.ways(a, b)
            if len(ways) > 1 and len(set(ways)) > 1:
                self.joint_pairs.update((pair, (b, a)))
            self.pair_sizes[pair], left, right = self.matrix.scan(sets[a], sets[b], ways)
            if left is sets[a] and right is sets[b]:
                continue
            for node, narrowed in (a, left), (b, right):
                if len(narrowed) < len(sets[node]):
                    sets[node] = narrowed
                    for other in self._layout.adjacent[node].difference(pair):
                        waiting[min(node, other), max(node, other)] = None
            if not left:
                return

    def ways(self, left: int, right: int) -> tuple[Way, ...]:
        """The types part of a pair's signature."""
        signature = []
        for slot in self._layout.edges_between(left, right):
            signature.append(self._layout.edges[slot].way(left))
        return tuple(signature)

    def _guess_pair_sizes(self) -> None:
        for (a, b), edges in self._layout.pairs.items():
            fewest = min(map(self.relationship_counts.__getitem__, edges))
            self.pair_sizes[a, b] = min(fewest, self.sizes[a] * self.sizes[b])

    def size(self, slot: int) -> int:
        return self.sizes[slot] if slot < len(self.sizes) else self.relationship_counts[slot]

    def multiplicity(self, edge: int) -> float:
        """About how many relationships the edge can take between two nodes that it can join."""
        return max(map(self._facts.multiplicity.__getitem__, self._layout.edges[edge].types))

    def is_single(self, edge: int) -> bool:
        """Whether its two ends, once bound, leave the edge at most one relationship."""
        found = self._layout.edges[edge]
        return found.directed and len(found.types) == 1 and found.types <= self._simple_types

    def reach(self, slot: int, near: int) -> Reach:
        edge = self._layout.edges[slot]
        bounds = self._list_bounds[edge.source + edge.target - near]
        return self._facts.reach(*edge.way(near), bounds, edge.types <= self._simple_types)

    def compatible_rows(self, near: int, far: int) -> Array:
        return self.matrix.marks(self.ways(near, far))

    def degree_checks(self, node: int) -> list[CheckDegree]:
        """The typed degrees that a graph node needs, where they can tell more than its lists.

        Only the edges of one clause have to differ, and an empty list shows a degree of 0 anyway.
        """
        incident, size = self._layout.incident[node], self.sizes[node]
        most = len(incident)
        if not self._uses_degrees or most < 2 or self._fewest >= TELLING_DEGREE * most * size:
            return []
        edges = [self._layout.edges[slot] for slot in incident]
        kinds = [(e.clause, e.types, e.source == node if e.directed else None) for e in edges]
        checks = []
        for kind, least in Counter(kinds).items() if len(set(kinds)) < most else ():
            slot = incident[kinds.index(kind)]
            if least > 1 and self.relationship_counts[slot] < TELLING_DEGREE * least * size:
                checks.append(CheckDegree(node, self.reach(slot, node), least))
        return checks

    def contains(self, node: int, ids: Ids) -> Mask:
        bounds = self.bounds[node]
        if len(bounds) == 2:
            return (ids >= bounds[0]) & (ids < bounds[1])
        return np.searchsorted(bounds, ids, side="right") % 2 == 1

    def id_ranges(self, slot: int) -> Bounds:
        """Ranges that hold every id that a node or an edge can take."""
        if slot in self._layout.nodes:
            return self.bounds[slot]
        edge = self._layout.edges[slot]
        sources = self.bounds[edge.source] + (() if edge.directed else self.bounds[edge.target])
        runs, starts = self._graph.outgoing.node_runs, self._graph.outgoing.run_starts
        return starts.item(runs.item(min(sources))), starts.item(runs.item(max(sources)))
