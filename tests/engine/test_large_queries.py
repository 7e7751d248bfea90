"""Each limit of Cypher from both sides, what lies well below them, and stopping on the way."""

import gc
import sys
import threading
import tracemalloc
from functools import cache

import pytest

from mgmdb.context import QueryContext
from mgmdb.cypher import limits, parse
from mgmdb.engine import Engine
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.operators.base import Frame
from mgmdb.engine.profiling import MOST_SHOWN_LEVELS
from mgmdb.errors import QueryError, QueryMemoryError, QueryTerminatedError
from mgmdb.match.matcher import MOST_ELEMENTS
from tests.capped import capped
from tests.cypher.large_queries import SHAPES, each
from tests.engine.running import run
from tests.graphs import build_graph


@cache
def chain():
    nodes = [(["N"], {"id": i}) for i in range(120)]
    return build_graph(nodes, [(i, "T", i + 1, {}) for i in range(119)])


def outcome(text, parameters=None):
    """The number of rows and the least value in the first column, or the error's first line."""
    try:
        rows = run(chain(), text, parameters)
    except QueryError as error:
        return str(error).partition("\n")[0]
    return len(rows), min((row[0] for row in rows), default=None)


def outcomes(sizes):
    return {(name, size): outcome(SHAPES[name](size)) for name, size in sizes}


ORDINARY = {
    ("list", 100_000): (1, 100_000),
    ("in", 10_000): (1, 120),
    ("or", 1000): (1, 120),
    ("and", 1000): (1, 120),
    ("union", 1000): (120, 0),
    ("case", 1000): (1, 120),
    ("keys", 1000): (1, 1000),
    ("columns", 1000): (1, 0),
    ("path", 100): (1, 1),
    ("hops", 30): (1, 1),
    ("withs", 1000): (1, 998),
    ("groupings", 1000): (1, 998),
    ("matches", 1000): (1, 1),
    ("optionals", 1000): (1, 1),
    ("nested exists", 25): (0, None),
}


def test_large_queries_are_answered():
    assert capped(outcomes, list(ORDINARY), cpu_seconds=60) == ORDINARY


def with_a_million_items():
    parameters = {"items": list(range(1_000_000))}
    return [
        outcome("MATCH (a) WHERE a.id IN $items RETURN count(*)", parameters),
        outcome("MATCH (a) WHERE a.id + 1 IN $items RETURN count(*)", parameters),
        outcome("UNWIND $items AS x RETURN count(x)", parameters),
    ]


def test_a_parameter_of_a_million_items():
    assert capped(with_a_million_items) == [(1, 120), (1, 120), (1, 1_000_000)]


def apart(n):
    """`n` edges that are matched one by one, and so make n(n - 1)/2 pairs. No row gets to them."""
    return f"MATCH {each(n, '(a#)-->()')} WHERE a0.id = a1.id RETURN 1 LIMIT 0"


LIMITS = {
    "characters": (lambda n: "RETURN 1".ljust(n), limits.MOST_CHARACTERS),
    "tokens": (lambda n: "GRANT" + " a" * (n - 1), limits.MOST_TOKENS),
    "open brackets": (SHAPES["brackets"], limits.MOST_OPEN_BRACKETS),
    "levels of expressions": (
        lambda n: "RETURN " + "NOT " * (n - 1) + "true",
        limits.MOST_NESTED_EXPRESSIONS,
    ),
    "clauses in a row": (SHAPES["withs"], limits.MOST_CLAUSES),
    "clauses in the query": (lambda n: each(n, "RETURN 1", " UNION "), limits.MOST_CLAUSES_IN_ALL),
    "nodes and relationships": (lambda n: f"MATCH {each(n, '(:No)')} RETURN 1", MOST_ELEMENTS),
    "variable length": (
        lambda n: f"MATCH (){each(n, '-[:T#*]->()', '')} RETURN 1",
        limits.MOST_VARIABLE_LENGTHS,
    ),
    "characters in a number": (lambda n: "RETURN " + "1.".ljust(n, "0"), 10_000),
    "regular expression": (lambda n: f"RETURN 'a' =~ '{'(?x)a'.ljust(n)}'", 100_000),
}


def at_and_past():
    return {name: (outcome(text(n)), outcome(text(n + 1))) for name, (text, n) in LIMITS.items()}


def test_each_limit_from_both_sides():
    for name, (at, past) in capped(at_and_past, cpu_seconds=60).items():
        assert isinstance(at, tuple) or (name == "tokens" and "read-only" in at)
        assert name in past
        assert f"the limit is {LIMITS[name][1]:,}" in past


