"""compat/test_procedures.py holds these to Neo4j's answers. Here they are held to plain queries."""

from collections import Counter
from random import Random

import pytest

from mgmdb.engine.schema import Fan, Schema
from mgmdb.errors import CypherTypeError, UnsupportedError
from tests.engine.running import run
from tests.graphs import build_graph

TOWNS = build_graph(
    [
        (["Town"], {"name": "Ås", "code": 1}),
        (["Town", "Port"], {"name": "Moss", "code": "x", "piers": [1]}),
        (["Town"], {"name": "Ski", "code": 2}),
        ([], {}),
    ],
    [
        (0, "ROAD", 1, {"km": 31.5}),
        (0, "ROAD", 2, {}),
        (1, "ROAD", 0, {}),
        (3, "Port", 1, {"a": 1}),
    ],
)
DRAWN = "CALL apoc.meta.graph() YIELD nodes, relationships"


def random_graph(seed):
    random = Random(seed)
    size = random.randint(1, 12)
    nodes = [(random.sample("ABC", random.randint(0, 2)), {}) for _ in range(size)]
    ends = (random.choices(range(size), k=2) for _ in range(random.randint(0, 25)))
    return build_graph(nodes, [(a, random.choice("RST"), b, {}) for a, b in ends])


@pytest.mark.parametrize("seed", range(12))
def test_the_schema_counts_what_queries_count(seed):
    graph = random_graph(seed)
    schema = Schema(graph)
    links = run(graph, "MATCH (a)-[r]->(b) RETURN id(a), labels(a), type(r), id(b), labels(b)")
    assert schema.connections == Counter(
        (source, kind, target) for _, xs, kind, _, ys in links for source in xs for target in ys
    )
    starters = {}
    for node, labels, kind, _, _ in links:
        for label in labels:
            starters.setdefault((label, kind), []).append(node)
    assert schema.fans == {
        key: Fan(
            len(set(nodes)), len(nodes), sum(row[2] == key[1] and row[3] in nodes for row in links)
        )
        for key, nodes in starters.items()
    }
    labelled = run(graph, "MATCH (n) UNWIND labels(n) AS label RETURN label, count(*)")
    assert {label: group.count for label, group in schema.labels.items()} == dict(labelled)
    assert [(schema.unlabelled.count,)] == run(graph, "MATCH (n:!%) RETURN count(*)")


def test_keys_of_mixed_types():
    rows = run(TOWNS, "CALL db.schema.nodeTypeProperties()")
    assert (":`Port`:`Town`", ["Port", "Town"], "piers", ["LongArray"], True) in rows
    assert ("", [], None, None, False) in rows
    text = (
        "CALL apoc.meta.data() YIELD label, property AS p, type WHERE p = 'code' RETURN label, type"
    )
    assert run(TOWNS, text) == [("Town", "INTEGER"), ("Port", "STRING")]


def test_a_type_that_is_named_like_a_label():
    ((value,),) = run(TOWNS, "CALL apoc.meta.schema({sample: 1})")
    assert (value["Port"]["type"], value["Town"]["count"]) == ("node", 3)
    assert list(value["Port (RELATIONSHIP)"]["properties"]) == ["a"]
    assert value["Town"]["relationships"]["ROAD"]["direction"] == "out"


def test_an_empty_graph():
    empty = build_graph()
    assert run(empty, "CALL apoc.meta.schema()") == [({},)]
    assert run(empty, "CALL db.schema.visualization()") == [([], [])]
    assert run(empty, "CALL apoc.meta.data()") == []


def test_made_up_entities_mix_with_real_ones():
    text = f"""{DRAWN} MATCH (t:Town) WITH nodes, collect(t) AS towns
        UNWIND range(1, 5) AS i UNWIND nodes + towns AS n RETURN n.name AS name, count(*)"""
    assert dict(run(TOWNS, text)) == dict.fromkeys(["Port", "Town", "Ås", "Moss", "Ski"], 5)


@pytest.mark.parametrize(
    "pattern",
    [
        "(n)",
        "(n)--()",
        "(n)-[*0..2]-()",
        "()-[r]->()",
        "()-[rs*]->()",
        "shortestPath((n)-[*]-(:Port))",
        "(m) WHERE m = n",
        "(m)--() WHERE m IN nodes",
        "()-[s]-() WHERE s IN relationships",
    ],
)
def test_no_pattern_matches_a_made_up_entity(pattern):
    unwound = f"{DRAWN} UNWIND nodes AS n UNWIND relationships AS r WITH *, [r] AS rs"
    assert run(TOWNS, f"{unwound} MATCH p = {pattern} RETURN count(p)") == [(0,)]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("UNWIND [1, {}] AS c CALL apoc.meta.data(c) YIELD label RETURN 1", CypherTypeError),
        ("CALL apoc.meta.subGraph({includeLabels: [1]})", CypherTypeError),
        ("CALL apoc.meta.nodeTypeProperties({includeRels: ['ROAD']})", UnsupportedError),
    ],
)
def test_bad_arguments(text, error):
    with pytest.raises(error):
        run(TOWNS, text)
