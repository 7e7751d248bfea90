"""Every operator, under its spelling in the syntax tree, and access to the parts of a value."""

import operator
from collections.abc import Callable
from typing import Any

from mgmdb.context import STRIDE, paced, strides
from mgmdb.engine.functions import arithmetic
from mgmdb.engine.functions.arithmetic import LISTS
from mgmdb.engine.functions.bulk import sliced
from mgmdb.engine.functions.definition import position
from mgmdb.engine.functions.regex_match import matches_regex
from mgmdb.engine.functions.strings import NORMAL_FORMS, normalized
from mgmdb.errors import CypherTypeError
from mgmdb.values import Duration, Entity, Point, as_list, compare, equals, type_name
from mgmdb.values.numbers import MAX_INTEGER
from mgmdb.values.spatial import point_field
from mgmdb.values.temporal import Temporal
from mgmdb.values.temporal_fields import duration_field, temporal_field


def truth(value: Any) -> bool | None:
    """A value as a condition. A list is true when it has items, and a map always is."""
    if value is None or type(value) is bool:
        return value
    if type(value) in LISTS:
        return len(value) > 0
    if type(value) is dict:
        return True
    raise CypherTypeError(f"Don't know how to treat a {type_name(value)} as a predicate")


def get_property(value: Any, key: str) -> Any:
    if type(value) is dict or isinstance(value, Entity):
        return value.get(key)
    if value is None:
        return None
    if isinstance(value, Temporal):
        return temporal_field(value, key)
    if type(value) is Duration:
        return duration_field(value, key)
    if type(value) is Point:
        return point_field(value, key)
    raise CypherTypeError(f"Type mismatch: expected a map but was {type_name(value)}")


def subscript(value: Any, index: Any) -> Any:
    if value is None or index is None:
        return None
    if type(value) in LISTS and type(index) is int:
        return as_list(value)[index] if -len(value) <= index < len(value) else None
    if type(index) is str and isinstance(value, dict | Entity):
        return value.get(index)
    raise CypherTypeError(
        f"Cannot access a {type_name(value)} by a {type_name(index)}: "
        "a list takes an integer index, and a map a string key"
    )


def slice_list(value: Any, start: Any, stop: Any) -> list[Any] | None:
    """A `stop` of the largest integer stands for the end of the list."""
    if value is None or start is None or stop is None:
        return None
    first = position("slice", start)
    end = None if stop == MAX_INTEGER else position("slice", stop)
    return sliced(as_list(value), slice(first, end))


def _not(value: Any) -> bool | None:
    verdict = truth(value)
    return None if verdict is None else not verdict


def _differs(left: Any, right: Any) -> bool | None:
    equal = equals(left, right)
    return None if equal is None else not equal


def _inequality(holds: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool | None]:
    def test(left: Any, right: Any) -> bool | None:
        kind = type(left)
        if kind is type(right) and (kind is int or kind is str):
            return holds(left, right)
        outcome = compare(left, right)
        if outcome is None:
            return None
        # Durations and points have no order: all that can be known is that two are equal.
        return holds(outcome, 0) or (None if kind is Duration or kind is Point else False)

    return test


def _is_in(value: Any, collection: Any) -> bool | None:
    if collection is None:
        return None
    items = as_list(collection)
    verdict: bool | None = False
    if type(value) is str:
        for some in (items,) if len(items) <= STRIDE else strides(items):
            if value in some:
                return True
            verdict = None if None in some else verdict
        return verdict
    for item in paced(items):
        equal = equals(value, item)
        if equal:
            return True
        if equal is None:
            verdict = None
    return verdict


def _on_strings(holds: Callable[[str, str], bool]) -> Callable[[Any, Any], bool | None]:
    return lambda text, part: holds(text, part) if type(text) is type(part) is str else None


def _is_normalized(form: Any) -> Callable[[Any], bool | None]:
    return lambda text: normalized(form, text) == text if type(text) is str else None


BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": arithmetic.add,
    "-": arithmetic.subtract,
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "%": arithmetic.modulo,
    "^": arithmetic.power,
    "||": arithmetic.concatenate,
    "=": equals,
    "<>": _differs,
    "<": _inequality(operator.lt),
    "<=": _inequality(operator.le),
    ">": _inequality(operator.gt),
    ">=": _inequality(operator.ge),
    "=~": lambda text, pattern: matches_regex(None, text, pattern),
    "IN": _is_in,
    "STARTS WITH": _on_strings(str.startswith),
    "ENDS WITH": _on_strings(str.endswith),
    "CONTAINS": _on_strings(operator.contains),
}

UNARY: dict[str, Callable[[Any], Any]] = {
    "+": lambda value: value,
    "-": arithmetic.negate,
    "NOT": _not,
    "IS NULL": lambda value: value is None,
    "IS NOT NULL": lambda value: value is not None,
    **{f"IS {form} NORMALIZED": _is_normalized(form) for form in NORMAL_FORMS},
}
