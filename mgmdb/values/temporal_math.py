"""Moves dates and times by durations, measures between them, and truncates them."""

from collections.abc import Callable, Mapping
from typing import Any

from mgmdb.errors import CypherArgumentError, CypherArithmeticError, CypherTypeError, QueryError
from mgmdb.values import gregorian
from mgmdb.values.duration import Duration
from mgmdb.values.gregorian import NANOS_PER_DAY, SECONDS_PER_DAY
from mgmdb.values.numbers import truncated_divmod
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Temporal, Time
from mgmdb.values.temporal_fields import (
    NANOS_PER_UNIT,
    WITH_DATE,
    WITH_TIME,
    WITH_ZONE,
    assemble,
    at_instant,
    date_of,
    in_range,
    instant_nanos,
    time_of,
    with_date,
    with_time,
    zone_of,
)
from mgmdb.values.temporal_maps import integer_field, temporal_from_map, zone_from
from mgmdb.values.temporal_text import current_offset


def shift(value: Temporal, duration: Duration, sign: int) -> Temporal:
    """Add or subtract months and days on the local calendar, then the rest on the time line."""
    nanos = sign * duration.clock_nanos
    if not isinstance(value, WITH_DATE):
        return with_time(value, (value.nanos_of_day + nanos) % NANOS_PER_DAY)
    days = duration.days
    if isinstance(value, Date):
        days += truncated_divmod(duration.seconds, SECONDS_PER_DAY)[0]
    try:
        value = _plus_days(_plus_months(value, sign * duration.months), sign * days)
        if isinstance(value, Date) or not nanos:
            return value
        if isinstance(value, DateTime):
            return at_instant(instant_nanos(value) + nanos, zone_of(value))
        return assemble(LocalDateTime, *divmod(instant_nanos(value) + nanos, NANOS_PER_DAY))
    except CypherArgumentError as error:
        raise CypherArithmeticError(str(error)) from None


def _plus_months(value: Temporal, months: int) -> Temporal:
    return with_date(value, gregorian.add_months(date_of(value), months)) if months else value


def _plus_days(value: Temporal, days: int) -> Temporal:
    return with_date(value, date_of(value) + days) if days else value


def between(start: Temporal, end: Temporal) -> Duration:
    months = days = 0
    if isinstance(start, WITH_DATE) and isinstance(end, WITH_DATE):
        months = in_months(start, end).months
        start = _plus_months(start, months)
        days = in_days(start, end).days
        start = _plus_days(start, days)
    return Duration.of(months, days, 0, in_seconds(start, end).clock_nanos)


def in_months(start: Temporal, end: Temporal) -> Duration:
    dates = map(gregorian.year_month_day, _whole_days(start, end))
    first, last = ((year * 12 + month) * 32 + day for year, month, day in dates)
    return Duration.of(months=truncated_divmod(last - first, 32)[0])


def in_days(start: Temporal, end: Temporal) -> Duration:
    first, last = _whole_days(start, end)
    return Duration.of(days=last - first)


def in_seconds(start: Temporal, end: Temporal) -> Duration:
    start, end = _completed(start, end), _completed(end, start)
    return Duration.of(nanos=instant_nanos(end) - instant_nanos(start))


def _completed(value: Temporal, other: Temporal) -> Temporal:
    """A value with the date and zone that it lacks taken from another, at midnight if need be."""
    dated = value if isinstance(value, WITH_DATE) else other
    zoned = value if isinstance(value, WITH_ZONE) else other
    nanos = value.nanos_of_day if isinstance(value, WITH_TIME) else 0
    if isinstance(value, DateTime):
        return value
    if not isinstance(dated, WITH_DATE):
        return assemble(type(zoned), 0, nanos, zone_of(zoned))
    kind = DateTime if isinstance(zoned, WITH_ZONE) else LocalDateTime
    return assemble(kind, dated.epoch_days, nanos, zone_of(zoned))


def _whole_days(start: Temporal, end: Temporal) -> tuple[int, int]:
    """The start's date, and the last date towards the end on which its time of day is reached."""
    start, end = _completed(start, end), _completed(end, start)
    if isinstance(end, DateTime):
        end = at_instant(instant_nanos(end), zone_of(start))
    first, last = date_of(start), date_of(end)
    if last > first and time_of(end) < time_of(start):
        last -= 1
    elif last < first and time_of(end) > time_of(start):
        last += 1
    return first, last


def _start_of_years(count: int) -> Callable[[int], int]:
    def start(days: int) -> int:
        year = gregorian.year_month_day(days)[0]
        return gregorian.epoch_day(truncated_divmod(year, count)[0] * count)

    return start


_DATE_UNITS: dict[str, Callable[[int], int]] = {
    "millennium": _start_of_years(1000),
    "century": _start_of_years(100),
    "decade": _start_of_years(10),
    "year": _start_of_years(1),
    "weekYear": lambda days: gregorian.first_monday(gregorian.iso_week(days)[0]),
    "quarter": gregorian.quarter_start,
    "month": lambda days: days - gregorian.year_month_day(days)[2] + 1,
    "week": lambda days: days - gregorian.day_of_week(days) + 1,
    "day": lambda days: days,
}
_FINER_UNITS = {"millisecond": ("microsecond", "nanosecond"), "microsecond": ("nanosecond",)}


def truncate(kind: type[Temporal], unit: str, value: Temporal, fields: Mapping[str, Any]) -> Any:
    """Cut a value down to a unit, as a value of `kind`, and then set `fields` in it."""
    if unit not in _DATE_UNITS and (unit not in NANOS_PER_UNIT or unit == "nanosecond"):
        raise QueryError(f"Unsupported unit: {unit}")
    days = date_of(value) if kind in WITH_DATE else 0
    if unit in _DATE_UNITS and kind in WITH_DATE:
        days, nanos = _DATE_UNITS[unit](days), 0
    elif kind is Date or (unit in _DATE_UNITS and unit != "day"):
        raise CypherTypeError(f"A {kind.__name__} cannot be truncated to the unit {unit}")
    else:
        nanos = time_of(value)
        nanos -= nanos % NANOS_PER_UNIT.get(unit, NANOS_PER_DAY)
    zone = zone_of(value)
    if kind in WITH_ZONE and fields.get("timezone") is not None:
        zone = zone_from(fields["timezone"])
    elif kind is Time and isinstance(value, DateTime):
        zone = value.offset_seconds
    result = assemble(kind, days, nanos, current_offset(zone) if kind is Time else zone)
    fields = dict(fields)
    # Parts of a second below the unit add to what is left of the second, rather than replace it.
    for name in _FINER_UNITS.get(unit, ()):
        if name in fields:
            count = in_range(name, integer_field(fields, name, 0), 0, 999)
            result = with_time(result, time_of(result) + count * NANOS_PER_UNIT[name])
            del fields[name]
    if not fields:
        return result
    whole = "date" if kind is Date else "time" if kind in (Time, LocalTime) else "datetime"
    return temporal_from_map(kind, {**fields, whole: result})
