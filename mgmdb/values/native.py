"""Turns the Python objects that an embedding program passes into Cypher values."""

import datetime
import numbers
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from mgmdb.errors import CypherArgumentError, CypherTypeError
from mgmdb.values.duration import Duration
from mgmdb.values.entities import Entity, EntitySource, Path
from mgmdb.values.gregorian import NANOS_PER_DAY, NANOS_PER_SECOND, epoch_day
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER
from mgmdb.values.spatial import Point
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Temporal, Time
from mgmdb.values.temporal_fields import assemble

_MAX_DEPTH = 100
_NANOS_PER_NUMPY_UNIT = {
    "W": 7 * NANOS_PER_DAY,
    "D": NANOS_PER_DAY,
    "h": 3600 * NANOS_PER_SECOND,
    "m": 60 * NANOS_PER_SECOND,
    "s": NANOS_PER_SECOND,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}


def from_python(value: Any, graph: EntitySource | None = None) -> Any:
    """The Cypher value for a Python object. Containers are copied. Entities must be `graph`'s."""
    return _convert(value, graph, _MAX_DEPTH)


def _convert(value: Any, graph: EntitySource | None, depth_left: int) -> Any:
    kind = type(value)
    if kind is int:
        if not MIN_INTEGER <= value <= MAX_INTEGER:
            raise CypherArgumentError(
                f"An integer of {value.bit_length()} bits is too large for Cypher"
            )
        return value
    if value is None or kind is str or kind is float or kind is bool:
        return value
    if kind is dict or kind is list:
        return _from_container(value, graph, depth_left - 1)
    if isinstance(value, Temporal | Duration | Point):
        return value
    if isinstance(value, Entity | Path):
        entities = (*value.nodes, *value.relationships) if isinstance(value, Path) else (value,)
        if any(entity.graph is not graph for entity in entities):
            raise CypherArgumentError(
                "A node, relationship or path can be a parameter only for the open database that "
                "it came from."
            )
        return value
    if kind.__module__.startswith("neo4j."):
        return _from_driver(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _from_numpy_time(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _from_datetime(value)
    if isinstance(value, str):
        return str.__str__(value)  # A subclass, such as an enum, may print as something else.
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return _convert(int(value), graph, depth_left)
    if isinstance(value, float | np.floating):
        return float(value)
    return _from_container(value, graph, depth_left - 1)


def _from_driver(value: Any) -> Any:
    """A value of Neo4j's driver. Its durations and points are tuples, and must not become lists."""
    if hasattr(value, "srid"):
        return Point.of(value.srid, tuple(map(float, value)))
    if hasattr(value, "months"):
        return Duration.of(value.months, value.days, value.seconds, value.nanoseconds)
    if not hasattr(value, "to_native"):
        raise CypherTypeError(f"The driver's {type(value).__name__} cannot be a parameter")
    if not (nanos := getattr(value, "nanosecond", 0)):
        return _from_datetime(value.to_native())
    temporal: Any = _from_datetime(value.replace(nanosecond=0).to_native())
    name = "nanos" if hasattr(temporal, "nanos") else "nanos_of_day"
    return replace(temporal, **{name: getattr(temporal, name) + nanos})


def _from_container(value: Any, graph: EntitySource | None, depth_left: int) -> Any:
    if depth_left < 0:
        raise CypherArgumentError(f"A value cannot contain itself or nest over {_MAX_DEPTH} deep")
    if isinstance(value, (dict, Mapping)):  # The first is far quicker to test.
        for key in value:
            if not isinstance(key, str):
                raise CypherTypeError(f"A map's keys must be strings, not {type(key).__name__}")
        return {str.__str__(key): _convert(item, graph, depth_left) for key, item in value.items()}
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        array = np.asanyarray(value)
        if array.ndim == 0:
            return _convert(array[()], graph, depth_left)
        # For its own dates and times, numpy's tolist gives bare integers.
        value = list(array) if array.dtype.kind in "mM" else array.tolist()
    if isinstance(value, Sequence | Set):
        return [_convert(item, graph, depth_left) for item in value]
    raise CypherTypeError(f"Cypher has no value for a Python {type(value).__name__}")


def _from_datetime(value: datetime.date | datetime.time | datetime.timedelta) -> Any:
    if value != value:  # pandas's missing time
        return None
    if isinstance(value, datetime.timedelta):
        nanos = value.microseconds * 1000 + getattr(value, "nanoseconds", 0)
        return Duration(0, value.days, value.seconds, nanos)
    days = 0 if isinstance(value, datetime.time) else epoch_day(value.year, value.month, value.day)
    if not isinstance(value, datetime.datetime | datetime.time):
        return Date(days)
    nanos = (value.hour * 3600 + value.minute * 60 + value.second) * NANOS_PER_SECOND
    nanos += value.microsecond * 1000 + getattr(value, "nanosecond", 0)
    is_time = isinstance(value, datetime.time)
    if value.tzinfo is None:
        return assemble(LocalTime if is_time else LocalDateTime, days, nanos)
    utc_offset = value.utcoffset()
    if utc_offset is None:
        raise CypherArgumentError(f"A time with no date needs a fixed offset, not {value.tzinfo}")
    offset = int(utc_offset.total_seconds())
    if is_time:
        return Time(nanos, offset)
    fixed = assemble(DateTime, days, nanos, offset)
    name = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return DateTime.from_utc(fixed.epoch_seconds, fixed.nanos, name) if name else fixed


def _from_numpy_time(value: np.datetime64 | np.timedelta64) -> Any:
    if np.isnat(value):
        return None
    unit, step = np.datetime_data(value.dtype)
    count = int(value.astype(np.int64)) * step
    is_span = isinstance(value, np.timedelta64)
    if unit in ("Y", "M"):
        months = count * 12 if unit == "Y" else count
        if is_span:
            return Duration.of(months=months)
        return assemble(Date, epoch_day(1970 + months // 12, months % 12 + 1), 0)
    if unit not in _NANOS_PER_NUMPY_UNIT:
        raise CypherTypeError(f"Cypher has no value for numpy's {value.dtype}")
    nanos = count * _NANOS_PER_NUMPY_UNIT[unit]
    in_days = unit in ("W", "D")
    if is_span:
        return Duration.of(days=nanos // NANOS_PER_DAY) if in_days else Duration.of(nanos=nanos)
    return assemble(Date if in_days else LocalDateTime, *divmod(nanos, NANOS_PER_DAY))
