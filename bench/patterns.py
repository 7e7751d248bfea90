"""Patterns as data, taken out of a graph by the random walk of the MultiGraphMatch paper."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from bench.datasets import Graph, Ids

DENSITIES = (0.25, 0.5, 0.75, 1.0)
WALKS_TRIED = 1000
MOST_CONDITIONS = 3


@dataclass(frozen=True)
class Edge:
    source: int
    type: str
    target: int


@dataclass(frozen=True)
class Condition:
    """A property of a node or an edge equals a value."""

    on_edge: bool
    place: int
    key: str
    value: int | str


@dataclass(frozen=True)
class Pattern:
    labels: tuple[tuple[str, ...], ...]
    """For each node. The first label is its kind."""
    edges: tuple[Edge, ...]
    conditions: tuple[Condition, ...] = ()
    prefix: str = "n"

    def node(self, place: int) -> str:
        return f"{self.prefix}{place}"

    def variable(self, condition: Condition) -> str:
        return f"r{condition.place}" if condition.on_edge else self.node(condition.place)

    def kinds(self, edge: Edge) -> tuple[str, str, str]:
        return self.labels[edge.source][0], edge.type, self.labels[edge.target][0]

    def clashes(self) -> Iterator[tuple[int, int]]:
        """The pairs of edges that one relationship could serve, were that allowed."""
        for (i, a), (j, b) in itertools.combinations(enumerate(self.edges), 2):
            if self.kinds(a) == self.kinds(b):
                yield i, j

    @property
    def cypher(self) -> str:
        bound = {condition.place for condition in self.conditions if condition.on_edge}
        labels = [":".join(labels) for labels in self.labels]
        tests = [f"{self.variable(c)}.{c.key} = {cypher_literal(c.value)}" for c in self.conditions]
        match = self.match(labels, [edge.type for edge in self.edges], bound, tests)
        return f"{match} RETURN count(*)"

    def match(self, labels: list[str], types: list[str], bound: set[int], tests: list[str]) -> str:
        """The MATCH clause, from a dialect's spelling of the parts."""
        unlabelled = dict(enumerate(labels))

        def node(place: int) -> str:
            label = unlabelled.pop(place, None)
            return f"({self.node(place)}:{label})" if label else f"({self.node(place)})"

        parts = [
            f"{node(edge.source)}-[{f'r{i}' if i in bound else ''}:{types[i]}]->{node(edge.target)}"
            for i, edge in enumerate(self.edges)
        ]
        where = f" WHERE {' AND '.join(tests)}" if tests else ""
        return f"MATCH {', '.join(parts)}{where}"


def cypher_literal(value: int | str) -> str:
    if isinstance(value, int):
        return str(value)
    return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"


