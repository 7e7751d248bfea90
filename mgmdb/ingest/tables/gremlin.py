"""Gremlin CSV, as Amazon Neptune loads it: a table whose header declares each column's type."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mgmdb.errors import InputError
from mgmdb.ingest import columns
from mgmdb.ingest.report import shown
from mgmdb.ingest.tables.table import Table

_CELL = re.compile(r"(.+?)(?:(?<!\\):\s*(\w+)(?:\((?:single|set)\))?(\[\])?)?", re.IGNORECASE)
_TYPES = {
    **dict.fromkeys(["bool", "boolean"], "boolean"),
    **dict.fromkeys(["byte", "short", "int", "long"], "integer"),
    **dict.fromkeys(["float", "double"], "float"),
    **{name: name for name in ("string", "date", "datetime")},
}


def is_gremlin(headers: Sequence[str]) -> bool:
    return "~id" in headers or ("~from" in headers and "~to" in headers)


def with_type_suffixes(table: Table) -> Table:
    """People who know such formats write `age:int` in other headers too."""
    headers, types = list(table.headers), {}
    for index, match in enumerate(map(_CELL.fullmatch, table.headers)):
        if match and (type_name := _TYPES.get((match[2] or "").lower())):
            headers[index], types[index] = match[1], type_name + (match[3] or "")
    return replace(table, headers=headers, types=types)


def declared(table: Table, header_place: str) -> Table:
    """Take the types out of the header. A column with none holds strings."""
    headers, types, texts = [], {}, list(table.columns)
    for index, cell in enumerate(table.headers):
        match = _CELL.fullmatch(cell)
        if cell.startswith("~") or not match:
            headers.append(cell)
        elif (type_name := _TYPES.get((match[2] or "string").lower())) is None:
            raise InputError(f"{header_place}: the type in {shown(cell)} is unknown")
        else:
            headers.append(match[1].replace("\\:", ":"))
            types[index] = type_name + (match[3] or "")
        if types.get(index) != "string":
            texts[index] = columns.without_empty(texts[index])
    return replace(table, headers=headers, columns=texts, types=types, has_global_ids=True)
