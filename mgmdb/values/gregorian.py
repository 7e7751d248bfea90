"""The proleptic Gregorian calendar over Cypher's years, which run far past `datetime`'s."""

import datetime
from calendar import isleap

NANOS_PER_SECOND = 10**9
SECONDS_PER_DAY = 86_400
NANOS_PER_DAY = SECONDS_PER_DAY * NANOS_PER_SECOND
MAX_YEAR = 999_999_999

# Dates and weekdays repeat every 400 years, so any day has a twin that `datetime` can hold.
DAYS_PER_CYCLE = 146_097
_EPOCH_ORDINAL = datetime.date(1970, 1, 1).toordinal()
_MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def epoch_day(year: int, month: int = 1, day: int = 1) -> int:
    cycles, year_of_cycle = divmod(year - 1, 400)
    ordinal = datetime.date(year_of_cycle + 1, month, day).toordinal()
    return ordinal - _EPOCH_ORDINAL + cycles * DAYS_PER_CYCLE


def _twin(epoch_days: int) -> tuple[int, datetime.date]:
    cycles, day_of_cycle = divmod(epoch_days + _EPOCH_ORDINAL - 1, DAYS_PER_CYCLE)
    return cycles * 400, datetime.date.fromordinal(day_of_cycle + 1)


def year_month_day(epoch_days: int) -> tuple[int, int, int]:
    years, twin = _twin(epoch_days)
    return years + twin.year, twin.month, twin.day


def iso_week(epoch_days: int) -> tuple[int, int]:
    """The week-based year, and the week in it."""
    years, twin = _twin(epoch_days)
    year, week, _ = twin.isocalendar()
    return years + year, week


def day_of_week(epoch_days: int) -> int:
    """Monday is 1."""
    return (epoch_days + 3) % 7 + 1


def first_monday(week_year: int) -> int:
    """The day on which week 1 starts."""
    fourth = epoch_day(week_year, 1, 4)
    return fourth - day_of_week(fourth) + 1


def quarter_start(epoch_days: int) -> int:
    year, month, _ = year_month_day(epoch_days)
    return epoch_day(year, month - (month - 1) % 3)


def month_length(year: int, month: int) -> int:
    return 29 if month == 2 and isleap(year) else _MONTH_LENGTHS[month - 1]


def add_months(epoch_days: int, months: int) -> int:
    """The same day of another month, or that month's last."""
    year, month, day = year_month_day(epoch_days)
    year, month = divmod(year * 12 + month - 1 + months, 12)
    return epoch_day(year, month + 1, min(day, month_length(year, month + 1)))


MIN_EPOCH_DAY = epoch_day(-MAX_YEAR)
MAX_EPOCH_DAY = epoch_day(MAX_YEAR, 12, 31)
