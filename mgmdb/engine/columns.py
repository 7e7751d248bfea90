"""Columns of values, and batches of them: what operators pass to each other."""

from __future__ import annotations

import enum
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import afford, checkpoint
from mgmdb.values import Node, Relationship

Rows = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

BATCH_ROWS = 16_384
BLOCK_ROWS = 1 << 17
"""Numpy gets through this many in a few milliseconds."""

_MANY_COLUMNS = 32
_FEW_STRINGS = 256
_MANY_BYTES = 16 << 20


class Kind(enum.Enum):
    """What a column's array holds."""

    BOOLEAN = "bool"
    INTEGER = "int64"
    FLOAT = "float64"
    STRING = "int32 codes of the sorted dictionary in `source`"
    NODE = "int32 node ids of the graph in `source`"
    RELATIONSHIP = "int32 relationship ids of the graph in `source`"
    OBJECT = "any values, null among them"

    __hash__ = object.__hash__  # Enum's own is written in Python.


OBJECT = Kind.OBJECT
"""For the tests that every batch meets: an enum is slow to look into."""

_PLAIN_KINDS: dict[type, tuple[Kind, np.dtype[Any]]] = {
    bool: (Kind.BOOLEAN, np.dtype(np.bool_)),
    int: (Kind.INTEGER, np.dtype(np.int64)),
    float: (Kind.FLOAT, np.dtype(np.float64)),
}
_ANY_KIND = Kind.OBJECT, np.dtype(object)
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
        return Column(OBJECT, np.fromiter(values, object, len(values)))

    @staticmethod
    def of(values: Sequence[Any]) -> Column:
        """The column of the narrowest kind that holds `values`."""
        if len(values) == 1 and type(values[0]) not in _ENTITY_KINDS:
            kind, dtype = _PLAIN_KINDS.get(type(values[0]), _ANY_KIND)
            return Column(kind, np.fromiter(values, dtype, 1))
        types = set(map(type, values))
        has_nulls = type(None) in types
        types.discard(type(None))
        only = types.pop() if len(types) == 1 else object
        if only not in _PLAIN_KINDS and only not in _ENTITY_KINDS:
            return Column.of_objects(values)
        nulls = np.array([value is None for value in values]) if has_nulls else None
        if only in _ENTITY_KINDS:
            graph = next(value.graph for value in values if value is not None)
            ids = [0 if value is None else value.id for value in values]
            if min(ids) < 0:  # A procedure made it up, and it is in no file.
                return Column.of_objects(values)
            return Column(_ENTITY_KINDS[only], np.array(ids, np.int32), nulls, graph)
        kind, dtype = _PLAIN_KINDS[only]
        filled = [0 if value is None else value for value in values] if has_nulls else values
        return Column(kind, np.array(filled, dtype), nulls)

    @staticmethod
    def repeat(value: Any, size: int) -> Column:
        one = Column.of([value])
        return one if size == 1 else Column(one.kind, one.data.repeat(size), None, one.source)

    @staticmethod
    def concatenate(columns: Sequence[Column]) -> Column:
        if len(columns) == 1:
            return columns[0]
        first = columns[0].source
        moments = [each for each in columns if type(each) is Moments and each.source is first]
        if len(moments) == len(columns):
            return Moments.joined(moments)
        model = next((column for column in columns if column.kind is not Kind.OBJECT), columns[0])
        alike = [column._like(model) for column in columns]
        if any(
            column.kind is not model.kind or column.source is not model.source for column in alike
        ):
            size = sum(map(len, columns))
            afford(64 * size)
            if size <= BLOCK_ROWS:
                return Column.of([value for column in columns for value in column.to_list()])
            parts = (each.take(rows) for each in columns for rows in blocks(len(each), BATCH_ROWS))
            objects = [Column.of_objects(part.to_list()).data for part in parts]
            return Column(Kind.OBJECT, joined(objects))
        nulls = None
        if any(column.nulls is not None for column in alike):
            nulls = joined([column.null_mask() for column in alike])
        data = joined([column.data for column in alike])
        return Column(model.kind, data, nulls, model.source)

    def _like(self, model: Column) -> Column:
        """Nothing but nulls fits a column of any kind."""
        if self.kind is not Kind.OBJECT or model.kind is Kind.OBJECT:
            return self
        if not all(self.take(rows).null_mask().all() for rows in blocks(len(self), BATCH_ROWS)):
            return self
        return model.take(slice(0, 0)).spread(np.zeros(len(self), bool))

    def __len__(self) -> int:
        return len(self.data)

    def take(self, rows: Rows | Mask | slice) -> Column:
        nulls = None if self.nulls is None else self.nulls[rows]
        return Column(self.kind, self.data[rows], nulls, self.source)

    def null_mask(self) -> Mask:
        if self.kind is Kind.OBJECT:
            return np.fromiter(map(operator.is_, self.data.tolist(), repeat(None)), bool, len(self))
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
        if self.source is None or self.kind is OBJECT:
            return self.data.tolist()
        if self.kind is Kind.STRING:
            return self._strings()
        entity = Node if self.kind is Kind.NODE else Relationship
        return list(map(entity, repeat(self.source), self.data.tolist()))

    def _strings(self) -> list[str]:
        if len(self.data) > _FEW_STRINGS:
            starts, stops = self.source.bounds(self.data)
            if (stops - starts).sum() > _MANY_BYTES:  # Decode each once, if there is room.
                codes, firsts, inverse = np.unique(self.data, True, True)
                afford(int((stops - starts)[firsts].sum()))
                texts: list[str] = []
                for block in blocks(len(codes), _FEW_STRINGS):
                    texts += self.source.decode(codes[block])
                return [texts[place] for place in inverse.tolist()]
        return self.source.decode(self.data)


