"""Durations. Months, days and seconds are kept apart, since none is a fixed number of another."""

import datetime
from dataclasses import dataclass
from typing import Self

from mgmdb.errors import CypherArgumentError, CypherArithmeticError
from mgmdb.values.gregorian import NANOS_PER_DAY, NANOS_PER_SECOND, SECONDS_PER_DAY
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER, saturated, truncated_divmod

SECONDS_PER_MONTH = 2_629_746
"""The average over the calendar's 400 years."""
_NANOS_PER_MONTH = float(SECONDS_PER_MONTH * NANOS_PER_SECOND)


@dataclass(frozen=True, slots=True)
class Duration:
    months: int
    days: int
    seconds: int
    nanos: int
    """From 0 to 999,999,999, whatever the sign of `seconds`."""

    @classmethod
    def of(cls, months: int = 0, days: int = 0, seconds: int = 0, nanos: int = 0) -> Self:
        """Carry any number of nanoseconds into seconds, and check that the whole fits 64 bits."""
        carry, rest = divmod(nanos, NANOS_PER_SECOND)
        duration = cls(months, days, seconds + carry, rest)
        in_days = days * SECONDS_PER_DAY
        sizes = (months * SECONDS_PER_MONTH, in_days, duration.seconds, duration.average_seconds)
        if min(sizes) < MIN_INTEGER or max(sizes) > MAX_INTEGER:
            raise CypherArgumentError(
                "Invalid value for duration, will cause overflow. Value was "
                f"months={months}, days={days}, seconds={seconds}, nanos={nanos}"
            )
        return duration

    @classmethod
    def approximate(cls, months: float, days: float, seconds: float, nanos: float) -> Self:
        """Spill each part's fraction into the next smaller part."""
        # The order of these steps decides how the last nanosecond is rounded.
        days += _NANOS_PER_MONTH * (months - _whole(months)) / NANOS_PER_DAY
        seconds += NANOS_PER_DAY * (days - _whole(days)) / NANOS_PER_SECOND
        nanos += NANOS_PER_SECOND * (seconds - _whole(seconds))
        return cls.of(_whole(months), _whole(days), _whole(seconds), _whole(nanos))

    @property
    def parts(self) -> tuple[int, int, int, int]:
        return self.months, self.days, self.seconds, self.nanos

    @property
    def average_seconds(self) -> int:
        return self.months * SECONDS_PER_MONTH + self.days * SECONDS_PER_DAY + self.seconds

    @property
    def clock_nanos(self) -> int:
        """All but the months and days."""
        return self.seconds * NANOS_PER_SECOND + self.nanos

    def to_native(self) -> datetime.timedelta:
        """Cut to the microsecond. Raises ValueError if there are months, which vary in length."""
        if self.months:
            raise ValueError(f"{self} has months, which a timedelta cannot hold")
        return datetime.timedelta(self.days, self.seconds, self.nanos // 1000)

    def __str__(self) -> str:
        years, months = truncated_divmod(self.months, 12)
        hours, rest = truncated_divmod(self.clock_nanos, 3600 * NANOS_PER_SECOND)
        minutes, rest = truncated_divmod(rest, 60 * NANOS_PER_SECOND)
        date = _amounts((years, "Y"), (months, "M"), (self.days, "D"))
        time = _amounts((hours, "H"), (minutes, "M"))
        if rest:
            seconds, nanos = divmod(abs(rest), NANOS_PER_SECOND)
            fraction = f".{nanos:09}".rstrip("0") if nanos else ""
            time += f"{'-' if rest < 0 else ''}{seconds}{fraction}S"
        if time:
            return f"P{date}T{time}"
        return f"P{date}" if date else "PT0S"


def _whole(amount: float) -> int:
    if abs(amount) > 2**63:
        raise CypherArithmeticError("long overflow")
    return saturated(amount)


def _amounts(*parts: tuple[int, str]) -> str:
    return "".join(f"{amount}{unit}" for amount, unit in parts if amount)
