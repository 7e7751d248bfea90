"""The TCK's notation for values, read into the cells that the comparison uses."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from mgmdb.compare.cells import Cell, Tagged, map_cell, sort_key, to_cell
from mgmdb.values import Duration

_TOKEN = re.compile(
    r"'(?:\\.|[^'\\])*'|`[^`]*`|<-|->|-?[\d.]+(?:[eE][+-]?\d+)?|-?\w+|\S", re.DOTALL
)
_WORDS = {"null": None, "true": True, "false": False}
_TEMPORAL = ("date", "time", "localtime", "datetime", "localdatetime")


def read_cell(text: str) -> Cell:
    reader = _Reader(text)
    cell = reader.value()
    if reader.tokens:
        raise ValueError(f"more follows the value in {text!r}")
    return cell


def read_value(text: str) -> Any:
    """A parameter, or an entry in a procedure's table."""
    return _to_python(read_cell(text))


def _to_python(cell: Cell) -> Any:
    match cell:
        case Tagged("list", items):
            return [_to_python(item) for item in items]
        case Tagged("map", entries):
            return {key: _to_python(item) for key, item in entries}
        case Tagged("boolean", (word,)):
            return _WORDS[word]
        case Tagged("float", (number,)):
            return float(number)
    return cell


class _Reader:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]

    def value(self) -> Cell:
        if self._accept("("):
            return self._node()
        if self._accept("<"):
            return self._path()
        if self._accept("{"):
            return self._map()
        if self._accept("["):
            if self.tokens[-1] == ":":
                return self._relationship()
            return Tagged("list", self._until("]", self.value))
        token = self.tokens.pop()
        if token.startswith("'"):
            return re.sub(r"\\([\\'])", r"\1", token[1:-1])
        if token in _WORDS:
            return to_cell(_WORDS[token])
        return int(token) if re.fullmatch(r"-?\d+", token) else to_cell(float(token))

    def _node(self) -> Tagged:
        labels = []
        while self._accept(":"):
            labels.append(self._name())
        return Tagged("node", (tuple(sorted(labels)), self._properties(")")))

    def _relationship(self) -> Tagged:
        self._expect(":")
        return Tagged("relationship", (self._name(), self._properties("]")))

    def _path(self) -> Tagged:
        parts = [self.value()]
        while not self._accept(">"):
            arrow = "<-" if self.tokens.pop() == "<-" else "->"
            relationship = self.value()
            self._expect("-" if arrow == "<-" else "->")
            parts += [arrow, relationship, self.value()]
        return Tagged("path", tuple(parts))

    def _properties(self, closing: str) -> Tagged:
        properties = self._map() if self._accept("{") else map_cell({})
        self._expect(closing)
        return properties

    def _map(self) -> Tagged:
        return map_cell(dict(self._until("}", self._entry)))

    def _entry(self) -> tuple[str, Cell]:
        key = self._name()
        self._expect(":")
        return key, self.value()

    def _until(self, closing: str, read: Callable[[], Any]) -> tuple[Any, ...]:
        items: list[Any] = []
        while not self._accept(closing):
            if items:
                self._expect(",")
            items.append(read())
        return tuple(items)

    def _name(self) -> str:
        return self.tokens.pop().strip("`")

    def _accept(self, token: str) -> bool:
        return self.tokens[-1] == token and bool(self.tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise ValueError(f"expected {token!r}, not {self.tokens[-1]!r}")


def in_tck_terms(value: Any, sort_lists: bool) -> Any:
    """A cell or a row with its temporal values as strings, which is how the TCK writes them."""
    if not isinstance(value, tuple):
        return value
    if not isinstance(value, Tagged):
        return tuple(in_tck_terms(item, sort_lists) for item in value)
    if value.kind == "duration":
        return str(Duration.of(*value.parts))
    if value.kind in _TEMPORAL:
        text = re.sub(r"(\.(?:\d{3})*?)(?:000)+(?!\d)", r"\1", value.parts[0])
        text = re.sub(r"(?::00)?\.(?!\d)", "", text)
        return text.replace("+00:00", "Z")
    parts = in_tck_terms(value.parts, sort_lists)
    if sort_lists and value.kind == "list":
        parts = tuple(sorted(parts, key=sort_key))
    return Tagged(value.kind, parts)
