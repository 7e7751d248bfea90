"""Queries on both sides of the memory budget, in a process that has little more than that."""

import gc
import tracemalloc
import weakref

import pytest

import mgmdb
from mgmdb.context import QueryContext
from mgmdb.engine import Engine
from mgmdb.errors import ParameterMissingError, QueryError, QueryMemoryError, UnsupportedError
from mgmdb.memory import MemoryPool, default_pool
from mgmdb.results import Result
from tests.capped import capped
from tests.cypher.large_queries import each

BUDGET = 16 << 20
GRAPH = mgmdb.from_cypher(
    "UNWIND range(0, 11) AS i CREATE (:A {x: i}) "
    "WITH count(*) AS made MATCH (a), (b) WHERE a.x < b.x CREATE (a)-[:R]->(b)"
).graph

ROWS = "UNWIND range(1, $n) AS i"
DOUBLED = "reduce(text = 'a,', i IN range(1, $n) | text + text)"
SHARED = "reduce(list = [], i IN range(1, $n) | [list, list])"
HUGE = 10**9

# A query; an `n` that fits, with the number that it gives; and one that does not.
SIDES = [
    (f"{ROWS} WITH i ORDER BY -i SKIP 1 RETURN count(i)", 100_000, 99_999, HUGE),
    (f"{ROWS} WITH i ORDER BY [toString(i)] RETURN count(i)", 20_000, 20_000, HUGE),
    (f"{ROWS} WITH range(0, 999 + i) AS l ORDER BY -i RETURN count(l)", 200, 200, HUGE),
    (f"{ROWS} WITH i, count(*) AS c RETURN sum(c)", 100_000, 100_000, HUGE),
    (f"{ROWS} WITH i, stDev(i) AS s RETURN count(s)", 20_000, 20_000, HUGE),
    (f"{ROWS} RETURN count(DISTINCT range(i, i + 500))", 200, 200, HUGE),
    (f"{ROWS} RETURN size(collect(i))", 200_000, 200_000, HUGE),
    (f"{ROWS} RETURN size(collect({{a: [i]}}))", 20_000, 20_000, HUGE),
    (f"{ROWS} RETURN percentileDisc(i, 0.5)", 20_000, 10_000, HUGE),
    (f"RETURN size(COLLECT {{ {ROWS} RETURN i }})", 200_000, 200_000, HUGE),
    ("RETURN size(range(1, $n))", 400_000, 400_000, 450_000),
    ("RETURN size(toStringList(range(1, $n)))", 70_000, 70_000, 300_000),
    ("RETURN size([i IN range(1, $n) | [j IN range(1, $n) | i * j]])", 400, 400, 10**5),
    ("RETURN size(reduce(list = [1], i IN range(1, $n) | list + list))", 19, 2**19, 60),
    (f"RETURN size({DOUBLED})", 21, 2**22, 60),
    (f"RETURN size(split({DOUBLED}, ','))", 15, 2**15 + 1, 21),
    (f"WITH {DOUBLED} AS text RETURN size(replace(text, ',', 'é' + text))", 9, 2**19 + 2**10, 11),
    (f"RETURN size(apoc.coll.flatten({SHARED}, true))", 10, 0, 60),
    (f"WITH {SHARED} AS list RETURN count(DISTINCT list)", 10, 1, 60),
    (f"UNWIND [{SHARED}, 1] AS list WITH list ORDER BY list RETURN count(list)", 10, 2, 60),
    (f"RETURN size(max({SHARED}))", 10, 2, 60),
    (f"RETURN 1, {SHARED}", 10, 1, 60),
    (f"RETURN 1, valueType({SHARED})", 10, 1, 60),
    ("MATCH p = ({x: 0})-[*]-() WITH p LIMIT $n RETURN size(collect(p))", 1000, 1000, HUGE),
    (f"{ROWS} WITH i WHERE i < 0 RETURN count(i) + size(range(1, $n))", 1000, 1000, 10**6),
]


def first_value(text, n):
    pool = MemoryPool(2 * BUDGET)
    context = QueryContext({"n": n}, pool=pool)
    try:
        outcome = Result(Engine(GRAPH).run(text, context), context).value()[0]
    except QueryMemoryError as error:
        outcome = error.message
    assert pool.used == 0, text
    return outcome


def both_sides():
    return [(first_value(text, fits), first_value(text, more)) for text, fits, _, more in SIDES]


def test_each_holder_of_memory_from_both_sides():
    outcomes = capped(both_sides, megabytes=400, cpu_seconds=60)
    for (text, _, expected, _), (value, refusal) in zip(SIDES, outcomes, strict=True):
        assert value == expected, text
        assert "one query may use" in str(refusal), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{ROWS} WITH size(range(1, 3000 + i)) - i AS s RETURN sum(s)", 3000 * 500),
        (f"{ROWS} RETURN sum(size(range(1, 3000 + i)) - i)", 3000 * 500),
        (f"{ROWS} WITH i WHERE last(range(1, 3000 + i)) > 3250 RETURN count(i)", 250),
        ("RETURN size([i IN range(1, $n) | size(range(1, 3000 + i))])", 500),
        ("RETURN reduce(s = 0, i IN range(1, $n) | size(range(1, 3000 + i)))", 3500),
        (f"WITH range(1, 99999) AS big {ROWS} RETURN size(collect([i, big]))", 500),
        (f"RETURN size({SHARED})", 2),
    ],
)
def test_only_what_is_alive_at_one_time_counts_and_what_is_shared_counts_once(text, expected):
    assert first_value(text, 500) == expected


