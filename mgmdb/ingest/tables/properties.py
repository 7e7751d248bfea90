"""The properties of a table's rows: each column's name and type."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from mgmdb.ingest import columns
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables.inference import Inference
from mgmdb.ingest.tables.keys import as_integers, as_texts
from mgmdb.ingest.tables.options import FileOptions
from mgmdb.ingest.tables.roles import Roles
from mgmdb.ingest.tables.table import Column, Table
from mgmdb.ingest.tables.typed import is_too_long, typed_columns
from mgmdb.storage import PartKind, PropertyColumn
from mgmdb.storage.arrays import Array


def read_properties(
    table: Table, roles: Roles, chosen: dict[int, str], options: FileOptions, report: ImportReport
) -> tuple[dict[str, str], list[PropertyColumn]]:
    """Each property's type, and the values. `chosen` has the types that the user gave."""
    types = table.types | chosen
    keys = _property_keys(table, roles, types)
    ids = {i for i in keys if i in roles.keys or table.headers[i] == "~id"} - types.keys()
    texts = {
        index: as_texts(table.columns[index])
        for index in keys.keys() - ids
        if types.get(index) != "string"
        and (index in types or (table.delimiter and not isinstance(table.columns[index], list)))
    }
    inference = Inference(table, texts, options, report)
    names, found = {}, []
    for index, key in keys.items():
        column = table.columns[index]
        if types.get(index) == "string":
            name, parts = "string", [columns.string_column(key, as_texts(column))]
        elif index in types:
            name, parts = inference.force(index, key, types[index], is_declared=index not in chosen)
        elif index in texts:
            name, parts = inference.decide(index, key)
        else:
            if index in ids and (table.delimiter or _is_floats(column)):
                integers = as_integers(column)
                column = column if integers is None else integers
            parts = _typed(table, index, key, column, report)
            kinds = {(part.value_type or part.kind.value).lower() for part in parts}
            name = " or ".join(sorted(kinds - {"list<nothing>"} or kinds))
        names[key] = name if any(len(part.owners) for part in parts) else "empty"
        found += parts
    return names, found


def _property_keys(table: Table, roles: Roles, types: dict[int, str]) -> dict[int, str]:
    others = {roles.names, *roles.keys} if roles.is_edges else {roles.names} - {*roles.keys}
    keys = {}
    for index, header in enumerate(table.headers):
        if index in others or types.get(index) == "ignore":
            continue
        if header == "~id" and "id" not in table.headers:
            keys[index] = "id"
        elif header or _has_value(table.columns[index]).any():
            keys[index] = header or f"column{index + 1}"
    for key, count in Counter(keys.values()).items():
        if count > 1:
            filled = sum(_has_value(table.columns[i]) for i in keys if keys[i] == key)
            if len(rows := np.flatnonzero(filled > 1)):
                cause = f"{count} columns are named {shown(key)}; rename all but one"
                raise table.places.fault(rows[0], cause)
    return keys


def _has_value(column: Column) -> Array:
    if isinstance(column, list):
        return np.array([item is not None for item in column], bool)
    return column.is_valid().to_numpy(zero_copy_only=False)


def _is_floats(column: Column) -> bool:
    return not isinstance(column, list) and pa.types.is_floating(column.type)


def _typed(
    table: Table, index: int, key: str, column: Column, report: ImportReport
) -> list[PropertyColumn]:
    name = table.headers[index]
    try:
        parts = typed_columns(key, column)
    except columns.BadValueError as error:
        raise table.places.fault(
            error.row,
            f"the column {shown(name)} cannot take {error.text}: {error.cause}; "
            f"--column-type {shown(name + '=ignore')} leaves it out",
        ) from None
    if any(part.kind is PartKind.STRING for part in parts) and not _has_texts(column):
        report.notices.append(
            f"{table.places}: the column {shown(name)} is stored as text, "
            "since no number of Cypher's holds all its digits"
        )
    elif isinstance(column, list) and any(map(is_too_long, column)):
        report.notices.append(
            f"{table.places}: in the column {shown(name)}, numbers with more digits than "
            "Cypher's hold are stored as text"
        )
    return parts


def _has_texts(column: Sequence[object] | pa.Array) -> bool:
    if isinstance(column, list):
        return not all(item is None or hasattr(item, "real") for item in column)
    kind = getattr(column, "type", None)
    return not (pa.types.is_integer(kind) or pa.types.is_decimal(kind))
