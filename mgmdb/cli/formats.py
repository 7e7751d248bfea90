"""Rows as a table, as CSV and as JSON. Each is a stream of pieces of text."""

import base64
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mgmdb.cli import terminal
from mgmdb.frames import as_map
from mgmdb.values import Node, Path, Point, Relationship, format_float

Rows = Iterable[Iterable[Any]]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Some spreadsheets split at semicolons and tabs, and what follows one could begin a formula.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^$')


def as_table(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    return terminal.table(columns, ([literal(value) for value in row] for row in rows))


def as_json(columns: Sequence[str], rows: Rows) -> Iterator[str]:
    """One array of objects. An error in mid-stream leaves it open, so it cannot pass for whole."""
    before = "[\n"
    for row in rows:
        yield before + _json(dict(zip(columns, row, strict=True)))
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"


def as_csv(columns: Sequence[str], rows: Rows, *, formulas: bool) -> Iterator[str]:
    """Null is an empty field, and the empty string is `""`."""
    yield ",".join(_csv_field(column, formulas) for column in columns) + "\n"
    for row in rows:
        yield ",".join(_csv_field(value, formulas) for value in row) + "\n"


def _csv_field(value: Any, formulas: bool) -> str:
    if value is None:
        return ""
    if type(value) is int:
        return str(value)
    plain = _for_json(value)
    text = plain if isinstance(plain, str) else _json(plain)
    if isinstance(plain, str) and not formulas and _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _json(value: Any) -> str:
    text = json.dumps(_for_json(value), ensure_ascii=False, allow_nan=False)
    return terminal.printable(text)


def _for_json(value: Any) -> Any:
    match value:
        case None | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else format_float(value)
        case list() | tuple():
            return [_for_json(item) for item in value]
        case dict():
            return {key: _for_json(item) for key, item in value.items()}
        case bytes():
            return base64.b64encode(value).decode()
        case Node() | Relationship() | Path() | Point():
            return _for_json(as_map(value))
    return str(value)


def literal(value: Any) -> str:
    """A value much as Cypher would spell it."""
    match value:
        case None | int() | str():
            return json.dumps(value, ensure_ascii=False)
        case float():
            return format_float(value)
        case list():
            return f"[{', '.join(map(literal, value))}]"
        case dict():
            return _map(value)
        case bytes():
            return f"0x{value.hex()}"
        case Node():
            return f"({_content(sorted(value.labels), value.properties)})"
        case Relationship():
            return f"[{_content([value.type], value.properties)}]"
        case Path():
            text = literal(value.start_node)
            for step, node in zip(value.relationships, value.nodes[1:], strict=True):
                arrow = "-{}->" if step.end_node == node else "<-{}-"
                text += arrow.format(literal(step)) + literal(node)
            return text
    return str(value)


def _content(names: Iterable[str], properties: Mapping[str, Any]) -> str:
    labels = "".join(f":{_name(name)}" for name in names)
    return f"{labels} {_map(properties)}".lstrip() if properties else labels


def _map(entries: Mapping[str, Any]) -> str:
    return "{" + ", ".join(f"{_name(key)}: {literal(item)}" for key, item in entries.items()) + "}"


def _name(name: str) -> str:
    return name if name.isidentifier() else "`" + name.replace("`", "``") + "`"
