# cython: binding=False
"""How large a query may be, and how the work on one is stopped. docs/operations.md states these.

The bounds on depth keep every walk over a tree within Python's stack. Those on size keep short the
steps that cannot be interrupted, such as freeing a tree.
"""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import cython

from mgmdb.context import checkpoint
from mgmdb.errors import CypherSyntaxError

T = TypeVar("T")

MOST_CHARACTERS = 8_000_000
MOST_TOKENS = 500_000
MOST_OPEN_BRACKETS = 100
MOST_OPEN_RULES = 420
MOST_NESTED_EXPRESSIONS = 150
MOST_CLAUSES = 1_000
"""One after another. Each part of a UNION, and each subquery, counts for itself."""
MOST_CLAUSES_IN_ALL = 10_000
MOST_VARIABLE_LENGTHS = 200
MOST_PAIRS = 50_000
"""Of parts of a pattern that are searched one by one, and must not share a relationship."""
MOST_REPEATED_PARTS = 500_000
"""`a < b < c` and `CASE b WHEN ...` stand for several uses of `b`, which multiply when nested."""

_steps = cython.declare(cython.uint, 0)


def tick() -> None:
    """For each step of a loop whose steps take microseconds: now and then, a `checkpoint`."""
    global _steps
    _steps += 1
    if not _steps % 127:  # A prime, so that threads which take turns all get their share.
        checkpoint()


def ticking(items: Iterable[T]) -> Iterator[T]:
    for item in items:
        tick()
        yield item


def too_deep(offset: int, limit: str = "") -> CypherSyntaxError:
    advice = f": the limit is {limit}" if limit else ""
    return CypherSyntaxError(f"The query is nested too deeply{advice}", offset)


def too_large(what: str, limit: int, offset: int | None, advice: str = "") -> CypherSyntaxError:
    return CypherSyntaxError(f"Too many {what}: the limit is {limit:,}{advice}", offset)
