"""What each write clause does. The expected values are Neo4j 5.26's."""

import pytest

from mgmdb.context import Shortcut
from mgmdb.errors import QueryError
from tests.ingest.script.scripts import built, last_rows

GRAPHS = {
    "CREATE (:A:B:A {x: 1, y: null})": ["(:A:B x=1)"],
    "CREATE (a:A)<-[:T {x: 1}]-(:B), (a)-[:U]->(a)": [
        "(:A)",
        "(:A)-[:U]->itself",
        "(:B)",
        "(:B)-[:T x=1]->(:A)",
    ],
    "CREATE (a {x: 1}), ({y: a.x + 1})": ["(x=1)", "(y=2)"],
    "CREATE ({x: [1, 2.5], y: []})": ["(x=[1.0, 2.5] y=[])"],
    "WITH ['A', 'B'] AS l, 'k' AS k CREATE (n:$(l)) SET n[k] = 1 REMOVE n:$(l[0])": ["(:B k=1)"],
    "UNWIND [1, 2] AS i CREATE ({seen: COUNT { () }})": ["(seen=0)", "(seen=0)"],
    "CREATE (:A), (:A); MATCH (:A) CREATE (:A)": ["(:A)"] * 4,
    "CREATE (:A) WITH 1 AS one LIMIT 0 CREATE (:B)": ["(:A)"],
    # MERGE
    "UNWIND [1, 1.0, true, '1', 1] AS x MERGE ({x: x})": ["(x='1')", "(x=1)", "(x=True)"],
    "UNWIND [1, 1, 1] AS x MERGE (n {x: x}) ON CREATE SET n.n = 0 ON MATCH SET n.n = n.n + 1": [
        "(n=2 x=1)"
    ],
    "UNWIND [1, 1] AS x MERGE (n {x: x}) ON CREATE SET n.x = 2": ["(x=2)", "(x=2)"],
    "MERGE (n) ON CREATE SET n.a = 1 ON CREATE SET n.b = n.a": ["(a=1 b=1)"],
    "CREATE (:A); MERGE (:A)-[:T]->(:B); MERGE (:B)<-[:T]-(:A)": [
        "(:A)",
        "(:A)",
        "(:A)-[:T]->(:B)",
        "(:B)",
    ],
    "CREATE (a:A), (b:B) MERGE (a)-[:T]-(b) MERGE (b)-[:T]-(a)": [
        "(:A)",
        "(:A)-[:T]->(:B)",
        "(:B)",
    ],
    "MERGE ({x: [0.0 / 0]}) MERGE ({x: [0.0 / 0]})": ["(x=[nan])"] * 2,
    "CREATE (n:A {x: 1}) REMOVE n:A MERGE (:A {x: 1})": ["(:A x=1)", "(x=1)"],
    "CREATE (n:A {x: 1}) DELETE n MERGE (:A {x: 1})": ["(:A x=1)"],
    # SET and REMOVE
    "CREATE (n {a: 1, b: 2}) SET n.a = n.b, n.b = n.a": ["(a=2 b=1)"],
    "CREATE (n {a: 1, b: 2}) SET n.a = n.b SET n.b = n.a": ["(a=2 b=2)"],
    "CREATE (n), (m) SET n.a = 1, m.b = n.a": ["(a=1)", "(b=1)"],
    "CREATE (n {a: 0}), (m {b: 0}) WITH * UNWIND [1, 2, 3] AS i "
    "SET n.a = n.a + 1, m.b = m.b + n.a": ["(a=3)", "(b=9)"],
    "CREATE (n {a: 1, b: 2}) SET n += {a: null, c: 3}": ["(b=2 c=3)"],
    "CREATE (n {a: 1}), (m {b: 2}) SET n = m": ["(b=2)", "(b=2)"],
    "CREATE (n:A:B {a: 1, b: 2}) REMOVE n:A:C, n.a SET n:D": ["(:B:D b=2)"],
    "OPTIONAL MATCH (n) SET n.a = 1, n:A, n = {} REMOVE n.a DELETE n": [],
    # DELETE
    "CREATE (a:A)-[r:T]->(:B) DELETE a DELETE r, a": ["(:B)"],
    "CREATE (:B)-[:T]->(a:A)-[:T]->(a) DETACH DELETE a": ["(:B)"],
    "CREATE p = ()-[:T]->(), (:A) DELETE p": ["(:A)"],
    "CREATE (n) DELETE n SET n.a = 1, n = {b: 2}": [],
    # FOREACH, CALL and UNION
    "CREATE (n {a: 1}) FOREACH (i IN [1, 2] | SET n.a = n.a + 1 CREATE ({b: n.a}))": [
        "(a=3)",
        "(b=2)",
        "(b=3)",
    ],
    "FOREACH (i IN [1, 2] | FOREACH (j IN range(i, 2) | MERGE ({s: i * j})))": [
        "(s=1)",
        "(s=2)",
        "(s=4)",
    ],
    "FOREACH (i IN null | CREATE ())": [],
    "UNWIND [5, 6] AS i CALL { MATCH (n) WITH count(n) AS c CREATE ({c: c}) }": ["(c=0)", "(c=1)"],
    "UNWIND [5, 6] AS i CALL { WITH i CREATE ({i: i}) }": ["(i=5)", "(i=6)"],
    "WITH 5 AS i CALL (i) { MATCH (n) WITH count(n) AS c CREATE ({s: i + c}) }": ["(s=5)"],
}

