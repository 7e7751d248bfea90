"""The names of values' types, and the test behind `IS ::`."""

from typing import Any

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
