"""The few functions of APOC that tools read a schema or a graph with."""

import math
from collections.abc import Iterator
from typing import Any

from mgmdb.context import paced, running_query
from mgmdb.engine.functions.bulk import afford_unshared
from mgmdb.engine.functions.definition import Function, invalid_input, on_kinds
from mgmdb.engine.host import NEO4J_VERSION
from mgmdb.engine.kernels import KeyNumbers
from mgmdb.values import Entity, equivalence_key, type_name

_TYPE_NAMES = {
    "LOCAL TIME": "LOCAL_TIME",
    "ZONED TIME": "TIME",
    "LOCAL DATETIME": "LOCAL_DATE_TIME",
    "ZONED DATETIME": "DATE_TIME",
    "BYTES": "LIST",
}


def apoc_type_name(name: str) -> str:
    """APOC's name for the type that Cypher, or the file, calls `name`."""
    return "LIST" if name.startswith("LIST") else _TYPE_NAMES.get(name, name)


def _type(value: Any) -> str:
    name = apoc_type_name(type_name(value))
    if name != "LIST":
        return name
    items = {apoc_type_name(type_name(item)) for item in paced(value)}
    return f"LIST OF {items.pop() if len(items) == 1 else 'ANY'}"


def _is_type(value: Any, name: Any) -> bool:
    if type(name) is not str:
        raise invalid_input("apoc.meta.cypher.isType", "a string", name)
    return _type(value) == name.upper()


def _properties(value: Any, keys: Any = None) -> dict[str, Any] | None:
    if keys is not None and type(keys) is not list:
        raise invalid_input("apoc.any.properties", "a list", keys)
    if not isinstance(value, dict | Entity):
        return None
    return {key: item for key, item in value.items() if keys is None or key in keys}


def _property(value: Any, key: Any) -> Any:
    if key is not None and type(key) is not str:
        raise invalid_input("apoc.any.property", "a string", key)
    return value.get(key) if isinstance(value, dict | Entity) and key is not None else None


def _types(value: Any) -> dict[str, str]:
    return {key: _type(item) for key, item in (_properties(value) or {}).items()}


def _flatten(items: Any, recursive: Any = False) -> list[Any]:
    if items is not None and type(items) is not list:
        raise invalid_input("apoc.coll.flatten", "a list", items)
    afford_unshared(items)
    return list(_leaves(items or [], math.inf if recursive else 1))


def _leaves(items: list[Any], depth: float) -> Iterator[Any]:
    for item in paced(items):
        if depth and type(item) is list:
            yield from _leaves(item, depth - 1)
        else:
            yield item


def _to_set(items: list[Any]) -> list[Any]:
    afford_unshared(items, copies=2)
    seen = KeyNumbers(running_query())
    return [item for item in paced(items) if seen.count == seen.number(equivalence_key(item))]


FUNCTIONS = {
    "apoc.any.properties": Function(_properties),
    "apoc.any.property": Function(_property),
    "apoc.coll.flatten": Function(_flatten),
    "apoc.coll.toset": on_kinds("apoc.coll.toSet", "a list", (list,), _to_set),
    "apoc.meta.cypher.istype": Function(_is_type),
    "apoc.meta.cypher.type": Function(_type),
    "apoc.meta.cypher.types": Function(_types),
    "apoc.version": Function(lambda: NEO4J_VERSION),
}
