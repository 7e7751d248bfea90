"""The mathematical functions. Where Python would raise, they give Java's NaN or infinity."""

import decimal
import math
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from mgmdb.engine.functions.arithmetic import LISTS, NUMBERS, divide_floats
from mgmdb.engine.functions.definition import Function, invalid_input, on_kinds, whole_number
from mgmdb.errors import CypherArgumentError, QueryError
from mgmdb.values import as_list
from mgmdb.values.numbers import saturated, wrapped

_ROUNDING_MODES = ("CEILING", "FLOOR", "UP", "DOWN", "HALF_EVEN", "HALF_UP", "HALF_DOWN")


def _total(partial: Callable[[float], float]) -> Callable[[float], float]:
    def apply(number: float) -> float:
        try:
            return partial(number)
        except ValueError:
            return -math.inf if number == 0 else math.nan  # Only logarithms refuse zero.
        except OverflowError:
            return math.inf

    return apply


def _to_whole(direction: Callable[[float], int]) -> Callable[[float], float]:
    return lambda number: (
        math.copysign(direction(number), number) if math.isfinite(number) else number
    )


def _atan2(y: Any, x: Any) -> float | None:
    if y is None or x is None:
        return None
    for number in (y, x):
        if type(number) not in NUMBERS:
            raise invalid_input("atan2", "a number", number)
    return math.atan2(y, x)


def _round(number: Any, *options: Any) -> float | None:
    if number is None or None in options:
        return None
    precision, mode = (*options, "HALF_UP")[:2] if options else (0, "HALF_UP")
    if type(mode) is not str:
        raise invalid_input("round", "a string", mode)
    if mode not in _ROUNDING_MODES and mode != "UNNECESSARY":
        modes = ", ".join(_ROUNDING_MODES)
        raise CypherArgumentError(f"Unknown rounding mode. Valid values are: {modes}, UNNECESSARY.")
    if type(number) not in NUMBERS:
        raise invalid_input("round", "a number", number)
    places = whole_number("round", precision)
    number = float(number)
    if places < 0:
        raise CypherArgumentError("Precision argument to 'round()' cannot be negative")
    if not math.isfinite(number):
        return number
    if places == 0 and len(options) < 2:  # Here alone, a tie goes towards positive infinity.
        floor = math.floor(number)
        return float(saturated(floor + (number - floor >= 0.5)))
    return _round_decimal(number, places, mode)


def _round_decimal(number: float, places: int, mode: str) -> float:
    digits = decimal.Decimal(repr(number))
    if places >= -int(digits.as_tuple().exponent):
        return number + 0.0
    context = decimal.Context(rounding=f"ROUND_{'UP' if mode == 'UNNECESSARY' else mode}")
    rounded = context.quantize(digits, decimal.Decimal(f"1e-{places}"))
    if mode == "UNNECESSARY" and rounded != digits:
        raise QueryError("Rounding necessary")
    return float(rounded) + 0.0  # Java's decimals have no negative zero.


def _similarity(name: str, measure: Callable[[Any, Any], Any]) -> Function:
    """Vectors are compared in single precision, as a vector index would compare them."""

    def vector(value: Any) -> Any:
        if type(value) not in LISTS:
            raise invalid_input(name, "a list of numbers", value)
        items = as_list(value)
        if items and all(type(item) in NUMBERS for item in items):
            array = np.array(items, np.float64)
            if measure is _cosine:
                array *= 1 / np.sqrt(np.cumsum(array * array)[-1])
            if np.isfinite(single := array.astype(np.float32)).all() and (
                measure is not _cosine or single.any()
            ):
                return single
        raise CypherArgumentError(
            f"Invalid input for '{name}()': an argument is not a valid vector"
        )

    def call(left: Any, right: Any) -> float | None:
        if left is None or right is None:
            return None
        with np.errstate(all="ignore"):
            first, second = vector(left), vector(right)
            if len(first) != len(second):
                raise CypherArgumentError(f"Invalid input for '{name}()': the dimensions differ")
            return float(measure(first, second))

    return Function(call)


def _cosine(first: Any, second: Any) -> Any:
    return max((1 + np.cumsum(first * second)[-1]) / 2, 0)


def _euclidean(first: Any, second: Any) -> Any:
    return 1 / (1 + np.cumsum(np.square(first - second))[-1])


_OF_ONE_NUMBER: dict[str, Callable[[Any], Any]] = {
    "abs": lambda number: wrapped(abs(number)) if type(number) is int else abs(number),
    "sign": lambda number: (number > 0) - (number < 0),
    "isnan": math.isnan,
    "ceil": _to_whole(math.ceil),
    "floor": _to_whole(math.floor),
    "sqrt": _total(math.sqrt),
    "exp": _total(math.exp),
    "log": _total(math.log),
    "log10": _total(math.log10),
    "sin": _total(math.sin),
    "cos": _total(math.cos),
    "tan": _total(math.tan),
    "cot": _total(lambda angle: divide_floats(1.0, math.tan(angle))),
    "asin": _total(math.asin),
    "acos": _total(math.acos),
    "atan": math.atan,
    "haversin": _total(lambda angle: (1 - math.cos(angle)) / 2),
    "degrees": math.degrees,
    "radians": math.radians,
}

FUNCTIONS = {
    **{name: on_kinds(name, "a number", NUMBERS, apply) for name, apply in _OF_ONE_NUMBER.items()},
    "atan2": Function(_atan2),
    "round": Function(_round),
    "e": Function(lambda: math.e),
    "pi": Function(lambda: math.pi),
    "rand": Function(random.random, deterministic=False),
    "vector.similarity.cosine": _similarity("vector.similarity.cosine", _cosine),
    "vector.similarity.euclidean": _similarity("vector.similarity.euclidean", _euclidean),
}
