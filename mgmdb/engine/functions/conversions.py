"""`toInteger` and its kin. Text is read as Java reads it."""

import decimal
import math
import re
from collections.abc import Callable
from typing import Any

from mgmdb.context import STRIDE, checkpoint, strides
from mgmdb.engine.functions.arithmetic import LISTS, scalar_text
from mgmdb.engine.functions.bulk import gathered
from mgmdb.engine.functions.definition import Function, invalid_input, on_kinds
from mgmdb.engine.functions.strings import WHITE_SPACE
from mgmdb.errors import CypherTypeError
from mgmdb.values import as_list
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER, saturated

_DECIMAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_BIG_DECIMAL = re.compile(_DECIMAL)
_FLOAT = re.compile(rf"({_DECIMAL})[dDfF]?|([+-]?(?:NaN|Infinity))", re.ASCII)
_HEX_FLOAT = re.compile(r"(?ai)([+-]?0x(?:[\da-f]+(?:\.[\da-f]*)?|\.[\da-f]+)p[+-]?\d+)[df]?")
_CONTROLS_AND_SPACE = "".join(map(chr, range(33)))


def _to_integer(value: Any) -> int | None:
    kind = type(value)
    if kind is int or value is None:
        return value
    if kind is str:
        return _parse_integer(value)
    if kind is float:
        return saturated(value)
    if kind is bool:
        return int(value)
    raise invalid_input("toInteger", "a string, number or boolean", value)


def _parse_integer(text: str) -> int | None:
    if text.isdecimal() and len(text) < 19:
        return int(text)
    if not _BIG_DECIMAL.fullmatch(text) or abs(float(text.lower().partition("e")[2] or 0)) >= 2**31:
        return None
    number = decimal.Decimal(text)
    if not MIN_INTEGER <= number <= MAX_INTEGER:
        raise CypherTypeError(f"integer, {text}, is too large")
    return int(number)


def _to_float(value: Any) -> float | None:
    kind = type(value)
    if kind is float or value is None:
        return value
    if kind is int:
        return float(value)
    if kind is not str:
        raise invalid_input("toFloat", "a string or number", value)
    text = value.strip(_CONTROLS_AND_SPACE)
    if match := _FLOAT.fullmatch(text):
        return float(match[1] or match[2])
    if match := _HEX_FLOAT.fullmatch(text):
        try:
            return float.fromhex(match[1])
        except OverflowError:
            return -math.inf if text[0] == "-" else math.inf
    return None


def _to_boolean(value: Any) -> bool | None:
    kind = type(value)
    if kind is bool or value is None:
        return value
    if kind is int:
        return value != 0
    if kind is not str:
        raise invalid_input("toBoolean", "a string, integer or boolean", value)
    return {"true": True, "false": False}.get(value.strip(WHITE_SPACE).lower())


def _to_string(value: Any) -> str | None:
    text = scalar_text(value)
    if text is None and value is not None:
        raise invalid_input("toString", "a string, number, boolean, temporal value or point", value)
    return text


def _family(name: str, convert: Callable[[Any], Any]) -> dict[str, Function]:
    def or_null(value: Any) -> Any:
        if type(value) is str and len(value) > STRIDE:
            checkpoint()
        try:
            return convert(value)
        except CypherTypeError:
            return None

    def of_each(value: Any) -> list[Any]:
        items = as_list(value)
        if len(items) <= STRIDE:
            return list(map(or_null, items))
        return gathered((map(or_null, some) for some in strides(items)), 64 * len(items))

    return {
        name: Function(convert),
        f"{name}ornull": Function(or_null),
        f"{name}list": on_kinds(f"{name}list", "a list", LISTS, of_each),
    }


FUNCTIONS = {
    **_family("tointeger", _to_integer),
    **_family("tofloat", _to_float),
    **_family("toboolean", _to_boolean),
    **_family("tostring", _to_string),
}
