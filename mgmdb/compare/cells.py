"""The driver's values in a form that is hashable, free of ids and strict about types.

Null, integers and strings stand for themselves. Everything else is `Tagged`, so that 1, 1.0 and
true, which Python holds equal, all differ.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from neo4j import graph, spatial, time

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-12


class Tagged(NamedTuple):
    kind: str
    parts: tuple[Any, ...]


Cell: TypeAlias = int | str | Tagged | None
Row: TypeAlias = tuple[Cell, ...]


def to_cell(value: Any) -> Cell:
    match value:
        case bool():
            return Tagged("boolean", ("true" if value else "false",))
        case None | int() | str():
            return value
        case float():
            return Tagged("float", ("NaN" if math.isnan(value) else value,))
        case list():
            return Tagged("list", tuple(map(to_cell, value)))
        case dict():
            return map_cell({key: to_cell(item) for key, item in value.items()})
        case bytes() | bytearray():
            return Tagged("bytes", (value.hex(),))
        case graph.Node():
            return Tagged("node", (tuple(sorted(value.labels)), to_cell(dict(value))))
        case graph.Relationship():
            return Tagged("relationship", (value.type, to_cell(dict(value))))
        case graph.Path():
            parts = [to_cell(value.start_node)]
            for step, node in zip(value.relationships, value.nodes[1:], strict=True):
                parts += ["->" if step.end_node == node else "<-", to_cell(step), to_cell(node)]
            return Tagged("path", tuple(parts))
        case spatial.Point():
            return Tagged("point", (value.srid, *map(to_cell, value)))
        case time.Duration():
            return Tagged("duration", (value.months, value.days, value.seconds, value.nanoseconds))
        case time.Date():
            return Tagged("date", (value.iso_format(),))
        case time.Time() | time.DateTime():
            kind = ("" if value.tzinfo else "local") + type(value).__name__.lower()
            # The driver names the zone UTC when it is sent only an offset of zero.
            zone = getattr(value.tzinfo, "zone", None) or "UTC"
            return Tagged(kind, (value.iso_format() + ("" if zone == "UTC" else f"[{zone}]"),))
    raise TypeError(f"cannot compare a value of type {type(value).__name__}")


def map_cell(entries: Mapping[str, Cell]) -> Tagged:
    return Tagged("map", tuple(sorted(entries.items())))


def close(left: Any, right: Any) -> bool:
    """Whether two cells or rows are the same but for the rounding of floats."""
    if type(left) is not type(right):
        return False
    if isinstance(left, tuple):
        return len(left) == len(right) and all(map(close, left, right))
    if isinstance(left, float):
        return math.isclose(left, right, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return bool(left == right)


def without_floats(value: Any) -> Any:
    """A key that any two `close` cells or rows share."""
    if isinstance(value, tuple):
        return tuple(map(without_floats, value))
    return 0.0 if isinstance(value, float) else value


def sort_key(value: Any) -> tuple[Any, ...]:
    """Some total order of cells and rows, in which floats go by size."""
    if isinstance(value, tuple):
        return ("tuple", *map(sort_key, value))
    return (type(value).__name__, value)


def render(cell: Cell) -> str:
    """A cell much as Cypher writes it, with nothing in it that a terminal would obey."""
    if cell is None:
        return "null"
    if not isinstance(cell, Tagged):
        return repr(cell)
    kind, parts = cell
    match kind:
        case "boolean" | "float":
            return str(parts[0])
        case "list":
            return f"[{render_row(parts)}]"
        case "map":
            return "{" + ", ".join(f"{_name(key)}: {render(item)}" for key, item in parts) + "}"
        case "node":
            return f"({_entity(parts[0], parts[1])})"
        case "relationship":
            return f"[{_entity(parts[:1], parts[1])}]"
        case "path":
            text = render(parts[0])
            for arrow, step, node in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
                text += f"-{render(step)}->" if arrow == "->" else f"<-{render(step)}-"
                text += render(node)
            return text
    return f"{kind}({render_row(parts)})"


def render_row(row: Row) -> str:
    return ", ".join(map(render, row))


def _entity(names: tuple[str, ...], properties: Tagged) -> str:
    labels = "".join(f":{_name(name)}" for name in names)
    return f"{labels} {render(properties) if properties.parts else ''}".strip()


def _name(name: str) -> str:
    return name if name.isidentifier() else json.dumps(name)
