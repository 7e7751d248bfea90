"""The names of values' types, and the test behind `IS ::`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from mgmdb.context import paced
from mgmdb.values.comparison import as_list
from mgmdb.values.duration import Duration
from mgmdb.values.entities import Node, Path, Relationship
from mgmdb.values.spatial import Point
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Time

# In the order in which a union of types lists them.
_NAMES: dict[type, str] = {
    type(None): "NULL",
    bool: "BOOLEAN",
    str: "STRING",
    int: "INTEGER",
    float: "FLOAT",
    Date: "DATE",
    LocalTime: "LOCAL TIME",
    Time: "ZONED TIME",
    LocalDateTime: "LOCAL DATETIME",
    DateTime: "ZONED DATETIME",
    Duration: "DURATION",
    Point: "POINT",
    Node: "NODE",
    Relationship: "RELATIONSHIP",
    dict: "MAP",
    list: "LIST",
    bytes: "LIST",
    Path: "PATH",
}


def type_name(value: Any) -> str:
    """`INTEGER`, `LIST`, `ZONED DATETIME` and so on."""
    return _NAMES[type(value)]


class TypeAlternative(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def nullable(self) -> bool: ...
    @property
    def items(self) -> Sequence["TypeAlternative"]: ...


def has_type(value: Any, alternatives: Sequence[TypeAlternative]) -> bool:
    if value is None:
        return any(option.nullable and option.name != "NOTHING" for option in alternatives)
    name = type_name(value)
    for option in alternatives:
        if option.name == name:
            items = paced(as_list(value)) if name == "LIST" else ()
            if all(has_type(item, option.items) for item in items):
                return True
        elif option.name == "ANY" or (
            option.name == "PROPERTY VALUE" and type(value) is not bytes and is_storable(value)
        ):
            return True
    return False


def is_storable(value: Any) -> bool:
    """Whether a property can hold it: a simple value, or a list of simple values of one type."""
    if type(value) is not list:
        return value is not None and not isinstance(value, dict | Node | Relationship | Path)
    kinds = {float if type(item) is int else type(item) for item in paced(value)}
    if not kinds:
        return True
    if kinds == {Point}:
        return len({point.srid for point in paced(value)}) == 1
    return len(kinds) == 1 and type_name(value[0]) != "LIST" and is_storable(value[0])


class _Type(NamedTuple):
    """A union of types is a set of these, with NULL among them if it allows null."""

    name: str
    items: frozenset["_Type"] = frozenset()

    def lies_within(self, other: "_Type") -> bool:
        return self.name == other.name and all(
            any(item.lies_within(wider) for wider in other.items) for item in self.items
        )


_NULL = _Type("NULL")
_PLACES = {name: place for place, name in enumerate(_NAMES.values())}


def value_type(value: Any) -> str:
    """The most precise type of a value, as `valueType` words it."""
    return _describe(frozenset({_type_of(value)}))


def _type_of(value: Any) -> _Type:
    name = type_name(value)
    if name != "LIST":
        return _Type(name)
    kinds = set(map(_type_of, paced(as_list(value))))
    widest = (
        kind
        for kind in kinds
        if not any(kind != other and kind.lies_within(other) for other in kinds)
    )
    return _Type(name, frozenset(widest))


def _place(kind: _Type) -> tuple[Any, ...]:
    members = sorted(map(_place, kind.items - {_NULL}))
    return _PLACES[kind.name], len(members) > 1, members, _NULL in kind.items


def _describe(union: frozenset[_Type]) -> str:
    suffix = "" if _NULL in union else " NOT NULL"
    members = [
        f"LIST<{_describe(kind.items)}>{suffix}" if kind.name == "LIST" else kind.name + suffix
        for kind in sorted(union - {_NULL}, key=_place)
    ]
    return " | ".join(members) or ("NULL" if union else "NOTHING")
