"""Functions that read the query's context: clocks, memory and cancellation."""

import pytest

from mgmdb.context import QueryContext
from mgmdb.engine.functions import FUNCTIONS, matches_regex
from mgmdb.errors import QueryMemoryError, QueryTerminatedError, UnsupportedError


def test_clocks_come_from_the_context_in_milliseconds():
    context = QueryContext(statement_time_ns=86_399_123_456_789, transaction_time_ns=10**9)
    assert str(FUNCTIONS["datetime"].call(context)) == "1970-01-01T23:59:59.123Z"
    assert str(FUNCTIONS["date"].call(context, {"timezone": "Asia/Tokyo"})) == "1970-01-02"
    assert str(FUNCTIONS["time.transaction"].call(context, "-01:00")) == "23:00:01-01:00"
    assert FUNCTIONS["timestamp"].call(context) == 86_399_123


def test_a_long_range_must_fit_the_memory_limit():
    context = QueryContext(memory_limit=10**8)
    assert context.call(FUNCTIONS["range"].call, 600_000, 1, -1) == list(range(600_000, 0, -1))
    assert context.memory_used == 0
    for end in (10**7, 2**62):
        with pytest.raises(QueryMemoryError):
            QueryContext(memory_limit=10**8).call(FUNCTIONS["range"].call, 1, end)


def test_long_work_hears_a_cancel():
    context = QueryContext()
    context.cancel()
    with pytest.raises(QueryTerminatedError):
        context.call(FUNCTIONS["range"].call, 1, 10**7)
    with pytest.raises(QueryTerminatedError):
        matches_regex(context, "a" * 80 + "!", r"(a|aa)+\1\1b?")


def test_the_copies_of_a_pattern_from_both_sides():
    # Beside the 100,000, each of the pattern's own nine characters may be a part.
    assert matches_regex(QueryContext(), "a" * 100_009, "a{100009}")
    with pytest.raises(UnsupportedError, match="100,000 required copies"):
        matches_regex(QueryContext(), "a", "a{100010}")


@pytest.mark.parametrize("pattern", [r"\b{g}a", "(?c)a", "((a{999}){999}){999}", "(" * 5000])
def test_a_pattern_that_cannot_be_run_is_refused(pattern):
    with pytest.raises(UnsupportedError):
        matches_regex(QueryContext(), "a", pattern)
