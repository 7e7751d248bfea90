"""Builds dates, times and durations from maps of their fields, as in `date({year: 1984})`."""

from collections.abc import Mapping
from typing import Any

from mgmdb.errors import CypherArgumentError, CypherTypeError, QueryError
from mgmdb.values import gregorian
from mgmdb.values.duration import Duration
from mgmdb.values.gregorian import NANOS_PER_DAY, NANOS_PER_SECOND
from mgmdb.values.temporal import DateTime, Temporal, Time
from mgmdb.values.temporal_fields import (
    FIELD_ALIASES,
    NANOS_PER_UNIT,
    WITH_DATE,
    WITH_TIME,
    WITH_ZONE,
    assemble,
    at_instant,
    date_of,
    in_range,
    instant_nanos,
    replace_field,
    time_of,
    with_date,
    zone_of,
)
from mgmdb.values.temporal_text import current_offset
from mgmdb.values.types import type_name
from mgmdb.values.zones import Zone, parse_zone_name

# The ways to name a day of a year, which do not mix.
_CALENDARS = (
    ("month", "day"),
    ("week", "dayofweek"),
    ("quarter", "dayofquarter"),
    ("ordinalday",),
)
_DATE_FIELDS = ("year", *(field for calendar in _CALENDARS for field in calendar))
_CLOCK_FIELDS = ("hour", "minute", "second")
_FRACTION_FIELDS = ("millisecond", "microsecond", "nanosecond")
_EPOCHS = {"epochseconds": NANOS_PER_SECOND, "epochmillis": 10**6}
_WHOLES = ("datetime", *_EPOCHS)

# The kinds of value that take each field.
_TAKEN_BY: dict[str, tuple[type, ...]] = {
    **dict.fromkeys((*_DATE_FIELDS, "date"), WITH_DATE),
    **dict.fromkeys((*_CLOCK_FIELDS, *_FRACTION_FIELDS, "time"), WITH_TIME),
    **dict.fromkeys(_EPOCHS, (DateTime,)),
    **dict.fromkeys(("weekyear", "offset", "offsetminutes", "offsetseconds"), ()),
    "datetime": tuple(kind for kind in WITH_DATE if kind in WITH_TIME),
    "timezone": WITH_ZONE,
}

_YEAR_ZERO = gregorian.epoch_day(0)


def zone_from(value: Any) -> Zone:
    if type(value) is not str:
        raise QueryError(f"A time zone must be a STRING, not {type_name(value)}")
    return parse_zone_name(value)


def temporal_from_map(
    kind: type[Temporal], entries: Mapping[str, Any], default_zone: Zone = 0
) -> Any:
    """Start from the values that the map selects, if any, and set its fields from the top down."""
    fields = _named_fields(kind, entries)
    _check_complete(kind, fields)
    zone = zone_from(fields["timezone"]) if "timezone" in fields else default_zone
    if kind is Time:
        zone = current_offset(zone)
    value, has_own_zone = _starting_value(kind, fields, zone)
    for name in _DATE_FIELDS + _CLOCK_FIELDS:
        if name in fields:
            number = integer_field(fields, name, int(name in _DATE_FIELDS[1:]))
            by_week = name == "year" and "week" in fields
            value = replace_field(value, "weekyear" if by_week else name, number)
    if not fields.keys().isdisjoint(_FRACTION_FIELDS):
        value = replace_field(value, "nanosecond", _fraction(fields))
    if not has_own_zone or "timezone" not in fields:
        return value
    if kind is DateTime:
        return at_instant(instant_nanos(value), zone)
    assert isinstance(zone, int)
    return Time((instant_nanos(value) + zone * NANOS_PER_SECOND) % NANOS_PER_DAY, zone)


