"""Counts, grouped counts and DISTINCT give the same rows with the counter as with every row."""

from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from mgmdb.context import Shortcut
from mgmdb.errors import CypherArithmeticError, QueryError
from mgmdb.match.counting import counter
from mgmdb.values import Date
from tests.engine.running import explain, run
from tests.graphs import build_graph
from tests.match.counting.forcing import forced, strained

EVERY_ROW = frozenset({Shortcut.COUNTING})
PATH = "MATCH (a:A)-[:R]-(b)-[:R]-(c)-[:S]->(d)"

COUNTED = [
    f"{PATH} RETURN count(*)",
    f"{PATH} WHERE a <> c AND d.x > 0 RETURN count(d)",
    f"{PATH} MATCH (d)-[r:R]->(e) WHERE r.x < 2 RETURN count(*)",
    f"{PATH} WHERE NOT (a)-[:R]-(c) AND a <> c RETURN count(*)",
    f"{PATH} WHERE NOT (a)<-[:S|R]-(d) AND NOT EXISTS {{ (b)-->(b) }} RETURN count(*)",
    f"{PATH} WHERE NOT (a)-[:Unknown]->(d) RETURN count(*)",
    f"{PATH} WHERE NOT (c)--(a) RETURN b.x, count(*), min(b.x), count(DISTINCT b)",
    f"{PATH} WHERE 6 / (c.x + 1) > 2 RETURN c.x, count(*)",
    f"{PATH} OPTIONAL MATCH (b)<-[:S]-(e) OPTIONAL MATCH (b)-[f:R]->()-->(:B) "
    "RETURN count(*), count(e), count(f), count(b)",
    f"CYPHER match=injective {PATH} RETURN id(a), count(*)",
    f"CYPHER match=occurrences {PATH} RETURN count(*)",
    f"{PATH} OPTIONAL MATCH (a)-[:R]-() OPTIONAL MATCH (c)<-[:S]-(:B) RETURN count(*)",
    f"{PATH} OPTIONAL MATCH (d)-->(:A) OPTIONAL MATCH (d)-[:R]->() RETURN a.x, count(*)",
    f"{PATH} WHERE a <> c OPTIONAL MATCH (c)-[:S]->(:A&!B) RETURN c.x, count(*)",
    "MATCH (a) OPTIONAL MATCH (a)<-[:R]-() OPTIONAL MATCH (a:A|B)-[:S]-() RETURN count(*)",
    "MATCH (a) WITH a MATCH (a)--(b)--(c) OPTIONAL MATCH (c)-[:S]->() RETURN count(*)",
    "MATCH (a) WITH a MATCH (a)-[:R]-(b)-[:R]-(c)-->(d) RETURN a.x, count(*)",
    f"{PATH} WHERE (a)-[:S]->(c) AND EXISTS {{ (b)--(d) }} AND NOT (a)-->(d) RETURN count(*)",
    f"{PATH} WITH a, d RETURN count(d)",
    f"{PATH} WITH * MATCH (d)-->(e) WITH e, count(*) AS n RETURN e.x, n",
    f"{PATH} WITH d MATCH (d)-[:R]->(e) RETURN e.x, count(*)",
    "MATCH (a)-[:R]->(b)-->(c)-->(a)-[:R]->() OPTIONAL MATCH (a)-[:S]-() RETURN count(*)",
]
OTHERS = [
    f"{PATH} WHERE (a)-[:Unknown]->(c) RETURN count(*)",
    f"{PATH} WITH d MATCH (d)-->(a) RETURN count(*)",
    f"{PATH} WITH d MATCH (d) WHERE EXISTS {{ (d)-[:S]->(a) }} RETURN count(*)",
    f"{PATH} WITH d RETURN COUNT {{ (d)-->(c) }}, count(*)",
    f"{PATH} WITH d AS a, a AS d RETURN a.x, count(*)",
    f"{PATH} WITH d WHERE d.x > 0 RETURN count(*)",
    f"{PATH} WITH DISTINCT d RETURN count(*)",
    "MATCH (a) CALL (a) { MATCH (b:A) WITH b MATCH (b)-->(a) RETURN count(*) AS n } RETURN n",
    f"{PATH} RETURN DISTINCT b.x",
    f"{PATH} RETURN DISTINCT id(a), id(d)",
    f"{PATH} RETURN a.x, d.x, count(*)",
    f"{PATH} RETURN count(DISTINCT c), max(c.x)",
    f"{PATH} RETURN a.x, sum(a.x), count(*)",
    f"{PATH} WHERE NOT (a)-[:R]->(c:B) AND NOT (a)-[:S {{x: 1}}]->(d) RETURN count(*)",
    f"{PATH} WHERE NOT (a)-[:R*2]->(c) AND NOT (a)-[:S]->() RETURN count(*)",
    "MATCH (a)-[r]->(b)-->(c) WHERE NOT EXISTS { (b)-[r]-(c) } RETURN count(*)",
    f"CYPHER match=injective {PATH} WHERE NOT (b)--(b) RETURN count(*)",
    "MATCH (a)-[r]-(b)-[s]-(c)-[t]-(a) RETURN r.x, count(*)",
    "MATCH (a) RETURN id(a), COUNT { (a)-[:R]-()-[:R]-()-->() }",
    "MATCH (a) RETURN id(a), COUNT { MATCH (a)-->(b)-->() OPTIONAL MATCH (b)-[:S]->()<--() }",
    "MATCH (a) CALL (a) { MATCH (a)--(b)--() RETURN b.x AS x, count(*) AS n } RETURN id(a), x, n",
    "MATCH (a)-->(b)--() OPTIONAL MATCH (b)-[:S]->(c)--(d) RETURN c.x, count(d), count(a)",
    "MATCH (a)--() OPTIONAL MATCH (a)-[:S]->(b:B) OPTIONAL MATCH (b)--(c) "
    "RETURN count(b), count(c)",
    "MATCH (a)--() OPTIONAL MATCH (a)-[:S]->(b) RETURN a.x, count(b) AS n ORDER BY count(b)",
    "MATCH (a)--() OPTIONAL MATCH p = (a)-[:S*1..2]->(b) RETURN count(*), count(p)",
    "MATCH (a)-[*1..2]->(b) OPTIONAL MATCH (a)-[:S*2]->() RETURN count(*)",
    "MATCH (a)--()--() OPTIONAL MATCH (a)-[:S]->(b)--() RETURN DISTINCT a.x, b.x",
    "MATCH (a)--(b) OPTIONAL MATCH (a:A)-->() OPTIONAL MATCH (b)-[:Unknown]->() RETURN count(*)",
    "MATCH (a)--(b) OPTIONAL MATCH (a)-->(a) OPTIONAL MATCH (a)<--(b) RETURN count(*)",
    "MATCH (a)--(b) OPTIONAL MATCH (a)-[{x: 1}]->() OPTIONAL MATCH (b)-->(:None) RETURN count(*)",
    "MATCH (a)--(b) WHERE a.x < b.x OPTIONAL MATCH (b)--(c) RETURN a.x, b.x, count(*)",
    "MATCH (a)-[r]-() OPTIONAL MATCH (a)-[r]->() RETURN count(*)",
    "MATCH (a)--(b) OPTIONAL MATCH (a)-->() OPTIONAL MATCH (a)-->(c)-->(b) RETURN count(*)",
    "MATCH (a), (b) OPTIONAL MATCH (a)-->() OPTIONAL MATCH (b)<--() RETURN count(*)",
    "CYPHER match=injective MATCH (a)--() OPTIONAL MATCH (a)-->() RETURN count(*)",
    "OPTIONAL MATCH (x:Unknown) OPTIONAL MATCH (a)--(:B) OPTIONAL MATCH (a)-->() RETURN count(*)",
    "OPTIONAL MATCH (a:Unknown)-->(b)-->() RETURN count(*), count(a)",
    "MATCH (a)--() OPTIONAL MATCH (a)-->(b) WITH a, count(b) AS n MATCH (a)--() RETURN n, count(*)",
]


