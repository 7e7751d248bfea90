"""The fields of dates, times and durations: reading one, and replacing one."""

from collections.abc import Callable
from typing import Any, TypeVar

from mgmdb.errors import CypherArgumentError, CypherTypeError
from mgmdb.values import gregorian
from mgmdb.values.duration import Duration
from mgmdb.values.gregorian import MAX_YEAR, NANOS_PER_SECOND, SECONDS_PER_DAY
from mgmdb.values.numbers import truncated_divmod, wrapped
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Temporal, Time
from mgmdb.values.types import type_name
from mgmdb.values.zones import Zone, format_offset

T = TypeVar("T", bound=Temporal)

WITH_DATE = (Date, LocalDateTime, DateTime)
WITH_TIME = (LocalTime, Time, LocalDateTime, DateTime)
WITH_ZONE = (Time, DateTime)

NANOS_PER_UNIT = {
    "hour": 3600 * NANOS_PER_SECOND,
    "minute": 60 * NANOS_PER_SECOND,
    "second": NANOS_PER_SECOND,
    "millisecond": 10**6,
    "microsecond": 10**3,
    "nanosecond": 1,
}


def date_of(value: Temporal) -> int:
    if not isinstance(value, WITH_DATE):
        raise CypherTypeError(f"Cannot get the date of: {value}")
    return value.epoch_days


def time_of(value: Temporal) -> int:
    if not isinstance(value, WITH_TIME):
        raise CypherTypeError(f"Cannot get the time of: {value}")
    return value.nanos_of_day


def zone_of(value: Temporal) -> Zone:
    """A value with no zone takes the database's, which is UTC."""
    if isinstance(value, DateTime) and value.zone:
        return value.zone
    return value.offset_seconds if isinstance(value, WITH_ZONE) else 0


def checked_days(days: int) -> int:
    if not gregorian.MIN_EPOCH_DAY <= days <= gregorian.MAX_EPOCH_DAY:
        in_range("year", gregorian.year_month_day(days)[0], -MAX_YEAR, MAX_YEAR)
    return days


def assemble(
    kind: type[Temporal], days: int, nanos: int, zone: Zone = 0, preferred_offset: int | None = None
) -> Any:
    """A value of a kind, from those of a local date, a local time and a zone that it needs."""
    if kind is LocalTime:
        return LocalTime(nanos)
    if kind is Time:
        assert isinstance(zone, int)
        return Time(nanos, zone)
    checked_days(days)
    if kind is Date:
        return Date(days)
    seconds, nanos = divmod(nanos, NANOS_PER_SECOND)
    seconds += days * SECONDS_PER_DAY
    if kind is LocalDateTime:
        return LocalDateTime(seconds, nanos)
    return DateTime.from_local(seconds, nanos, zone, preferred_offset)


def at_instant(epoch_nanos: int, zone: Zone) -> DateTime:
    value = DateTime.from_utc(*divmod(epoch_nanos, NANOS_PER_SECOND), zone)
    checked_days(value.epoch_days)
    return value


def instant_nanos(value: Temporal) -> int:
    """Nanoseconds on the time line that values of its kind share."""
    days = value.epoch_days if isinstance(value, WITH_DATE) else 0
    nanos = value.nanos_of_day if isinstance(value, WITH_TIME) else 0
    offset = value.offset_seconds if isinstance(value, WITH_ZONE) else 0
    return (days * SECONDS_PER_DAY - offset) * NANOS_PER_SECOND + nanos


def with_date(value: T, days: int) -> T:
    return _moved(value, days, value.nanos_of_day if isinstance(value, WITH_TIME) else 0)


def with_time(value: T, nanos: int) -> T:
    return _moved(value, value.epoch_days if isinstance(value, WITH_DATE) else 0, nanos)


def _moved(value: T, days: int, nanos: int) -> T:
    offset = value.offset_seconds if isinstance(value, WITH_ZONE) else None
    kind: Any = type(value)
    return assemble(kind, days, nanos, zone_of(value), offset)


def in_range(field: str, number: int, least: int, most: int) -> int:
    if not least <= number <= most:
        raise CypherArgumentError(
            f"Invalid value for {field} (valid values {least} - {most}): {number}"
        )
    return number


# Reading. Names are in lower case, since Cypher ignores their case.

_DATE_FIELDS: dict[str, Callable[[int], int]] = {
    "year": lambda days: gregorian.year_month_day(days)[0],
    "quarter": lambda days: (gregorian.year_month_day(days)[1] + 2) // 3,
    "month": lambda days: gregorian.year_month_day(days)[1],
    "week": lambda days: gregorian.iso_week(days)[1],
    "weekyear": lambda days: gregorian.iso_week(days)[0],
    "day": lambda days: gregorian.year_month_day(days)[2],
    "ordinalday": lambda days: days - gregorian.epoch_day(gregorian.year_month_day(days)[0]) + 1,
    "dayofquarter": lambda days: days - gregorian.quarter_start(days) + 1,
    "dayofweek": gregorian.day_of_week,
}
FIELD_ALIASES = {"weekday": "dayofweek", "quarterday": "dayofquarter"}

