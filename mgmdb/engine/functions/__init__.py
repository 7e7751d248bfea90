"""The one scalar definition of each operator, function and aggregate.

These are the truth that vector forms are tested against. They take and give plain values, nulls
included, never change an argument, and know nothing of syntax trees. Long work reaches the running
query, to be stopped or refused memory, through `checkpoint` and `afford` in `context`.
"""

from mgmdb.engine.functions import apoc, conversions, numeric, strings, structures, temporal
from mgmdb.engine.functions.aggregates import AGGREGATES, Accumulator
from mgmdb.engine.functions.definition import Function
from mgmdb.engine.functions.operators import (
    BINARY,
    UNARY,
    get_property,
    slice_list,
    subscript,
    truth,
)
from mgmdb.engine.functions.regex_match import matches_regex
from mgmdb.values import as_list
from mgmdb.values.types import has_type

FUNCTIONS: dict[str, Function] = {
    **apoc.FUNCTIONS,
    **conversions.FUNCTIONS,
    **numeric.FUNCTIONS,
    **strings.FUNCTIONS,
    **structures.FUNCTIONS,
    **temporal.FUNCTIONS,
}
"""By name in lower case."""

__all__ = [
    "AGGREGATES",
    "BINARY",
    "FUNCTIONS",
    "UNARY",
    "Accumulator",
    "Function",
    "as_list",
    "get_property",
    "has_type",
    "matches_regex",
    "slice_list",
    "subscript",
    "truth",
]
