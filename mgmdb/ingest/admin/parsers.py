"""The types that a header can give a column, and how each reads a text."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from mgmdb.ingest.columns import Parser, parse_boolean, parse_float, parse_integer
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown
from mgmdb.values import Point, temporal_text
from mgmdb.values.spatial import point_from_map
from mgmdb.values.zones import parse_zone

_INTEGER_BITS = {"byte": 8, "short": 16, "int": 32, "long": 64}
_TEMPORAL: dict[str, Callable[..., Any]] = {
    "date": temporal_text.parse_date,
    "localtime": temporal_text.parse_local_time,
    "time": temporal_text.parse_time,
    "localdatetime": temporal_text.parse_local_datetime,
    "datetime": temporal_text.parse_datetime,
    "duration": temporal_text.parse_duration,
}
_AXES = ("x", "y", "z", "longitude", "latitude", "height")
_ENTRY = re.compile(r"""\s*(["']?)([\w-]+)\1\s*:\s*(?:"([^"]*)"|'([^']*)'|([^,"']*))\s*(?:,|$)""")


def parser_for(type_name: str, settings: dict[str, str], options: CsvOptions) -> Parser | None:
    """None for a string, which needs no parsing. Raises ValueError for an unknown type."""
    item_type = type_name.removesuffix("[]")
    is_array = item_type != type_name
    parse = _scalar_parser(item_type, settings, narrow=is_array or not options.normalize_types)
    if not is_array:
        return parse
    if options.array_delimiter == options.delimiter:
        raise ValueError("an array needs an --array-delimiter that differs from --delimiter")
    parse_item: Parser = parse or (str.strip if options.trim_strings else str)

    def parse_array(text: str) -> Any:
        items = [parse_item(item) for item in text.split(options.array_delimiter)]
        return bytes(item & 0xFF for item in items) if item_type == "byte" else items

    return parse_array


def _scalar_parser(type_name: str, settings: dict[str, str], *, narrow: bool) -> Parser | None:
    match type_name:
        case "byte" | "short" | "int" if narrow:
            return partial(parse_integer, bits=_INTEGER_BITS[type_name])
        case "float" if narrow:
            return partial(parse_float, bits=32)
        case "char" if narrow:
            return _parse_character
        case "byte" | "short" | "int" | "long":
            return parse_integer
        case "float" | "double":
            return parse_float
        case "string" | "char":
            return None
        case "boolean":
            return parse_boolean
        case "point":
            return partial(_parse_point, defaults=settings)
        case "time" | "datetime" if "timezone" in settings:
            parse = partial(_TEMPORAL[type_name], default_zone=parse_zone(settings["timezone"]))
            return lambda text: parse(text.strip())
        case _ if type_name in _TEMPORAL:
            return lambda text: _TEMPORAL[type_name](text.strip())
    raise ValueError(f"the type {shown(type_name)} is unknown")


def _parse_character(text: str) -> str:
    if len(text) != 1:
        raise ValueError("it is not a single character")
    return text


def _parse_point(text: str, defaults: dict[str, str]) -> Point:
    own = parse_map(text)
    if "crs" in own or "srid" in own:
        defaults = {key: value for key, value in defaults.items() if key not in ("crs", "srid")}
    entries: dict[str, Any] = defaults | own
    entries |= {axis: parse_float(entries[axis]) for axis in _AXES if axis in entries}
    if "srid" in entries:
        entries["srid"] = parse_integer(entries["srid"])
    return point_from_map(entries)


def parse_map(text: str) -> dict[str, str]:
    """Read `{key: value, ...}`, with or without quotes. Keys come back in lower case."""
    match = re.fullmatch(r"\s*(?:point\s*\(\s*)?\{(.*)\}\s*\)?\s*", text, re.DOTALL)
    if not match:
        raise ValueError("it is not a map such as {x: 1, y: 2}")
    body, entries, at = match[1].strip(), {}, 0
    while at < len(body):
        entry = _ENTRY.match(body, at)
        if not entry or entry[2].lower() in entries:
            raise ValueError("the map does not have the form {key: value, ...}, with each key once")
        entries[entry[2].lower()] = (entry[3] or entry[4] or entry[5] or "").strip()
        at = entry.end()
    return entries
