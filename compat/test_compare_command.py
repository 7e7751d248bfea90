"""`mgmdb compare` against the real thing."""

import os
from random import Random

import pytest

from compat.graphs import PLAIN_PROPERTIES, random_graph
from mgmdb.cli import main
from mgmdb.storage import GraphData, write_file

QUERIES = """
MATCH (a)-[r]->(b) RETURN a, r, elementId(b), labels(b), keys(r);
MATCH (a)--(b) RETURN a.uid AS a, collect(b.uid) AS around ORDER BY size(around) DESC LIMIT 2;
MATCH ()-[r]->() RETURN r.uid ORDER BY type(r) SKIP 1 LIMIT 3;
MATCH (n) DETACH DELETE n
"""


@pytest.mark.parametrize(("lost", "status"), [(0, 0), (1, 1)])
def test_exit_status(neo4j, tmp_path, capsys, lost, status):
    graph = random_graph(Random(0), PLAIN_PROPERTIES)
    database, queries = tmp_path / "graph.mgm", tmp_path / "queries.cypher"
    write_file(GraphData.from_rows(graph.nodes, graph.relationships[lost:]), database)
    queries.write_text(QUERIES)
    before = neo4j.ask(graph.reversed(), "MATCH (n) RETURN count(*)")
    uri = os.environ.get("NEO4J_URI") or f"bolt://{neo4j.driver.get_server_info().address}"

    with pytest.raises(SystemExit) as stopped:
        main(["compare", str(database), "--neo4j", uri, str(queries)])

    assert stopped.value.code == status, capsys.readouterr()
    assert capsys.readouterr().out.endswith("1 skipped\n")
    assert neo4j.ask(graph.reversed(), "MATCH (n) RETURN count(*)") == before