class Deferred(Column):
    """Values in arrays. To code that does not know their form, `data` makes them objects."""

    __slots__ = ("_objects",)

    def __init__(self, source: Any = None) -> None:
        self.kind, self.nulls, self.source = OBJECT, None, source
        self._objects: NDArray[Any] | None = None

    @property
    def data(self) -> NDArray[Any]:  # type: ignore[override]
        if self._objects is None:
            self._objects = np.fromiter(self.values(), object, len(self))
        return self._objects

    def values(self) -> Iterable[Any]:
        raise NotImplementedError

    def null_mask(self) -> Mask:
        return np.zeros(len(self), bool)


class Moments(Deferred):
    """Dates or times of the one type in `source`, as a row of integers for each of its fields."""

    __slots__ = ("fields", "missing")

    def __init__(self, source: type, fields: NDArray[np.int64], missing: Mask | None) -> None:
        super().__init__(source)
        self.fields, self.missing = fields, missing

    @staticmethod
    def joined(columns: Sequence[Moments]) -> Moments:
        missing = None
        if any(column.missing is not None for column in columns):
            missing = joined([column.null_mask() for column in columns])
        fields = joined([column.fields for column in columns])
        return Moments(columns[0].source, fields, missing)

    def values(self) -> Iterable[Any]:
        moments = map(self.source, *self.fields.tolist())
        if self.missing is None:
            return moments
        return (None if null else each for each, null in zip(moments, self.missing, strict=True))

    def __len__(self) -> int:
        return self.fields.shape[1]

    def take(self, rows: Rows | Mask | slice) -> Moments:
        missing = None if self.missing is None else self.missing[rows]
        if isinstance(rows, slice) or rows.dtype == bool:
            return Moments(self.source, self.fields[:, rows], missing)
        # `take` is quicker than an index array on the second axis.
        return Moments(self.source, self.fields.take(rows, axis=1), missing)

    def null_mask(self) -> Mask:
        return np.zeros(len(self), bool) if self.missing is None else self.missing

    def spread(self, present: Mask) -> Moments:
        fields, missing = np.zeros((len(self.fields), len(present)), np.int64), ~present
        fields[:, present], missing[present] = self.fields, self.null_mask()
        return Moments(self.source, fields, missing)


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
        return Batch(columns, size, joined(origins) if origins else None)

    def take(self, rows: Rows) -> Batch:
        return self._pick(rows, len(rows))

    def where(self, keep: Mask | Rows) -> Batch:
        """The rows for which `keep` is not 0."""
        (rows,) = keep.nonzero()
        return self if len(rows) == len(keep) else self._pick(rows, len(rows))

    def slice(self, start: int, stop: int) -> Batch:
        if start == 0 and stop >= self.size:
            return self
        return self._pick(slice(start, stop), len(range(self.size)[start:stop]))

    def _pick(self, rows: Any, size: int) -> Batch:
        if len(self.columns) > _MANY_COLUMNS and type(rows) is not slice:
            checkpoint()
            afford(8 * size * len(self.columns))
        columns = {}
        for name, column in self.columns.items():
            columns[name] = column.take(rows)
        return Batch(columns, size, None if self.origins is None else self.origins[rows])

    def pieces(self, rows: int = BATCH_ROWS) -> Iterable[Batch]:
        """The same rows, in batches of at most so many."""
        if 0 < self.size <= rows:
            return (self,)
        return (self.slice(start, start + rows) for start in range(0, self.size, rows))

    def select(self, names: Iterable[str]) -> Batch:
        columns = {}
        for name in names:
            columns[name] = self.columns[name]
        return Batch(columns, self.size, self.origins)

    def extend(self, columns: dict[str, Column]) -> Batch:
        return Batch(self.columns | columns, self.size, self.origins)

    def origin_rows(self) -> Rows:
        return np.zeros(self.size, np.intp) if self.origins is None else self.origins

    def rows(self) -> list[tuple[Any, ...]]:
        if not self.columns:
            return [()] * self.size
        return list(zip(*(column.to_list() for column in self.columns.values()), strict=True))


