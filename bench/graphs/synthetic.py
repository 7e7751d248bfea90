"""The synthetic graphs of the MultiGraphMatch paper."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from bench.datasets import Dataset, Graph, Ids, Nodes, Relationships, cached_dataset
from bench.graphs.draws import weighted, zipf

POWER_LAW_EXPONENT = 1.2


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
        def generate() -> Graph:
            random = np.random.default_rng(seed)
            sources, targets = barabasi_albert(nodes, degree, random)
            exponent = POWER_LAW_EXPONENT if self.distribution == "PowerLaw" else 0.0
            labels = weighted(random, zipf(self.labels, exponent), nodes)
            types = weighted(random, zipf(self.types, exponent), len(sources))
            return labelled_graph(labels, sources, targets, types)

        return cached_dataset(f"{self.key}-{nodes}x{degree}-{seed}", generate)


NETWORKS = {
    network.key: network
    for network in itertools.starmap(
        Network, itertools.product(("Uniform", "PowerLaw"), (2, 10), (2, 10))
    )
}


def labelled_graph(labels: Ids, sources: Ids, targets: Ids, types: Ids) -> Graph:
    """Node i has the label `L{labels[i]}`, and relationship j the type `T{types[j]}`."""
    ends = pa.table({"source": sources, "target": targets})
    return Graph(
        [
            Nodes((f"L{label}",), pa.table({"id": np.flatnonzero(labels == label)}))
            for label in np.unique(labels)
        ],
        [Relationships(f"T{type}", ends.filter(types == type)) for type in np.unique(types)],
    )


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
