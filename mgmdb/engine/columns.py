"""Columns of values, and batches of them: what operators pass to each other."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Iterator, Sequence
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
        if len(columns) == 1:
            return columns[0]
        model = next((column for column in columns if column.kind is not Kind.OBJECT), columns[0])
        alike = [column._like(model) for column in columns]
        if any(
            column.kind is not model.kind or column.source is not model.source for column in alike
        ):
            return Column.of([value for column in columns for value in column.to_list()])
        nulls = None
        if any(column.nulls is not None for column in alike):
            nulls = np.concatenate([column.null_mask() for column in alike])
        data = np.concatenate([column.data for column in alike])
        return Column(model.kind, data, nulls, model.source)

    def _like(self, model: Column) -> Column:
        """Nothing but nulls fits a column of any kind."""
        if self.kind is not Kind.OBJECT or model.kind is Kind.OBJECT or not self.null_mask().all():
            return self
        return model.take(slice(0, 0)).spread(np.zeros(len(self), bool))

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
    origins: Rows | None = None
    """A subquery runs for many outer rows at once; this says which one each row belongs to.

    Origins never decrease, within a batch or from one to the next. None means one outer row.
    """

    @staticmethod
    def concatenate(batches: Sequence[Batch]) -> Batch:
        if len(batches) == 1:
            return batches[0]
        columns = {
            name: Column.concatenate([batch.columns[name] for batch in batches])
            for name in batches[0].columns
        }
        origins = [batch.origins for batch in batches if batch.origins is not None]
        size = sum(batch.size for batch in batches)
        return Batch(columns, size, np.concatenate(origins) if origins else None)

    def take(self, rows: Rows) -> Batch:
        return self._pick(rows, len(rows))

    def where(self, keep: Mask) -> Batch:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def slice(self, start: int, stop: int) -> Batch:
        if start == 0 and stop >= self.size:
            return self
        return self._pick(slice(start, stop), len(range(self.size)[start:stop]))

    def _pick(self, rows: Any, size: int) -> Batch:
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Batch(columns, size, None if self.origins is None else self.origins[rows])

    def pieces(self) -> Iterator[Batch]:
        """The same rows, in batches of the usual size."""
        for start in range(0, self.size, BATCH_ROWS):
            yield self.slice(start, start + BATCH_ROWS)

    def select(self, names: Iterable[str]) -> Batch:
        return Batch({name: self.columns[name] for name in names}, self.size, self.origins)

    def extend(self, columns: dict[str, Column]) -> Batch:
        return Batch(self.columns | columns, self.size, self.origins)

    def origin_rows(self) -> Rows:
        return np.zeros(self.size, np.intp) if self.origins is None else self.origins

    def rows(self) -> list[tuple[Any, ...]]:
        if not self.columns:
            return [()] * self.size
        return list(zip(*(column.to_list() for column in self.columns.values()), strict=True))


def spans(lengths: Rows) -> Iterator[tuple[Rows, Rows]]:
    """Every (row, position) with `position < lengths[row]`, in order, a batch at a time."""
    ends = np.cumsum(lengths)
    total = int(ends[-1]) if len(ends) else 0
    for start in range(0, total, BATCH_ROWS):
        flat = np.arange(start, min(start + BATCH_ROWS, total))
        rows = np.searchsorted(ends, flat, "right")
        yield rows, flat - (ends[rows] - lengths[rows])
