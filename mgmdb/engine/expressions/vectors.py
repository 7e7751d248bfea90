"""Vector forms of the common operators and functions.

Each gives what the scalar definition gives, or None. It gives None too where a row would fail, so
that errors have one source.
"""

import itertools
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.engine.columns import Column, Kind, Mask, Moments, blocks
from mgmdb.engine.expressions.evaluator import FEWEST_VECTOR_ROWS, VectorForm
from mgmdb.engine.trail_columns import Paths
from mgmdb.storage import Graph
from mgmdb.values import Node, Relationship, equivalence_key, order_key

_EXACT_AS_FLOAT = 2**53
_MANY_CANDIDATES = 1 << 16
_NUMBERS = (Kind.INTEGER, Kind.FLOAT)
_ENTITIES = (Kind.NODE, Kind.RELATIONSHIP)
_EQUAL_IF_EQUIVALENT = {type(None), bool, int, float, str, Node, Relationship}  # But for NaN.


def _as_column(operand: Any) -> Column:
    """A plain value becomes one row, which numpy spreads over the other operand's rows."""
    return operand if isinstance(operand, Column) else Column.of([operand])


def _either_null(left: Column, right: Column) -> Mask | None:
    if left.nulls is None or right.nulls is None:
        return right.nulls if left.nulls is None else left.nulls
    return left.nulls | right.nulls


def has_negative_zero(column: Column) -> bool:
    """Neo4j holds -0.0 less than 0, and numpy does not."""
    return column.kind is Kind.FLOAT and bool(np.signbit(column.data[column.data == 0]).any())


def magnitude(column: Column) -> int:
    return max(int(column.data.max()), -int(column.data.min()))


def _place_in_dictionary(text: str, strings: Column) -> Column:
    """A number that compares with each code as `text` does with the code's string."""
    code = strings.source.lower_bound(text)
    listed = strings.source.upper_bound(text) > code
    return Column(Kind.STRING, np.array([code if listed else code - 0.5]), None, strings.source)


def _signs(moments: Moments, other: Any) -> NDArray[Any]:
    """Below, at or above 0, as each moment comes before, with or after one of the same type."""
    if type(other) is Moments:
        numbers = tuple(other.fields)
    else:
        key = order_key(other)[1]
        numbers = key if type(key) is tuple else (key,)
    # After its numbers, a key may have the name of a time zone, which no such moment has.
    signs = np.full(len(moments), -any(numbers[len(moments.fields) :]), np.int8)
    for field, number in reversed(list(zip(moments.fields, numbers, strict=False))):
        signs = np.where(field == number, signs, (field > number).view(np.int8) * 2 - 1)
    return signs


def _comparison(test: Callable[[Any, Any], Any], left: Any, right: Any) -> Column | None:
    if type(left) is Moments and type(right) is left.source:
        return Column(Kind.BOOLEAN, test(_signs(left, right), 0), left.missing)
    if type(right) is Moments and type(left) is right.source:
        return Column(Kind.BOOLEAN, test(0, _signs(right, left)), right.missing)
    if type(left) is Moments and type(right) is Moments and left.source is right.source:
        nulls = left.null_mask() | right.null_mask()
        return Column(Kind.BOOLEAN, test(_signs(left, right), 0), nulls)
    if isinstance(right, str) and left.kind is Kind.STRING:
        right = _place_in_dictionary(right, left)
    elif isinstance(left, str) and right.kind is Kind.STRING:
        left = _place_in_dictionary(left, right)
    left, right = _as_column(left), _as_column(right)
    if left.kind is not right.kind:
        if left.kind not in _NUMBERS or right.kind not in _NUMBERS:
            return None
        if magnitude(left if left.kind is Kind.INTEGER else right) > _EXACT_AS_FLOAT:
            return None
    elif left.kind is Kind.OBJECT or left.source is not right.source:
        return None
    if test not in (operator.eq, operator.ne) and (
        left.kind in _ENTITIES or has_negative_zero(left) or has_negative_zero(right)
    ):
        return None
    return Column(Kind.BOOLEAN, test(left.data, right.data), _either_null(left, right))


