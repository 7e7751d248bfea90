"""The arithmetic operators, and concatenation."""

import math
from types import NoneType
from typing import Any

from mgmdb.context import STRIDE
from mgmdb.engine.functions.bulk import joined_lists, joined_strings
from mgmdb.errors import CypherArgumentError, CypherArithmeticError, CypherTypeError
from mgmdb.values import Duration, Point, as_list, format_float, type_name
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER, checked, truncated_divmod, wrapped
from mgmdb.values.temporal import Temporal
from mgmdb.values.temporal_math import shift

NUMBERS = (int, float)
LISTS = (list, bytes)


def scalar_text(value: Any) -> str | None:
    """A value as `toString` gives it, or None if it has no such form."""
    kind = type(value)
    if kind is str:
        return value
    if kind is float:
        return format_float(value)
    if kind is bool:
        return "true" if value else "false"
    return str(value) if kind is int or isinstance(value, Temporal | Duration | Point) else None


def _mismatch(verb: str, left: Any, right: Any) -> None:
    """The outcome for operands that no rule takes: null if either is, and otherwise an error."""
    if left is not None and right is not None:
        raise CypherTypeError(f"Cannot {verb} {type_name(left)} and {type_name(right)}")


def _combine(left: Duration, right: Duration, sign: int) -> Duration:
    pairs = zip(left.parts, right.parts, strict=True)
    return Duration.of(*(one + sign * other for one, other in pairs))


def add(left: Any, right: Any) -> Any:
    kind, other = type(left), type(right)
    if kind is int and other is int:
        total = left + right
        return total if MIN_INTEGER <= total <= MAX_INTEGER else checked(total)
    if kind is str and (other is str or other is int):
        end = right if other is str else str(right)
        return left + end if len(left) + len(end) <= STRIDE else joined_strings(left, end)
    if kind in NUMBERS and other in NUMBERS:
        return left + right
    if left is None or right is None:
        return None
    if kind in LISTS or other in LISTS:
        return joined_lists(as_list(left), as_list(right))
    if kind is str or other is str:
        start, end = scalar_text(left), scalar_text(right)
        if start is not None and end is not None:
            return joined_strings(start, end)
    if kind is Duration and other is Duration:
        return _combine(left, right, 1)
    if other is Duration and isinstance(left, Temporal):
        return shift(left, right, 1)
    if kind is Duration and isinstance(right, Temporal):
        return shift(right, left, 1)
    return _mismatch("add", left, right)


def concatenate(left: Any, right: Any) -> Any:
    if type(left) is str and type(right) is str:
        return joined_strings(left, right)
    if type(left) in LISTS and type(right) in LISTS:
        return joined_lists(as_list(left), as_list(right))
    if (left is None or right is None) and {type(left), type(right)} <= {NoneType, str, *LISTS}:
        return None
    raise CypherTypeError(f"Cannot concatenate {type_name(left)} and {type_name(right)}")


def subtract(left: Any, right: Any) -> Any:
    kind, other = type(left), type(right)
    if kind is int and other is int:
        return checked(left - right)
    if kind in NUMBERS and other in NUMBERS:
        return left - right
    if kind is Duration and other is Duration:
        return _combine(left, right, -1)
    if other is Duration and isinstance(left, Temporal):
        return shift(left, right, -1)
    return _mismatch("subtract", left, right)


def multiply(left: Any, right: Any) -> Any:
    kind, other = type(left), type(right)
    if kind is int and other is int:
        return checked(left * right)
    if kind in NUMBERS and other in NUMBERS:
        return left * right
    if kind is Duration and other in NUMBERS:
        scaled = (part * right for part in left.parts)
        try:
            return Duration.of(*scaled) if other is int else Duration.approximate(*scaled)
        except CypherArithmeticError:
            raise CypherArgumentError(f"Multiplying {left} by {right} overflows") from None
    if other is Duration and kind in NUMBERS:
        return multiply(right, left)
    return _mismatch("multiply", left, right)


def divide_floats(dividend: float, divisor: float) -> float:
    return dividend / divisor if divisor else dividend * math.copysign(math.inf, divisor)


def divide(left: Any, right: Any) -> Any:
    kind, other = type(left), type(right)
    if other is int and right == 0:
        raise CypherArithmeticError("/ by zero")
    if kind is int and other is int:
        # Neo4j lets the one quotient that overflows wrap round.
        return wrapped(-left) if right == -1 else truncated_divmod(left, right)[0]
    if kind in NUMBERS and other in NUMBERS:
        return divide_floats(left, right)
    if kind is Duration and other in NUMBERS:
        return Duration.approximate(*(divide_floats(part, float(right)) for part in left.parts))
    return _mismatch("divide", left, right)


def divide_literals(left: float, right: float) -> Any:
    """Neo4j works out `1.0 / 0` before a run, by Java's rules, where it is not an error."""
    return divide_floats(left, right) if type(left) is float else divide(left, right)


def modulo(left: Any, right: Any) -> Any:
    kind, other = type(left), type(right)
    if kind is int and other is int:
        if right == 0:
            raise CypherArithmeticError("/ by zero")
        return truncated_divmod(left, right)[1]
    if kind in NUMBERS and other in NUMBERS:
        return math.nan if right == 0 or math.isinf(left) else math.fmod(left, right)
    return _mismatch("take the remainder of", left, right)


def power(left: Any, right: Any) -> Any:
    if type(left) not in NUMBERS or type(right) not in NUMBERS:
        return _mismatch("raise to a power with", left, right)
    if abs(left) == 1 and not math.isfinite(right):  # C says 1, and Java does not.
        return math.nan
    try:
        return math.pow(left, right)
    except (OverflowError, ValueError):
        if left < 0 and right % 1:
            return math.nan
        return math.copysign(math.inf, left) if float(right) % 2 == 1 else math.inf


def negate(value: Any) -> Any:
    return subtract(0, value)
