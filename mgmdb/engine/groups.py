"""Numbers rows by their values, under the equivalence of DISTINCT and grouping."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import VECTORS, Holding, QueryContext
from mgmdb.engine.columns import Column, Kind, Moments, Rows, blocks
from mgmdb.engine.kernels import KeyNumbers, KeyTable, lay_keys
from mgmdb.storage import Dictionary
from mgmdb.values import Date, equivalence_key
from mgmdb.values.ledger import full_sizes

Words = NDArray[np.int64]

# A value becomes two words, a tag and a payload, whatever the kind of column that it came in.
_NULL, _OTHER, _BOOLEAN, _INTEGER, _FRACTION, _CODE, _NODE, _RELATIONSHIP, _DATE = range(9)
_TAGS = {
    Kind.BOOLEAN: _BOOLEAN,
    Kind.INTEGER: _INTEGER,
    Kind.STRING: _CODE,
    Kind.NODE: _NODE,
    Kind.RELATIONSHIP: _RELATIONSHIP,
}
_BYTES_OF_A_DICT_ENTRY = 80
_BYTES_OF_A_BLOCK = 1 << 20


class Groups:
    """Gives rows with equivalent values one number: 0, 1, 2 ... in order of first appearance."""

    def __init__(self, context: QueryContext) -> None:
        self._context = context
        self._holding = Holding(context)
        self._table: KeyTable | None = None
        self._others = KeyNumbers(context)
        self._dictionaries: dict[int, Dictionary | None] = {}
        """If a key's first strings came as codes, those stand for them however they come later."""

    @property
    def count(self) -> int:
        return self._table.count if self._table else 0

    def assign(self, columns: Sequence[Column]) -> tuple[Words, Rows]:
        """Each row's group, and the first row of each group that is new."""
        self._table = self._table or KeyTable(2 * len(columns))
        first = columns[0]
        if len(columns) == 1 and first.nulls is None and (tag := self._tag(first, 0)):
            return self._table.assign_alike(tag, first.data, self._holding)
        return self._table.assign(self._keys(columns), self._holding)

    def find(self, columns: Sequence[Column]) -> Words:
        """Each row's group, or -1."""
        return (self._table or KeyTable(2 * len(columns))).find(self._keys(columns))

    def close(self) -> None:
        self._table, self._others = None, KeyNumbers(None)
        self._holding.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _keys(self, columns: Sequence[Column]) -> Words:
        keys = np.empty((len(columns[0]), len(columns), 2), np.int64)
        for place, column in enumerate(columns):
            if tag := self._tag(column, place):
                lay_keys(keys, place, tag, column.data, column.nulls)
            else:
                keys[:, place] = self._encode(column, place)
        return keys

    def _tag(self, column: Column, place: int) -> int | None:
        """The tag of all of a column's values, if its data are their payloads."""
        if not self._context.uses(VECTORS):
            return None
        is_coded = column.kind is Kind.STRING
        if is_coded and self._dictionaries.setdefault(place, column.source) is not column.source:
            return None
        return _TAGS.get(column.kind)

    def _encode(self, column: Column, place: int) -> Words:
        words = np.empty((len(column), 2), np.int64)
        if tag := self._tag(column, place):
            words[:, 0], words[:, 1] = tag, column.data
        elif not self._context.uses(VECTORS):
            words[:, 0], words[:, 1] = _OTHER, self._numbered(column.to_list())
            return words
        elif column.kind is Kind.FLOAT:
            values = np.where(np.isnan(column.data), np.nan, column.data)
            whole = (np.floor(values) == values) & (values >= -(2.0**63)) & (values < 2.0**63)
            words[:, 0], words[:, 1] = _FRACTION, values.view(np.int64)
            words[whole, 0], words[whole, 1] = _INTEGER, values[whole]
        elif type(column) is Moments and column.source is Date:
            words[:, 0], words[:, 1] = _DATE, column.fields[0]
            words[column.null_mask()] = _NULL
        else:
            if column.kind is Kind.STRING:
                column = Column.of_objects(column.to_list())
            inverse, firsts = _by_identity(column.data)
            return self._encode_objects(column.take(firsts).to_list(), place)[inverse]
        if column.nulls is not None:
            words[column.nulls] = _NULL
        return words

    def _encode_objects(self, values: list[Any], place: int) -> Words:
        words = np.full((len(values), 2), _NULL, np.int64)
        for kind, rows, alike in _by_type(values):
            if kind is Date:
                words[rows, 0], words[rows, 1] = _DATE, [date.epoch_days for date in alike]
                continue
            if kind is not str and (column := Column.of(alike)).kind is not Kind.OBJECT:
                words[rows] = self._encode(column, place)
                continue
            words[rows, 0], words[rows, 1] = _OTHER, self._numbered(alike, kind is str)
            if kind is str and (dictionary := self._dictionaries.setdefault(place, None)):
                codes = dictionary.codes(alike)
                listed = rows[codes >= 0]
                words[listed, 0], words[listed, 1] = _CODE, codes[codes >= 0]
        return words

    def _numbered(self, values: list[Any], are_keys: bool = False) -> list[int]:
        sizes, numbers = full_sizes(self._context, values), []
        largest = max(sizes, default=1)
        for block in blocks(len(values), _BYTES_OF_A_BLOCK // largest + 1):
            self._context.afford(largest)
            before = self._others.count
            keys = values[block] if are_keys else map(equivalence_key, values[block])
            some, new_bytes = self._others.assign(keys, sizes[block])
            self._holding.add(new_bytes + (self._others.count - before) * _BYTES_OF_A_DICT_ENTRY)
            numbers += some
        return numbers


def _by_type(values: list[Any]) -> Iterator[tuple[type, Rows, list[Any]]]:
    """Each type but null's, with its rows and their values."""
    if len(set(map(type, values))) == 1 and values[0] is not None:
        yield type(values[0]), np.arange(len(values)), values
        return
    rows_of_type: dict[type, list[int]] = {}
    for row, value in enumerate(values):
        if value is not None:
            rows_of_type.setdefault(type(value), []).append(row)
    for kind, rows in rows_of_type.items():
        yield kind, np.array(rows), [values[row] for row in rows]


def _by_identity(objects: NDArray[Any]) -> tuple[Words, Rows]:
    """As `Groups.assign`, by address. Rows often share their objects: constants, labels, types."""
    return KeyTable(2).assign_alike(_OTHER, objects, None)
