"""What is true of a run whatever its rows: laziness, limits, refusals, and more than one batch."""

import time

import pytest

from mgmdb import errors
from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine import Engine
from mgmdb.engine.columns import BATCH_ROWS
from tests.engine.running import explain, run
from tests.graphs import build_graph

EMPTY = build_graph()
CLIQUE = build_graph(
    [(["N"], {"i": i}) for i in range(40)],
    [(a, "R", b, {}) for a in range(40) for b in range(a)],
)
ENDLESS = "MATCH (a)--(b)--(c)--(d)--(e)--(f)--(g)--(h)"
MANY = 2 * BATCH_ROWS + 5


def test_limit_stops_the_search():
    assert len(run(CLIQUE, f"{ENDLESS} RETURN a.i, h.i LIMIT 3")) == 3


def test_limit_in_a_subquery_stops_the_search_of_each_row():
    rows = run(CLIQUE, f"MATCH (a) CALL (a) {{ {ENDLESS} RETURN h LIMIT 2 }} RETURN a.i")
    assert sorted(rows) == [(i,) for i in range(40) for _ in range(2)]


def test_limit_in_a_subquery_stops_a_search_that_finds_no_more():
    body = "UNWIND range(1, 100000000000) AS i WITH i WHERE i = v RETURN i LIMIT 1"
    assert run(EMPTY, f"UNWIND [1, 2] AS v CALL (v) {{ {body} }} RETURN i") == [(1,), (2,)]


def test_exists_stops_in_the_first_branch_of_a_union():
    union = f"{ENDLESS} RETURN h UNION {ENDLESS} RETURN h"
    assert run(CLIQUE, f"MATCH (a) WHERE EXISTS {{ {union} }} RETURN count(*)") == [(40,)]


def test_a_quantifier_stops_once_it_is_settled():
    assert run(EMPTY, "RETURN any(x IN range(1, 1000000000000) WHERE x = 1)") == [(True,)]


def test_exists_stops_at_the_first_match():
    assert run(CLIQUE, f"MATCH (a) WHERE EXISTS {{ {ENDLESS} }} RETURN count(*)") == [(40,)]


@pytest.mark.parametrize(
    "text",
    [
        f"{ENDLESS} RETURN sum(a.i + h.i)",
        "UNWIND range(1, 1000000000000) AS x RETURN count(*)",
        "RETURN reduce(s = 0, x IN range(1, 1000000000000) | x)",
        "RETURN size([x IN range(1, 1000000000000) WHERE x < 0])",
        "RETURN all(x IN range(1, 1000000000000) WHERE x > 0 OR 1 / 0 = 1)",
    ],
)
def test_a_deadline_stops_a_query(text):
    with pytest.raises(errors.QueryTimeoutError):
        run(CLIQUE, text, deadline=time.monotonic() + 0.1)


@pytest.mark.parametrize("end", ["x ORDER BY -x", "DISTINCT x", "collect(x)", "x, count(*)"])
def test_what_an_operator_holds_is_on_the_account(end):
    text = f"UNWIND range(1, {MANY}) AS x RETURN {end}"
    with pytest.raises(errors.QueryMemoryError):
        run(EMPTY, text, memory_limit=100_000)
    context = QueryContext()
    assert list(Engine(EMPTY).run(text, context).batches)
    assert context.memory_used == 0


def test_order_by_with_a_limit_keeps_only_the_top_rows():
    text = "UNWIND range(1, 500000) AS x RETURN x ORDER BY x % 1000 DESC, x LIMIT 2"
    assert run(EMPTY, text, memory_limit=1_000_000) == [(999,), (1999,)]
    with pytest.raises(errors.QueryMemoryError):
        run(EMPTY, text, memory_limit=1_000_000, disabled=frozenset([Shortcut.TOP_ROWS]))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("RETURN count(*) AS v", lambda xs: [len(xs)]),
        ("RETURN x AS v SKIP 20000 LIMIT 2", lambda xs: xs[20000:20002]),
        ("RETURN x AS v LIMIT 2", lambda xs: xs[:2]),
        ("RETURN x AS v ORDER BY x DESC SKIP 1 LIMIT 2", lambda xs: xs[::-1][1:3]),
        ("RETURN DISTINCT x % 3 AS v", lambda xs: [x % 3 for x in xs[:3]]),
        ("WITH x % 2 AS k, max(x) AS v RETURN v ORDER BY v", lambda xs: xs[-2:]),
        ("WITH x WHERE x % 30000 = 0 RETURN x AS v", lambda xs: xs[29999::30000]),
    ],
)
def test_a_subquery_keeps_its_outer_rows_apart_across_batches(body, expected):
    sizes = [0, MANY, 1, 0, MANY + 1, 3, 0]
    text = f"UNWIND $sizes AS n OPTIONAL CALL (n) {{ UNWIND range(1, n) AS x {body} }} RETURN n, v"
    rows = [(n, v) for n in sizes for v in expected(list(range(1, n + 1))) or [None]]
    assert run(EMPTY, text, {"sizes": sizes}) == rows


