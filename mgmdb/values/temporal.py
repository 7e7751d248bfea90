"""Dates and times, to the nanosecond. `str` of each is Cypher's `toString`."""

import contextlib
import datetime
import zoneinfo
from dataclasses import dataclass
from typing import Self

from mgmdb.values.gregorian import NANOS_PER_SECOND, SECONDS_PER_DAY, year_month_day
from mgmdb.values.zones import NATIVE_EPOCH, Zone, format_offset, instant_of, offset_at


@dataclass(frozen=True, slots=True)
class Date:
    epoch_days: int

    def to_native(self) -> datetime.date:
        """Raises OverflowError outside the years 1 to 9999."""
        return NATIVE_EPOCH.date() + datetime.timedelta(self.epoch_days)

    def __str__(self) -> str:
        year, month, day = year_month_day(self.epoch_days)
        sign = "-" if year < 0 else "+" if year > 9999 else ""
        return f"{sign}{abs(year):04}-{month:02}-{day:02}"


@dataclass(frozen=True, slots=True)
class LocalTime:
    nanos_of_day: int

    def to_native(self) -> datetime.time:
        """Cut to the microsecond."""
        return (NATIVE_EPOCH + datetime.timedelta(microseconds=self.nanos_of_day // 1000)).time()

    def __str__(self) -> str:
        seconds, nanos = divmod(self.nanos_of_day, NANOS_PER_SECOND)
        text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return f"{text}.{nanos:09}".rstrip("0") if nanos else text


@dataclass(frozen=True, slots=True)
class Time:
    nanos_of_day: int
    """On the local clock."""
    offset_seconds: int

    def to_native(self) -> datetime.time:
        """Cut to the microsecond."""
        zone = datetime.timezone(datetime.timedelta(seconds=self.offset_seconds))
        return LocalTime(self.nanos_of_day).to_native().replace(tzinfo=zone)

    def __str__(self) -> str:
        return f"{LocalTime(self.nanos_of_day)}{format_offset(self.offset_seconds)}"


@dataclass(frozen=True, slots=True)
class LocalDateTime:
    epoch_seconds: int
    nanos: int

    @property
    def epoch_days(self) -> int:
        return self.epoch_seconds // SECONDS_PER_DAY

    @property
    def nanos_of_day(self) -> int:
        return self.epoch_seconds % SECONDS_PER_DAY * NANOS_PER_SECOND + self.nanos

    def to_native(self) -> datetime.datetime:
        """Cut to the microsecond. Raises OverflowError outside the years 1 to 9999."""
        return NATIVE_EPOCH + datetime.timedelta(0, self.epoch_seconds, self.nanos // 1000)

    def __str__(self) -> str:
        return f"{Date(self.epoch_days)}T{LocalTime(self.nanos_of_day)}"


@dataclass(frozen=True, slots=True)
class DateTime:
    epoch_seconds: int
    """In UTC."""
    nanos: int
    offset_seconds: int
    zone: str | None = None

    @classmethod
    def from_utc(cls, epoch_seconds: int, nanos: int, zone: Zone) -> Self:
        """An instant, seen in a named zone or at an offset in seconds."""
        name = zone if isinstance(zone, str) else None
        return cls(epoch_seconds, nanos, offset_at(zone, epoch_seconds), name)

    @classmethod
    def from_local(
        cls, local_seconds: int, nanos: int, zone: Zone, preferred_offset: int | None = None
    ) -> Self:
        """The instant at which the clocks of a named zone, or at an offset, show a time."""
        return cls.from_utc(instant_of(zone, local_seconds, preferred_offset), nanos, zone)

    @property
    def local(self) -> LocalDateTime:
        return LocalDateTime(self.epoch_seconds + self.offset_seconds, self.nanos)

    @property
    def epoch_days(self) -> int:
        """On the local clock."""
        return self.local.epoch_days

    @property
    def nanos_of_day(self) -> int:
        """On the local clock."""
        return self.local.nanos_of_day

    def to_native(self) -> datetime.datetime:
        """Cut to the microsecond. Raises OverflowError outside the years 1 to 9999."""
        offset = datetime.timedelta(seconds=self.offset_seconds)
        local = self.local.to_native()
        # The system's own rules for a zone can be pickled, but may be missing or may differ.
        with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError):
            for fold in (0, 1) if self.zone else ():
                named = local.replace(tzinfo=zoneinfo.ZoneInfo(str(self.zone)), fold=fold)
                if named.utcoffset() == offset:
                    return named
        return local.replace(tzinfo=datetime.timezone(offset))

    def __str__(self) -> str:
        text = f"{self.local}{format_offset(self.offset_seconds)}"
        return f"{text}[{self.zone}]" if self.zone else text


Temporal = Date | LocalTime | Time | LocalDateTime | DateTime