def random_graph(random):
    nodes = [(random.choice(["A", "B", "AB"]), {"x": random.randrange(3)}) for _ in range(9)]
    ends = [(random.randrange(9), random.choice("RRS"), random.randrange(9)) for _ in range(24)]
    return build_graph(nodes, [(*each, {"x": random.randrange(3)}) for each in ends])


@pytest.mark.parametrize("query", COUNTED + OTHERS)
def test_the_rows_are_those_of_the_plain_path(query):
    for random in map(Random, range(4)):
        graph = random_graph(random)
        expected = Counter(run(graph, query, disabled=EVERY_ROW))
        assert Counter(run(graph, query)) == expected
        with strained(random):
            assert Counter(run(graph, query)) == expected


@pytest.mark.parametrize("query", COUNTED)
def test_explain_says_that_nothing_is_enumerated(query):
    with forced():
        assert "without enumerating" in explain(random_graph(Random(1)), query)


@pytest.mark.parametrize(
    "form",
    [
        "RETURN COUNT {{ {} }}",
        "OPTIONAL MATCH {} RETURN count(*)",
        "CALL (a) {{ MATCH {} RETURN count(*) AS n }} RETURN n",
    ],
)
@pytest.mark.parametrize(("label", "folds"), [("A", True), ("B", False)])
def test_explain_prices_a_subquery_for_all_its_outer_rows(form, label, folds):
    random, size = Random(1), 1000
    nodes = [("B", {}), *[("A", {})] * size]
    graph = build_graph(nodes, [(a, "R", random.randrange(size), {}) for a in [*range(size)] * 20])
    query = f"MATCH (a:{label}) {form.format('(a)-->()-->()-->()')}"
    with patch.object(counter, "Runner", wraps=counter.Runner) as runner:
        run(graph, query)
    assert runner.called == ("without enumerating" in explain(graph, query)) == folds


