"""Statements that differ only in their values share a template, parsed and planned once."""

from bisect import bisect_right
from itertools import accumulate
from typing import Any

from mgmdb.cypher.parsing.literals import number_value, string_value
from mgmdb.cypher.parsing.tokens import Tokens
from mgmdb.engine.planning.printer import HIDDEN
from mgmdb.errors import CypherSyntaxError

_BEFORE_A_VALUE = frozenset((":", "=", "+=", "UNWIND", "unwind", "RETURN"))
_CONSTANTS = {"true": True, "false": False, "null": None}
_DEEPEST = 20


class _NoLiteralError(Exception):
    pass


class Template:
    """A statement with parameters in place of its literal values.

    It goes by the tokens alone. Where it takes something else for a value, such as the label in
    `n:null`, no parameter can stand, so the template fails to parse and is not used.
    """

    def __init__(self, statement: str) -> None:
        tokens = Tokens(statement)
        self._texts, self._offsets = tokens.texts, tokens.offsets
        self.values: dict[str, Any] = {}
        self.parameters: list[str] = []
        """Those that the statement had already."""
        self._words: list[str] = []
        self._origins: list[int] = []
        """The token at which each word begins."""
        self._lift()
        self.text = " ".join(self._words)

    def original_offset(self, offset: int) -> int:
        ends = list(accumulate(len(word) + 1 for word in self._words))
        return self._offsets[self._origins[min(bisect_right(ends, offset), len(ends) - 1)]]

    def _lift(self) -> None:
        texts, at, previous = self._texts, 0, ""
        while at < len(texts):
            word, following = texts[at], at + 1
            if previous in _BEFORE_A_VALUE or (previous == "(" and word.startswith(("'", '"'))):
                try:
                    value, following = self._literal(at, 0)
                except (_NoLiteralError, CypherSyntaxError):
                    pass
                else:
                    name = f"{HIDDEN}{len(self.values)}"
                    self.values[name], word = value, f"$`{name}`"
            elif previous == "$":
                self.parameters.append(unquoted(word))
            self._words.append(word)
            self._origins.append(at)
            at, previous = following, word

    def _literal(self, at: int, depth: int) -> tuple[Any, int]:
        """The value that begins at a token, and the token after it."""
        word = self._texts[at]
        if len(word) > 1 and word[0] in "'\"":
            return string_value(word), at + 1
        if word[:1].isdigit():
            return number_value(word, 0), at + 1
        if word == "-" and self._texts[at + 1][:1].isdigit():
            return number_value(self._texts[at + 1], 0, negative=True), at + 2
        if word in ("[", "{") and depth < _DEEPEST:
            return self._list(at + 1, depth + 1) if word == "[" else self._map(at + 1, depth + 1)
        # `null.key` and `true(...)` are not what they seem.
        if word.lower() in _CONSTANTS and self._texts[at + 1] not in (".", "(", "{"):
            return _CONSTANTS[word.lower()], at + 1
        raise _NoLiteralError

    def _list(self, at: int, depth: int) -> tuple[list[Any], int]:
        items: list[Any] = []
        while self._texts[at] != "]":
            item, at = self._literal(self._after(",", at) if items else at, depth)
            items.append(item)
        return items, at + 1

    def _map(self, at: int, depth: int) -> tuple[dict[str, Any], int]:
        entries: dict[str, Any] = {}
        while self._texts[at] != "}":
            at = self._after(",", at) if entries else at
            key = _key(self._texts[at])
            entries[key], at = self._literal(self._after(":", at + 1), depth)
        return entries, at + 1

    def _after(self, separator: str, at: int) -> int:
        if self._texts[at] != separator:
            raise _NoLiteralError
        return at + 1


def _key(word: str) -> str:
    if word.isidentifier() or (len(word) > 2 and word[0] == "`" and "\0" not in word):
        return unquoted(word)
    raise _NoLiteralError


def unquoted(name: str) -> str:
    return name[1:-1].replace("``", "`") if name.startswith("`") else name
