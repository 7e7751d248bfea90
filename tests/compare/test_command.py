"""`mgmdb compare` itself. A second mgmdb is the other server; compat/ runs it against Neo4j."""

import pytest

import mgmdb
from mgmdb.cli import main
from mgmdb.storage import GraphData, write_file
from tests.graphs import build_graph

NODES = [(["A", "B"], {"i": 1}), (["A"], {"i": 2})]
RELATIONSHIPS = [(0, "R", 1, {"w": 1})]


@pytest.fixture
def compare(tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("NEO4J_PASSWORD", raising=False)
    monkeypatch.delenv("NEO4J_USERNAME", raising=False)
    database, queries = tmp_path / "graph.mgm", tmp_path / "queries.cypher"
    write_file(GraphData.from_rows(NODES, RELATIONSHIPS), database)

    def run(script, *flags, nodes=NODES, relationships=RELATIONSHIPS, auth=None):
        queries.write_text(script)
        with mgmdb.Database(build_graph(nodes, relationships)).serve(auth=auth) as other:
            with pytest.raises(SystemExit) as stopped:
                main(["compare", str(database), "--neo4j", other.uri, str(queries), *flags])
            return stopped.value.code, "".join(capsys.readouterr())

    return run


def test_agreement(compare):
    script = "MATCH p = (a {i: $i})--(b) RETURN *;\n\n// ;\nRETURN 1 / 0;\nCREATE ()"
    status, output = compare(script, "--param", "i=2")
    assert status == 0
    assert "same      line 4: RETURN 1 / 0" in output
    assert "each gives 1 row\n" in output
    assert output.endswith("3 queries: 2 same, 1 skipped\n")


@pytest.mark.parametrize(
    ("other", "shown"),
    [
        ({"relationships": [(0, "R", 1, {"w": 1.0})]}, "(:A:B {i: 1})-[:R {w: 1.0}]->(:A {i: 2})"),
        ({"relationships": [(1, "R", 0, {"w": 1})]}, "(:A:B {i: 1})<-[:R {w: 1}]-(:A {i: 2})"),
        ({"nodes": [(["A"], {"i": 1}), NODES[1]]}, "(:A {i: 1})-[:R {w: 1}]->(:A {i: 2})"),
    ],
)
def test_a_difference_is_shown_with_both_times(compare, other, shown):
    status, output = compare("MATCH p = ({i: 1})--() RETURN p", **other)
    assert status == 1
    assert f"neo4j: {shown}\n" in output
    assert "mgmdb: (:A:B {i: 1})-[:R {w: 1}]->(:A {i: 2})\n" in output
    assert " ms, neo4j " in output


def test_the_password_comes_from_the_environment(compare, monkeypatch):
    status, output = compare("RETURN 1", auth=("neo4j", "secret"))
    assert status == 1
    assert "set NEO4J_PASSWORD" in output
    monkeypatch.setenv("NEO4J_PASSWORD", "secret")
    assert compare("RETURN 1", auth=("neo4j", "secret"))[0] == 0


def test_the_password_is_asked_for_at_a_terminal(compare, monkeypatch):
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: "secret")
    assert compare("RETURN 1", "--user", "ada", auth=("ada", "secret"))[0] == 0


def test_a_value_that_the_driver_cannot_read_is_not_called_the_same(compare):
    status, output = compare("RETURN date({year: 20000})")
    assert status == 1
    assert output.endswith("1 undecided\n")


def test_an_empty_file_is_an_error(compare):
    status, output = compare("// nothing\n")
    assert status == 1
    assert "holds no queries" in output
