"""Reads dates, times and durations from the ISO 8601 forms that Cypher takes."""

import re
import time

from mgmdb.errors import CypherArgumentError, CypherSyntaxError
from mgmdb.values import gregorian
from mgmdb.values.duration import Duration
from mgmdb.values.gregorian import NANOS_PER_SECOND
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER
from mgmdb.values.temporal import Date, DateTime, LocalDateTime, LocalTime, Time
from mgmdb.values.temporal_fields import (
    assemble,
    checked_days,
    in_range,
    replace_date_field,
    temporal_field,
)
from mgmdb.values.zones import OFFSET, Zone, offset_at, parse_offset, parse_zone_name

# Each date form, with the fields that its groups after the year fill.
_YEAR = r"(\d{4}|[+-]\d{1,9})"
_DATE_FORMS = [
    (re.compile(pattern, re.ASCII), fields)
    for pattern, fields in [
        (_YEAR + r"(?:-(\d\d|\d(?=-))(?:-(\d\d?))?)?", ("month", "day")),
        (r"(\d{4})(\d\d)(\d\d)?", ("month", "day")),
        (r"(\d{4})W(\d\d)(\d)", ("week", "dayofweek")),
        (_YEAR + r"-?W(\d\d?)(?:-(\d))?", ("week", "dayofweek")),
        (r"(\d{4})Q(\d)(\d\d)", ("quarter", "dayofquarter")),
        (_YEAR + r"-?Q(\d)(?:-(\d\d?))?", ("quarter", "dayofquarter")),
        (r"(\d{4})(\d{3})", ("ordinalday",)),
        (_YEAR + r"-(\d{3})", ("ordinalday",)),
    ]
]
_FRACTION = r"(?:[.,](\d{1,9}))?"
_CLOCK = rf"(?:(\d\d?)(?::(\d\d?)(?::(\d\d?){_FRACTION})?)?|(\d\d)(\d\d)(?:(\d\d){_FRACTION})?)"
_LOCAL_TIME = re.compile(_CLOCK, re.ASCII)
_TIME = re.compile(
    rf"{_CLOCK}(?P<offset>{OFFSET})?(?:\[(?P<zone>[\w~. /+-]+)\])?", re.ASCII | re.IGNORECASE
)
_DATE_AND_TIME = re.compile("([^Tt]*)(?:[Tt](.*))?", re.DOTALL)


def _unreadable(text: str, kind: str) -> CypherSyntaxError:
    return CypherSyntaxError(f"Text cannot be parsed to a {kind}: {text[:100]!r}")


def _match(pattern: re.Pattern[str], part: str, text: str, kind: str) -> re.Match[str]:
    match = pattern.fullmatch(part)
    if match is None:
        raise _unreadable(text, kind)
    return match


def _days(part: str, text: str, kind: str) -> int:
    for pattern, fields in _DATE_FORMS:
        if match := pattern.fullmatch(part):
            year, *numbers = (int(group or 1) for group in match.groups())
            try:
                days = _resolve_date(year, fields, numbers)
            except CypherArgumentError as error:
                raise CypherSyntaxError(f"{error} (in {text!r})") from None
            if (
                fields[0] in ("week", "quarter")
                and temporal_field(Date(days), fields[0]) != numbers[0]
            ):
                raise CypherArgumentError(
                    f"Invalid date: {part} lies past the end of its year or quarter"
                )
            return days
    raise _unreadable(text, kind)


def _resolve_date(year: int, fields: tuple[str, ...], numbers: list[int]) -> int:
    if fields[0] == "month":
        month = in_range("month", numbers[0], 1, 12)
        day = in_range("day", numbers[1], 1, gregorian.month_length(year, month))
        return gregorian.epoch_day(year, month, day)
    days = gregorian.first_monday(year) if fields[0] == "week" else gregorian.epoch_day(year)
    for field, number in zip(fields, numbers, strict=True):
        days = replace_date_field(days, field, number)
    return checked_days(days)


def _nanos(match: re.Match[str]) -> int:
    hour, minute, second, fraction = match.groups("")[:4] if match[1] else match.groups("")[4:8]
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if hours > 23 or minutes > 59 or seconds > 59:
        raise CypherSyntaxError(f"Invalid value for a time of day: {match.string!r}")
    return (hours * 3600 + minutes * 60 + seconds) * NANOS_PER_SECOND + int(fraction.ljust(9, "0"))


