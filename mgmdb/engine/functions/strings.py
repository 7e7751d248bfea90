"""The string functions. Lengths and positions count code points."""

import heapq
import unicodedata
import uuid
from collections.abc import Callable
from typing import Any

from mgmdb.context import STRIDE, afford, checkpoint, paced, strides
from mgmdb.engine.functions.bulk import LONG_LIST, afford_string, gathered
from mgmdb.engine.functions.definition import (
    Function,
    invalid_input,
    on_kinds,
    position,
    whole_number,
)
from mgmdb.errors import CypherArgumentError, QueryError, UnsupportedError

NORMAL_FORMS = ("NFC", "NFD", "NFKC", "NFKD")
MOST_MARKS = 1000
_BYTES_OF_A_PART = 72

# Java's white space, which leaves out the no-break spaces.
WHITE_SPACE = (
    "\t\n\v\f\r\x1c\x1d\x1e\x1f \u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006"
    "\u2008\u2009\u200a\u2028\u2029\u205f\u3000"
)


def _text(function: str, value: Any) -> str:
    if type(value) is not str:
        raise invalid_input(function, "a string", value)
    return value


def _cut(function: str, text: str, start: int, length: int) -> str:
    if text and (start < 0 or length < 0):
        raise QueryError(f"{function}() cannot handle a negative start index or length")
    return text[start : start + length]


def _left(text: Any, length: Any) -> str | None:
    if text is None or length is None:
        return None
    return _cut("left", _text("left", text), 0, whole_number("left", length))


def _right(text: Any, length: Any) -> str | None:
    if text is None or length is None:
        return None
    size, count = len(_text("right", text)), whole_number("right", length)
    if count < 0:
        raise QueryError("right() cannot handle a negative length")
    return text[max(0, size - count) :]


def _substring(text: Any, start: Any, length: Any = 2**31 - 1) -> str | None:
    if text is None or start is None or length is None:
        return None
    name = "substring"
    return _cut(name, _text(name, text), position(name, start), position(name, length))


def _replace(text: Any, old: Any, new: Any) -> str | None:
    if text is None or old is None or new is None:
        return None
    text, old, new = _text("replace", text), _text("replace", old), _text("replace", new)
    if len(text) * (len(new) + 1) > STRIDE:
        afford_string(len(text) + text.count(old) * (len(new) - len(old)), text, new)
    return text.replace(old, new)


def _split(text: Any, separator: Any) -> list[str] | None:
    if text is None or separator is None:
        return None
    if not _text("split", text):
        return [""]
    if type(separator) is not list:
        return _between(text, [separator]) if _text("split", separator) else _characters(text)
    if None in separator:
        return None
    separators = [_text("split", item) for item in paced(separator)]
    if text in separators:
        return ["", ""]
    if "" in separators:
        for item in separators:
            checkpoint()
            text = text.replace(item, "")
        return _characters(text) or [""]
    return _between(text, separators) if separators else [text]


def _characters(text: str) -> list[str]:
    if len(text) <= LONG_LIST:
        return list(text)
    return gathered(strides(text), len(text) * (8 if text.isascii() else _BYTES_OF_A_PART))


def _between(text: str, separators: list[str]) -> list[str]:
    """At each place the first separator that fits is taken. None is empty."""
    if len(separators) == 1 and len(text) <= LONG_LIST:
        return text.split(separators[0])
    # Each separator's next place. A regular expression of them all could not be stopped.
    places = [(-1, rank, each) for rank, each in enumerate(dict.fromkeys(separators))]
    parts: list[str] = []
    start = 0
    while places:
        checkpoint()
        place, rank, separator = places[0]
        if place >= start:
            parts.append(text[start:place])
            start = place + len(separator)
            if not len(parts) % STRIDE:
                afford(len(parts) * _BYTES_OF_A_PART)
        elif (place := text.find(separator, start)) >= 0:
            heapq.heapreplace(places, (place, rank, separator))
        else:
            heapq.heappop(places)
    parts.append(text[start:])
    return parts


def _trimmer(name: str, strip: Callable[[str, str], str]) -> Callable[..., str | None]:
    def call(text: Any, characters: Any = WHITE_SPACE) -> str | None:
        if text is None or characters is None:
            return None
        _text(name, text)
        if len(_text(name, characters)) > len(WHITE_SPACE):  # Each step searches through them.
            characters = "".join(set(characters))
        return strip(text, characters)

    return call


_TRIMMERS = {
    "BOTH": _trimmer("btrim", str.strip),
    "LEADING": _trimmer("ltrim", str.lstrip),
    "TRAILING": _trimmer("rtrim", str.rstrip),
}


def _trim(*arguments: Any) -> str | None:
    """Takes `(text)`, `(side, text)` or `(side, character, text)`."""
    *options, text = arguments
    if text is None:
        return None
    side, *character = options or ["BOTH"]
    trim = _TRIMMERS.get(_text("trim", side), _TRIMMERS["BOTH"])
    _text("trim", text)
    if character and character[0] is not None and len(_text("trim", character[0])) != 1:
        raise CypherArgumentError("The character given to trim() must be a string of length 1.")
    return trim(text, *character)


def _normalize(text: Any, form: Any = "NFC") -> str | None:
    if text is None or form is None:
        return None
    if form not in NORMAL_FORMS:
        raise CypherArgumentError(
            f"Unknown normal form. Valid values are: {', '.join(NORMAL_FORMS)}."
        )
    return normalized(form, _text("normalize", text))


def normalized(form: Any, text: str) -> str:
    """Python takes quadratic time over a run of combining marks, and cannot be stopped in it."""
    if len(text) <= MOST_MARKS or text.isascii():
        return unicodedata.normalize(form, text)
    parts, length, rest = [], 0, ""
    for start in range(0, len(text), MOST_MARKS):
        checkpoint()
        part = unicodedata.normalize(form, rest + text[start : start + MOST_MARKS])
        # What follows can change nothing before the last character that is not a mark.
        last = len(part) - 1
        while last and unicodedata.combining(part[last]):
            last -= 1
        parts.append(part[:last])
        length, rest = length + last, part[last:]
        if len(rest) > MOST_MARKS + 1:
            raise UnsupportedError(
                f"Cannot normalize over {MOST_MARKS:,} combining marks in a row."
            )
        afford_string(length + len(rest), part)
    return "".join([*parts, rest])


def _upper(text: str) -> str:
    """One character may turn into several."""
    if len(text) > STRIDE and not text.isascii():
        afford_string(sum(len(str(some).upper()) for some in strides(text)), text)
    return text.upper()


_OF_ONE_STRING: dict[str, Callable[[str], Any]] = {
    "tolower": str.lower,
    "lower": str.lower,
    "toupper": _upper,
    "upper": _upper,
    "char_length": len,
    "character_length": len,
}

FUNCTIONS = {
    **{name: on_kinds(name, "a string", (str,), apply) for name, apply in _OF_ONE_STRING.items()},
    "left": Function(_left),
    "right": Function(_right),
    "substring": Function(_substring),
    "replace": Function(_replace),
    "split": Function(_split),
    "trim": Function(_trim),
    "btrim": Function(_TRIMMERS["BOTH"]),
    "ltrim": Function(_TRIMMERS["LEADING"]),
    "rtrim": Function(_TRIMMERS["TRAILING"]),
    "normalize": Function(_normalize),
    "randomuuid": Function(lambda: str(uuid.uuid4()), deterministic=False),
}