def test_a_count_past_64_bits_is_an_error():
    nodes = ", ".join(["()"] * 11)
    assert run(CLIQUE, f"MATCH {nodes} RETURN count(*)") == [(40**11,)]
    with pytest.raises(errors.CypherArithmeticError):
        run(CLIQUE, f"UNWIND range(1, 40) AS x MATCH {nodes} RETURN count(*)")


@pytest.mark.parametrize(
    ("prefix", "count"), [("", 6), ("CYPHER match=injective", 6), ("CYPHER match=occurrences", 1)]
)
def test_the_prefix_chooses_what_a_match_is(prefix, count):
    text = f"{prefix} MATCH (a)--(b)--(c)--(a) WHERE a.i < 3 AND b.i < 3 AND %s RETURN count(*)"
    assert run(CLIQUE, text % "c.i < 3") == [(count,)]
    # As written, the condition on `c` is another, so only `a` and `b` may change places.
    assert run(CLIQUE, text % "c.i <= 2") == [(max(count, 3),)]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("CREATE ()", errors.WriteRefusedError),
        ("MATCH (n:None) CALL (n) { SET n.x = 1 } RETURN n", errors.WriteRefusedError),
        ("CREATE INDEX FOR (n:N) ON (n.i)", errors.WriteRefusedError),
        ("LOAD CSV FROM 'file:///a.csv' AS row RETURN row", errors.UnsupportedError),
        ("CYPHER match=occurrences MATCH (a) MATCH (b) RETURN 1", errors.UnsupportedError),
        ("MATCH (n:None) RETURN $missing", errors.ParameterMissingError),
        ("USE other RETURN 1", errors.DatabaseNotFoundError),
    ],
)
def test_refusals_come_before_any_row(text, error):
    with pytest.raises(error):
        Engine(CLIQUE).run(text, QueryContext())


@pytest.mark.parametrize(
    ("text", "kind"),
    [("RETURN $x", "r"), ("CREATE ()", "w"), ("CREATE (n) RETURN n", "rw"), ("DROP INDEX i", "s")],
)
def test_explain_needs_no_parameters_and_tells_a_write(text, kind):
    execution = Engine(CLIQUE).run(f"EXPLAIN {text}", QueryContext())
    assert (execution.query_type, list(execution.batches)) == (kind, [])


def test_a_cached_plan_holds_nothing_of_an_earlier_run():
    engine, text = Engine(CLIQUE), "MATCH (n) WHERE n.i IN [$i + 1] RETURN n.i, [1] AS l"
    for i in range(4):
        (batch,) = engine.run(text, QueryContext({"i": i})).batches
        assert batch.rows() == [(i + 1, [1])]
        batch.rows()[0][1].append("changed by the caller")


@pytest.mark.parametrize(
    ("text", "shortcut", "sign"),
    [
        ("MATCH (a)-->(b) RETURN count(b)", Shortcut.COUNTING, "counts only"),
        (
            "MATCH (a) WITH a MATCH (a)-->() RETURN DISTINCT a",
            Shortcut.COUNTING,
            "first match only",
        ),
        ("UNWIND $ids AS i MATCH (a {i: i})-->(b) RETURN b", Shortcut.JOINS, "Seek"),
        ("MATCH (a)-->(), (b)-->() WHERE a.i = b.i RETURN a", Shortcut.JOINS, "HashJoin"),
    ],
)
def test_explain_shows_a_shortcut_just_when_it_is_on(text, shortcut, sign):
    assert sign in explain(CLIQUE, text)
    assert sign not in explain(CLIQUE, text, disabled=frozenset([shortcut]))
