"""The temporal functions: constructors, clocks, truncation and differences."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from mgmdb import values
from mgmdb.context import QueryContext
from mgmdb.engine.functions.arithmetic import NUMBERS
from mgmdb.engine.functions.definition import Function, invalid_input
from mgmdb.errors import ProcedureCallError
from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Time, temporal_math
from mgmdb.values.gregorian import NANOS_PER_SECOND
from mgmdb.values.temporal import Temporal
from mgmdb.values.temporal_fields import WITH_DATE, WITH_TIME, assemble, at_instant, in_range
from mgmdb.values.zones import parse_zone_name

Clock = Callable[[QueryContext], int]

_KINDS: dict[str, tuple[type[Temporal], Callable[[str], Temporal]]] = {
    "date": (Date, values.parse_date),
    "localtime": (LocalTime, values.parse_local_time),
    "time": (Time, values.parse_time),
    "localdatetime": (LocalDateTime, values.parse_local_datetime),
    "datetime": (DateTime, values.parse_datetime),
}


def _statement_millis(context: QueryContext) -> int:
    return context.statement_time_ns // 10**6


# Neo4j's statement and transaction clocks tick in milliseconds.
_CLOCKS: dict[str, Clock] = {
    "statement": lambda context: _statement_millis(context) * 10**6,
    "transaction": lambda context: context.transaction_time_ns // 10**6 * 10**6,
    "realtime": lambda _: time.time_ns(),
}


def _bad_call(name: str, *arguments: Any) -> ProcedureCallError:
    given = ", ".join(map(values.type_name, arguments))
    return ProcedureCallError(f"Invalid call signature for {name}(): it cannot take ({given})")


def _now(name: str, clock: Clock, context: QueryContext, zone_name: Any = "Z") -> Any:
    if zone_name is None:
        return None
    if type(zone_name) is not str:
        raise _bad_call(name, zone_name)
    now = at_instant(clock(context), parse_zone_name(zone_name))
    kind = _KINDS[name][0]
    if kind is DateTime:
        return now
    return assemble(kind, now.epoch_days, now.nanos_of_day, now.offset_seconds)


def _construct(name: str, context: QueryContext, *arguments: Any) -> Any:
    if not arguments:
        return _now(name, _CLOCKS["statement"], context)
    kind, parse = _KINDS[name]
    source = arguments[0]
    if type(source) is str:
        return parse(source)
    if source is None or type(source) is kind:
        return source
    if isinstance(source, Temporal):
        whole = ("date" if kind in WITH_DATE else "") + ("time" if kind in WITH_TIME else "")
        return values.temporal_from_map(kind, {whole: source})
    entries = _map_argument(name, source)
    if len(entries) == 1:
        [(key, zone_name)] = entries.items()
        if key.lower() == "timezone" and type(zone_name) is str:
            return _now(name, _CLOCKS["statement"], context, zone_name)
    return values.temporal_from_map(kind, entries)


def _map_argument(name: str, value: Any) -> dict[str, Any]:
    if type(value) is not dict:
        raise _bad_call(name, value)
    return value


def _truncate(name: str, context: QueryContext, unit: Any, *rest: Any) -> Any:
    value = rest[0] if rest else _construct("datetime", context)
    if type(unit) is not str or not isinstance(value, Temporal):
        raise _bad_call(f"{name}.truncate", unit, *rest)
    has_fields = len(rest) > 1 and rest[1] is not None
    fields = _map_argument(f"{name}.truncate", rest[1]) if has_fields else {}
    return temporal_math.truncate(_KINDS[name][0], unit, value, fields)


def _duration(source: Any) -> Duration | None:
    if type(source) is str:
        return values.parse_duration(source)
    return None if source is None else values.duration_from_map(_map_argument("duration", source))


def _difference(name: str, measure: Callable[[Temporal, Temporal], Duration]) -> Function:
    def call(start: Any, end: Any) -> Duration | None:
        if start is None or end is None:
            return None
        if not isinstance(start, Temporal) or not isinstance(end, Temporal):
            raise _bad_call(name, start, end)
        return measure(start, end)

    return Function(call)


def _check_integers(name: str, *arguments: Any) -> None:
    for argument in arguments:
        if argument is not None and type(argument) not in NUMBERS:
            raise invalid_input(name, "a number", argument)
    if any(type(argument) is not int for argument in arguments):
        raise _bad_call(name, *arguments)


def _from_epoch(seconds: Any, nanos: Any) -> DateTime:
    _check_integers("datetime.fromepoch", seconds, nanos)
    in_range("nanosecond", nanos, 0, NANOS_PER_SECOND - 1)
    return at_instant(seconds * NANOS_PER_SECOND + nanos, 0)


def _from_epoch_millis(millis: Any) -> DateTime:
    _check_integers("datetime.fromepochmillis", millis)
    return at_instant(millis * 10**6, 0)


FUNCTIONS = {
    **{name: Function(partial(_construct, name), needs_context=True) for name in _KINDS},
    **{
        f"{name}.truncate": Function(partial(_truncate, name), needs_context=True)
        for name in _KINDS
    },
    **{
        f"{name}.{clock_name}": Function(
            partial(_now, name, clock), needs_context=True, deterministic=clock_name != "realtime"
        )
        for name in _KINDS
        for clock_name, clock in _CLOCKS.items()
    },
    "timestamp": Function(_statement_millis, needs_context=True),
    "datetime.fromepoch": Function(_from_epoch),
    "datetime.fromepochmillis": Function(_from_epoch_millis),
    "duration": Function(_duration),
    "duration.between": _difference("duration.between", temporal_math.between),
    "duration.inmonths": _difference("duration.inMonths", temporal_math.in_months),
    "duration.indays": _difference("duration.inDays", temporal_math.in_days),
    "duration.inseconds": _difference("duration.inSeconds", temporal_math.in_seconds),
}
