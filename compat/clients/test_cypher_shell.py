import re

import pytest

from compat.clients.installs import java_with

SCRIPT = """
:param {year: 1999}
MATCH (m:Movie {released: $year}) RETURN m.title AS title, m.tagline ORDER BY title;
:begin
MATCH (p:Person {name: 'Emil Eifrem'})-[r]->(m) RETURN labels(p), r, m.title;
:commit
RETURN date('1999-03-31') AS day, duration('PT136M') AS length, point({x: 1, y: 2}) AS at;
CALL db.labels() YIELD label RETURN label ORDER BY label;
:use system
SHOW DATABASES YIELD name, default ORDER BY name;
"""
DIRECTORS = (
    "MATCH (p:Person)-[:DIRECTED]->(:Movie {title: 'The Matrix'}) RETURN p.name ORDER BY p.name;"
)


@pytest.fixture
def shell(tmp_path):
    java = java_with("org.neo4j:cypher-shell:5.26.30")

    def run(server, script, *options):
        (tmp_path / "script.cypher").write_text(script)
        main = [*java, f"-Duser.home={tmp_path}", "org.neo4j.shell.Main"]
        address = f"--address=neo4j://{server.address}"
        return server.run([*main, address, f"--file={tmp_path / 'script.cypher'}", *options])

    return run


@pytest.mark.quick
def test_a_script(shell, ours, theirs):
    output = shell(ours, SCRIPT, "--format=plain")
    assert output == shell(theirs, SCRIPT, "--format=plain")
    assert '"The Matrix", "Welcome to the Real World"' in output


@pytest.mark.quick
def test_explain_and_profile(shell, ours):
    """Neo4j's plans have other operators, so there is nothing to compare."""
    output = shell(ours, f"EXPLAIN {DIRECTORS}\nPROFILE {DIRECTORS}", "--format=verbose")
    explained, _, profiled = output.partition('"Lana Wachowski"')
    assert re.search(r'"EXPLAIN" +\| "READ_ONLY"', explained)
    assert re.search(r'"PROFILE" +\| "READ_ONLY"', profiled)
    assert re.search(r"MultiGraphMatch  \(p:Person\).*\)\n.*look up the domain", explained)
    assert re.search(r"MultiGraphMatch  \(p:Person\).*\[2 rows, [\d.,]+ ms\]", profiled)
