"""`--from-neo4j`, with mgmdb's own server in Neo4j's place. compat/ does it with a real one."""

import getpass
import sys

import pytest

import mgmdb
from mgmdb.cli import main
from mgmdb.ingest.neo4j import live, rows
from tests import every_value
from tests.every_value import contents, rules

PASSWORD = "for this test only"


@pytest.fixture(scope="module")
def source():
    script = (
        every_value.SCRIPT + "; CREATE ({none: [], at: time({hour: 1, timezone: '-01:02:03'})})"
    )
    with mgmdb.from_cypher(script, every_value.PARAMETERS) as database:
        yield database.graph, database.serve(auth=("reader", PASSWORD)).uri


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NEO4J_PASSWORD", raising=False)

    def run(uri, *arguments):
        with pytest.raises(SystemExit) as caught:
            main(["import", "copy.mgm", "--from-neo4j", uri, "--user", "reader", *arguments])
        output = "".join(capsys.readouterr())
        assert PASSWORD not in output
        assert (tmp_path / "copy.mgm").exists() == (caught.value.code == 0)
        return output

    return run


def test_every_value_and_rule_arrives(source, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_SIZE", 7)
    monkeypatch.setattr(live, "FETCH_SIZE", 5)
    graph, uri = source
    copy = mgmdb.from_neo4j(uri, auth=("reader", PASSWORD)).graph
    assert contents(copy) == contents(graph)
    assert rules(copy) == rules(graph) != []


def test_the_password_comes_from_the_environment(source, run, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", PASSWORD)
    assert f"Imported {source[0].node_count} nodes" in run(source[1])


def test_the_password_is_asked_for_at_a_terminal(source, run, monkeypatch):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(getpass, "getpass", lambda prompt: PASSWORD)
    assert "Imported" in run(source[1])


def test_mistakes_are_named(source, run, monkeypatch):
    uri = source[1]
    assert "set NEO4J_PASSWORD" in run(uri)
    assert "out of the URI" in run(uri.replace("//", f"//reader:{PASSWORD}@"))
    assert "either --from-neo4j or files" in run(uri, "nodes.csv")
    monkeypatch.setenv("NEO4J_PASSWORD", PASSWORD)
    assert "elsewhere" in run(uri, "--neo4j-database", "elsewhere")


def test_a_graph_that_changes_meanwhile_is_refused(source, monkeypatch):
    monkeypatch.setattr(live, "_NODES", live._NODES.replace("(e) RETURN", "(e:Value) RETURN", 1))
    with pytest.raises(mgmdb.InputError, match="changed while it was read"):
        mgmdb.from_neo4j(source[1], auth=("reader", PASSWORD))
