import re
from pathlib import Path

import pytest

import mgmdb
from mgmdb.cypher.signatures import FUNCTIONS
from mgmdb.engine.procedures import BUILT_IN_PROCEDURES
from mgmdb.errors import InvalidArgumentsError

DOCS = Path(__file__).parents[3] / "docs"
ODD = "`a``b\\u005Cu0060`"
"""A name with a backtick in it, and the text of an escape for another."""

SCRIPT = f"""
    CREATE CONSTRAINT named FOR (p:Person) REQUIRE p.name IS UNIQUE;
    CREATE CONSTRAINT there FOR ()-[r:KNOWS]-() REQUIRE r.since IS NOT NULL;
    CREATE CONSTRAINT typed FOR (p:Person) REQUIRE p.age IS :: INTEGER;
    CREATE INDEX aged FOR (p:Person) ON (p.age);
    CREATE INDEX odd FOR (p:{ODD}) ON (p.{ODD});
    CREATE FULLTEXT INDEX words FOR (p:Person|Dog) ON EACH [p.name] OPTIONS {{indexConfig: {{}}}};
    CREATE (:Person {{name: 'a', age: 3}})-[:KNOWS {{since: 1}}]->(:Person {{name: 'b', age: 3}}),
        (:Person {{name: 'c'}}), (:{ODD} {{{ODD}: 1}})
"""


@pytest.fixture(scope="module")
def database():
    return mgmdb.from_cypher(SCRIPT)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("SHOW RANGE INDEXES YIELD name", ["aged", "named", "odd"]),
        ("SHOW INDEXES YIELD id ORDER BY id DESC SKIP 1 LIMIT 2 WHERE id > 7 RETURN id", [8]),
        ("SHOW REL EXISTENCE CONSTRAINTS YIELD type", ["RELATIONSHIP_PROPERTY_EXISTENCE"]),
        ("SHOW NODE PROPERTY TYPE CONSTRAINTS YIELD propertyType", ["INTEGER"]),
        ("SHOW DATABASES YIELD name", ["neo4j", "system"]),
        ("SHOW HOME DATABASE YIELD access", ["read-only"]),
        ("SHOW CURRENT USER", []),
        ("SHOW SETTINGS ['dbms.security.auth_enabled'] YIELD value", ["false"]),
        ("SHOW TRANSACTIONS YIELD currentQuery", ["SHOW TRANSACTIONS YIELD currentQuery"]),
        ("TERMINATE TRANSACTION 'a-transaction-9' YIELD message", ["Transaction not found."]),
        ("SHOW USER DEFINED FUNCTIONS YIELD name RETURN DISTINCT left(name, 5)", ["apoc."]),
        ("CALL apoc.schema.properties.distinct('Person', 'age')", [[3]]),
        ("CALL apoc.schema.properties.distinctCount() YIELD count RETURN sum(count)", [6]),
        (
            """CALL apoc.schema.nodes({labels: ['Person']}) YIELD type, size, valuesSelectivity
            WHERE type = 'RANGE' RETURN [size, valuesSelectivity]""",
            [[3, 1.0], [2, 0.5]],
        ),
    ],
)
def test_answers(database, text, values):
    assert database.query(text).value() == values


def test_create_statements_declare_the_same_again(database):
    def statements(source):
        texts = (f"SHOW {noun} YIELD createStatement" for noun in ("INDEXES", "CONSTRAINTS"))
        return {each for text in texts for each in source.query(text).value()}

    again = mgmdb.from_cypher(";".join(sorted(statements(database))))
    assert statements(again) == statements(database)
    assert ["a`b\\u0060"] in again.query("SHOW INDEXES").value("properties")


def test_everything_that_can_be_called_is_listed_and_described(database):
    procedures = dict(database.query("SHOW PROCEDURES YIELD name, description").values())
    functions = dict(database.query("SHOW FUNCTIONS YIELD name, description").values())
    assert procedures.keys() == {name for name in BUILT_IN_PROCEDURES if "." in name}
    assert {name.lower() for name in functions} > FUNCTIONS.keys()
    assert all(procedures.values()) and all(functions.values())
    page = (DOCS / "procedures.md").read_text("utf-8")
    assert [name for name in procedures if name.rpartition(".")[2] not in page] == []


@pytest.mark.parametrize(
    "declaration",
    [
        "INDEX IF NOT EXISTS FOR (p:Person) ON (p.anything)",
        "CONSTRAINT IF NOT EXISTS FOR (p:Person) REQUIRE p.name IS NODE KEY",
        "CONSTRAINT IF NOT EXISTS FOR (p:Person) REQUIRE (p.age, p.name) IS UNIQUE",
        "CONSTRAINT IF NOT EXISTS FOR ()-[r:KNOWS]-() REQUIRE r.since IS UNIQUE",
        f"CONSTRAINT IF NOT EXISTS FOR (p:{ODD}) REQUIRE p.{ODD} IS NOT NULL",
        "VECTOR INDEX v IF NOT EXISTS FOR (p:Person) ON p.embedding",
    ],
)
def test_a_declaration_that_holds_changes_nothing(database, declaration):
    result = database.query(f"CREATE {declaration}")
    assert (result.keys(), result.values()) == ([], [])
    assert [each.gql_status for each in result.notifications] == ["00NA0"]


@pytest.mark.parametrize(
    ("declaration", "cause"),
    [
        ("INDEX FOR (p:Person) ON (p.name)", "would change"),
        ("CONSTRAINT IF NOT EXISTS FOR (p:Person) REQUIRE p.age IS UNIQUE", "same key twice"),
        ("CONSTRAINT IF NOT EXISTS FOR (p:Person) REQUIRE p.age IS NOT NULL", "lacks a value"),
        ("CONSTRAINT IF NOT EXISTS FOR (p:Person) REQUIRE p.age IS :: STRING", "another type"),
        ("FULLTEXT INDEX IF NOT EXISTS FOR (p:Person) ON EACH [p.name]", "no fulltext search"),
    ],
)
def test_any_other_declaration_is_refused(database, declaration, cause):
    with pytest.raises(mgmdb.WriteRefusedError, match=cause):
        database.query(f"CREATE {declaration}")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("SHOW ROLES", mgmdb.UnsupportedError),
        ("CALL dbms.routing.getRoutingTable({address: 1})", mgmdb.CypherTypeError),
        ("SHOW SETTINGS 1", mgmdb.CypherTypeError),
        ("TERMINATE TRANSACTION 'x'", InvalidArgumentsError),
        ("TERMINATE TRANSACTION 'neo4j-transaction-1'", mgmdb.QueryTerminatedError),
        ("CALL `SHOW INDEXES`([], null)", mgmdb.ProcedureNotFoundError),
        ("USE system MATCH (n) RETURN n", mgmdb.CypherSemanticError),
    ],
)
def test_errors(database, text, error):
    with pytest.raises(error):
        database.query(text).values()


def test_a_script_has_no_server_to_show():
    with pytest.raises(mgmdb.UnsupportedError, match="a script cannot"):
        mgmdb.from_cypher("CREATE (); SHOW INDEXES")


def test_the_examples_in_the_docs(database):
    pages = "".join((DOCS / page).read_text("utf-8") for page in ("procedures.md", "plans.md"))
    results = map(database.query, re.findall(r"```cypher\n(.*?)```", pages, re.DOTALL))
    assert [len(result.values()) for result in results] == [3, 1, 0, 1]
