"""Functions of lists, maps, nodes, relationships, paths and points."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from mgmdb.context import strides
from mgmdb.engine.functions.arithmetic import LISTS
from mgmdb.engine.functions.bulk import LONG_LIST, afford_unshared, gathered, sliced
from mgmdb.engine.functions.definition import Function, on_kinds, whole_number
from mgmdb.errors import CypherArgumentError, QueryMemoryError
from mgmdb.values import Entity, Node, Path, Point, Relationship, as_list, equals, point_from_map
from mgmdb.values.numbers import truncated_divmod
from mgmdb.values.spatial import distance, within_box
from mgmdb.values.types import value_type

_BYTES_PER_INTEGER = 40
_LONGEST_RANGE = 2**48  # The lengths of a whole batch of them must add up in 64 bits.
_LONGEST_LIST = 2**31 - 1


def integer_range(start: Any, end: Any, step: Any = 1) -> range:
    stride = whole_number("range", step)
    if stride == 0:
        raise CypherArgumentError("Step argument to 'range()' cannot be zero")
    first, last = whole_number("range", start), whole_number("range", end)
    # Neo4j divides towards zero, so an end less than a step behind the start still gives the start.
    length = truncated_divmod(last - first, stride)[0] + 1
    if length > _LONGEST_RANGE:
        raise QueryMemoryError(f"range() cannot give {length:,} items.")
    return range(first, first + length * stride, stride)


def _range(*bounds: Any) -> list[int]:
    numbers = integer_range(*bounds)
    length = len(numbers)
    if length <= LONG_LIST:
        return list(numbers)
    if length > _LONGEST_LIST:
        raise QueryMemoryError(f"range() cannot build a list of {length:,} items.")
    return gathered(strides(numbers), length * _BYTES_PER_INTEGER)


def _reverse(value: Any) -> Any:
    return value[::-1] if type(value) is str else sliced(value, slice(None, None, -1))


def _value_type(value: Any) -> str:
    afford_unshared(value)  # Its type may be as large as it is.
    return value_type(value)


def _tail(items: Any) -> list[Any] | None:
    if items is None:
        return None
    return sliced(as_list(items), slice(1, None)) if type(items) in LISTS else []


def _entries(value: Any) -> dict[str, Any]:
    return value.properties if isinstance(value, Entity) else value


def _point(value: Any) -> Point | None:
    entries = _entries(value)
    return None if any(item is None for item in entries.values()) else point_from_map(entries)


def _on_points(apply: Callable[..., Any]) -> Function:
    return Function(lambda *points: apply(*points) if set(map(type, points)) == {Point} else None)


_LIST = ("a list", LISTS)
_MAP = ("a map, node or relationship", (dict, Node, Relationship))
_ENTITY = ("a node or relationship", (Node, Relationship))
_RELATIONSHIP = ("a relationship", (Relationship,))
_PATH = ("a path", (Path,))

_OF_ONE_VALUE: dict[str, tuple[tuple[str, tuple[type, ...]], Callable[[Any], Any]]] = {
    "size": (("a string or list", (str, *LISTS)), len),
    "reverse": (("a string or list", (str, list)), _reverse),
    "isempty": (("a string, list or map", (str, dict, *LISTS)), lambda value: not value),
    "head": (_LIST, lambda items: as_list(items)[0] if items else None),
    "last": (_LIST, lambda items: as_list(items)[-1] if items else None),
    "keys": (_MAP, list),
    "properties": (_MAP, _entries),
    "point": (_MAP, _point),
    "id": (_ENTITY, attrgetter("id")),
    "elementid": (_ENTITY, attrgetter("element_id")),
    "labels": (("a node", (Node,)), lambda node: list(node.graph.node_labels(node.id))),
    "type": (_RELATIONSHIP, attrgetter("type")),
    "startnode": (_RELATIONSHIP, attrgetter("start_node")),
    "endnode": (_RELATIONSHIP, attrgetter("end_node")),
    "length": (_PATH, len),
    "nodes": (_PATH, lambda path: list(path.nodes)),
    "relationships": (_PATH, list),
}

FUNCTIONS = {
    **{name: on_kinds(name, *takes, apply) for name, (takes, apply) in _OF_ONE_VALUE.items()},
    "range": Function(_range),
    "tail": Function(_tail),
    "nullif": Function(lambda value, other: None if equals(value, other) else value),
    "valuetype": Function(_value_type),
    "point.distance": _on_points(distance),
    "point.withinbbox": _on_points(within_box),
    # These have a value only under LOAD CSV.
    "file": Function(lambda: None),
    "linenumber": Function(lambda: None),
}