def _named_fields(kind: type[Temporal], entries: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in entries.items():
        name = key.lower()
        name = FIELD_ALIASES.get(name, name)
        if name not in _TAKEN_BY:
            raise CypherArgumentError(f"No such field: {key}")
        if kind not in _TAKEN_BY[name]:
            raise CypherTypeError(f"A {kind.__name__} cannot be given the field {key}")
        if name in fields:
            raise CypherArgumentError(f"Cannot assign {key} twice")
        fields[name] = value
    return fields


def _check_complete(kind: type[Temporal], fields: dict[str, Any]) -> None:
    given = fields.keys()
    if given <= {"timezone"}:
        raise CypherArgumentError(f"A {kind.__name__} needs at least one date or time field")
    calendars = [calendar for calendar in _CALENDARS if not given.isdisjoint(calendar)]
    if len(calendars) > 1:
        raise CypherTypeError(f"Cannot assign both {calendars[0][0]} and {calendars[1][0]} fields")
    if not given.isdisjoint(_WHOLES):
        selected = [name for name in (*_WHOLES, "date", "time") if name in given]
        if len(selected) > 1:
            raise CypherArgumentError(f"{selected[0]} cannot be selected with {selected[1]}")
        return
    has_time = not given.isdisjoint((*_CLOCK_FIELDS, *_FRACTION_FIELDS, "time"))
    if kind in WITH_DATE and "date" not in given:
        calendar = ("year", *(calendars or _CALENDARS)[0])
        if has_time or "ordinalday" not in given:
            _check_given(fields, calendar, needs_all=has_time)
    if has_time and "time" not in given:
        _check_given(fields, _CLOCK_FIELDS, needs_all=not given.isdisjoint(_FRACTION_FIELDS))


def _check_given(fields: dict[str, Any], names: tuple[str, ...], needs_all: bool) -> None:
    """The largest field has to be there, and so does each field above one that is."""
    for place, name in enumerate(names):
        needed = needs_all or place == 0 or not fields.keys().isdisjoint(names[place:])
        if needed and name not in fields:
            raise CypherArgumentError(f"{name} must be specified")


def _starting_value(kind: type[Temporal], fields: dict[str, Any], zone: Zone) -> tuple[Any, bool]:
    """The value before any field is set, and whether it brings a zone of its own."""
    for name, nanos in _EPOCHS.items():
        if name in fields:
            if type(fields[name]) is not int:
                raise CypherArgumentError(f"{name} must be an INTEGER: {type_name(fields[name])}")
            return at_instant(fields[name] * nanos, zone), False
    date, time = _selected(fields, "date"), _selected(fields, "time")
    has_own_zone = kind in WITH_ZONE and isinstance(time, WITH_ZONE)
    if isinstance(time, WITH_ZONE):
        zone = time.offset_seconds if kind is Time else zone_of(time)
    nanos = time_of(time) if time else 0
    value = assemble(kind, date_of(date) if date else _YEAR_ZERO, nanos, zone)
    if "week" in fields and not date:
        value = with_date(value, gregorian.first_monday(0))
    return value, has_own_zone


def _selected(fields: dict[str, Any], part: str) -> Temporal | None:
    name = "datetime" if "datetime" in fields else part
    if name in fields and not isinstance(fields[name], Temporal):
        raise CypherArgumentError(f"Cannot construct {name} from: {type_name(fields[name])}")
    return fields.get(name)


def integer_field(fields: dict[str, Any], name: str, default: int) -> int:
    number = fields[name]
    if number is None:
        return default
    if type(number) is not int:
        raise QueryError(f"{name} must be an integer value, but was a {type_name(number)}")
    return number


def _fraction(fields: dict[str, Any]) -> int:
    """Each of the three fields counts within the next larger one that is given."""
    nanos, room = 0, NANOS_PER_SECOND
    for name in _FRACTION_FIELDS:
        if name in fields:
            unit = NANOS_PER_UNIT[name]
            nanos += in_range(name, integer_field(fields, name, 0), 0, room // unit - 1) * unit
            room = unit
    return nanos


# The part of a duration that each unit adds to, and how much.
_DURATION_UNITS = {
    "years": (0, 12),
    "months": (0, 1),
    "weeks": (1, 7),
    "days": (1, 1),
    "hours": (2, 3600),
    "minutes": (2, 60),
    "seconds": (2, 1),
    "milliseconds": (3, 10**6),
    "microseconds": (3, 10**3),
    "nanoseconds": (3, 1),
}


def duration_from_map(entries: Mapping[str, Any]) -> Duration:
    if not entries:
        raise CypherArgumentError("At least one temporal unit must be specified.")
    amounts = {key.lower(): amount for key, amount in entries.items()}
    for unit, amount in amounts.items():
        if unit not in _DURATION_UNITS:
            raise QueryError(f"Unknown field: {unit}")
        if type(amount) not in (int, float):
            raise QueryError(f"{unit} must be a number value, but was a {type_name(amount)}")
    exact = all(type(amount) is int for amount in amounts.values())
    parts: list[Any] = [0, 0, 0, 0]
    for unit, (part, size) in _DURATION_UNITS.items():
        amount = amounts.get(unit, 0)
        parts[part] += (amount if exact else float(amount)) * size
    return Duration.of(*parts) if exact else Duration.approximate(*parts)
