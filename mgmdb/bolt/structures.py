"""Temporal values and points, to and from PackStream structures."""

from typing import Any

from mgmdb.bolt.protocol import Dialect, ProtocolError
from mgmdb.errors import CypherArgumentError, CypherTypeError
from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time
from mgmdb.values.gregorian import MAX_EPOCH_DAY, MIN_EPOCH_DAY, NANOS_PER_SECOND, SECONDS_PER_DAY
from mgmdb.values.zones import MAX_OFFSET, Zone

_DAYS = range(MIN_EPOCH_DAY, MAX_EPOCH_DAY + 1)
_SECONDS = range(_DAYS.start * SECONDS_PER_DAY, _DAYS.stop * SECONDS_PER_DAY)
_NANOS = range(NANOS_PER_SECOND)
_NANOS_OF_DAY = range(SECONDS_PER_DAY * NANOS_PER_SECOND)
_OFFSETS = range(-MAX_OFFSET, MAX_OFFSET + 1)

# The tags of a datetime with an offset and with a named zone, by whether its seconds are in UTC.
_DATETIME_TAGS = {True: "Ii", False: "Ff"}

_FIELD_TYPES: dict[str, tuple[type, ...]] = {
    "D": (int,),
    "t": (int,),
    "T": (int, int),
    "d": (int, int),
    "I": (int, int, int),
    "i": (int, int, str),
    "F": (int, int, int),
    "f": (int, int, str),
    "E": (int, int, int, int),
    "X": (int, float, float),
    "Y": (int, float, float, float),
}


def to_structure(value: Any, dialect: Dialect) -> tuple[str, tuple[Any, ...]]:
    """A value's tag and fields."""
    match value:
        case Date():
            return "D", (value.epoch_days,)
        case DateTime():
            seconds = value.epoch_seconds + (0 if dialect.utc else value.offset_seconds)
            tag = _DATETIME_TAGS[dialect.utc][value.zone is not None]
            return tag, (seconds, value.nanos, value.zone or value.offset_seconds)
        case LocalDateTime():
            return "d", (value.epoch_seconds, value.nanos)
        case LocalTime():
            return "t", (value.nanos_of_day,)
        case Time():
            return "T", (value.nanos_of_day, value.offset_seconds)
        case Duration():
            return "E", (value.months, value.days, value.seconds, value.nanos)
        case Point():
            return "XY"[len(value.coordinates) - 2], (value.srid, *map(float, value.coordinates))
    raise TypeError(f"Bolt has no form for a {type(value).__name__}")


def from_structure(tag: str, fields: list[Any], dialect: Dialect) -> Any:
    if tag in "NRrP":
        raise CypherTypeError("A node, a relationship or a path cannot be a parameter.")
    if tag not in _FIELD_TYPES or tag in _DATETIME_TAGS[not dialect.utc]:
        raise ProtocolError(f"This version of Bolt has no structure with the tag {ord(tag):#04x}.")
    if tuple(map(type, fields)) != _FIELD_TYPES[tag]:
        raise ProtocolError(f"A structure with the tag {ord(tag):#04x} has the wrong fields.")
    match tag:
        case "D":
            return Date(_within(_DAYS, fields[0], "the day of a date"))
        case "t":
            return LocalTime(_within(_NANOS_OF_DAY, fields[0], "the time of day"))
        case "T":
            return Time(_within(_NANOS_OF_DAY, fields[0], "the time of day"), _offset(fields[1]))
        case "d":
            return LocalDateTime(*_instant(*fields))
        case "E":
            return Duration.of(*fields)
        case "X" | "Y":
            return Point.of(fields[0], tuple(fields[1:]))
    seconds, nanos = _instant(*fields[:2])
    zone: Zone = fields[2] if tag.islower() else _offset(fields[2])
    return (DateTime.from_utc if dialect.utc else DateTime.from_local)(seconds, nanos, zone)


def _within(valid: range, number: int, what: str) -> int:
    if number not in valid:
        raise CypherArgumentError(
            f"Invalid value for {what}: {number} is not from {valid[0]} to {valid[-1]}."
        )
    return number


def _offset(seconds: int) -> int:
    return _within(_OFFSETS, seconds, "the offset of a time zone")


def _instant(seconds: int, nanos: int) -> tuple[int, int]:
    return _within(_SECONDS, seconds, "epoch seconds"), _within(_NANOS, nanos, "nanoseconds")
