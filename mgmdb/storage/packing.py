"""Packed values. Temporal ones are held as a column for each field, and the rest as msgpack."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import msgpack

from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time
from mgmdb.values.gregorian import (
    MAX_EPOCH_DAY,
    MIN_EPOCH_DAY,
    NANOS_PER_DAY,
    NANOS_PER_SECOND,
    SECONDS_PER_DAY,
)
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER
from mgmdb.values.spatial import CRS_NAMES
from mgmdb.values.zones import MAX_OFFSET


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
_CLASSES: dict[int, type] = {each.code: kind for kind, each in _EXTENSIONS.items()}
_TYPE_NAMES: dict[type, str] = {
    bool: "BOOLEAN",
    int: "INTEGER",
    float: "FLOAT",
    str: "STRING",
    bytes: "BYTES",
} | {kind: extension.name for kind, extension in _EXTENSIONS.items()}

PACKED_TYPE_NAMES = frozenset(
    [_TYPE_NAMES[kind] for kind in (bytes, *_EXTENSIONS)]
    + [f"LIST<{name}>" for name in (*_TYPE_NAMES.values(), "NOTHING", "ANY")]
)

FIELD_RANGES = {
    "epoch_days": range(MIN_EPOCH_DAY, MAX_EPOCH_DAY + 1),
    "epoch_seconds": range(
        MIN_EPOCH_DAY * SECONDS_PER_DAY - MAX_OFFSET,
        (MAX_EPOCH_DAY + 1) * SECONDS_PER_DAY + MAX_OFFSET,
    ),
    "nanos_of_day": range(NANOS_PER_DAY),
    "nanos": range(NANOS_PER_SECOND),
    "offset_seconds": range(-MAX_OFFSET, MAX_OFFSET + 1),
} | dict.fromkeys(("months", "days", "seconds"), range(MIN_INTEGER, MAX_INTEGER + 1))
_ZONE_NAME = re.compile(r"[\w+:-]+(/[\w+-]+)*", re.ASCII)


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
    kinds = set(map(type, value))
    if not kinds <= _TYPE_NAMES.keys():
        _scalar_type(next(item for item in value if type(item) not in _TYPE_NAMES))
    if int in kinds:
        integers = value if len(kinds) == 1 else [item for item in value if type(item) is int]
        if max(integers) > MAX_INTEGER:
            raise OverflowError
    name = "ANY" if len(kinds) > 1 else _TYPE_NAMES[kinds.pop()] if kinds else "NOTHING"
    return f"LIST<{name}>"


def _scalar_type(value: Any) -> str:
    if type(value) not in _TYPE_NAMES:
        raise TypeError(f"{value!r:.80} is not a value that a property or its list can hold")
    return _TYPE_NAMES[type(value)]


def pack(value: Any) -> bytes:
    return msgpack.packb(value, default=_to_extension)


def unpack(packed: bytes) -> Any:
    """Raises ValueError, TypeError, LookupError or OverflowError unless `pack` made the bytes."""
    value = msgpack.unpackb(packed, ext_hook=_from_extension)
    if packed_type(value) not in PACKED_TYPE_NAMES:
        raise TypeError("not a value that is ever packed")
    return value


def _to_extension(value: Any) -> Any:
    if isinstance(value, int):
        raise OverflowError
    code, _, names = _EXTENSIONS[type(value)]
    fields = [getattr(value, name) for name in names]
    if not _are_fields(type(value), fields):
        raise TypeError(f"{value!r:.80} is out of range")
    return msgpack.ExtType(code, msgpack.packb(fields))


def _from_extension(code: int, payload: bytes) -> Any:
    kind, fields = _CLASSES[code], msgpack.unpackb(payload, use_list=False)
    if type(fields) is not tuple or not _are_fields(kind, fields):
        raise ValueError(f"not a valid extension of type {code}")
    return kind(*fields)


def _are_fields(kind: type, fields: Sequence[Any]) -> bool:
    if kind is Point:
        srid, coordinates = fields
        axes = 3 if CRS_NAMES.get(srid, "").endswith("3d") else 2
        is_known = type(srid) is int and srid in CRS_NAMES
        return is_known and list(map(type, coordinates)) == [float] * axes
    for name, field in zip(_EXTENSIONS[kind].fields, fields, strict=True):
        if name == "zone":
            return field is None or bool(_ZONE_NAME.fullmatch(field))
        if type(field) is not int or field not in FIELD_RANGES[name]:
            return False
    return True
