"""The labels of a table's nodes, or the types of its edges."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.ingest import columns
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables.keys import as_texts
from mgmdb.ingest.tables.numbers import all_match
from mgmdb.ingest.tables.roles import Roles, simplified
from mgmdb.ingest.tables.table import Column, Table
from mgmdb.storage.arrays import Ids

DEFAULT_TYPE = "EDGE"
"""For edges in memory that nothing names."""

_MANY = 10
_BETWEEN = "\0"


def checked(table: Table, roles: Roles, report: ImportReport) -> Roles:
    """Drawing tools have a `label` that is a caption, and a `type` that is a direction.

    In machine learning, a `label` is the number of a class.
    """
    if roles.names is None or not roles.is_names_guessed:
        return roles
    header = table.headers[roles.names]
    texts = _texts(table.columns[roles.names]).drop_null()
    distinct = texts.unique()
    flag, what = ("--type-column", "types") if roles.is_edges else ("--label-column", "labels")
    if not len(distinct):
        return replace(roles, names=None)
    if roles.is_edges and pc.all(pc.match_substring_regex(distinct, "^(Und|D)irected$")).as_py():
        cause = "says only whether edges are directed"
    elif simplified(header) == "label" and len(distinct) > max(_MANY, 0.75 * len(table)):
        cause = "differs in most rows"
    elif simplified(header) == "label" and all_match(distinct, r"-?[\d.]+"):
        cause = "holds only numbers"
    else:
        if simplified(header) == "label" and 2 * len(distinct) > len(texts):
            report.notices.append(
                f"{table.places}: the column {shown(header)} gives {what}, such as "
                f"{shown(distinct[0].as_py())}; if it holds captions, {flag} '' makes it a property"
            )
        return roles
    report.notices.append(
        f"{table.places}: the column {shown(header)} {cause}, so it is a property; "
        f"{flag} makes {what} of it"
    )
    return replace(roles, names=None)


def names_of(table: Table, roles: Roles, separator: str) -> tuple[list[Any], Ids]:
    """The distinct label sets or types, and each row's index among them."""
    if roles.names is None:
        name = table.name or DEFAULT_TYPE if roles.is_edges else label_set(table.name, _BETWEEN)
        return [name], np.zeros(len(table), np.int32)
    texts, codes = columns.distinct(_texts(table.columns[roles.names]))
    given = table.name if table.is_named else ""
    if roles.is_edges:
        given = table.name or DEFAULT_TYPE if table.may_lack_types else given
        return [text.strip() or given for text in texts], codes
    return [label_set(given, _BETWEEN) + label_set(text, separator) for text in texts], codes


def label_set(text: str, separator: str) -> tuple[str, ...]:
    """From `A;B`, or from `:A:B` as Neo4j's tools write it."""
    if text.startswith(":"):
        separator = ":"
    labels = text.split(_BETWEEN if _BETWEEN in text else separator)
    return tuple(filter(None, map(str.strip, labels)))


def _texts(column: Column) -> pa.LargeStringArray:
    """A list of labels becomes one text."""
    if not isinstance(column, list):
        if not pa.types.is_nested(column.type):
            return as_texts(column)
        column = column.to_pylist()
    return as_texts([_joined(item) for item in column])


def _joined(item: Any) -> Any:
    if isinstance(item, set | frozenset):
        item = sorted(item, key=str)
    if isinstance(item, list | tuple | np.ndarray):
        return "".join(f"{_BETWEEN}{each}" for each in item if each is not None)
    return item
