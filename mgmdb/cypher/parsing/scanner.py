# cython: infer_types=True, boundscheck=False, wraparound=False, auto_pickle=False, binding=False
"""Stands in for the generated lexer wherever it can. Tests hold the two equal."""

from string import digits

import cython

from mgmdb.context import checkpoint
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_TOKENS

EOF = -1
TOKENS_BETWEEN_CHECKS = cython.declare(cython.Py_ssize_t, 8192)
END = cython.declare(cython.Py_UCS4, 0xD800)
"""Stands after the last character. Like all that is not ASCII, it continues no token."""

_IDENTIFIER = cython.declare(object, CypherParser.IDENTIFIER)
_TYPE_OF_SPELLING = cython.declare(dict)
_TYPE_OF_SPELLING = {
    literal[1:-1]: token_type
    for token_type, literal in enumerate(CypherParser.literalNames)
    if literal.startswith("'")
}
_TYPE_OF_INITIAL = cython.declare(dict)
_TYPE_OF_INITIAL = {
    **dict.fromkeys(digits + ".", CypherParser.NUMBER),
    **dict.fromkeys("'\"", CypherParser.STRING_LITERAL),
    "`": CypherParser.ESCAPED_NAME,
}


def scan(text: str, limited: bool = False) -> tuple[list[int], list[str], list[int]] | None:
    """The type, text and offset of each token, up to EOF or to an unclosed quote or comment.

    Gives None if an unusual character stands outside all quotes and comments. If `limited`, it
    stops just past `MOST_TOKENS`.
    """
    types: list = []
    texts: list = []
    offsets: list = []
    most: cython.Py_ssize_t = MOST_TOKENS if limited else len(text)
    start = _after_gap(text, 0)
    while start < len(text) and len(types) <= most:
        if len(types) % TOKENS_BETWEEN_CHECKS == 0:
            checkpoint()
        stop = _after_token(text, start)
        offsets.append(start)
        if stop < 0:
            types.append(CypherParser.UNCLOSED)
            texts.append("/*" if text[start] == "/" else text[start])
            break
        token = text[start:stop]
        if not _is_letter(text[start]):
            token_type = _TYPE_OF_SPELLING.get(token) or _TYPE_OF_INITIAL.get(token[:1])
            if token_type is None:
                return None
        elif _may_be_keyword(token):
            token_type = _TYPE_OF_SPELLING.get(token.upper(), _IDENTIFIER)
        else:
            token_type = _IDENTIFIER
        types.append(token_type)
        texts.append(token)
        start = _after_gap(text, stop)
    types.append(EOF)
    texts.append("")
    offsets.append(len(text))
    return types, texts, offsets


@cython.cfunc
@cython.inline
def _at(text: str, place: cython.Py_ssize_t) -> cython.Py_UCS4:
    return text[place] if place < len(text) else END


@cython.cfunc
@cython.inline
def _is_letter(character: cython.Py_UCS4) -> cython.bint:
    return "a" <= character <= "z" or "A" <= character <= "Z" or character == "_"


@cython.cfunc
@cython.inline
def _is_digit(character: cython.Py_UCS4) -> cython.bint:
    return "0" <= character <= "9"


@cython.cfunc
def _may_be_keyword(word: str) -> cython.bint:
    """None is a single letter, or ends in a digit."""
    return len(word) > 1 and not _is_digit(word[len(word) - 1])


@cython.cfunc
def _after_gap(text: str, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Past white space, and comments that are closed."""
    while True:
        first, second = _at(text, place), _at(text, place + 1)
        if first in " \t\r\n":
            place += 1
        elif first == "/" and second == "/":
            while place < len(text) and text[place] not in "\r\n":
                place += 1
        elif first == "/" and second == "*" and (closing := text.find("*/", place + 2)) >= 0:
            place = closing + 2
        else:
            return place


@cython.cfunc
@cython.exceptval(-2)
def _after_token(text: str, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Gives -1 for a quote or a comment that is never closed."""
    first, second = _at(text, start), _at(text, start + 1)
    if _is_letter(first):
        return _after_word(text, start)
    if _is_digit(first) or (first == "." and _is_digit(second)):
        return _after_number(text, start)
    if first in "'\"`":
        return _after_quotes(text, start)
    if first == "/" and second == "*":
        return -1
    is_pair: cython.bint = (
        (first in ":.|" and second == first)
        or (first in "<>!+" and second == "=")
        or (first == "<" and second == ">")
        or (first == "=" and second == "~")
    )
    return start + 1 + is_pair


@cython.cfunc
def _after_word(text: str, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
    while _is_letter(_at(text, place)) or _is_digit(_at(text, place)) or _at(text, place) == "$":
        place += 1
    return place


@cython.cfunc
def _after_digits(text: str, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
    while _is_digit(_at(text, place)) or _at(text, place) == "_":
        place += 1
    return place


@cython.cfunc
def _after_number(text: str, place: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Letters that follow are part of it: they make it hexadecimal, or else an error."""
    place = _after_digits(text, place)
    if _at(text, place) == "." and _is_digit(_at(text, place + 1)):
        place = _after_digits(text, place + 1)
    if (
        _at(text, place) in "eE"
        and _at(text, place + 1) in "+-"
        and _is_digit(_at(text, place + 2))
    ):
        place += 2
    return _after_word(text, place)


@cython.cfunc
@cython.exceptval(-2)
def _after_quotes(text: str, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """In a name a backtick is doubled, and in a string a backslash escapes."""
    quote = _at(text, start)
    closed: cython.Py_ssize_t = -1
    place = start + 1
    while place < len(text):
        if text[place] == quote:
            closed = place + 1
            if quote != "`" or _at(text, closed) != "`":
                break
            place += 1
        elif text[place] == "\\" and quote != "`":
            place += 1
        place += 1
    return closed
