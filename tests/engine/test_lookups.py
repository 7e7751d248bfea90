"""An index's answer, listed and as a sieve, against the condition evaluated row by row."""

import math
from random import Random

import numpy as np
import pytest

from mgmdb import Database
from mgmdb.context import Shortcut
from mgmdb.engine.lookups import PropertyIndex
from tests.graphs import build_graph

NUMBERS = [-(2**63), -3, 0, 1, 2, 2**53 + 1, 2**63 - 1]
FLOATS = [-math.inf, -2.5, -0.0, 0.0, 1.0, 1.5, 2.0**53, math.inf, math.nan, -math.nan]
VALUES = [*NUMBERS, *FLOATS, "", "a", "ab", "b", True, False]
KEYS = {"mixed": VALUES, "decimals": [-1.5, 0.25, 1.0, 3.75], "rare": [1, 2] + [None] * 200}


@pytest.fixture(scope="module")
def database():
    random = Random(1)

    def properties():
        return {key: random.choice(values) for key, values in KEYS.items()}

    nodes = [(random.choice(["A", "AB", "BC", "AC"]), properties()) for _ in range(700)]
    links = [
        (random.randrange(700), random.choice("RS"), random.randrange(700), properties())
        for _ in range(3000)
    ]
    return Database(build_graph(nodes, links))


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("operator", ["=", "<", "<=", ">", ">=", "STARTS WITH", "IN"])
def test_a_look_up_lists_and_sifts_what_the_condition_passes(database, key, operator):
    index = PropertyIndex(database.graph.node_table.parts(key))
    everything = np.arange(database.graph.node_count, dtype=np.int32)
    lists = [Random(size).sample(VALUES, size) for size in range(12)]
    answered = 0
    for value in lists if operator == "IN" else VALUES:
        if (lookup := index.lookup(operator, value)) is None:
            continue
        text = f"MATCH (n) WHERE n.{key} {operator} $value RETURN id(n) ORDER BY id(n)"
        rows = database.query(text, {"value": value}, disable=[Shortcut.INDEXES])
        expected = [row[0] for row in rows]
        assert lookup.ids().tolist() == lookup.sieve().sift(everything).tolist() == expected
        answered += 1
    assert answered >= 12


def test_a_relationship_is_sifted_in_the_search_and_stays_a_weight(database):
    text = "MATCH (a:A)-[r:R]->(b) WHERE r.decimals > 0.1 OR r.mixed = 'a' RETURN count(*)"
    assert "sift r in the search" in str(database.query(f"EXPLAIN {text}").plan)
    plain = list(database.query(text, disable=[Shortcut.PUSHDOWN]))
    assert list(database.query(text)) == plain and plain[0][0] > 500


@pytest.mark.parametrize("function", ["id", "elementId"])
def test_ids_that_differ_are_kept_apart_in_the_kernel(database, function):
    text = "MATCH (a)-[:R]->(b)<-[:S]-(c) WHERE {} RETURN count(*)"
    by_ids = text.format(f"{function}(a) <> {function}(c)")
    assert " apart from " in str(database.query(f"EXPLAIN {by_ids}").plan)
    assert list(database.query(by_ids)) == list(database.query(text.format("a <> c")))
