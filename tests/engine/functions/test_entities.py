import pytest

from mgmdb.errors import CypherTypeError
from mgmdb.values import Path, Relationship
from tests.engine.functions.calls import call
from tests.graphs import build_graph


@pytest.fixture(scope="module")
def knows():
    nodes = [(["Person"], {"name": "Ada"}), ([], {"x": 1, "y": 2})]
    return Relationship(build_graph(nodes, [(0, "KNOWS", 1, {"since": 1833})]), 0)


def test_nodes_and_relationships(knows):
    start, end = call("startNode", knows), call("endNode", knows)
    assert call("type", knows) == "KNOWS"
    assert call("labels", start) == ["Person"]
    assert call("keys", knows) == ["since"]
    assert call("properties", start) == {"name": "Ada"}
    assert call(".name", start) == call("[]", start, "name") == "Ada"
    assert call(".name", end) is None
    assert call("point", end).coordinates == (1.0, 2.0)
    assert call("=", start, {"name": "Ada"}) is False
    assert call("<", start, knows) is None


def test_paths(knows):
    path = Path(knows.nodes, (knows,))
    assert call("length", path) == 1
    assert call("nodes", path) == list(knows.nodes)
    assert call("relationships", path) == [knows]


@pytest.mark.parametrize("name", ["labels", "length", "size", "isEmpty", "NOT", "toString"])
def test_a_relationship_is_refused_where_it_makes_no_sense(knows, name):
    with pytest.raises(CypherTypeError):
        call(name, knows)
