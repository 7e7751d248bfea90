"""Procedures, SHOW, query types and warnings, against Neo4j with APOC."""

import json
from contextlib import ExitStack

import neo4j
import pytest

import mgmdb
from compat.clients.installs import QUICK_JVM
from compat.neo4j_server import started_neo4j

LOGIN = "neo4j", "for-tests-only"

# It keeps clear of the differences from APOC that docs/procedures.md lists.
SCRIPT = [
    "CREATE CONSTRAINT unique_k FOR (n:A) REQUIRE n.k IS UNIQUE",
    "CREATE CONSTRAINT unique_w FOR ()-[r:R]-() REQUIRE r.w IS UNIQUE",
    "CREATE INDEX by_s FOR (n:B) ON (n.s)",
    "CREATE INDEX by_two FOR (n:B) ON (n.s, n.k)",
    "CREATE TEXT INDEX by_t FOR ()-[r:R]-() ON (r.t)",
    "CREATE POINT INDEX by_p FOR (n:Unused) ON (n.unused)",
    """CREATE (a:A:B {k: 1, s: 'x', f: 1.5, b: true, d: date('2020-01-02'), t1: time('01:00Z'),
        t2: localtime('01:00'), dt: datetime('2020-01-02T01:00Z'), du: duration('P1D'),
        ldt: localdatetime('2020-01-02T01:00'), p: point({x: 1, y: 2}), none: [], ints: [1],
        words: ['a'], numbers: [1, 2.5], days: [date('2020-01-02')]}),
      (b:B {k: 2, s: 'x'}), (:B {s: 'y'}), (c:C), (d {mixed: 1}), ({mixed: 'a'}), (e:T {n: 1}),
      (a)-[:R {w: 1, t: 'x'}]->(b), (a)-[:R {w: 2}]->(c), (b)-[:R]->(a), (c)-[:T {l: [1]}]->(d),
      (e)-[:S]->(e), (e)-[:S]->(c)""",
    "CALL db.awaitIndexes()",
]

