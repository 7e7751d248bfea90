import pytest

from mgmdb.compare.final_return import FinalReturn
from mgmdb.cypher import parse


def final_return(text):
    return FinalReturn(text, parse(text).body.branches[0].clauses[-1])


@pytest.mark.parametrize(
    ("text", "widened"),
    [
        ("MATCH (n) RETURN n skip 1 limit $n;", "MATCH (n) RETURN n LIMIT 9"),
        (
            "MATCH (n) RETURN DISTINCT n.limit AS skip ORDER BY skip DESC, n.skip LIMIT 1",
            "MATCH (n) RETURN DISTINCT n.limit AS skip, (n.limit) AS `sort key 0`, "
            "n.skip AS `sort key 1` ORDER BY skip DESC, n.skip LIMIT 9",
        ),
        (
            "MATCH (n) RETURN *, [1, 2] AS size ORDER BY size(size) // LIMIT 1",
            "MATCH (n) RETURN *, [1, 2] AS size, size(([1, 2])) AS `sort key 0` "
            "ORDER BY size(size) LIMIT 9",
        ),
        (
            "RETURN 'ORDER BY', COLLECT { RETURN 1 LIMIT 1 } AS `a b` ORDER BY `a b`",
            "RETURN 'ORDER BY', COLLECT { RETURN 1 LIMIT 1 } AS `a b`, "
            "(COLLECT { RETURN 1 LIMIT 1 }) AS `sort key 0` ORDER BY `a b` LIMIT 9",
        ),
    ],
)
def test_widened(text, widened):
    assert final_return(text).widened(9) == widened


def test_skip_query():
    assert final_return("RETURN 1 OFFSET $a + 1 LIMIT 2").skip_query() == "RETURN $a + 1 AS skipped"
    assert final_return("WITH 1 AS a SKIP 1 RETURN a").skip_query() is None
