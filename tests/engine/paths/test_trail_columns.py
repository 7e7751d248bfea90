"""Paths and their lists give the same answers as ids as they do as objects."""

from random import Random

import pytest

from mgmdb.context import Shortcut
from tests.engine.running import run
from tests.graphs import build_graph

_random = Random(5)
GRAPH = build_graph(
    [([], {"i": i} if i % 7 else {}) for i in range(12)],
    [(_random.randrange(12), "T", _random.randrange(12), {"w": w}) for w in range(30)],
)


@pytest.mark.parametrize("reach", ["{0,1}", "{1,5}"])
@pytest.mark.parametrize(
    "rest",
    [
        "RETURN p, nodes(p), relationships(p), rs, ms",
        "RETURN [n IN nodes(p) | n.i], [r IN relationships(p) WHERE r.w > a.i | r.w]",
        "RETURN reduce(s = 0, r IN rs | 3 * s + r.w), reduce(s = [], n IN nodes(p) | s + n.i)",
        "RETURN any(m IN ms WHERE m.i = 3), single(n IN nodes(p) WHERE n.i > 5)",
        "UNWIND nodes(p) AS n RETURN a.i, n.i",
        "RETURN nodes(p)[1], size(rs), tail(nodes(p)), a IN ms ORDER BY p DESC LIMIT 50",
        "RETURN DISTINCT nodes(p)",
        "OPTIONAL MATCH q = (b)-[*2]->({i: 4}) RETURN [n IN nodes(q) | n.i] LIMIT 500",
    ],
)
def test_lists_of_ids_act_as_lists_of_objects(reach, rest):
    text = f"MATCH p = (a) (()-[rs]->(ms)){reach} (b) {rest}"
    rows = run(GRAPH, text)
    assert rows
    assert rows == run(GRAPH, text, disabled=frozenset({Shortcut.VECTORS}))


def test_a_path_agrees_with_the_variables_along_it():
    rows = run(GRAPH, "MATCH p = (a) ((ls)-[rs]->(ms)){1,4} (b) RETURN p, a, ls, rs, ms")
    assert len(rows) > 256
    for path, first, lefts, steps, rights in rows:
        assert list(path.nodes) == [first, *rights]
        assert list(path.relationships) == steps
        assert [step.nodes for step in steps] == list(zip(lefts, rights, strict=True))
