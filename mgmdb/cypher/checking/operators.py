"""The static types that each binary operator takes and gives."""

from mgmdb.cypher.checking.static_types import (
    ANY,
    BOOLEAN,
    DURATION,
    FLOAT,
    INSTANT,
    INTEGER,
    LIST,
    NUMBER,
    STRING,
    Type,
    common,
    item_of,
    list_of,
)

_NUMERIC = ((INTEGER, INTEGER, INTEGER), (FLOAT, NUMBER, FLOAT), (NUMBER, FLOAT, FLOAT))
_SHIFTED = tuple(
    (1 << bit, DURATION, 1 << bit) for bit in range(64) if (DURATION | INSTANT) >> bit & 1
)

OVERLOADS: dict[str, tuple[tuple[Type, Type, Type], ...]] = {
    "+": (
        *_NUMERIC,
        *_SHIFTED,
        (DURATION, INSTANT, INSTANT),
        (STRING, STRING | NUMBER, STRING),
        (NUMBER, STRING, STRING),
        (LIST, ANY, LIST),
        (ANY, LIST, LIST),
    ),
    "-": (*_NUMERIC, *_SHIFTED),
    "*": (*_NUMERIC, (DURATION, NUMBER, DURATION), (NUMBER, DURATION, DURATION)),
    "/": (*_NUMERIC, (DURATION, NUMBER, DURATION)),
    "%": _NUMERIC,
    "^": ((NUMBER, NUMBER, FLOAT),),
    "||": ((STRING, STRING, STRING), (LIST, LIST, LIST)),
    "=~": ((STRING, STRING, BOOLEAN),),
    "IN": ((ANY, LIST, BOOLEAN),),
}
"""Left, right and result. An operator that is not here compares any two values."""


def concatenated(left: Type, right: Type) -> Type:
    """The type of a list that `+` or `||` makes."""
    if any(side & LIST and side & ~LIST for side in (left, right)):
        return LIST
    return list_of(common(*(item_of(side) if side & LIST else side for side in (left, right))))
