"""Aggregates, each over a list of values. Each answer is the one that Neo4j 5.26 gave."""

from math import inf, nan

import pytest

from tests.engine.functions.calls import (
    MAX,
    Fails,
    duration,
    outcome,
)

CASES = [
    ("count", [[1, None, False]], 2),
    ("collect", [[1, None, [None]]], [1, [None]]),
    ("min", [[]], None),
    ("min", [[1, "a", [2], None]], [2]),
    ("min", [[nan, 1]], 1),
    ("max", [[1, "a", [2], None]], 1),
    ("max", [[nan, 1]], nan),
    ("max", [[1, 1.0]], 1),
    ("sum", [[]], 0),
    ("sum", [[1, None, 2]], 3),
    ("sum", [[1, 2.0]], 3.0),
    ("sum", [[-0.0]], 0.0),
    ("sum", [[MAX, 1, -5]], 9.223372036854776e18),
    ("sum", [[MAX, -1, 1]], MAX),
    ("sum", [[1e16, 1, -1e16]], 0.0),
    ("sum", [[duration("P1M"), duration("PT0.5S")]], duration("P1MT0.5S")),
    ("sum", [[1, duration("P1D")]], Fails("TypeError")),
    ("sum", [[True]], Fails("TypeError")),
    ("avg", [[None]], None),
    ("avg", [[1, 2]], 1.5),
    ("avg", [[MAX, MAX]], 9.223372036854776e18),
    ("avg", [[0.1, 0.2, 0.7]], 0.33333333333333337),
    ("avg", [[7, inf, -1]], inf),
    ("avg", [[inf, -inf]], nan),
    (
        "avg",
        [[duration("P1M"), duration("P1D"), duration("PT1S")]],
        duration("P10DT11H29M42.333333333S"),
    ),
    ("avg", [[duration("P1D"), 1]], Fails("TypeError")),
    ("avg", [["1"]], Fails("TypeError")),
    ("stDev", [[]], None),
    ("stDev", [[5]], 0.0),
    ("stDev", [[1, 2, 4, 9]], 3.5590260840104366),
    ("stDev", [[1, inf]], nan),
    ("stDev", [["1"]], Fails("TypeError")),
    ("stDevP", [[1, 2, 4, 9]], 3.082207001484488),
    ("percentileDisc", [[], 0.5], None),
    ("percentileDisc", [[4, 1, 3, 2], 0], 1),
    ("percentileDisc", [[4, 1, 3, 2], 0.5], 2),
    ("percentileDisc", [[4, 1, 3, 2], 0.51], 3),
    ("percentileDisc", [[1], 1.1], Fails("ArgumentError")),
    ("percentileDisc", [[1], None], Fails("TypeError")),
    ("percentileCont", [[4, 1, 3, 2], 0.5], 2.5),
    ("percentileCont", [[3, 1, 2], 0.5], 2),
    ("percentileCont", [[3, None, 1], 1], 3),
    ("percentileCont", [["1"], 0.5], Fails("TypeError")),
]


@pytest.mark.parametrize(("name", "arguments", "expected"), CASES)
def test_gives_neo4js_answer(name, arguments, expected):
    assert outcome(name, *arguments) == repr(expected)
