"""Whole scripts: shell commands, encodings, errors with their place, and the two ways in."""

import datetime
import gzip

import pytest
from typer.testing import CliRunner

import mgmdb
from mgmdb.cli import app
from mgmdb.ingest import import_files
from tests.ingest.script.scripts import built, last_rows

EXPORT = """\
<begin>
CREATE CONSTRAINT UNIQUE_IMPORT_NAME FOR (node:`UNIQUE IMPORT LABEL`)
  REQUIRE (node.`UNIQUE IMPORT ID`) IS UNIQUE;
<commit>
<await>
<begin>
UNWIND [{_id:0, properties:{name:"A;\\"n"}}, {_id:1, properties:{born:1999}}] AS row
CREATE (n:`UNIQUE IMPORT LABEL`{`UNIQUE IMPORT ID`: row._id}) SET n += row.properties SET n:P;
<commit>
:param rows => [{start: {_id:0}, end: {_id:1}, properties:{year:date('2020-01-02').year}}]
<begin>
UNWIND $rows AS row
MATCH (start:`UNIQUE IMPORT LABEL`{`UNIQUE IMPORT ID`: row.start._id})
MATCH (end:`UNIQUE IMPORT LABEL`{`UNIQUE IMPORT ID`: row.end._id})
CREATE (start)-[r:T]->(end) SET r += row.properties;
<commit>
<begin>
MATCH (n:`UNIQUE IMPORT LABEL`)  WITH n LIMIT 20000
REMOVE n:`UNIQUE IMPORT LABEL` REMOVE n.`UNIQUE IMPORT ID`;
<commit>
<begin>
DROP CONSTRAINT UNIQUE_IMPORT_NAME;
<commit>
"""


@pytest.mark.parametrize("line_break", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "words",
    [(":begin", ":commit", "CALL db.awaitIndexes(300);"), ("BEGIN", "COMMIT", "SCHEMA AWAIT")],
)
def test_an_export(words, line_break):
    script = EXPORT.replace("\n", line_break)
    for hole, word in zip(("<begin>", "<commit>", "<await>"), words, strict=True):
        script = script.replace(hole, word)
    named, born = "(:P name='A;\"n')", "(:P born=1999)"
    assert built(script) == [born, named, f"{named}-[:T year=2020]->{born}"]


@pytest.mark.parametrize(
    "command",
    [
        ":param a => 1 + 1\n",
        ":param `a` => 2;",
        ":param a: 2 // it's two\n",
        ":param b => 1\n:params {\n  a: $b * 2,\n  c: ')'\n}\n// next\n",
    ],
)
def test_parameters_set_in_a_script(command):
    assert last_rows(f"{command}RETURN $a") == [(2,)]


def test_a_node_may_be_deleted_before_its_relationships_within_a_transaction():
    statements = "CREATE (:A)-[:T]->(); MATCH (a:A) DELETE a; MATCH (b) DETACH DELETE b;"
    assert built(f":begin\n{statements}\n:commit") == []


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE ();\n\nCREATE (a\nRETURN a", r"line 4: Invalid input.*\(line 4, column 1"),
        ("CREATE ();\nCREATE (a)\nSET b.x = 1", "line 3: Variable `b` not defined"),
        ("CREATE (),\n(),\n({a: {}})", "line 3: The property 'a' cannot hold a MAP"),
        (
            "".join(f"CREATE (n {{a: 'x\ny'}})\nSET n.a = {n}\n;" for n in ("1 / 1", "1 / 1"))
            + "".join(f"CREATE (n {{a: 'x\ny'}})\nSET n.a = {n}\n;" for n in ("[1]", "[{}]")),
            "line 12: The property 'a' cannot hold a list of MAP",
        ),
        ("CREATE (:A)-[:T]->();\nMATCH (a:A) DELETE a", r"line 2: .*\(:A\).*DETACH DELETE"),
        ("\n:param a => [1,\n2 3]\n", "line 3: Invalid input '3'"),
        (":param 5", "line 1: Write `:param name => value`"),
        ("\n:begin\nCREATE ();", "line 2: This transaction is never committed"),
        (":begin\n:begin", "line 2: There is already an open transaction"),
        (":commit", "line 1: There is no open transaction"),
        (":begin\nCREATE ();\n:rollback", "line 3: A script cannot use :rollback"),
        ("LOAD CSV FROM 'file:///a.csv' AS row CREATE ()", "line 1: LOAD CSV is not supported"),
        ("CREATE DATABASE other", "line 1: A script builds one graph"),
        ("CREATE INDEX FOR (n:A) ON (n.k) OPTIONS {a: date()}", "line 1: OPTIONS takes"),
    ],
)
def test_an_error_names_its_place_and_leaves_nothing(script, message, tmp_path):
    (file := tmp_path / "graph.cypher").write_text(script)
    with pytest.raises(mgmdb.MgmdbError, match=rf"graph\.cypher, {message}"):
        import_files(tmp_path / "db", [str(file)])
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding, pack, tmp_path):
    script = "// A comment\r\nCREATE ({text: 'é\r\nü'});\r\n"
    (file := tmp_path / "graph.cypher").write_bytes(pack(script.encode(encoding)))
    import_files(tmp_path / "db", [str(file)])
    assert mgmdb.open(tmp_path / "db").graph.node_properties(0) == {"text": "é\nü"}


def test_from_cypher_gives_a_database_that_only_reads():
    day = datetime.date(2020, 1, 2)
    database = mgmdb.from_cypher("\ufeffCREATE (:A $map)", {"map": {"day": day}})
    assert [tuple(row) for row in database.query("MATCH (a:A) RETURN a.day.month")] == [(1,)]
    with pytest.raises(mgmdb.WriteRefusedError):
        database.query("CREATE ()")


def test_from_cypher_saves_and_replaces_only_when_told(tmp_path):
    path = tmp_path / "db"
    mgmdb.from_cypher("CREATE ()", path=path)
    with pytest.raises(mgmdb.MgmdbError, match="exists"):
        mgmdb.from_cypher("CREATE (), ()", path=path)
    with pytest.raises(mgmdb.CypherSemanticError, match="Line 1"):
        mgmdb.from_cypher("MERGE ({a: null})", path=path, overwrite=True)
    assert mgmdb.open(path).graph.node_count == 1
    assert mgmdb.from_cypher("// Nothing", path=path, overwrite=True).graph.node_count == 0


def test_the_command_runs_files_in_order(tmp_path):
    (first := tmp_path / "1.cypher").write_text("CREATE (:A {a: 1}); EXPLAIN CREATE ()")
    (second := tmp_path / "2.cypher").write_text("MATCH (a:A) CREATE (a)-[:T]->()")
    result = CliRunner().invoke(app, ["import", str(tmp_path / "db"), str(first), str(second)])
    assert "Imported 2 nodes, 1 relationship and 1 property" in result.output
