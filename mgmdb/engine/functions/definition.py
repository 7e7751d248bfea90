"""What a scalar function is, and the argument checks that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mgmdb.errors import CypherTypeError, QueryError
from mgmdb.values import type_name
from mgmdb.values.numbers import saturated


@dataclass(frozen=True, slots=True)
class Function:
    call: Callable[..., Any]
    """Takes nulls too."""
    needs_context: bool = False
    """Whether `call` takes the `QueryContext` before its arguments."""
    deterministic: bool = True
    """Whether equal arguments give equal results throughout one run of a query."""


def invalid_input(function: str, expected: str, value: Any) -> CypherTypeError:
    return CypherTypeError(
        f"Invalid input for function '{function}()': expected {expected}, got {type_name(value)}"
    )


def on_kinds(
    function: str, expected: str, kinds: tuple[type, ...], apply: Callable[[Any], Any]
) -> Function:
    """A function of one argument, which gives null for null and refuses all but some types."""

    def call(value: Any) -> Any:
        if type(value) in kinds:
            return apply(value)
        if value is None:
            return None
        raise invalid_input(function, expected, value)

    return Function(call)


def whole_number(function: str, value: Any) -> int:
    """A count or a position. A float is cut to an integer."""
    if type(value) is int:
        return value
    if type(value) is float:
        return saturated(value)
    raise invalid_input(function, "a number", value)


def position(function: str, value: Any) -> int:
    """A place in a string or a list, which Neo4j holds in 32 bits."""
    number = whole_number(function, value)
    if not -(2**31) <= number < 2**31:
        raise QueryError(f"Invalid input for function '{function}()': {number} is out of range")
    return number