def what_multiplies():
    def repeats(times):  # The subject has 1,000 parts.
        text = f"RETURN CASE [{each(999, '#')}] WHEN {each(times + 1, '#')} THEN 1 END"
        try:
            return bool(parse(text))
        except QueryError as error:
            return str(error)

    within = [repeats(500), outcome(SHAPES["nested cases"](5)), outcome(apart(12))]
    past = [repeats(501), outcome(SHAPES["nested cases"](40))]
    return within, [*past, outcome(SHAPES["nested comparisons"](40)), outcome(apart(317))]


def test_what_multiplies_is_limited_too():
    within, past = capped(what_multiplies)
    assert within == [True, (1, 1), (0, None)]
    assert all("repeat: the limit is 500,000" in message for message in past[:3])
    assert "keep apart: the limit is 50,000" in past[3]


@pytest.mark.parametrize("prefix", ["EXPLAIN", "PROFILE"])
def test_the_depth_of_a_plan_that_is_shown(prefix):
    # Beside an operator for each clause, the plan has its Argument and one Relay.
    within = Engine(chain()).run(
        f"{prefix} {SHAPES['withs'](MOST_SHOWN_LEVELS - 3)}", QueryContext()
    )
    list(within.batches)
    assert within.plan.render().count("Projection") == MOST_SHOWN_LEVELS - 3
    assert "the limit is 200" in outcome(f"{prefix} {SHAPES['withs'](MOST_SHOWN_LEVELS)}")


def test_a_tall_plan_stops_early_fails_and_leaves_no_thread():
    tall = each(300, "WITH x + 0 AS x", " ")
    assert outcome(f"UNWIND range(1, 1000000000) AS x {tall} RETURN x LIMIT 1") == (1, 1)
    assert "zero" in outcome(f"UNWIND [0] AS y WITH 1 / y AS x {tall} RETURN x")
    assert not [each for each in threading.enumerate() if "relay" in each.name]


def test_a_long_query_counts_against_its_memory():
    with pytest.raises(QueryMemoryError):
        run(chain(), SHAPES["list"](10_000), memory_limit=1 << 20)


class Listening(QueryContext):
    """Counts calls of functions, which unlike time do not vary from run to run."""

    calls = longest_silence = latest = 0

    def count(self, *event):
        self.calls += 1

    def check(self):
        self.longest_silence = max(self.longest_silence, self.calls - self.latest)
        self.latest = self.calls


def listened(name, size):
    context, engine = Listening(), Engine(chain())
    sys.setprofile(context.count)
    try:
        engine.prepare(SHAPES[name](size), context)
    except QueryError:
        assert name == "late error"
    finally:
        sys.setprofile(None)
    context.check()
    return context


WIDE = ["list", "in", "maps", "or", "and", "risky and", "sum", "union", "case", "keys", "columns"]
WIDE += ["pattern keys", "aggregates", "order", "subqueries", "path", "withs", "optionals"]
WIDE += ["matches", "calls", "escapes", "unicode", "late error"]


@pytest.mark.parametrize("name", WIDE)
def test_preparing_is_linear(name):
    listened(name, 70)  # The parser learns its way.
    small, large = listened(name, 70), listened(name, 280)
    assert large.calls < 4.6 * small.calls


@pytest.mark.parametrize("name", ["in", "escapes", "late error"])
def test_preparing_is_never_deaf_for_long(name):
    assert listened(name, 12_000).longest_silence < 120_000


@pytest.mark.parametrize("name", ["list", "escapes", "unicode", "lookahead"])
def test_a_cancel_ends_preparing(name):
    context, thresholds = QueryContext(), gc.get_threshold()
    context.cancel()
    with pytest.raises(QueryTerminatedError):
        Engine(chain()).prepare(SHAPES[name](20_000), context)
    assert gc.get_threshold() == thresholds


@pytest.mark.parametrize("name", ["in", "or", "union", "subqueries", "path", "hops", "optionals"])
def test_a_plan_is_no_larger_than_the_cache_is_told(name):
    engine, text = Engine(chain()), SHAPES[name](40)
    run(chain(), text)
    tracemalloc.start()
    try:
        prepared = engine.prepare(text, QueryContext())
        list(prepared.root.run(Frame(QueryContext(threads=1), ONE_ROW)))
        gc.collect()
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < prepared.size < 40 * held