def rows_for(columns: int) -> int:
    """How many rows a batch should have at most, if it has so many columns."""
    return BATCH_ROWS if columns <= _MANY_COLUMNS else BATCH_ROWS * _MANY_COLUMNS // columns + 1


def blocks(size: int, step: int = BLOCK_ROWS) -> Iterable[slice]:
    """Slices that cover so many rows. Before each, the running query may stop."""
    if 0 < size <= step:
        checkpoint()
        return (slice(0, size),)
    return _many_blocks(size, step)


def _many_blocks(size: int, step: int) -> Iterator[slice]:
    for start in range(0, size, step):
        checkpoint()
        yield slice(start, min(start + step, size))


def joined(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """`np.concatenate` along the last axis, which the running query can stop."""
    size = sum(array.shape[-1] for array in arrays)
    if size <= BLOCK_ROWS:
        return np.concatenate(arrays, axis=-1)
    dtype = np.result_type(*{array.dtype for array in arrays})
    whole, start = np.empty((*arrays[0].shape[:-1], size), dtype), 0
    for array in arrays:
        for block in blocks(array.shape[-1]):
            whole[..., start + block.start : start + block.stop] = array[..., block]
        start += array.shape[-1]
    return whole


def spans(lengths: Rows) -> Iterator[tuple[Rows, Rows]]:
    """Every (row, position) with `position < lengths[row]`, in order, a batch at a time."""
    ends = lengths.cumsum()
    total = ends.item(-1) if len(ends) else 0
    for start in range(0, total, BATCH_ROWS):
        if start:
            checkpoint()
        flat = np.arange(start, min(start + BATCH_ROWS, total))
        rows = ends.searchsorted(flat, "right")
        yield rows, flat - (ends[rows] - lengths[rows])