def current_offset(zone: Zone) -> int:
    """A time of day has no date, so a named zone lends it the offset in force now."""
    return offset_at(zone, int(time.time()))


def parse_date(text: str) -> Date:
    return Date(_days(text, text, "Date"))


def parse_local_time(text: str) -> LocalTime:
    return LocalTime(_nanos(_match(_LOCAL_TIME, text.removeprefix("T"), text, "LocalTime")))


def parse_time(text: str, default_zone: Zone = 0) -> Time:
    match = _match(_TIME, text.upper().removeprefix("T"), text, "Time")
    nanos = _nanos(match)
    if match["zone"]:
        raise CypherArgumentError(f"A time with no date takes an offset, not a named zone: {text}")
    offset = match["offset"]
    return Time(nanos, parse_offset(offset) if offset else current_offset(default_zone))


def _date_and_time(text: str, clock: re.Pattern[str], kind: str) -> tuple[int, re.Match[str]]:
    date, rest = _match(_DATE_AND_TIME, text, text, kind).groups("0")
    match = _match(clock, rest, text, kind)
    return _days(date.upper(), text, kind), match


def parse_local_datetime(text: str) -> LocalDateTime:
    days, match = _date_and_time(text, _LOCAL_TIME, "LocalDateTime")
    return assemble(LocalDateTime, days, _nanos(match))


def parse_datetime(text: str, default_zone: Zone = 0) -> DateTime:
    days, match = _date_and_time(text, _TIME, "DateTime")
    nanos = _nanos(match)
    offset = parse_offset(match["offset"]) if match["offset"] else None
    if not match["zone"]:
        return assemble(DateTime, days, nanos, default_zone if offset is None else offset)
    value = assemble(DateTime, days, nanos, parse_zone_name(match["zone"]), offset)
    if offset is not None and (value.offset_seconds, value.nanos_of_day) != (offset, nanos):
        raise CypherArgumentError(f"Timezone and offset do not match: {text}")
    return value


_AMOUNT = r"([+-]?\d+(?:[.,]\d+)?)"
_DURATION_IN_UNITS = re.compile(
    rf"([+-]?)P(?=.)(?:{_AMOUNT}Y)?(?:{_AMOUNT}M)?(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:([+-]?\d+){_FRACTION}S)?)?",
    re.ASCII | re.IGNORECASE,
)
_DURATION_AS_DATE = re.compile(
    r"([+-]?)P(?=.)(?:(\d{4})(?P<dash>-?)(\d\d)(?P=dash)(\d\d))?"
    rf"(?:T(\d\d)(?:(?P<colon>:?)(\d\d)(?:(?P=colon)(\d\d){_FRACTION})?)?)?",
    re.ASCII | re.IGNORECASE,
)


def parse_duration(text: str) -> Duration:
    if match := _DURATION_IN_UNITS.fullmatch(text):
        sign, *amounts, fraction = match.groups("")
    else:
        match = _match(_DURATION_AS_DATE, text, text, "Duration")
        sign, year, _, month, day, hour, _, minute, second, fraction = match.groups("")
        amounts = [year, month, "", day, hour, minute, second]
        limits = {"months": 12, "weeks": 0, "days": 31, "hours": 24, "minutes": 60, "seconds": 60}
        for (unit, most), amount in zip(limits.items(), amounts[1:], strict=True):
            in_range(unit, int(amount or 0), 0, most)
    numbers = [_amount(amount, text) for amount in amounts]
    years, months, weeks, days, hours, minutes, seconds = numbers
    nanos = int(fraction.ljust(9, "0")) * (-1 if amounts[-1].startswith("-") else 1)
    parts = (years * 12 + months, weeks * 7 + days, hours * 3600 + minutes * 60 + seconds, nanos)
    if sign == "-":
        parts = (-parts[0], -parts[1], -parts[2], -parts[3])
    for place, number in enumerate(numbers):
        if type(number) is float:
            if any(amounts[place + 1 :]):  # Only the last amount may have a fraction.
                raise _unreadable(text, "Duration")
            return Duration.approximate(*parts)
    return Duration.of(*map(int, parts))


def _amount(amount: str, text: str) -> float:
    if "." in amount or "," in amount:
        return float(amount.replace(",", "."))
    if len(amount) > 100 or not MIN_INTEGER <= int(amount or 0) <= MAX_INTEGER:
        raise CypherArgumentError(f"Invalid value for duration, will cause overflow: {text[:100]}")
    return int(amount or 0)
