"""The types that a header can give a column, and how each reads a text."""

import re
from functools import partial
from typing import Any

from mgmdb.ingest.columns import Parser, parse_boolean, parse_float, parse_integer
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown

_INTEGER_BITS = {"byte": 8, "short": 16, "int": 32, "long": 64}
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
    parse_item = parse or (str.strip if options.trim_strings else str)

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
    raise ValueError(f"the type {shown(type_name)} is unknown")


def _parse_character(text: str) -> str:
    if len(text) != 1:
        raise ValueError("it is not a single character")
    return text


def parse_map(text: str) -> dict[str, str]:
    """Read `{key: value, ...}`, with or without quotes. Keys come back in lower case."""
    match = re.fullmatch(r"\s*\{(.*)\}\s*", text, re.DOTALL)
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