SAME_ROWS = [
    "CALL db.labels",
    "CALL db.relationshipTypes()",
    "CALL db.propertyKeys()",
    "CALL db.ping()",
    "CALL db.awaitIndex('by_s')",
    "CALL db.info() YIELD name",
    "CALL dbms.info() YIELD name",
    "CALL dbms.components() YIELD name, versions AS v, edition RETURN name, left(v[0], 4), edition",
    "CALL dbms.listCapabilities()",
    "CALL dbms.listConfig('AUTH_enabled') YIELD name, value",
    "CALL dbms.routing.getRoutingTable({}) YIELD ttl, servers RETURN ttl, [s IN servers | s.role]",
    "CALL dbms.routing.getRoutingTable({}, 'nowhere')",
    "CALL tx.getMetaData()",
    "CALL db.schema.nodeTypeProperties()",
    "CALL db.schema.relTypeProperties()",
    "CALL db.schema.visualization()",
    "CALL apoc.meta.stats()",
    "CALL apoc.meta.data({sample: -1})",
    "CALL apoc.meta.graph({sample: -1})",
    "CALL apoc.meta.graphSample()",
    "CALL apoc.meta.subGraph({})",
    "CALL apoc.meta.subGraph({includeLabels: ['A', 'C', 'T'], includeRels: ['R']})",
    "CALL apoc.meta.subGraph({excludeLabels: ['A']})",
    "CALL apoc.meta.schema() YIELD value RETURN value.A, value.B, value.C, value.R, keys(value)",
    "CALL apoc.meta.nodeTypeProperties({excludeLabels: ['A', 'B']})",
    """CALL apoc.meta.graph({sample: -1}) YIELD relationships UNWIND relationships AS r
       RETURN type(r), apoc.any.property(r, 'count')""",
    "CALL apoc.schema.nodes()",
    "CALL apoc.schema.nodes({labels: ['B']})",
    "CALL apoc.schema.relationships() YIELD type, properties, status, relationshipType",
    "CALL apoc.schema.properties.distinct('B', 's')",
    "CALL apoc.schema.properties.distinct('A', 'f')",
    "CALL apoc.schema.properties.distinctCount('B', 's')",
    "MATCH (n:A) RETURN apoc.meta.cypher.types(n {.k, .s, .dt, .t2, .ints, .days, .missing})",
    "UNWIND [1, 1.5, null, [], [1, 'a'], [[1]], {}] AS x RETURN [x, apoc.meta.cypher.type(x)]",
    "RETURN apoc.any.properties({a: 1, b: 2}, ['a', 'c']), apoc.any.property(1, 'a')",
    "RETURN apoc.coll.flatten([1, [2, [3]]]), apoc.coll.flatten([[[3]]], true), apoc.version()",
    "RETURN apoc.coll.toSet([[1], 2, [1], 2]), apoc.meta.cypher.isType(1, 'integer')",
    "CALL db.nothing()",
    "CALL `SHOW INDEXES`([], null)",
    """SHOW INDEXES YIELD id, name, state, populationPercent, type, entityType, labelsOrTypes,
       properties, indexProvider, owningConstraint, failureMessage""",
    "SHOW INDEXES YIELD type, options, createStatement WHERE type <> 'POINT'",
    "SHOW TEXT INDEXES YIELD name",
    "SHOW VECTOR INDEXES",
    "SHOW CONSTRAINTS YIELD *",
    "SHOW UNIQUE CONSTRAINTS",
    "SHOW REL UNIQUENESS CONSTRAINTS",
    "SHOW NODE KEY CONSTRAINTS",
    "SHOW CONSTRAINTS WHERE entityType = 'NODE'",
    "SHOW DATABASES YIELD name, type, aliases, role, currentStatus, default, home ORDER BY name",
    "SHOW DATABASE SYSTEM YIELD name",
    "SHOW DEFAULT DATABASE YIELD name",
    "SHOW CURRENT USER",
    "SHOW USERS",
    "SHOW SETTINGS 'dbms.security.auth_enabled' YIELD name, value",
    "SHOW SETTINGS 1",
    "SHOW TRANSACTIONS YIELD database, username, currentQuery AS q, status WHERE q CONTAINS 'AS q'",
    "SHOW TRANSACTIONS 'x'",
    "SHOW TRANSACTIONS null",
    "TERMINATE TRANSACTION 'neo4j-transaction-99999999'",
    "TERMINATE TRANSACTION 'x'",
    "TERMINATE TRANSACTION []",
    """SHOW BUILT IN FUNCTIONS YIELD name, aggregating WHERE NOT name STARTS WITH 'graph.'
       RETURN DISTINCT name, aggregating""",
    "SHOW PROCEDURES YIELD name WHERE name = 'apoc.meta.schema' RETURN count(*) > 0 AS listed",
    "USE system MATCH (n) RETURN n",
    "RETURN 1 AS c UNION ALL USE system RETURN 2 AS c",
]

EXPLAINED = [
    *(
        f"{command}{yielded}"
        for command in (
            *("SHOW DATABASES", "SHOW HOME DATABASE", "SHOW CURRENT USER", "SHOW SETTINGS"),
            *("SHOW INDEXES", "SHOW PROCEDURES", "SHOW FUNCTIONS", "SHOW TRANSACTIONS"),
        )
        for yielded in ("", " YIELD *")
    ),
    "CALL dbms.clientConfig()",
    "CREATE (n:New {fresh: $value})",
    "MATCH (n:Gone) DELETE n",
    "MATCH (n) SET n.k = 1 RETURN n",
    "MATCH (n) CALL (n) { SET n.k = 1 } RETURN 1",
    "MATCH (n) FOREACH (x IN [1] | MERGE (:A))",
    "RETURN 1 AS x UNION CREATE () RETURN 2 AS x",
    "CREATE INDEX FOR (n:C) ON (n.k)",
    "DROP CONSTRAINT unique_k",
    "RETURN $b, $a",
    "MATCH (n:Unused) RETURN n.unused",
    "MATCH (n:Nope)-[r:NOPE|R]->(m {s: 'x', zip: 1}), (o:!Qq)\nWHERE n.baz = 1 RETURN r.`a b`",
    "MATCH (n)-[r]->() WHERE n['sub'] = 2 AND n:Lab AND r:Typ RETURN n {.proj}, n . baz",
    "MATCH (n) UNWIND [n, 1] AS u RETURN u.unsure, {a: 1}.b, [x IN [n] | x.inner]",
    "MATCH (n) RETURN COUNT { (n)-[:GONE*]->(:Lost) } AS c ORDER BY n.order",
]


