"""Time zones. A zone is a name from the IANA database, or a fixed offset in seconds."""

import datetime
import functools
import importlib.resources
import re
import zoneinfo

from mgmdb.errors import CypherArgumentError, CypherSyntaxError
from mgmdb.values.gregorian import DAYS_PER_CYCLE, SECONDS_PER_DAY, epoch_day

Zone = str | int

MAX_OFFSET = 18 * 3600
NATIVE_EPOCH = datetime.datetime(1970, 1, 1)
OFFSET = r"Z|[+-][0-9]{2}(?::?[0-9]{2})?"

_FIXED_ZONE = re.compile(r"(?=.)(UTC|GMT|UT)?(^Z|[+-][0-9]{2}:[0-5][0-9](?::[0-5][0-9])?)?")
_UNKNOWN_TO_JAVA = ("EST", "HST", "MST", "ROC", "Factory", "GMT+0", "GMT-0")
_CYCLE = DAYS_PER_CYCLE * SECONDS_PER_DAY
_BEFORE_ALL_RULES = epoch_day(1000) * SECONDS_PER_DAY
_AFTER_ALL_CHANGES = epoch_day(3000) * SECONDS_PER_DAY


@functools.cache
def _zone_names() -> dict[str, str]:
    names = importlib.resources.files("tzdata").joinpath("zones").read_text().split()
    return {name.lower(): name for name in names if name not in _UNKNOWN_TO_JAVA}


@functools.lru_cache(1024)
def _rules(name: str) -> datetime.tzinfo:
    # The name comes from a client and would become a path, so it has to be a known one.
    if _zone_names().get(name.lower()) == name:
        # Systems differ in how much history their own copy keeps, and answers must not.
        with importlib.resources.files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as file:
            return zoneinfo.ZoneInfo.from_file(file, key=name)
    if fixed := _FIXED_ZONE.fullmatch(name):
        return datetime.timezone(datetime.timedelta(seconds=parse_offset(fixed[2] or "Z")))
    raise CypherArgumentError(f"Unknown time zone: {name!r}")


def _native(seconds: int) -> datetime.datetime:
    """A time that `datetime` can hold, with the same offset in every zone."""
    if seconds > _AFTER_ALL_CHANGES:
        seconds = _AFTER_ALL_CHANGES + (seconds - _AFTER_ALL_CHANGES) % _CYCLE
    return NATIVE_EPOCH + datetime.timedelta(seconds=max(seconds, _BEFORE_ALL_RULES))


def _offset(rules: datetime.tzinfo, local: datetime.datetime) -> int:
    return int((rules.utcoffset(local) or datetime.timedelta()).total_seconds())


def offset_at(zone: Zone, epoch_seconds: int) -> int:
    if isinstance(zone, int):
        return zone
    rules = _rules(zone)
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
    return local_seconds - _offset(_rules(zone), _native(local_seconds))


def format_offset(offset: int) -> str:
    if offset == 0:
        return "Z"
    minutes, seconds = divmod(abs(offset), 60)
    text = f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text


def parse_offset(text: str) -> int:
    """Read text that `OFFSET` matches."""
    digits = text[1:].replace(":", "")
    hours, minutes, seconds = (int(digits[at : at + 2] or 0) for at in (0, 2, 4))
    offset = hours * 3600 + minutes * 60 + seconds
    if minutes > 59 or seconds > 59 or offset > MAX_OFFSET:
        raise CypherArgumentError(f"Zone offset not in valid range -18:00 to +18:00: {text}")
    return -offset if text[0] == "-" else offset


def parse_zone(text: str) -> Zone:
    """Read an offset or a zone's name."""
    return parse_offset(text) if re.fullmatch(OFFSET, text) else parse_zone_name(text)


@functools.lru_cache(1024)
def parse_zone_name(text: str) -> Zone:
    """Read a name in any case, with spaces for underscores, or the likes of `UTC+01:00`."""
    if fixed := _FIXED_ZONE.fullmatch(text.upper()):
        try:
            prefix, offset = fixed[1], parse_offset(fixed[2] or "Z")
        except CypherArgumentError as error:
            raise CypherSyntaxError(f"Invalid value for TimeZone: {error}") from None
        if not prefix:
            return offset
        return prefix + format_offset(offset) if offset else prefix
    name = _zone_names().get(text.replace(" ", "_").lower())
    if name is None:
        raise CypherSyntaxError(f"Invalid value for TimeZone: {text!r} is not a known time zone")
    return name
