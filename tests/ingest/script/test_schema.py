import pytest

import mgmdb
from mgmdb.errors import ConstraintError, SchemaError
from tests.ingest.script.scripts import built

UNIQUE = "CREATE CONSTRAINT c FOR (n:A) REQUIRE n.k IS UNIQUE;"
INDEX = "CREATE INDEX i FOR (n:A) ON (n.k);"
EXISTS = "CREATE CONSTRAINT c FOR (n:A) REQUIRE n.k IS NOT NULL;"


def rules(script):
    return mgmdb.from_cypher(script, {"name": "given"}).graph.schema


def test_a_rule_is_remembered_whole():
    script = "CREATE FULLTEXT INDEX $name FOR ()-[r:T|U]-() ON EACH [r.a, r.b] OPTIONS {x: {y: 1}}"
    assert list(rules(script)) == [
        {
            "category": "INDEX",
            "name": "given",
            "kind": "FULLTEXT",
            "entity": "RELATIONSHIP",
            "labels": ["T", "U"],
            "properties": ["a", "b"],
            "property_type": None,
            "options": {"x": {"y": 1}},
        }
    ]


NAMES = {
    UNIQUE + "CREATE CONSTRAINT d IF NOT EXISTS FOR (m:A) REQUIRE m.k IS UNIQUE": ["c"],
    UNIQUE + "CREATE INDEX i IF NOT EXISTS FOR (n:A) ON (n.k)": ["c"],
    UNIQUE + "CREATE TEXT INDEX i FOR (n:A) ON (n.k)": ["c", "i"],
    UNIQUE + "DROP CONSTRAINT c;" + INDEX: ["i"],
    INDEX + "CREATE INDEX i IF NOT EXISTS FOR (n:B) ON (n.k)": ["i"],
    INDEX + "DROP INDEX i; DROP INDEX i IF EXISTS": [],
}
CLASHES = [
    UNIQUE + UNIQUE,
    UNIQUE + INDEX,
    UNIQUE + "DROP INDEX c",
    INDEX + UNIQUE,
    INDEX + "CREATE CONSTRAINT c IF NOT EXISTS FOR (n:A) REQUIRE n.k IS UNIQUE",
    INDEX + "CREATE INDEX FOR (n:A) ON (n.k)",
    INDEX + "CREATE INDEX i FOR (n:B) ON (n.k)",
    INDEX + "DROP CONSTRAINT i",
]


@pytest.mark.parametrize("script", NAMES)
def test_which_rules_remain(script):
    assert [rule["name"] for rule in rules(script)] == NAMES[script]


@pytest.mark.parametrize("script", CLASHES)
def test_rules_that_clash(script):
    with pytest.raises(SchemaError):
        rules(script)


@pytest.mark.parametrize(
    "script",
    [
        UNIQUE + "CREATE (:A {k: 1}), (:A {k: 1.0})",
        UNIQUE + "CREATE (:A {k: 1}), (n:A) SET n.k = 1",
        UNIQUE + "CREATE (:A {k: 1}), (n {k: 1}) SET n:A",
        UNIQUE + "CREATE (:A {k: 1}); MERGE (:A {k: 1, other: 2})",
        "CREATE (:A {k: 1}), (:A {k: 1});" + UNIQUE,
        "CREATE CONSTRAINT c FOR ()-[r:T]-() REQUIRE r.k IS UNIQUE;"
        "CREATE ()-[:T {k: 1}]->()-[:T {k: 1}]->()",
        "CREATE CONSTRAINT c FOR (n:A) REQUIRE (n.j, n.k) IS NODE KEY; CREATE (:A {k: 1})",
        "CREATE CONSTRAINT c FOR (n:A) REQUIRE n.k IS :: STRING; CREATE (:A {k: 1})",
        EXISTS + "CREATE (:A {k: 1}); MATCH (n) REMOVE n.k",
        "CREATE (:A);" + EXISTS,
    ],
)
def test_data_that_breaks_a_constraint(script):
    with pytest.raises(ConstraintError, match="constraint 'c' is broken"):
        built(script)


@pytest.mark.parametrize(
    ("script", "count"),
    [
        (UNIQUE + "CREATE (:A), (:A), (:A {k: 1}), (:B {k: 1}), (:A {k: '1'})", 5),
        (UNIQUE + "CREATE (n:A {k: 1}) DELETE n CREATE (:A {k: 1})", 1),
        (UNIQUE + "DROP CONSTRAINT c; CREATE (:A {k: 1}), (:A {k: 1})", 2),
        (EXISTS + "CREATE (n:A) SET n.k = 1", 1),
    ],
)
def test_data_that_keeps_to_a_constraint(script, count):
    assert len(built(script)) == count
