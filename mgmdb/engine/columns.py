"""Columns of values, and batches of them: what operators pass to each other."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.values import Node, Relationship

Rows = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

BATCH_ROWS = 16_384


class Kind(enum.Enum):
    """What a column's array holds."""

    BOOLEAN = "bool"
    INTEGER = "int64"
    FLOAT = "float64"
    STRING = "int32 codes of the sorted dictionary in `source`"
    NODE = "int32 node ids of the graph in `source`"
    RELATIONSHIP = "int32 relationship ids of the graph in `source`"
    OBJECT = "any values, null among them"


_KIND_OF_TYPE: dict[type, Kind] = {bool: Kind.BOOLEAN, int: Kind.INTEGER, float: Kind.FLOAT}
_ENTITY_KINDS: dict[type, Kind] = {Node: Kind.NODE, Relationship: Kind.RELATIONSHIP}


@dataclass(slots=True, eq=False)
class Column:
    kind: Kind
    data: NDArray[Any]
    nulls: Mask | None = None
    """Which rows are null, if any may be; `data` means nothing there. Objects have no mask."""
    source: Any = None

    @staticmethod
    def of_objects(values: Sequence[Any]) -> Column:
        return Column(Kind.OBJECT, np.fromiter(values, object, len(values)))

    @staticmethod
    def of(values: Sequence[Any]) -> Column:
        """The column of the narrowest kind that holds `values`."""
        types = set(map(type, values))
        has_nulls = type(None) in types
        types.discard(type(None))
        only = types.pop() if len(types) == 1 else object
        if only not in _KIND_OF_TYPE and only not in _ENTITY_KINDS:
            return Column.of_objects(values)
        nulls = np.array([value is None for value in values]) if has_nulls else None
        if only in _ENTITY_KINDS:
            graph = next(value.graph for value in values if value is not None)
            ids = np.array([0 if value is None else value.id for value in values], np.int32)
            return Column(_ENTITY_KINDS[only], ids, nulls, graph)
        kind = _KIND_OF_TYPE[only]
        filled = [0 if value is None else value for value in values] if has_nulls else values
        return Column(kind, np.array(filled, kind.value), nulls)

    @staticmethod
    def repeat(value: Any, size: int) -> Column:
        one = Column.of([value])
        return Column(one.kind, one.data.repeat(size), None, one.source)

    @staticmethod
    def concatenate(columns: Sequence[Column]) -> Column:
        first = columns[0]
        if len(columns) == 1:
            return first
        if any(
            other.kind is not first.kind or other.source is not first.source for other in columns
        ):
            return Column.of([value for column in columns for value in column.to_list()])
        nulls = None
        if any(column.nulls is not None for column in columns):
            nulls = np.concatenate([column.null_mask() for column in columns])
        data = np.concatenate([column.data for column in columns])
        return Column(first.kind, data, nulls, first.source)

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Rows | Mask | slice) -> Column:
        nulls = None if self.nulls is None else self.nulls[rows]
        return Column(self.kind, self.data[rows], nulls, self.source)

    def null_mask(self) -> Mask:
        if self.kind is Kind.OBJECT:
            return np.fromiter((value is None for value in self.data), bool, len(self))
        return np.zeros(len(self), bool) if self.nulls is None else self.nulls

    def spread(self, present: Mask) -> Column:
        """A longer column with these values where `present` is true, and nulls elsewhere."""
        if self.kind is Kind.OBJECT:
            data, nulls = np.full(len(present), None, object), None
        else:
            data, nulls = np.zeros(len(present), self.data.dtype), ~present
            nulls[present] = self.null_mask()
        data[present] = self.data
        return Column(self.kind, data, nulls, self.source)

    def to_list(self) -> list[Any]:
        if self.nulls is not None:
            values = iter(Column(self.kind, self.data[~self.nulls], None, self.source).to_list())
            return [None if null else next(values) for null in self.nulls.tolist()]
        if self.kind is Kind.STRING:
            return self.source.decode(self.data)
        if self.kind is Kind.NODE:
            return [Node(self.source, id) for id in self.data.tolist()]
        if self.kind is Kind.RELATIONSHIP:
            return [Relationship(self.source, id) for id in self.data.tolist()]
        return self.data.tolist()


@dataclass(slots=True, eq=False)
class Batch:
    """Some rows, as a column for each variable. It may have rows and no columns."""

    columns: dict[str, Column]
    size: int

    @staticmethod
    def concatenate(batches: Sequence[Batch]) -> Batch:
        columns = {
            name: Column.concatenate([batch.columns[name] for batch in batches])
            for name in batches[0].columns
        }
        return Batch(columns, sum(batch.size for batch in batches))

    def take(self, rows: Rows) -> Batch:
        return Batch({name: column.take(rows) for name, column in self.columns.items()}, len(rows))

    def where(self, keep: Mask) -> Batch:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def slice(self, start: int, stop: int) -> Batch:
        if start == 0 and stop >= self.size:
            return self
        rows = slice(start, stop)
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Batch(columns, len(range(self.size)[rows]))

    def select(self, names: Iterable[str]) -> Batch:
        return Batch({name: self.columns[name] for name in names}, self.size)

    def extend(self, columns: dict[str, Column]) -> Batch:
        return Batch(self.columns | columns, self.size)

    def rows(self) -> list[tuple[Any, ...]]:
        if not self.columns:
            return [()] * self.size
        return list(zip(*(column.to_list() for column in self.columns.values()), strict=True))