@pytest.mark.parametrize("item", ["range(1, 3000 + i)", "shared"])
def test_bulky_rows_stream(item):
    context = QueryContext({"n": 500}, memory_limit=BUDGET)
    text = f"WITH range(1, 3000) AS shared {ROWS} RETURN i, {item}"
    batches = Engine(GRAPH).run(text, context).batches
    numbers = [batch.columns["i"].to_list() for batch in batches]
    assert max(map(len, numbers)) * 3000 * 40 < BUDGET / 4
    assert [number for some in numbers for number in some] == list(range(1, 501))


def peak_of(text):
    """The answer, and the most that Python and numpy held for it beside the plan."""
    context = QueryContext({"n": 4000}, memory_limit=2 << 20)
    result = Result(Engine(GRAPH).run(text, context), context)
    tracemalloc.start()
    try:
        return result.value(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (f"{each(12, 'WITH i, [i, i, i, i] AS l# WHERE size(l#) > 0', ' ')} RETURN count(i)", 4000),
        (f"WITH {each(12, '[i, i, i, i] AS l#')} RETURN sum({each(12, 'size(l#)', '+')})", 192_000),
        (f"RETURN sum(size({'[i, i, i, i] + (' * 12}[]{')' * 12}))", 192_000),
    ],
    ids=["tall", "wide", "nested"],
)
def test_many_batches_of_small_values_keep_to_the_budget(rest, expected):
    answer, peak = peak_of(f"{ROWS} {rest}")
    assert answer == [expected]
    assert peak < 4 << 20


def test_a_tall_plan_pays_for_the_columns_that_it_copies_and_not_for_those_that_it_shares():
    def tall(clause):
        clauses = each(40, clause, " ")
        return first_value(f"{ROWS} {clauses} RETURN count({each(40, 'v#', '+')})", 16_000)

    assert tall("WITH *, i AS v#") == 16_000
    assert "one query may use" in tall("UNWIND i AS v#")


def test_a_query_that_is_refused_before_it_runs_gives_its_memory_back():
    pool = default_pool()
    before = pool.used
    with pytest.raises(QueryError) as caught:
        mgmdb.Database(GRAPH).query(f"RETURN {list(range(2000))}, $missing")
    assert (pool.used, type(caught.value)) == (before, ParameterMissingError)


@pytest.mark.parametrize("key", ["z", "crs", "srid"])
def test_an_error_does_not_write_out_a_list(key):
    with pytest.raises(QueryError, match=r" a list$"):
        first_value(f"RETURN point({{x: 1, y: 1, {key}: {SHARED}}})", 10)


def test_a_result_that_is_too_deep_to_copy_is_a_clear_error():
    result = mgmdb.Database(GRAPH).query("RETURN reduce(list = [], i IN range(1, 3000) | [list])")
    with pytest.raises(UnsupportedError, match="nested too deeply"):
        result.value()


def test_a_join_holds_its_table_on_the_account():
    graph = mgmdb.from_cypher("UNWIND range(1, 5000) AS i CREATE ({x: i})").graph
    text = "MATCH (a), (b) WHERE [a.x] = [b.x] RETURN count(*)"
    assert Result(Engine(graph).run(text, QueryContext(memory_limit=BUDGET))).value() == [5000]
    with pytest.raises(QueryMemoryError):
        Result(Engine(graph).run(text, QueryContext(memory_limit=500_000))).value()


def test_a_string_has_a_longest_length():
    text = "WITH reduce(text = 'a', i IN range(1, 25) | text + text) AS text RETURN size(text + $s)"
    database = mgmdb.Database(GRAPH)
    assert database.query(text, {"s": ""}).value() == [2**25]
    with pytest.raises(QueryMemoryError, match="33,554,433 characters"):
        database.query(text, {"s": "a"}).value()


@pytest.mark.parametrize("ending", ["finished", "failed", "cancelled", "closed", "abandoned"])
def test_all_comes_back_without_the_cycle_collector(ending):
    pool = MemoryPool(16 * BUDGET)
    context = QueryContext({"zero": 20_000 if ending == "failed" else 0}, pool=pool)
    text = "UNWIND range(1, 40000) AS i WITH i, [i] AS l ORDER BY i RETURN l, 1 / (i - $zero)"
    gc.disable()
    try:
        result = Result(Engine(GRAPH).run(text, context), context)
        next(result)
        assert pool.used > 1 << 20
        if ending == "cancelled":
            result.cancel()
        if ending == "closed":
            result.close()
        elif ending == "finished":
            assert len(result.value()) == 39_999
        elif ending != "abandoned":
            assert error_code(result).startswith("Neo.ClientError")
        assert ending == "abandoned" or pool.used == 0
        alive = weakref.ref(context)
        del result, context
        assert (pool.used, alive()) == (0, None)
    finally:
        gc.enable()


def error_code(result):
    try:
        result.value()
    except QueryError as error:
        return error.code
    return "none"