def test_a_lone_optional_edge_is_counted_with_the_pattern_before_it():
    graph, query = random_graph(Random(1)), f"{PATH} OPTIONAL MATCH (b)-->() RETURN count(*)"
    assert "OptionalApply" not in explain(graph, query)
    apart = run(graph, query, disabled=frozenset({Shortcut.OPTIONAL_EDGES}))
    assert run(graph, query) == apart == run(graph, query, disabled=EVERY_ROW)


def test_explain_shows_the_edges_that_are_counted_with_the_pattern():
    optional = "OPTIONAL MATCH (b)-[x:S]->(e:B) OPTIONAL MATCH (f)-[y:R]->(c)"
    with forced():
        query = f"{PATH} WHERE (a)-[:S]->(d) {optional} RETURN count(*)"
        plan = explain(random_graph(Random(1)), query)
    assert "optional (b), (e:B), (b)-[x:S]->(e)" in plan
    assert "(f)-[y:R]->(c)" in plan
    assert "as one more edge" in plan


def test_a_date_written_out_is_counted_as_a_parameter_is():
    nodes = [("A", {"x": i % 2, "born": Date(i)}) for i in range(6)]
    graph = build_graph(nodes, [(a, t, b, {}) for a in range(6) for b in range(a) for t in "RS"])
    query = PATH + " WHERE a.born > {} RETURN d.x, count(*) ORDER BY d.x"
    written = query.format("date('1970-01-03')")
    with forced():
        assert "without enumerating" in explain(graph, written)
        assert run(graph, written) == run(graph, query.format("$day"), {"day": Date(2)}) != []
    with pytest.raises(QueryError):
        run(graph, query.format("date('1970-13-03')"))
    assert run(graph, "MATCH (a)-[:R]->(a) WHERE a.born > date('never') RETURN count(*)") == [(0,)]


def test_weights_of_optional_clauses_multiply_and_never_wrap():
    graph = build_graph([("A", {})] + [("", {})] * 1000, [(0, "R", n + 1, {}) for n in range(1000)])
    optional = "OPTIONAL MATCH (a)-->() "
    assert run(graph, f"MATCH (a:A) {optional * 6} RETURN count(*)") == [(1000**6,)]
    with pytest.raises(CypherArithmeticError):
        run(graph, f"MATCH (a:A) {optional * 7} RETURN count(*)")
