"""The values of number and string tokens."""

import math
import re

from mgmdb.cypher.limits import tick, too_large
from mgmdb.errors import CypherSyntaxError

_DIGITS = r"[0-9](?:_?[0-9])*+"
_INTEGER = re.compile(r"0|[1-9](?:_?[0-9])*+|0x(?:_?[0-9a-fA-F])++|0o(?:_?[0-7])++")
_FLOAT = re.compile(
    rf"((?:{_DIGITS})?\.{_DIGITS}(?:[eE][+-]?{_DIGITS})?|{_DIGITS}[eE][+-]?{_DIGITS})[fFdD]?"
)
_LONGEST_NUMBER = 10_000
_LONGEST_INTEGER = 1000
_ESCAPE = re.compile(r"""\\([tbnrf'"\\])""")
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}


def number_value(text: str, offset: int, negative: bool = False) -> int | float:
    if len(text) > _LONGEST_NUMBER:
        raise too_large("characters in a number", _LONGEST_NUMBER, offset)
    sign = -1 if negative else 1
    if _INTEGER.fullmatch(text):
        if len(text) < _LONGEST_INTEGER and -(2**63) <= (integer := sign * int(text, 0)) < 2**63:
            return integer
        raise CypherSyntaxError("The integer is too large for 64 bits", offset)
    if digits := _FLOAT.fullmatch(text):
        if math.isinf(value := float(digits[1])):
            raise CypherSyntaxError("The floating point number is too large", offset)
        return sign * value
    advice = ": an octal number begins with 0o" if text.isdigit() else ""
    raise CypherSyntaxError(f"Invalid number '{text}'{advice}", offset)


def string_value(text: str) -> str:
    """A backslash that begins no escape stays, as regular expressions need."""
    if "\\" not in text:
        return text[1:-1]
    return _ESCAPE.sub(_unescaped, text[1:-1])


def _unescaped(escape: re.Match[str]) -> str:
    tick()
    return _ESCAPED.get(escape[1], escape[1])
