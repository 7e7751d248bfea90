"""Cypher's values, and their equality and order."""

from mgmdb.values.comparison import compare, equals, equivalence_key, order_key
from mgmdb.values.duration import Duration
from mgmdb.values.entities import Entity, EntitySource, Node, Path, Relationship
from mgmdb.values.numbers import format_float
from mgmdb.values.spatial import Point
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Time
from mgmdb.values.types import type_name

__all__ = [
    "Date",
    "DateTime",
    "Duration",
    "Entity",
    "EntitySource",
    "LocalDateTime",
    "LocalTime",
    "Node",
    "Path",
    "Point",
    "Relationship",
    "Time",
    "compare",
    "equals",
    "equivalence_key",
    "format_float",
    "order_key",
    "type_name",
]