# How many of each unit a field counts before it starts again.
_TIME_FIELDS = {
    "hour": 24,
    "minute": 60,
    "second": 60,
    "millisecond": 10**3,
    "microsecond": 10**6,
    "nanosecond": 10**9,
}

_ZONE_FIELDS: dict[str, Callable[[Any], Any]] = {
    "timezone": lambda value: getattr(value, "zone", None) or format_offset(value.offset_seconds),
    "offset": lambda value: format_offset(value.offset_seconds),
    "offsetminutes": lambda value: truncated_divmod(value.offset_seconds, 60)[0],
    "offsetseconds": lambda value: value.offset_seconds,
}

_EPOCH_FIELDS = {"epochseconds": 1000, "epochmillis": 1}


def temporal_field(value: Temporal, key: str) -> Any:
    name = key.lower()
    name = FIELD_ALIASES.get(name, name)
    if name in _DATE_FIELDS and isinstance(value, WITH_DATE):
        return _DATE_FIELDS[name](value.epoch_days)
    if name in _TIME_FIELDS and isinstance(value, WITH_TIME):
        return value.nanos_of_day // NANOS_PER_UNIT[name] % _TIME_FIELDS[name]
    if name in _ZONE_FIELDS and isinstance(value, WITH_ZONE):
        return _ZONE_FIELDS[name](value)
    if name in _EPOCH_FIELDS and isinstance(value, DateTime):
        millis = instant_nanos(value) // 10**6
        return wrapped(truncated_divmod(millis, _EPOCH_FIELDS[name])[0])
    raise CypherTypeError(f"No such field in a {type_name(value)}: {key}")


# The part that a field reads, how many of that part make one, and where it starts again.
_DURATION_FIELDS = {
    "years": ("months", 12, None),
    "quarters": ("months", 3, None),
    "months": ("months", 1, None),
    "quartersofyear": ("months", 3, 4),
    "monthsofquarter": ("months", 1, 3),
    "monthsofyear": ("months", 1, 12),
    "weeks": ("days", 7, None),
    "days": ("days", 1, None),
    "daysofweek": ("days", 1, 7),
    "hours": ("seconds", 3600, None),
    "minutes": ("seconds", 60, None),
    "seconds": ("seconds", 1, None),
    "minutesofhour": ("seconds", 60, 60),
    "secondsofminute": ("seconds", 1, 60),
    "millisecondsofsecond": ("nanos", 10**6, None),
    "microsecondsofsecond": ("nanos", 10**3, None),
    "nanosecondsofsecond": ("nanos", 1, None),
}


def duration_field(duration: Duration, key: str) -> int:
    name = key.lower()
    if name in ("milliseconds", "microseconds", "nanoseconds"):
        return wrapped(duration.clock_nanos // NANOS_PER_UNIT[name[:-1]])
    if name not in _DURATION_FIELDS:
        raise CypherTypeError(f"No such field in a DURATION: {key}")
    part, size, cycle = _DURATION_FIELDS[name]
    count = truncated_divmod(getattr(duration, part), size)[0]
    return truncated_divmod(count, cycle)[1] if cycle else count


# Replacing

# The greatest value of a field, and the months and days by which one step of it moves a date.
_DATE_STEPS = {
    "year": (MAX_YEAR, 12, 0),
    "quarter": (4, 3, 0),
    "month": (12, 1, 0),
    "week": (53, 0, 7),
    "ordinalday": (366, 0, 1),
    "dayofquarter": (92, 0, 1),
    "dayofweek": (7, 0, 1),
    "day": (31, 0, 1),
}


def replace_date_field(days: int, name: str, number: int) -> int:
    """Set one field and keep the smaller ones. Week 53 and day 92 of a quarter may run over."""
    if name == "weekyear":
        first = gregorian.first_monday(in_range("year", number, -MAX_YEAR, MAX_YEAR))
        weeks = (gregorian.first_monday(number + 1) - first) // 7
        week = min(gregorian.iso_week(days)[1], weeks)
        return first + (week - 1) * 7 + gregorian.day_of_week(days) - 1
    most, months, length = _DATE_STEPS[name]
    read = _DATE_FIELDS[name]
    steps = in_range(name, number, -most if name == "year" else 1, most) - read(days)
    days = gregorian.add_months(days, steps * months) if months else days + steps * length
    if name in ("day", "ordinalday") and read(days) != number:
        raise CypherArgumentError(f"Invalid date: there is no {name} {number} at that time of year")
    return days


def replace_field(value: T, name: str, number: int) -> T:
    if name not in _TIME_FIELDS:
        return with_date(value, replace_date_field(date_of(value), name, number))
    steps = in_range(name, number, 0, _TIME_FIELDS[name] - 1) - temporal_field(value, name)
    return with_time(value, time_of(value) + steps * NANOS_PER_UNIT[name])
