"""Sweeps against loops that take one node at a time, on lists longer than brute force allows."""

import math
from random import Random
from unittest.mock import patch

import pytest

from mgmdb.context import Shortcut
from mgmdb.match.counting import costs, sweeps
from tests.engine.running import run
from tests.graphs import build_graph
from tests.match.counting.forcing import CapriciousModel, forced

QUERIES = [
    "MATCH (a)-[:R]->(b)-[:R]->(c)<-[:S]-(a) RETURN count(*)",
    "MATCH (a:A)-[:R]-(b)<-[:S]-(c:B)-[:R]->(d)-[:S]-(a) RETURN count(*)",
    "MATCH (a)-[:R]->(b:B)-[:T11]->(c) WHERE NOT (a)-[:R]->(c) RETURN id(c), count(*)",
    "MATCH (a:A)-[r:R]->(b)-[:S|T3]->(c:C)<-[:R]-(a) WHERE r.x > 0 AND b.x < 2 RETURN count(*)",
    "MATCH (a)-[:S]->(b:A|C)-[:T0]->() OPTIONAL MATCH (b)<-[:R]-(:B) RETURN id(a), count(*)",
]


def graph_with_hubs(random):
    """It has parallel relationships, loops, and nodes with more than eight types."""
    kinds = ["R"] * 12 + ["S"] * 6 + [f"T{number}" for number in range(12)]
    nodes = [(random.choice("ABC"), {"x": random.randrange(3)}) for _ in range(40)]

    def end():
        return int(40 * random.random() ** 3)

    ends = [(end(), random.choice(kinds), end()) for _ in range(700)]
    ends = ends if random.random() < 0.6 else sorted(set(ends))
    return build_graph(nodes, [(*each, {"x": random.randrange(3)}) for each in ends])


@pytest.mark.parametrize("query", QUERIES)
def test_a_sweep_counts_what_the_plain_loop_does(query):
    swept = 0
    for random in map(Random, range(12)):
        graph = graph_with_hubs(random)
        with (
            forced(
                (sweeps, "LEAST_SPAN", 0),
                (sweeps, "LONGEST_SCANNED", math.inf),
                (sweeps, "BLOCK_ROWS", random.choice([5, 256])),
                (costs, "model_of", CapriciousModel(random)),
            ),
            patch.object(sweeps, "assemble", wraps=sweeps.assemble) as assemble,
        ):
            expected = run(graph, query, disabled=frozenset({Shortcut.SWEEPS}))
            assert not assemble.called
            assert sorted(run(graph, query)) == sorted(expected)
            swept += assemble.called
    assert swept >= 6
