"""The definitions of indexes and constraints that a database remembers."""

from typing import Any

from mgmdb.storage.container import Container

_KEYS = "category", "name", "kind", "entity", "labels", "properties", "property_type", "options"
_KINDS = {
    "INDEX": ("RANGE", "TEXT", "POINT", "VECTOR", "FULLTEXT", "LOOKUP"),
    "CONSTRAINT": ("UNIQUENESS", "KEY", "EXISTENCE", "PROPERTY_TYPE"),
}
_DEEPEST_OPTION = 32


def read_definitions(container: Container) -> list[dict[str, Any]]:
    """Each has just the keys that this version knows."""
    stored = container.field(container.manifest, "schema", list)
    definitions = [{key: each.get(key) for key in _KEYS} for each in stored if type(each) is dict]
    valid = len(definitions) == len(stored) and all(map(is_definition, definitions))
    container.require(valid, "the manifest has no valid 'schema'")
    return definitions


def is_definition(definition: dict[str, Any]) -> bool:
    match definition:
        case {
            "category": str(category),
            "name": str(),
            "kind": str(kind),
            "entity": "NODE" | "RELATIONSHIP",
            "labels": list(labels),
            "properties": list(keys),
            "property_type": str() | None as property_type,
            "options": dict() | None as options,
        }:
            return (
                kind in _KINDS.get(category, ())
                and all(type(name) is str for name in labels + keys)
                and bool(labels) == bool(keys) == (kind != "LOOKUP")
                and bool(property_type) == (kind == "PROPERTY_TYPE")
                and _is_plain(options, _DEEPEST_OPTION)
            )
    return False


def _is_plain(value: Any, depth: int) -> bool:
    if type(value) is dict:
        return all(type(key) is str for key in value) and _is_plain([*value.values()], depth)
    if type(value) is list:
        return depth > 0 and all(_is_plain(item, depth - 1) for item in value)
    return value is None or type(value) in (bool, int, float, str)
