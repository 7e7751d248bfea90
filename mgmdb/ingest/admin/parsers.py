"""The types that a header can give a column, and how each reads a text."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from mgmdb.ingest import columns
from mgmdb.ingest.columns import Parser, QuickParser, parse_boolean, parse_float, parse_integer
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown
from mgmdb.values import Point, temporal_text
from mgmdb.values.spatial import point_from_map
from mgmdb.values.zones import parse_zone

_INTEGER_BITS = {"byte": 8, "short": 16, "int": 32, "long": 64}
_TEMPORAL: dict[str, tuple[Callable[..., Any], str]] = {
    "date": (temporal_text.parse_date, "DATE"),
    "localtime": (temporal_text.parse_local_time, "LOCAL TIME"),
    "time": (temporal_text.parse_time, "ZONED TIME"),
    "localdatetime": (temporal_text.parse_local_datetime, "LOCAL DATETIME"),
    "datetime": (temporal_text.parse_datetime, "ZONED DATETIME"),
}
_AXES = ("x", "y", "z", "longitude", "latitude", "height")
_ENTRY = re.compile(r"""\s*(["']?)([\w-]+)\1\s*:\s*(?:"([^"]*)"|'([^']*)'|([^,"']*))\s*(?:,|$)""")


def parser_for(type_name: str, settings: dict[str, str], options: CsvOptions) -> Parser | None:
    """None for a string, which needs no parsing. Raises ValueError for an unknown type."""
    item_type = type_name.removesuffix("[]")
    is_array = item_type != type_name
    if options.timezone and item_type in ("time", "datetime"):
        settings = {"timezone": options.timezone} | settings
    parse = _scalar_parser(item_type, settings, narrow=is_array or not options.normalize_types)
    if not is_array:
        return parse
    if options.array_delimiter == options.delimiter:
        raise ValueError("an array needs an --array-delimiter that differs from --delimiter")
    parse_item: Parser = parse or (str.strip if options.trim_strings else str)

    def parse_array(text: str) -> Any:
        items = [parse_item(item) for item in text.split(options.array_delimiter)]
        return bytes(item & 0xFF for item in items) if item_type == "byte" else items

    if item_type not in ("short", "int", "long", "float", "double", "boolean", "string"):
        return parse_array
    if parse is None and options.trim_strings:
        return parse_array
    plain = partial(columns.plain_lists, separator=options.array_delimiter, parse_item=parse)
    return QuickParser(parse_array, plain)


def _scalar_parser(type_name: str, settings: dict[str, str], *, narrow: bool) -> Parser | None:
    match type_name:
        case "byte" | "short" | "int" if narrow:
            bits = _INTEGER_BITS[type_name]
            plain = partial(columns.plain_integers, bits=bits)
            return QuickParser(partial(parse_integer, bits=bits), plain)
        case "float" if narrow:
            return QuickParser(
                partial(parse_float, bits=32), partial(columns.plain_floats, bits=32)
            )
        case "char" if narrow:
            return _parse_character
        case "byte" | "short" | "int" | "long":
            return parse_integer
        case "float" | "double":
            return parse_float
        case "string" | "char":
            return None
        case "boolean" | "bool":  # Neptune's openCypher CSV has the same headers, and `Bool`.
            return parse_boolean
        case "point":
            return partial(_parse_point, defaults=settings)
        case "duration":
            return lambda text: temporal_text.parse_duration(text.strip())
        case _ if type_name in _TEMPORAL:
            return _temporal_parser(*_TEMPORAL[type_name], settings.get("timezone", "Z"))
    raise ValueError(f"the type {shown(type_name)} is unknown")


def _temporal_parser(parse: Callable[..., Any], value_type: str, zone_name: str) -> Parser:
    offset = None
    if value_type.startswith("ZONED"):
        zone = parse_zone(zone_name)
        if value_type == "ZONED TIME":
            zone = temporal_text.current_offset(zone)
        parse, offset = partial(parse, default_zone=zone), zone if isinstance(zone, int) else None
    plain = partial(columns.plain_temporal, type_name=value_type, default_offset=offset)
    return QuickParser(lambda text: parse(text.strip()), plain)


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
