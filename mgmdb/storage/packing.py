"""Packed values. Temporal ones are held as a column for each field, and the rest as msgpack."""

from collections.abc import Callable
from typing import Any, NamedTuple

import msgpack

from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time
from mgmdb.values.spatial import CRS_NAMES


class _Extension(NamedTuple):
    code: int
    name: str
    fields: tuple[str, ...]


_EXTENSIONS: dict[type, _Extension] = {
    Date: _Extension(1, "DATE", ("epoch_days",)),
    LocalTime: _Extension(2, "LOCAL TIME", ("nanos_of_day",)),
    Time: _Extension(3, "ZONED TIME", ("nanos_of_day", "offset_seconds")),
    LocalDateTime: _Extension(4, "LOCAL DATETIME", ("epoch_seconds", "nanos")),
    DateTime: _Extension(5, "ZONED DATETIME", ("epoch_seconds", "nanos", "offset_seconds", "zone")),
    Duration: _Extension(6, "DURATION", ("months", "days", "seconds", "nanos")),
    Point: _Extension(7, "POINT", ("srid", "coordinates")),
}
_CLASSES: dict[int, Callable[..., Any]] = {each.code: kind for kind, each in _EXTENSIONS.items()}
_TYPE_NAMES: dict[type, str] = {
    bool: "BOOLEAN",
    int: "INTEGER",
    float: "FLOAT",
    str: "STRING",
    bytes: "BYTES",
} | {kind: extension.name for kind, extension in _EXTENSIONS.items()}


class TemporalType(NamedTuple):
    kind: type
    fields: tuple[str, ...]
    """All are integers, and the class takes them in this order."""


TEMPORAL_TYPES = {
    each.name: TemporalType(kind, tuple(field for field in each.fields if field != "zone"))
    for kind, each in _EXTENSIONS.items()
    if kind is not Point
}


def fits_fields(value: Any, type_name: str) -> bool:
    return type_name in TEMPORAL_TYPES and (type(value) is not DateTime or value.zone is None)


def packed_type(value: Any) -> str:
    """The name of a value's type. Raises TypeError for a value that no property can hold."""
    if type(value) is not list:
        return _scalar_type(value)
    names = {_scalar_type(item) for item in value}
    if "INTEGER" in names and any(type(item) is int and item >= 2**63 for item in value):
        raise OverflowError
    return f"LIST<{'ANY' if len(names) > 1 else names.pop() if names else 'NOTHING'}>"


def _scalar_type(value: Any) -> str:
    if type(value) not in _TYPE_NAMES:
        raise TypeError(f"{value!r:.80} is not a value that a property or its list can hold")
    return _TYPE_NAMES[type(value)]


def pack(value: Any) -> bytes:
    return msgpack.packb(value, default=_to_extension)


def unpack(packed: bytes) -> Any:
    """Raises ValueError, TypeError or LookupError for bytes that `pack` did not make."""
    value = msgpack.unpackb(packed, ext_hook=_from_extension)
    if not set(map(type, value if type(value) is list else [value])) <= _TYPE_NAMES.keys():
        raise TypeError("not a value that a property can hold")
    return value


def _to_extension(value: Any) -> Any:
    if isinstance(value, int):
        raise OverflowError
    code, _, fields = _EXTENSIONS[type(value)]
    return msgpack.ExtType(code, msgpack.packb([getattr(value, field) for field in fields]))


def _from_extension(code: int, payload: bytes) -> Any:
    kind, fields = _CLASSES.get(code), msgpack.unpackb(payload, use_list=False)
    if kind is Point:
        srid, coordinates = fields
        if srid in CRS_NAMES and len(coordinates) in (2, 3):
            return Point(int(srid), tuple(map(float, coordinates)))
    elif kind is not None:
        has_zone = kind is DateTime and isinstance(fields[-1], str | None)
        if set(map(type, fields[:-1] if has_zone else fields)) == {int}:
            return kind(*fields)
    raise ValueError(f"not a valid extension of type {code}")
