"""The synthetic graphs and the random-walk patterns of the MultiGraphMatch paper."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bench.datasets import Dataset, Ids, LabelledGraph, cached_dataset

POWER_LAW_EXPONENT = -1.2
DENSITIES = (0.25, 0.5, 0.75, 1.0)
WALKS_TRIED = 1000


@dataclass(frozen=True)
class Network:
    distribution: str
    labels: int
    types: int

    def __str__(self) -> str:
        return f"{self.distribution}({self.labels},{self.types})"

    @property
    def key(self) -> str:
        return f"{self.distribution.lower()}-{self.labels}-{self.types}"

    def dataset(self, nodes: int, degree: int, seed: int) -> Dataset:
        def generate() -> LabelledGraph:
            random = np.random.default_rng(seed)
            sources, targets = barabasi_albert(nodes, degree, random)
            labels = self._draw(self.labels, nodes, random)
            return LabelledGraph(
                labels, sources, targets, self._draw(self.types, len(sources), random)
            )

        return cached_dataset(f"{self.key}-{nodes}-{degree}-{seed}", generate)

    def _draw(self, kinds: int, size: int, random: np.random.Generator) -> Ids:
        exponent = POWER_LAW_EXPONENT if self.distribution == "PowerLaw" else 0.0
        weights = np.arange(1.0, kinds + 1) ** exponent
        return random.choice(kinds, size, p=weights / weights.sum())


NETWORKS = {
    network.key: network
    for network in itertools.starmap(
        Network, itertools.product(("Uniform", "PowerLaw"), (2, 10), (2, 10))
    )
}


def barabasi_albert(nodes: int, degree: int, random: np.random.Generator) -> tuple[Ids, Ids]:
    """Each new node links to `degree` others, chosen in proportion to their degrees.

    The model has no directions. Each edge takes one at random, so that directed cycles occur.
    """
    edges = np.empty(((nodes - degree) * degree, 2), np.int64)
    chosen = np.arange(degree)
    for node in range(degree, nodes):
        filled = (node - degree + 1) * degree
        edges[filled - degree : filled] = np.column_stack((np.full(degree, node), chosen))
        ends, distinct = edges[:filled].ravel(), dict[int, None]()
        while len(distinct) < degree:
            distinct |= dict.fromkeys(random.choice(ends, degree - len(distinct)).tolist())
        chosen = np.array(list(distinct))
    edges = random.permuted(edges, axis=1)
    return edges[:, 0], edges[:, 1]


class PatternSampler:
    """Takes patterns out of a graph with no parallel edges, so that each has a match."""

    def __init__(self, graph: LabelledGraph, seed: int) -> None:
        self.graph = graph
        self.random = np.random.default_rng(seed)
        ends = np.concatenate((graph.sources, graph.targets))
        others = np.concatenate((graph.targets, graph.sources))
        order = np.lexsort((others, ends))
        self.starts = np.searchsorted(ends[order], np.arange(len(graph.labels) + 1))
        self.neighbours = others[order]
        self.edges = order % len(graph.sources)
        self.seen: set[str] = set()

    def queries(self, sizes: Sequence[int], count: int) -> list[str]:
        """Counting queries that go round the sizes and densities, and are never given twice."""
        shapes = ((size, density) for density in itertools.cycle(DENSITIES) for size in sizes)
        return [self._new_query(*shape) for shape in itertools.islice(shapes, count)]

    def _new_query(self, size: int, density: float) -> str:
        text = "MATCH " + ", ".join(self._pattern(size, density)) + " RETURN count(*)"
        # With few labels there are few small patterns. Other names keep a plan cache out of it.
        for prefix in (f"n{i or ''}_" for i in itertools.count()):
            if (renamed := text.replace("(n", f"({prefix}")) not in self.seen:
                break
        self.seen.add(renamed)
        return renamed

    def _pattern(self, size: int, density: float) -> Iterator[str]:
        needed = max(size - 1, math.ceil(density * size * (size - 1) / 2))
        for attempt in range(2 * WALKS_TRIED):
            # A blind walk all but never finds a large clique. Later ones keep to the triangles.
            nodes = self._walk(size, closed=attempt >= WALKS_TRIED)
            pairs = sorted(itertools.combinations(range(len(nodes)), 2), key=lambda p: p[1] - p[0])
            found = [e for i, j in pairs if (e := self._edge(nodes[i], nodes[j])) is not None]
            if len(nodes) == size and len(found) >= needed:
                break
        else:
            raise ValueError(f"found no subgraph of {size} nodes with a density of {density}")
        walked, others = found[: size - 1], self.random.permutation(found[size - 1 :]).tolist()
        unlabelled = set(nodes)
        for edge in (walked + others)[:needed]:
            ends = []
            for node in int(self.graph.sources[edge]), int(self.graph.targets[edge]):
                label = f":L{self.graph.labels[node]}" if node in unlabelled else ""
                unlabelled.discard(node)
                ends.append(f"(n{nodes.index(node)}{label})")
            yield f"-[:T{self.graph.types[edge]}]->".join(ends)

    def _walk(self, size: int, closed: bool) -> list[int]:
        nodes = [int(self.random.integers(len(self.graph.labels)))]
        while len(nodes) < size:
            choices = self._around(nodes[-1])
            for earlier in nodes[:-1] if closed else ():
                choices = np.intersect1d(choices, self._around(earlier), assume_unique=True)
            if not len(choices) or (node := int(self.random.choice(choices))) in nodes:
                break
            nodes.append(node)
        return nodes

    def _around(self, node: int) -> Ids:
        return self.neighbours[self.starts[node] : self.starts[node + 1]]

    def _edge(self, node: int, other: int) -> int | None:
        slot = self.starts[node] + np.searchsorted(self._around(node), other)
        is_linked = slot < self.starts[node + 1] and self.neighbours[slot] == other
        return int(self.edges[slot]) if is_linked else None
