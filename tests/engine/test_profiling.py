import time

import pytest

from mgmdb.context import QueryContext
from mgmdb.engine import Engine
from tests.graphs import build_graph

RING = build_graph(
    [(["N"], {"i": i}) for i in range(5)], [(i, "R", (i + 1) % 5, {}) for i in range(5)]
)


def operators(plan):
    yield plan
    for child in plan.children:
        yield from operators(child)


def profile(text, engine=None):
    execution = (engine or Engine(RING)).run(f"PROFILE {text}", QueryContext())
    rows = [row for batch in execution.batches for row in batch.rows()]
    return rows, list(operators(execution.plan))


def test_each_operator_counts_its_rows_afresh_on_every_run():
    engine = Engine(RING)
    for _ in range(3):
        rows, steps = profile("UNWIND range(1, 10) AS x WITH x WHERE x > 7 RETURN x", engine)
        counts = {step.operator: step.rows for step in steps}
        assert rows == [(8,), (9,), (10,)]
        assert [counts[name] for name in ("ProduceResults", "Filter", "Unwind")] == [3, 3, 10]


def test_no_time_is_counted_twice():
    start = time.perf_counter_ns()
    _, steps = profile("UNWIND range(1, 9999) AS x RETURN sum(COUNT { UNWIND [x, x] AS y })")
    assert all(step.time_ns >= 0 for step in steps)
    assert 0 < sum(step.time_ns for step in steps) < time.perf_counter_ns() - start


def test_a_count_shows_what_its_rows_stand_for():
    rows, steps = profile("MATCH (a)-[r]-(b)-[s]-(c) RETURN count(*)")
    (match,) = (step for step in steps if step.operator == "MultiGraphMatch")
    assert rows == [(10,)]
    assert "stand for 10" in match.details
    assert "[1 row, " in steps[0].render()


def test_a_subquery_hangs_under_the_operator_that_runs_it():
    _, steps = profile("UNWIND [1, 2] AS x RETURN COLLECT { RETURN x } AS c ORDER BY c")
    (parent,) = (step for step in steps if any(c.operator == "Subquery" for c in step.children))
    assert "COLLECT {...}" in parent.details
    assert parent.children[1].rows == 2


def test_explain_runs_nothing():
    execution = Engine(RING).run("EXPLAIN MATCH (a)--(b) RETURN 1 / 0, $p", QueryContext())
    assert list(execution.batches) == []
    assert {step.rows for step in operators(execution.plan)} == {None}
    assert [each.gql_status for each in execution.notifications] == ["01N60"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("SHOW INDEXES", "r"),
        ("SHOW DATABASES", "s"),
        ("CALL dbms.components()", "s"),
        ("MATCH (n) CALL (n) { CALL (n) { SET n.i = 1 } }", "w"),
        ("RETURN 1 AS x UNION CREATE () RETURN 2 AS x", "rw"),
        ("CREATE INDEX IF NOT EXISTS FOR (n:N) ON (n.i)", "s"),
    ],
)
def test_query_types(text, kind):
    assert Engine(RING).run(f"EXPLAIN {text}", QueryContext()).query_type == kind


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("MATCH (n:N {i: 1})-[:R]->() RETURN n.i, {a: 1}.b", []),
        ("MATCH (n:R)-[:N]->() RETURN n", [("01N50", "R)"), ("01N51", "N]")]),
        ("MATCH (n {i: 1,\n j: 2}) RETURN n . k", [("01N52", "j:"), ("01N52", "k")]),
        ("MATCH (n) RETURN n['x'], n {.`y`}", [("01N52", "'x"), ("01N52", "`y")]),
        ("MATCH (n) WHERE n:N|!M RETURN n.z ORDER BY 1", [("01N50", "M "), ("01N52", "z ")]),
    ],
)
def test_unknown_names_are_warned_of_in_their_places(text, warned):
    found = Engine(RING).run(text, QueryContext()).notifications
    lines = text.splitlines()
    assert [(each.gql_status, text[each.position.offset :][:2]) for each in found] == warned
    assert [lines[each.position.line - 1][each.position.column - 1 :][:2] for each in found] == [
        start for _, start in warned
    ]


@pytest.mark.parametrize(
    ("text", "matched"),
    [
        ("MATCH (n) RETURN n.i AS i LIMIT 1", [256]),
        ("MATCH (n) WITH n LIMIT 1 RETURN sum(n.i) AS i", [256]),
        ("MATCH (n) WITH n ORDER BY n.i RETURN n.i AS i LIMIT 1", [2000]),
        (
            "CALL () { MATCH (n) RETURN sum(n.i) AS i UNION ALL MATCH (n) RETURN n.i AS i } "
            "RETURN i LIMIT 2",
            [2000, 256],
        ),
    ],
)
def test_a_first_batch_is_small_unless_every_row_will_be_read(text, matched):
    _, steps = profile(text, Engine(build_graph([([], {"i": i}) for i in range(2000)])))
    assert [step.rows for step in steps if step.operator == "MultiGraphMatch"] == matched
