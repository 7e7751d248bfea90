"""Reads a property of many nodes or relationships at once."""

import itertools
from typing import Any

import numpy as np

from mgmdb.context import VECTORS, QueryContext, running_query
from mgmdb.engine.columns import Batch, Column, Kind, Mask, Moments, Rows, blocks
from mgmdb.engine.expressions.evaluator import (
    Constant,
    Evaluator,
    Known,
    apply,
    for_each_row,
    gather,
)
from mgmdb.engine.expressions.portions import check_bulk
from mgmdb.engine.functions import get_property
from mgmdb.storage import Graph, Part, PartKind
from mgmdb.values import Date, DateTime, LocalDateTime, LocalTime
from mgmdb.values.ledger import recorded

_FEW_PACKED = 64
_NODE, _STRING = Kind.NODE, Kind.STRING  # An enum is slow to look into.
_MOMENTS = Date, LocalTime, LocalDateTime, DateTime
_KIND_OF_PART = {
    PartKind.BOOLEAN: Kind.BOOLEAN,
    PartKind.INTEGER: Kind.INTEGER,
    PartKind.FLOAT: Kind.FLOAT,
    PartKind.STRING: Kind.STRING,
}


def property_of(subject: Evaluator, key: str) -> Evaluator:
    """`subject.key`. Unlike other vector forms, this one pays for a single row too."""
    if isinstance(subject, Constant):
        return apply(get_property, [subject, Known(key)])

    def evaluate(batch: Batch, context: QueryContext) -> Column:
        owners = subject(batch, context)
        column = property_column(owners, key) if context.uses(VECTORS) else None
        if column is None:
            return for_each_row(get_property, [owners, key], batch.size, context)
        return column

    return evaluate


def property_column(subject: Any, key: Any) -> Column | None:
    if not isinstance(subject, Column) or not isinstance(key, str):
        return None
    graph = subject.source
    if not isinstance(graph, Graph):
        return None
    if subject.nulls is not None:
        present = ~subject.nulls
        column = property_column(Column(subject.kind, subject.data[present], None, graph), key)
        return None if column is None else column.spread(present)
    table = graph.node_table if subject.kind is _NODE else graph.relationship_table
    parts = table.parts(key)
    if len(parts) == 1 and (parts[0].kind in _KIND_OF_PART or parts[0].temporal in _MOMENTS):
        return _column_of(parts[0], *parts[0].gather(subject.data))
    found = np.zeros(len(subject), bool)
    pieces: list[tuple[Rows, Column]] = []
    for part in parts:
        positions = part.locate(subject.data)
        here = (positions >= 0) & ~found  # Only a full check refuses a file with two values.
        if here.all():
            return stored_values(part, positions)
        if here.any():
            found |= here
            pieces.append((np.flatnonzero(here), stored_values(part, positions[here])))
    if len(pieces) == 1:
        return pieces[0][1].spread(found)
    rest = np.flatnonzero(~found)
    return gather([*pieces, (rest, Column.repeat(None, len(rest)))])


def stored_values(part: Part, positions: Rows) -> Column:
    if part.temporal in _MOMENTS:
        return _column_of(part, part.fields(positions), None)
    values = part.take(positions)
    if part.kind in _KIND_OF_PART:
        return _column_of(part, values, None)
    _, firsts, inverse = np.unique(values, return_index=True, return_inverse=True)
    return Column.of_objects(_unpacked(part, positions[firsts])).take(inverse)


def _column_of(part: Part, values: Any, missing: Mask | None) -> Column:
    if part.temporal:
        return Moments(part.temporal, values, missing)
    kind = _KIND_OF_PART[part.kind]
    return Column(kind, values, missing, part.dictionary if kind is _STRING else None)


def _unpacked(part: Part, positions: Rows) -> list[Any]:
    """Stored lists may be long, as embeddings are."""
    if len(positions) <= _FEW_PACKED or (context := running_query()) is None:
        return part.decode(positions)
    some = (part.decode(positions[block]) for block in blocks(len(positions), _FEW_PACKED))
    return recorded(context, itertools.chain.from_iterable(some), check_bulk)