@pytest.fixture(scope="module")
def drivers():
    with ExitStack() as stack:
        reference = stack.enter_context(
            started_neo4j(java_options=QUICK_JVM, apoc=True, password=LOGIN[1])
        )
        for statement in SCRIPT:
            reference.execute_query(statement)
        # Neo4j samples its indexes in the background, and until then gives them a size of 0.
        reference.execute_query("CALL db.awaitIndexes()")
        reference.execute_query("CALL db.prepareForReplanning()")
        database = stack.enter_context(mgmdb.from_cypher(";\n".join(SCRIPT)))
        uris = database.serve(auth=LOGIN).uri, f"bolt://{reference.get_server_info().address}"
        yield [stack.enter_context(neo4j.GraphDatabase.driver(uri, auth=LOGIN)) for uri in uris]


def plain(value):
    """With no ids, and no order in its lists."""
    match value:
        case neo4j.graph.Node():
            return plain({"labels": list(value.labels), **value})
        case neo4j.graph.Relationship():
            return plain({"is": value.type, **dict(zip("ab", value.nodes, strict=True)), **value})
        case list():
            return sorted(map(plain, value), key=lambda item: json.dumps(item, sort_keys=True))
        case {"direction": "out", "labels": labels} if len(set(labels)) < len(labels):
            return plain(value | {"labels": list(set(labels))})  # APOC repeats them.
        case dict():
            return {key: plain(item) for key, item in value.items()}
    return value


def outcome(driver, text):
    with driver.session() as session:
        try:
            result = session.run(text)
            rows = plain([dict(record) for record in result])
        except neo4j.exceptions.ClientError as error:
            return error.code
        summary = result.consume()
    warnings = {
        (status["gql_status"], status["neo4j_code"], record["_classification"], str(position))
        for status in summary.metadata["statuses"]
        if status["gql_status"] in ("01N50", "01N51", "01N52", "01N60")
        for record in [status["diagnostic_record"]]
        for position in [sorted(record.get("_position", {}).items())]
    }
    return {"keys": result.keys(), "rows": rows, "type": summary.query_type, "warnings": warnings}


@pytest.mark.parametrize("text", [*SAME_ROWS, *(f"EXPLAIN {text}" for text in EXPLAINED)])
def test_same_outcome(drivers, text):
    mine, reference = (outcome(driver, text) for driver in drivers)
    if text.startswith(("CALL apoc.schema.nodes", "CALL apoc.schema.relationships")):
        assert (mine.pop("type"), reference.pop("type")) == ("r", "rw")  # APOC's, though they read.
    assert mine == reference, f"{mine}\n{reference}"


def test_signatures_are_neo4js(drivers):
    text = "SHOW PROCEDURES YIELD name, signature, mode RETURN name, signature, mode = 'DBMS'"
    mine, reference = ({tuple(row) for row in each.execute_query(text).records} for each in drivers)
    # Neo4j has this one too, and does not list it.
    assert {name for name, *_ in mine - reference} == {"dbms.clientConfig"}
    assert len(mine & reference) > 25
