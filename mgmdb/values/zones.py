"""Time zones. A zone is a name from the IANA database, or a fixed offset in seconds."""

import datetime
import functools
import zoneinfo

from mgmdb.errors import CypherArgumentError
from mgmdb.values.gregorian import DAYS_PER_CYCLE, SECONDS_PER_DAY, epoch_day

Zone = str | int

MAX_OFFSET = 18 * 3600
NATIVE_EPOCH = datetime.datetime(1970, 1, 1)

_CYCLE = DAYS_PER_CYCLE * SECONDS_PER_DAY
_BEFORE_ALL_RULES = epoch_day(1000) * SECONDS_PER_DAY
_AFTER_ALL_CHANGES = epoch_day(3000) * SECONDS_PER_DAY


@functools.cache
def zone_names() -> frozenset[str]:
    return frozenset(zoneinfo.available_timezones() - {"localtime", "Factory"})


@functools.cache
def zone_rules(name: str) -> zoneinfo.ZoneInfo:
    # The name comes from a query and would become a path, so it has to be a known one.
    if name not in zone_names():
        raise CypherArgumentError(f"Unknown time zone: {name!r}")
    return zoneinfo.ZoneInfo(name)


def _native(seconds: int) -> datetime.datetime:
    """A time that `datetime` can hold, with the same offset in every zone."""
    if seconds > _AFTER_ALL_CHANGES:
        seconds = _AFTER_ALL_CHANGES + (seconds - _AFTER_ALL_CHANGES) % _CYCLE
    return NATIVE_EPOCH + datetime.timedelta(seconds=max(seconds, _BEFORE_ALL_RULES))


def _offset(rules: zoneinfo.ZoneInfo, local: datetime.datetime) -> int:
    return int((rules.utcoffset(local) or datetime.timedelta()).total_seconds())


def offset_at(zone: Zone, epoch_seconds: int) -> int:
    if isinstance(zone, int):
        return zone
    rules = zone_rules(zone)
    return _offset(rules, rules.fromutc(_native(epoch_seconds).replace(tzinfo=rules)))


def instant_of(zone: Zone, local_seconds: int, preferred_offset: int | None = None) -> int:
    """When a zone's clocks show a time.

    A time that they skip moves on by the length of the gap. Of two with the same reading, it is the
    one with the preferred offset, or else the earlier.
    """
    if isinstance(zone, int):
        return local_seconds - zone
    if preferred_offset is not None:
        instant = local_seconds - preferred_offset
        if offset_at(zone, instant) == preferred_offset:
            return instant
    return local_seconds - _offset(zone_rules(zone), _native(local_seconds))


def format_offset(offset: int) -> str:
    if offset == 0:
        return "Z"
    minutes, seconds = divmod(abs(offset), 60)
    text = f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