ROWS = {
    "CREATE (n {a: 1}) WITH n UNWIND [1, 2] AS i SET n.a = n.a + 1 RETURN n.a": [(3,), (3,)],
    "CREATE p = (:A)<-[:T]-(:B) RETURN [n IN nodes(p) | labels(n)[0]]": [(["A", "B"],)],
    "CREATE (a)-[:T]->(a) MERGE (a)-[r:T]-(a) RETURN count(r)": [(1,)],
    "CREATE (a:A)-[:T]->() MERGE (a)-[:T]-()-[:T]-(a) WITH a RETURN COUNT { (a)--() }": [(3,)],
    "CREATE ({a: 1}), ({a: 1}) MERGE (n {a: 1}) RETURN count(*)": [(2,)],
    "CREATE (n {a: 1}) RETURN n.a AS x UNION ALL MATCH (n) RETURN n.a AS x": [(1,), (1,)],
    "CREATE (n {a: 1}) RETURN n.a AS x UNION MATCH (n) RETURN n.a AS x": [(1,)],
    "OPTIONAL CALL () { MATCH (n) SET n.a = 1 RETURN n } RETURN n": [(None,)],
    "CALL () { MATCH (n) SET n.a = 1 } RETURN 1": [(1,)],
    "MATCH (n) SET n.a = 1 RETURN count(*)": [(0,)],
    "CREATE (n {a: 1}) DELETE n RETURN properties(n)": [({},)],
    "CREATE (:B), (a:A), (:B) WITH id(a) AS i, elementId(a) AS e "
    "MATCH (n) WHERE id(n) = i AND elementId(n) = e RETURN labels(n)": [(["A"],)],
    "CREATE (:B), (a:A)-[:T]->(:B) WITH {all: [a]} AS m MATCH (n)-->() RETURN n IN m.all": [
        (True,)
    ],
    "CREATE (a), (:A)-[:T]->() DELETE a WITH a MATCH (b)-->() RETURN a IS NULL, b:A": [
        (False, True)
    ],
}

ERRORS = {
    "CREATE ({a: {}})": "TypeError",
    "CREATE ({a: [1, null]})": "TypeError",
    "CREATE ({a: [1, 'a']})": "TypeError",
    "CREATE ({a: [[1]]})": "TypeError",
    "CREATE (n) SET n.a = n": "TypeError",
    "CREATE ({a: [point({x: 1, y: 1}), point({x: 1, y: 1, z: 1})]})": "TypeError",
    "CREATE (n) WITH n, null AS m SET n += m": "TypeError",
    "UNWIND [1, {}] AS n CREATE (n)-[:T]->()": "TypeError",
    "UNWIND [1, {}] AS n DELETE n": "TypeError",
    "UNWIND [1, {}] AS n SET n:A": "TypeError",
    "WITH null AS k CREATE (n) SET n[k] = 1": "TypeError",
    "UNWIND [1, {}] AS n SET n.a = 1": "ArgumentError",
    "OPTIONAL MATCH (n) CREATE (n)-[:T]->()": "ArgumentError",
    "OPTIONAL MATCH (n) MERGE (n)-[:T]->()": "ArgumentError",
    "MERGE ({a: null})": "SemanticError",
    "MERGE ()-[:T {a: 0.0 / 0}]->()": "SemanticError",
    "CREATE (n {a: 1}) DELETE n RETURN n.a": "EntityNotFound",
    "CREATE (n) DELETE n RETURN labels(n)": "EntityNotFound",
    "CREATE (n) DELETE n SET n:A": "EntityNotFound",
    "CREATE (n) DELETE n CREATE (n)-[:T]->()": "EntityNotFound",
    "CREATE ()-[r:T]->() DELETE r RETURN r.a": "EntityNotFound",
    "CREATE (n)-[:T]->() DELETE n": "ConstraintValidationFailed",
    "WITH '' AS l CREATE (:$(l))": "TokenNameError",
    "WITH ['T', 'U'] AS l CREATE ()-[:$(l)]->()": "ExecutionFailed",
    "MATCH (n) CREATE ({a: $missing})": "ParameterMissing",
    "CREATE (n) RETURN 1 / size(keys(n))": "ArithmeticError",
}

with_and_without_shortcuts = pytest.mark.parametrize("disabled", [(), Shortcut], ids=["on", "off"])


@with_and_without_shortcuts
@pytest.mark.parametrize("script", GRAPHS)
def test_graph(script, disabled):
    assert built(script, disabled) == GRAPHS[script]


@with_and_without_shortcuts
@pytest.mark.parametrize("script", ROWS)
def test_rows(script, disabled):
    assert last_rows(script, disabled=disabled) == ROWS[script]


@pytest.mark.parametrize("script", ERRORS)
def test_error(script):
    with pytest.raises(QueryError) as raised:
        built(script)
    assert raised.value.code.rpartition(".")[2] == ERRORS[script]
