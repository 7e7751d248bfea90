"""The Python libraries that read a graph's schema, map its objects, or draw it."""

import json

import pytest

from compat.clients.installs import python_with
from compat.clients.servers import PROGRAMS

GRAPHRAG = "langchain-neo4j==0.11.0", "neo4j-graphrag==1.22.0"
LLAMAINDEX = ("llama-index-graph-stores-neo4j==0.8.0",)
MCP = ("mcp-neo4j-cypher==0.6.0",)
NEOMODEL = ("neomodel==7.0.0",)
VIZ = ("neo4j-viz[neo4j]==1.11.0",)
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "LANGSMITH_TRACING": "false",
    "LANGCHAIN_TRACING_V2": "false",
    "FASTMCP_CHECK_FOR_UPDATES": "off",
    "OTEL_SDK_DISABLED": "true",
}


def report(server, program, requirements, **environment):
    command = [python_with(*requirements), PROGRAMS / f"{program}_tools.py"]
    return server.report(command, **NO_TELEMETRY, **environment)


def unordered(value):
    """A schema, less the order of its lists, and the names that a server makes up for rules."""
    if isinstance(value, list):
        return sorted(map(unordered, value), key=lambda item: json.dumps(item, sort_keys=True))
    if not isinstance(value, dict):
        return value
    if value.get("direction") == "out":  # APOC repeats the label of (:A)-->(:A).
        value = value | {"labels": list(set(value["labels"]))}
    made_up = ("id", "name", "ownedIndex") if "ownedIndex" in value else ()
    return {key: unordered(item) for key, item in value.items() if key not in made_up}


def assert_same_schemas(mine, reference):
    for kind in ("plain", "enhanced"):
        assert unordered(mine[kind]) == unordered(reference[kind])
    assert mine["rows"] == reference["rows"]
    assert {"start": "Person", "type": "ACTED_IN", "end": "Movie"} in mine["plain"]["relationships"]
    assert "(:Person)-[:REVIEWED]->(:Movie)" in mine["text"]
    assert "Min: 1975, Max: 2012" in mine["enhanced_text"]


def test_langchain(ours, theirs):
    mine = report(ours, "langchain", GRAPHRAG)
    assert_same_schemas(mine, report(theirs, "langchain", GRAPHRAG))
    assert mine["rows"][0]["m"]["title"] == "Joe Versus the Volcano"


def test_graphrag(ours, theirs):
    mine, reference = (report(server, "graphrag", GRAPHRAG) for server in (ours, theirs))
    assert_same_schemas(mine, reference)
    assert mine["rows"][0] == {"m.title": "A Few Good Men"}
    assert mine["write"] == reference["write"] != "ran"


def test_llamaindex(ours, theirs):
    # Neo4j would keep what the stores declare, and other tests share it.
    mine = report(ours, "llamaindex", LLAMAINDEX, DECLARE="yes")
    assert_same_schemas(mine, report(theirs, "llamaindex", LLAMAINDEX))
    assert [row["p"]["name"] for row in mine["rows"]] == ["Lana Wachowski", "Lilly Wachowski"]
    assert "(:Person)-[:WROTE]->(:Movie)" in mine["older"]["text"]


def test_mcp(ours, theirs):
    mine, reference = (report(each, "mcp", MCP) for each in (ours, theirs))
    assert unordered(mine["schema"]) == unordered(reference["schema"])
    assert mine["schema"]["Movie"]["count"] == 38
    assert mine["read"] == reference["read"]
    assert mine["read"][0] == {"title": "A Few Good Men"}
    assert mine["write_as_read"] == reference["write_as_read"]
    assert "Only MATCH" in mine["write_as_read"]["error"]
    assert "read-only" in mine["write"]["error"]


@pytest.mark.quick
def test_neomodel(ours, theirs):
    mine, reference = (report(each, "neomodel", NEOMODEL) for each in (ours, theirs))
    assert mine == reference
    assert (mine["people"], mine["roles"]) == (133, ["Neo"])
    assert "class Movie(StructuredNode):" in mine["inspected"]


def test_viz(ours, theirs):
    mine, reference = (report(each, "viz", VIZ) for each in (ours, theirs))
    assert mine == reference
    assert (mine["graph"]["on_page"], len(mine["graph"]["links"])) == (171, 253)
    assert ["Person", "FOLLOWS", "Person"] in mine["schema"]["links"]
