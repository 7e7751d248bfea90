"""What whoever runs a server can see of it: the slow queries, a damaged file, its health."""

import os
import re

import pytest

import mgmdb
from mgmdb.bolt import Options
from mgmdb.cli import main
from mgmdb.database import engines_of
from tests.bolt import wire


def logged(database, caplog, *requests, slow_query=0):
    service = Options(slow_query=slow_query).service(engines_of({"neo4j": database}))
    wire.Client(service).send(*requests)
    return [each.getMessage() for each in caplog.records if each.name == "mgmdb.slow"]


@pytest.mark.parametrize(
    ("query", "ending"),
    [
        ("RETURN $x", "ok: 'RETURN $x'"),
        ("RETURN date($x)", "Neo.ClientError.Statement.SyntaxError: 'RETURN date($x)'"),
        ("RETURN 1 //\x1b[2J %s\n", r"ok: 'RETURN 1 //\x1b[2J %s\n'"),
        ("ALTER USER a SET Password 'secret'", ": 'ALTER USER a SET Password...'"),
        ("RETURN 1" + " " * 5000, "ok: 'RETURN 1" + " " * 1992 + "...'"),
    ],
    ids=range(5),
)
def test_a_slow_query_is_one_line_with_no_values(database, caplog, query, ending):
    [line] = logged(database, caplog, wire.run(query, {"x": "secret"}), wire.pull())
    assert re.match(r"slow query: \d+\.\d{3} s, bolt-1 from .*, on neo4j, ", line)
    assert line.endswith(ending)
    assert "secret" not in line


@pytest.mark.parametrize("slow_query", [None, 3600])
def test_other_queries_are_not_logged(database, caplog, slow_query):
    assert logged(database, caplog, wire.run("RETURN 1"), wire.pull(), slow_query=slow_query) == []


@pytest.fixture
def on_disk(tmp_path):
    script = "UNWIND range(1, 20000) AS n CREATE ({n: n})"
    with mgmdb.from_cypher(script, path=tmp_path / "db.mgm") as database:
        yield database


def test_a_file_that_is_cut_between_two_pulls_is_a_clear_error(on_disk, caplog):
    client = wire.Client(Options().service(engines_of({"neo4j": on_disk})))
    assert len(wire.rows(client.send(wire.run("MATCH (a) RETURN a.n"), wire.pull(1)))) == 1
    os.truncate(on_disk.graph.path, 0)
    [failure] = client.send(wire.pull())
    assert wire.error_code(failure).startswith("Neo.DatabaseError.")
    assert "db.mgm" in wire.metadata(failure)["message"]
    assert [each.exc_info for each in caplog.records] == [None]


@pytest.mark.parametrize("before", [[], [wire.begin()]])
def test_a_file_that_is_cut_between_run_and_pull_is_a_clear_error(on_disk, before):
    client = wire.Client(Options().service(engines_of({"neo4j": on_disk})))
    client.send(*before, wire.run("MATCH (a) RETURN a.n"))
    os.truncate(on_disk.graph.path, 0)
    [failure] = client.send(wire.pull())
    assert "db.mgm" in wire.metadata(failure)["message"]


def health(server, capsys):
    with pytest.raises(SystemExit) as exit:
        main(["health", f"--port={server.port}", "--timeout=60"])
    return exit.value.code, "".join(capsys.readouterr())


def test_health_needs_neither_the_login_nor_tls(on_disk, certificates, capsys, caplog):
    tls = {"tls_cert": certificates.certificate, "tls_key": certificates.key}
    with on_disk.serve(auth=("ada", "secret"), **tls) as server:
        assert health(server, capsys) == (0, "ok\n")
        assert not caplog.records
        os.truncate(on_disk.graph.path, 0)
        status, said = health(server, capsys)
        assert (status, "has been changed" in said) == (1, True)
    status, said = health(server, capsys)
    assert (status, "no answer from" in said) == (1, True)
