"""Every vector form gives what the scalar definition gives."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.context import Shortcut
from mgmdb.errors import QueryError
from mgmdb.values import Date, DateTime, LocalDateTime, LocalTime
from tests.engine.running import exactly, run
from tests.graphs import build_graph

INTEGERS = st.integers(-3, 3) | st.sampled_from([2**53 + 1, 2**62, 2**63 - 1, -(2**63)])
FLOATS = st.sampled_from(
    [0.0, -0.0, 1.0, 1.5, -2.0, 2.0**53, 2.0**63, math.inf, -math.inf, math.nan]
)
STRINGS = st.sampled_from(["", "a", "ab", "b", "é", "\uffff", "\U0001f600", "\U0010ffff"])
SECONDS = st.sampled_from([-(10**12), -129, -1, 0, 200, 70_000, 2**32])
NANOS = st.sampled_from([0, 1, 999_999_999])
MOMENTS = [
    st.builds(Date, st.integers(-40, 40)),
    st.builds(LocalTime, NANOS),
    st.builds(LocalDateTime, SECONDS, NANOS),
    st.builds(DateTime, st.sampled_from([-1, 2**32]), NANOS, st.sampled_from([0, -3600])),
]
KINDS = [
    st.integers(-3, 3),
    INTEGERS,
    FLOATS,
    STRINGS,
    st.booleans(),
    st.sampled_from([[1], [1.0], [2]]),
]
VALUES = st.one_of(*KINDS, st.none())

# Most columns hold one kind, as only those reach a vector form.
COLUMNS = (
    st.sampled_from([*KINDS, INTEGERS | FLOATS, VALUES])
    .flatmap(lambda kind: st.sampled_from([kind, kind | st.none()]))
    .flatmap(lambda kind: st.lists(kind, min_size=12, max_size=12))
)

OPERATORS = ["=", "<>", "<", "<=", ">", ">=", "+", "-", "*", "/", "%", "STARTS WITH"]
QUERIES = [
    *(
        f"RETURN {form.format(symbol)}"
        for symbol in OPERATORS
        for form in ["n.x {} n.y", "n.x {} $v", "$v {} n.x"]
    ),
    "RETURN n.x IN $list, n.x IS NULL, n.y IS NOT NULL, n['x'], id(n), n:A, n:!A, labels(n)",
    "RETURN NOT n.x",
    "WITH collect(n) AS all, collect(n.y) + [$v] AS ys UNWIND all AS n RETURN n.x IN ys, n IN all",
    "RETURN toString(n.x)",
    "RETURN DISTINCT n.x, n.y",
    "RETURN n.x, n.y ORDER BY n.x DESC, n.y",
    "RETURN n.x, n.y ORDER BY n.x, n.y DESC SKIP 1 LIMIT 3",
    "RETURN n.x, count(n.y), count(DISTINCT n.y), min(n.y), max(n.y)",
    "RETURN n.x, sum(n.y)",
    "RETURN labels(n), collect(n.x), collect(DISTINCT n.y)",
    "RETURN n.x AS v UNION MATCH (n) RETURN n.y AS v UNION UNWIND $list AS v RETURN v",
    "WITH count(*) AS c UNWIND $list AS v RETURN v UNION MATCH (n) RETURN n.x AS v",
    "RETURN avg(n.x), sum(DISTINCT n.x)",
    "UNWIND [1, 2] AS half WITH half, n WHERE n.x IS NOT NULL RETURN half, avg(n.x)",
    "CALL (n) { RETURN n.x AS v UNION ALL RETURN n.y AS v } RETURN sum(v), min(v)",
    "MATCH (m) WHERE m.y = n.x RETURN id(n), id(m) ORDER BY id(n), id(m)",
    *(
        f"WHERE n.x {symbol} $v RETURN id(n) ORDER BY id(n)"
        for symbol in ["=", "<", "<=", ">", ">=", "STARTS WITH"]
    ),
    "WHERE n.x IN $list RETURN id(n) ORDER BY id(n)",
    "WHERE id(n) IN $list OR elementId(n) = $v RETURN id(n) ORDER BY id(n)",
]


def outcome(graph, text, parameters, disabled):
    try:
        return exactly(run(graph, text, parameters, disabled=frozenset(disabled)))
    except QueryError as error:
        return error.code


@pytest.mark.parametrize("query", QUERIES)
@settings(derandomize=True, max_examples=20, deadline=None)
@given(xs=COLUMNS, ys=COLUMNS, value=VALUES, items=COLUMNS)
def test_shortcuts_change_no_answer(query, xs, ys, value, items):
    graph = build_graph(
        [(["A"] * (i % 2), {"x": x, "y": y}) for i, (x, y) in enumerate(zip(xs, ys, strict=True))]
    )
    arguments = graph, f"MATCH (n) {query}", {"v": value, "list": items[:3]}
    assert outcome(*arguments, ()) == outcome(*arguments, Shortcut)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(MOMENTS), st.booleans(), st.data())
def test_dates_and_times_as_integers(kind, with_nulls, data):
    xs = data.draw(st.lists(kind | st.none() if with_nulls else kind, min_size=12, max_size=12))
    graph = build_graph([([], {"x": x, "y": xs[i // 2], "i": i}) for i, x in enumerate(xs)])
    value = data.draw(kind)
    if type(value) is DateTime and data.draw(st.booleans()):
        value = DateTime.from_utc(value.epoch_seconds, value.nanos, "UTC")
    for query in [
        "RETURN n.x, n.x < $v, n.x = $v, $v <= n.x, n.x <> $v, n.x IS NULL",
        "RETURN n.x < n.y, n.x = n.y, n.x >= n.y, n.x <> n.y",
        "RETURN n.i % 3, min(n.x), max(n.x), count(DISTINCT n.x)",
        "RETURN n.x AS v UNION MATCH (n) UNWIND [n.y, n.i, $v] AS v RETURN v",
        "RETURN count(*) AS v UNION MATCH (n) RETURN n.x AS v",
        "WITH count(*) AS c CALL () { RETURN 1 AS v UNION ALL MATCH (n) RETURN n.x AS v } "
        "RETURN min(v), max(v)",
        "RETURN id(n) ORDER BY n.x DESC LIMIT 5",
        "UNWIND [1, 2] AS i RETURN i, n.x ORDER BY n.x, i",
        "RETURN n.x, count(n.x), max(n.x), collect(n.x)",
        "CALL (n) { RETURN n.x AS v UNION ALL RETURN n.x AS v } RETURN v ORDER BY v",
    ]:
        arguments = graph, f"MATCH (n) {query}", {"v": value}
        assert outcome(*arguments, ()) == outcome(*arguments, Shortcut)


@pytest.mark.parametrize("limit", [1, 10, 1_024, 1_025, 40_000])
def test_top_rows_and_groups_over_many_batches(limit):
    text = f"""
        UNWIND range(1, 40000) AS i WITH i * 7919 % 9001 AS key, count(*) AS rows, min(i) AS first
        RETURN key, first ORDER BY rows DESC, key % 50 LIMIT {limit}"""
    groups = {}
    for i in range(1, 40_001):
        groups.setdefault(i * 7919 % 9001, []).append(i)
    ordered = sorted(groups, key=lambda key: (-len(groups[key]), key % 50))
    assert run(build_graph(), text) == [(key, groups[key][0]) for key in ordered[:limit]]


@pytest.mark.parametrize("aggregate", ["sum", "avg", "min", "max", "count", "collect"])
def test_an_aggregate_goes_on_when_its_values_change_kind(aggregate):
    text = f"""
        CALL () {{ UNWIND range(1, 20) AS v RETURN v UNION ALL UNWIND [0.5, 40.5] AS v RETURN v }}
        RETURN v > 10 AS high, {aggregate}(v)"""
    assert outcome(build_graph(), text, {}, ()) == outcome(build_graph(), text, {}, Shortcut)
