"""Static types. A type is the set of kinds that a value may have, as a mask of bits.

Each level of list nesting has a band of bits of its own, so `LIST<INTEGER>` is INTEGER's bit in
the second band. A use is refused only when no kind in the set could serve.
"""

import re
from functools import cache, reduce
from operator import countOf, or_
from typing import Any

from mgmdb import values

Type = int

_NAMES = (
    "BOOLEAN",
    "INTEGER",
    "FLOAT",
    "STRING",
    "MAP",
    "NODE",
    "RELATIONSHIP",
    "PATH",
    "POINT",
    "DURATION",
    "DATE",
    "ZONED TIME",
    "LOCAL TIME",
    "LOCAL DATETIME",
    "ZONED DATETIME",
)
_BAND, _BANDS = len(_NAMES), 5
_KINDS = {name: 1 << bit for bit, name in enumerate(_NAMES)}

BOOLEAN, INTEGER, FLOAT, STRING, MAP, NODE, RELATIONSHIP, PATH, POINT, DURATION, *_INSTANTS = (
    _KINDS.values()
)
INSTANT = sum(_INSTANTS)
NUMBER = INTEGER | FLOAT
ENTITY = NODE | RELATIONSHIP
MAP_LIKE = MAP | ENTITY
ANY = (1 << _BAND * _BANDS) - 1
LIST = ANY >> _BAND << _BAND
_DEEPEST = ANY >> _BAND * (_BANDS - 1) << _BAND * (_BANDS - 1)


def list_of(item: Type) -> Type:
    return item << _BAND & ANY | (_DEEPEST if item & _DEEPEST else 0)


def item_of(container: Type) -> Type:
    return container >> _BAND | (_DEEPEST if container & _DEEPEST else 0) or ANY


def variable_over(container: Type) -> Type:
    """Neo4j lets a variable that ranges over maps be a node or a relationship too."""
    item = item_of(container)
    return item | ENTITY if item & MAP else item


_STORABLE_ITEM = BOOLEAN | NUMBER | STRING | POINT | DURATION | INSTANT
STORABLE = _STORABLE_ITEM | list_of(_STORABLE_ITEM)
"""What a property of a node or a relationship can be."""


def common(first: Type, second: Type) -> Type:
    """The narrowest type that Neo4j has for the values of both."""
    if first == second:
        return first
    both = first | second
    if not both & ~LIST:
        return list_of(common(item_of(first), item_of(second)))
    return next((family for family in (NUMBER, MAP_LIKE) if not both & ~family), ANY)


def union_of(types: list[Type]) -> Type:
    return reduce(or_, types, 0) or ANY


def common_of(types: list[Type]) -> Type:
    return reduce(common, types) if types else ANY


def accepted_for(wanted: Type) -> Type:
    """`wanted`, and what is coerced to it."""
    items = list_of(accepted_for(item_of(wanted))) if wanted & LIST and not wanted & _DEEPEST else 0
    return wanted | items | (INTEGER if wanted & FLOAT else 0) | (ENTITY if wanted & MAP else 0)


@cache
def named(name: str) -> Type:
    """The type that Cypher spells `name`."""
    alternatives = []
    for alternative in re.findall(r"LIST<.*>|[A-Z][A-Z ]*[A-Z]", name.replace(" NOT NULL", "")):
        if alternative.startswith("LIST<"):
            alternatives.append(list_of(named(alternative[5:-1])))
        else:
            alternatives.append(_KINDS.get(alternative, ANY))
    return union_of(alternatives)


_OF_CLASS: dict[type, Type] = {
    bool: BOOLEAN,
    int: INTEGER,
    float: FLOAT,
    str: STRING,
    dict: MAP_LIKE,
    list: LIST,
    values.Point: POINT,
    values.Duration: DURATION,
    values.Date: _KINDS["DATE"],
    values.Time: _KINDS["ZONED TIME"],
    values.LocalTime: _KINDS["LOCAL TIME"],
    values.LocalDateTime: _KINDS["LOCAL DATETIME"],
    values.DateTime: _KINDS["ZONED DATETIME"],
}


def of_literal(value: Any) -> Type:
    return _OF_CLASS.get(type(value), ANY)


def of_parameter(value: Any) -> Type:
    """Neo4j takes no account of a parameter's being a float, and knows lists of strings alone."""
    if type(value) is list and value and countOf(map(type, value), str) == len(value):
        return list_of(STRING)
    return ANY if type(value) is float else of_literal(value)


def describe(kinds: Type) -> str:
    if kinds == ANY:
        return "ANY"
    names = [name for name, kind in _KINDS.items() if kinds & kind]
    if kinds & LIST:
        names.append("LIST" if kinds & _DEEPEST else f"LIST<{describe(item_of(kinds))}>")
    return " or ".join(names)
