"""Cypher's values, and their equality and order."""

from mgmdb.values.comparison import as_list, compare, equals, equivalence_key, order_key
from mgmdb.values.duration import Duration
from mgmdb.values.entities import Entity, EntitySource, Node, Path, Relationship
from mgmdb.values.native import from_python
from mgmdb.values.numbers import format_float
from mgmdb.values.spatial import Point, point_from_map
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Time
from mgmdb.values.temporal_maps import duration_from_map, temporal_from_map
from mgmdb.values.temporal_text import (
    parse_date,
    parse_datetime,
    parse_duration,
    parse_local_datetime,
    parse_local_time,
    parse_time,
)
from mgmdb.values.types import is_storable, type_name
from mgmdb.values.zones import parse_zone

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
    "as_list",
    "compare",
    "duration_from_map",
    "equals",
    "equivalence_key",
    "format_float",
    "from_python",
    "is_storable",
    "order_key",
    "parse_date",
    "parse_datetime",
    "parse_duration",
    "parse_local_datetime",
    "parse_local_time",
    "parse_time",
    "parse_zone",
    "point_from_map",
    "temporal_from_map",
    "type_name",
]
