"""Cypher's four ways to compare: equality, comparability, order and equivalence.

Equality and comparability are those of `=` and `<`, and may be unknown. Order and equivalence are
total, and serve ORDER BY and DISTINCT. A byte array is a list of signed integers to all four.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from mgmdb.context import afford, checkpoint, paced
from mgmdb.values.duration import Duration
from mgmdb.values.entities import Node, Path, Relationship
from mgmdb.values.gregorian import NANOS_PER_SECOND
from mgmdb.values.spatial import Point
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Time


def as_list(value: Any) -> list[Any]:
    """A value where a list is wanted: null has no items, and any other single value has one."""
    kind = type(value)
    if kind is list:
        return value
    if kind is bytes:
        afford(8 * len(value))
        return memoryview(value).cast("b").tolist()
    return [] if value is None else [value]


def equals(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    kind = type(left)
    if kind is type(right):
        if kind is list:
            return len(left) == len(right) and _all_equal(paced(left), right)
        if kind is dict:
            checkpoint()
            return left.keys() == right.keys() and _all_equal(left.values(), map(right.get, left))
        return left == right
    if kind is int or kind is float:
        return type(right) is not bool and left == right
    if kind is bytes:
        return equals(as_list(left), right)
    return kind is list and type(right) is bytes and equals(right, left)


def _all_equal(lefts: Iterable[Any], rights: Iterable[Any]) -> bool | None:
    verdict: bool | None = True
    for left, right in zip(lefts, rights, strict=True):
        equal = equals(left, right)
        if equal is None:
            verdict = None
        elif not equal:
            return False
    return verdict


def compare(left: Any, right: Any) -> float | None:
    """-1, 0 or 1, to be compared with 0; None where `<` is null.

    Between NaN and a number it is NaN, which makes all four inequalities false.
    """
    kind, other = type(left), type(right)
    if (kind is int or kind is float) and (other is int or other is float):
        if left != right:
            return -1 if left < right else 1 if left > right else math.nan
        # -0.0 equals 0.0, and yet Neo4j holds it smaller.
        return 0 if left else (math.copysign(1, left) - math.copysign(1, right)) / 2
    if kind is str and other is str:
        return (left > right) - (left < right)
    if left is None or _ORDERS[kind][0] != _ORDERS[other][0]:
        return None
    if kind is list or kind is bytes:
        return _compare_items(as_list(left), as_list(right))
    if kind is dict:
        keys, other_keys = _sorted_keys(left), _sorted_keys(right)
        if keys != other_keys:
            return -1 if _shape(keys) < _shape(other_keys) else 1
        return _compare_items([left[key] for key in keys], [right[key] for key in keys])
    if kind is Duration or kind is Point:
        return 0 if left == right else None
    left, right = order_key(left), order_key(right)
    return (left > right) - (left < right)


def _compare_items(lefts: list[Any], rights: list[Any]) -> float | None:
    for left, right in zip(paced(lefts), rights, strict=False):
        outcome = compare(left, right)
        if outcome != 0:
            return None if outcome is None or math.isnan(outcome) else outcome
    return compare(len(lefts), len(rights))


def _utf16(text: str) -> bytes:
    """Map keys alone sort by UTF-16 unit. Strings as values sort by code point."""
    return text.encode("utf-16-be", "surrogatepass")


def _sorted_keys(entries: dict[str, Any]) -> list[str]:
    return sorted(entries, key=_utf16)


def _shape(keys: list[str]) -> tuple[int, tuple[bytes, ...]]:
    return len(keys), tuple(map(_utf16, keys))


def _map_order(entries: dict[str, Any]) -> Any:
    keys = _sorted_keys(entries)
    return _shape(keys), tuple(order_key(entries[key]) for key in paced(keys))


def _list_order(sequence: list[Any] | bytes) -> Any:
    return tuple(map(order_key, paced(as_list(sequence))))


def _path_order(path: Path) -> Any:
    return path.nodes[0].id, tuple(relationship.id for relationship in path.relationships)


def _itself(value: Any) -> Any:
    return value


_STRING, _NUMBER, _NAN, _NULL = 12, 14, 15, 16
_NEGATIVE_ZERO = (_NUMBER, -math.ulp(0), 1)  # Just after the greatest negative number.

# Each type's place among the types, and the key that orders its own values.
_ORDERS: dict[type, tuple[int, Callable[[Any], Any]]] = {
    dict: (0, _map_order),
    Node: (1, lambda node: node.id),
    Relationship: (2, lambda relationship: relationship.id),
    list: (3, _list_order),
    bytes: (3, _list_order),
    Path: (4, _path_order),
    Point: (5, lambda point: (point.srid, point.coordinates)),
    DateTime: (6, lambda at: (at.epoch_seconds, at.nanos, at.offset_seconds, at.zone or "")),
    LocalDateTime: (7, lambda at: (at.epoch_seconds, at.nanos)),
    Date: (8, lambda date: date.epoch_days),
    Time: (
        9,
        lambda at: (at.nanos_of_day - at.offset_seconds * NANOS_PER_SECOND, at.offset_seconds),
    ),
    LocalTime: (10, lambda time: time.nanos_of_day),
    Duration: (11, lambda span: (span.average_seconds, span.nanos, span.months, span.days)),
    str: (_STRING, _itself),
    bool: (13, _itself),
    int: (_NUMBER, _itself),
    float: (_NUMBER, _itself),
    type(None): (_NULL, lambda _: 0),
}


def order_key(value: Any) -> tuple[Any, ...]:
    """A sort key that gives the ascending order of ORDER BY."""
    kind = type(value)
    if kind is int:
        return _NUMBER, value
    if kind is str:
        return _STRING, value
    if kind is float:
        if value == 0 and math.copysign(1, value) < 0:
            return _NEGATIVE_ZERO
        return (_NUMBER, value) if value == value else (_NAN, 0)
    rank, key = _ORDERS[kind]
    return rank, key(value)


def equivalence_key(value: Any) -> Hashable:
    """Equal for the values that DISTINCT and grouping take as one: null is null, NaN is NaN."""
    kind = type(value)
    if kind is int or kind is str:
        return value
    if kind is float:
        return value if value == value else (float, "NaN")
    if kind is bool:
        return bool, value
    if kind is list or kind is bytes:
        return tuple(map(equivalence_key, paced(as_list(value))))
    if kind is dict:
        checkpoint()
        return frozenset(zip(value, map(equivalence_key, value.values()), strict=True))
    return value