def _truncating_divide(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    return (left - np.fmod(left, right)) // right


# For each operator: its form on integers, its form on floats, and a bound on an integer result.
_ARITHMETIC: dict[str, tuple[Any, Any, Callable[[int, int], int]]] = {
    "+": (np.add, np.add, operator.add),
    "-": (np.subtract, np.subtract, operator.add),
    "*": (np.multiply, np.multiply, operator.mul),
    "/": (_truncating_divide, np.divide, max),
    "%": (np.fmod, np.fmod, max),
}


def _arithmetic(symbol: str, left: Any, right: Any) -> Column | None:
    left, right = _as_column(left), _as_column(right)
    if left.kind not in _NUMBERS or right.kind not in _NUMBERS:
        return None
    on_integers, on_floats, bound = _ARITHMETIC[symbol]
    divisors = right.data
    if symbol in "/%" and right.kind is Kind.INTEGER:
        divisors = np.where(right.null_mask(), 1, right.data)
        if not divisors.all():
            return None
    nulls = _either_null(left, right)
    if left.kind is Kind.INTEGER and right.kind is Kind.INTEGER:
        if bound(magnitude(left), magnitude(right)) >= 2**63:
            return None
        return Column(Kind.INTEGER, on_integers(left.data, divisors), nulls)
    with np.errstate(all="ignore"):
        return Column(Kind.FLOAT, on_floats(left.data, divisors), nulls)


def _membership(item: Any, lists: Any) -> Column | None:
    if not isinstance(item, Column):
        return None
    if not isinstance(lists, Column):
        return _membership_of_one_list(item, lists)
    if lists.kind is not Kind.OBJECT:
        return None
    # After `WITH collect(...) AS list`, long runs of rows hold the very same list.
    addresses = np.fromiter(map(id, lists.data), np.intp, len(lists))
    bounds = [0, *(np.flatnonzero(np.diff(addresses)) + 1).tolist(), len(lists)]
    if len(bounds) > 1 + len(lists) // FEWEST_VECTOR_ROWS:
        return None
    runs = []
    for start, stop in itertools.pairwise(bounds):
        run = _membership_of_one_list(item.take(slice(start, stop)), lists.data[start])
        if run is None:
            return None
        runs.append(run)
    return Column.concatenate(runs)


def _membership_of_one_list(item: Column, candidates: Any) -> Column | None:
    if type(candidates) is not list or not candidates:
        return None
    found, unknown = np.zeros((2, len(item)), bool)
    for block in blocks(len(candidates), _MANY_CANDIDATES):
        verdicts = _membership_of_few(item, candidates[block])
        if verdicts is None:
            return None
        found |= verdicts.data & ~verdicts.null_mask()
        unknown |= verdicts.null_mask()
    return Column(Kind.BOOLEAN, found, unknown & ~found)


def _membership_of_few(item: Column, candidates: list[Any]) -> Column | None:
    if item.kind is Kind.STRING and set(map(type, candidates)) == {str}:
        return Column(Kind.BOOLEAN, np.isin(item.data, item.source.codes(candidates)), item.nulls)
    listed = Column.of(candidates)
    if listed.kind is item.kind is not Kind.OBJECT and listed.source is item.source:
        found = np.isin(item.data, listed.data[~listed.null_mask()])
    else:
        values = item.to_list()
        if not set(map(type, values)) <= _EQUAL_IF_EQUIVALENT:
            return None
        alike = (each for each in candidates if type(each) in _EQUAL_IF_EQUIVALENT)
        keys = set(map(equivalence_key, alike)) - {equivalence_key(math.nan)}
        found = np.array([equivalence_key(value) in keys for value in values])
    unknown = ~found & listed.null_mask().any()
    return Column(Kind.BOOLEAN, found, item.null_mask() | unknown)


def _negation(operand: Column) -> Column | None:
    if operand.kind is not Kind.BOOLEAN:
        return None
    return Column(Kind.BOOLEAN, ~operand.data, operand.nulls)


def _identity(entities: Column) -> Column | None:
    if entities.kind not in _ENTITIES:
        return None
    return Column(Kind.INTEGER, entities.data.astype(np.int64), entities.nulls)


def _type_names(relationships: Column) -> Column | None:
    graph = relationships.source
    if relationships.kind is not Kind.RELATIONSHIP or not isinstance(graph, Graph):
        return None
    present = ~relationships.null_mask()
    names = Column.of_objects(graph.types).take(graph.types_of(relationships.data[present]))
    return names.spread(present)


def _label_lists(nodes: Column) -> Column | None:
    graph = nodes.source
    if nodes.kind is not Kind.NODE or not isinstance(graph, Graph):
        return None
    present = ~nodes.null_mask()
    ids = nodes.data[present]
    _, firsts, sets = np.unique(
        graph.label_graph.set_of(ids), return_index=True, return_inverse=True
    )
    lists = [list(graph.node_labels(node)) for node in ids[firsts].tolist()]
    return Column.of_objects(lists).take(sets).spread(present)


def _end_nodes(
    ends_of: Callable[[Graph, Any], NDArray[np.int32]], relationships: Column
) -> Column | None:
    graph = relationships.source
    if relationships.kind is not Kind.RELATIONSHIP or not isinstance(graph, Graph):
        return None
    return Column(Kind.NODE, ends_of(graph, relationships.data), relationships.nulls, graph)


_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

BINARY_FORMS: dict[str, VectorForm] = {
    **{symbol: partial(_comparison, test) for symbol, test in _COMPARISONS.items()},
    **{symbol: partial(_arithmetic, symbol) for symbol in _ARITHMETIC},
    "IN": _membership,
}

UNARY_FORMS: dict[str, VectorForm] = {
    "NOT": _negation,
    "IS NULL": lambda operand: Column(Kind.BOOLEAN, operand.null_mask()),
    "IS NOT NULL": lambda operand: Column(Kind.BOOLEAN, ~operand.null_mask()),
}

FUNCTION_FORMS: dict[str, VectorForm] = {
    "id": _identity,
    "type": _type_names,
    "labels": _label_lists,
    "startnode": partial(_end_nodes, Graph.sources),
    "endnode": partial(_end_nodes, Graph.targets),
}
PATH_FORMS: dict[str, VectorForm] = {
    "nodes": lambda paths: paths.nodes if type(paths) is Paths else None,
    "relationships": lambda paths: paths.relationships if type(paths) is Paths else None,
}