class PatternSampler:
    """Each pattern is cut out of the graph, so it has a match. No text is given twice."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.graph = graph
        self.random = np.random.default_rng(seed)
        self.sources, self.targets = (
            np.concatenate([table.rows[end].to_numpy() for table in graph.relationships])
            for end in ("source", "target")
        )
        self.table_starts = np.cumsum([0, *(len(table.rows) for table in graph.relationships)])
        ends = np.concatenate((self.sources, self.targets))
        others = np.concatenate((self.targets, self.sources))
        order = np.argsort(ends << 32 | others, kind="stable")
        self.starts = np.searchsorted(ends[order], np.arange(graph.node_count + 1))
        self.neighbours = others[order]
        self.relationships = order % len(self.sources)
        self.seen: set[str] = set()

    def patterns(
        self, sizes: Sequence[int], count: int, *, conditions: bool = False
    ) -> list[Pattern]:
        """They go round the sizes and the densities. With `conditions`, each has 1 to 3."""
        shapes = ((size, density) for density in itertools.cycle(DENSITIES) for size in sizes)
        return [
            self._unseen(self._pattern(*self._subgraph(size, density), conditions))
            for size, density in itertools.islice(shapes, count)
        ]

    def _unseen(self, pattern: Pattern) -> Pattern:
        # With few labels there are few small patterns. Other names keep a plan cache out of it.
        while pattern.cypher in self.seen:
            pattern = replace(pattern, prefix=f"n{len(self.seen)}_")
        self.seen.add(pattern.cypher)
        return pattern

    def _pattern(self, nodes: list[int], relationships: list[int], conditions: bool) -> Pattern:
        labels, edges, possible = [], [], []
        for place, node in enumerate(nodes):
            table = self.graph.nodes[self.graph.table_of[node]]
            kind, *others = table.labels
            labels.append((kind, *(label for label in others if self.random.random() < 0.5)))
            if conditions:
                row = int(np.flatnonzero(table.rows["id"].to_numpy() == node)[0])
                possible += _conditions(False, place, table.rows, row)
        for place, relationship in enumerate(relationships):
            at = int(np.searchsorted(self.table_starts, relationship, side="right")) - 1
            links = self.graph.relationships[at]
            source, target = self.sources[relationship], self.targets[relationship]
            edges.append(Edge(nodes.index(source), links.type, nodes.index(target)))
            possible += _conditions(True, place, links.rows, relationship - self.table_starts[at])
        count = self.random.integers(MOST_CONDITIONS) + 1 if conditions else 0
        chosen = sorted(self.random.permutation(len(possible))[:count])
        return Pattern(tuple(labels), tuple(edges), tuple(possible[i] for i in chosen))

    def _subgraph(self, size: int, density: float) -> tuple[list[int], list[int]]:
        """A walk, and more relationships among its nodes until enough pairs are connected."""
        needed = max(size - 1, math.ceil(density * size * (size - 1) / 2))
        for attempt in range(2 * WALKS_TRIED):
            # A blind walk all but never finds a large clique. Later ones keep to the triangles.
            nodes = self._walk(size, closed=attempt >= WALKS_TRIED)
            if len(nodes) == size and self._connected_pairs(nodes) >= needed:
                break
        else:
            raise ValueError(f"found no subgraph of {size} nodes with a density of {density}")
        pairs = set(itertools.pairwise(nodes))
        taken = [int(self.random.choice(self._between(*p))) for p in itertools.pairwise(nodes)]
        others = [
            (pair, int(relationship))
            for pair in itertools.combinations(nodes, 2)
            for relationship in self._between(*pair)
            if relationship not in taken
        ]
        while len(pairs) < needed:
            pair, relationship = others.pop(self.random.integers(len(others)))
            pairs.add(pair)
            taken.append(relationship)
        return nodes, taken

    def _walk(self, size: int, closed: bool) -> list[int]:
        nodes = [int(self.random.integers(self.graph.node_count))]
        choices = self._around(nodes[0])
        while len(nodes) < size and len(choices):
            if (node := int(choices[self.random.integers(len(choices))])) in nodes:
                break
            nodes.append(node)
            around = self._around(node)
            choices = np.intersect1d(choices, around) if closed else around
        return nodes

    def _connected_pairs(self, nodes: list[int]) -> int:
        found = 0
        for place, node in enumerate(nodes[:-1]):
            around, later = self._around(node), nodes[place + 1 :]
            found += int((around.take(around.searchsorted(later), mode="clip") == later).sum())
        return found

    def _around(self, node: int) -> Ids:
        return self.neighbours[self.starts[node] : self.starts[node + 1]]

    def _between(self, node: int, other: int) -> Ids:
        first, end = self.starts[node] + self._around(node).searchsorted([other, other + 1])
        return self.relationships[first:end]


def _conditions(on_edge: bool, place: int, rows: pa.Table, row: int) -> list[Condition]:
    values = rows.slice(row, 1).to_pylist()[0]
    return [
        Condition(on_edge, place, key, value)
        for key, value in values.items()
        if key not in ("id", "source", "target") and isinstance(value, int | str)
    ]


def named(patterns: Sequence[Pattern]) -> dict[str, Pattern]:
    return {
        f"{number}: {len(pattern.labels)} nodes, {len(pattern.edges)} edges": pattern
        for number, pattern in enumerate(patterns, 1)
    }
