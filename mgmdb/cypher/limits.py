"""Bounds that keep every walk over a tree within Python's stack, and quick to cancel."""

from mgmdb.errors import CypherSyntaxError

MOST_OPEN_BRACKETS = 100
MOST_OPEN_RULES = 420
MOST_NESTED_EXPRESSIONS = 150
STEPS_BETWEEN_CHECKS = 4096


def too_deep(offset: int) -> CypherSyntaxError:
    return CypherSyntaxError("The query is nested too deeply", offset)
