"""Short queries on one of the paper's graphs, each with the answer that its tables give."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bench.datasets import Dataset
from bench.graphs.synthetic import NETWORKS
from bench.race import CountsDifferError
from bench.wire import Answer

NETWORK = NETWORKS["powerlaw-2-2"]
KINDS = "Look-up by key", "One hop, counted", "A text never seen before"


class Lookup(NamedTuple):
    text: str
    parameters: dict[str, int]
    expected: int


def check(queries: Sequence[Lookup], answer: Answer) -> None:
    rows = answer.rows()
    if rows != [[query.expected] for query in queries]:
        raise CountsDifferError(f"The answers are {rows} for {queries}")


def add_graph_options(parser: ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=10_000)
    parser.add_argument("--degree", type=int, default=100, help="edges that each node brings")


def prepare(options: Namespace) -> Dataset:
    return NETWORK.dataset(options.nodes, options.degree, options.seed)


def lookups(dataset: Dataset, kind: str, seed: int) -> Iterator[Lookup]:
    """Without end. All that takes time is done before this returns."""
    graph = dataset.graph()
    sources = np.concatenate([table.rows["source"].to_numpy() for table in graph.relationships])
    degrees = np.bincount(sources, minlength=graph.node_count).tolist()
    label = graph.nodes[0].labels[0]
    ids = np.random.default_rng(seed).permutation(graph.nodes[0].rows["id"].to_numpy()).tolist()

    def lookup(number: int) -> Lookup:
        id = ids[number % len(ids)]
        if kind == KINDS[0]:
            return Lookup(f"MATCH (a:{label} {{id: $id}}) RETURN a.id", {"id": id}, id)
        if kind == KINDS[1]:
            text = f"MATCH (:{label} {{id: $id}})-->(b) RETURN count(b)"
            return Lookup(text, {"id": id}, degrees[id])
        text = f"MATCH (:{label} {{id: {id}}})-->(b{number}) RETURN count(b{number})"
        return Lookup(text, {}, degrees[id])

    return map(lookup, range(1 << 62))
