"""Numbers rows by their values, under the equivalence of DISTINCT and grouping."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import Column, Kind, Rows
from mgmdb.engine.kernels import number_keys
from mgmdb.storage import Dictionary
from mgmdb.values import equivalence_key

Words = NDArray[np.int64]

# A value becomes two words, a tag and a payload, whatever the kind of column that it came in.
_NULL, _OTHER, _BOOLEAN, _INTEGER, _FRACTION, _NODE, _RELATIONSHIP = range(7)
_TAGS = {
    Kind.BOOLEAN: _BOOLEAN,
    Kind.INTEGER: _INTEGER,
    Kind.NODE: _NODE,
    Kind.RELATIONSHIP: _RELATIONSHIP,
}
_BYTES_OF_A_DICT_ENTRY = 150


class Groups:
    """Gives rows with equivalent values one number: 0, 1, 2 ... in order of first appearance."""

    def __init__(self, context: QueryContext) -> None:
        self.count = 0
        self._context = context
        self._reserved = 0
        self._known: Words = np.empty((0, 0), np.int64)
        self._slots: Words = np.full(1, -1, np.int64)
        self._others: dict[Hashable, int] = {}
        self._number_of_code: dict[Dictionary, Words] = {}

    def assign(self, columns: Sequence[Column]) -> tuple[Words, Rows]:
        """Each row's group, and the first row of each group that is new."""
        keys, before = self._keys(columns), self.count
        self._make_room(*keys.shape)
        numbers = self._number(keys, add=True)
        if self.count == before:
            return numbers, numbers[:0]
        highest = np.maximum.accumulate(numbers)
        return numbers, np.searchsorted(highest, np.arange(before, self.count))

    def find(self, columns: Sequence[Column]) -> Words:
        """Each row's group, or -1."""
        return self._number(self._keys(columns), add=False)

    def close(self) -> None:
        self._context.release(self._reserved)
        self._reserved = 0

    def _reserve(self, size: int) -> None:
        self._reserved += size
        self._context.reserve(size)

    def _number(self, keys: Words, add: bool) -> Words:
        numbers = np.empty(len(keys), np.int64)
        self.count = number_keys(keys, numbers, self._slots, self._known, self.count, add)
        return numbers

    def _make_room(self, more: int, width: int) -> None:
        if self.count + more <= len(self._known):
            return
        capacity = 1 << (self.count + more).bit_length()
        self._reserve((capacity - len(self._known)) * (width + 2) * 8)
        known, self.count = self._known[: self.count], 0
        self._known = np.empty((capacity, width), np.int64)
        self._slots = np.full(2 * capacity, -1, np.int64)
        self._number(known, add=True)

    def _keys(self, columns: Sequence[Column]) -> Words:
        keys = np.empty((len(columns[0]), len(columns), 2), np.int64)
        for place, column in enumerate(columns):
            self._encode(column, keys[:, place])
        return keys.reshape(len(keys), 2 * len(columns))

    def _encode(self, column: Column, words: Words) -> None:
        if not self._context.uses(Shortcut.VECTORS):
            words[:, 0], words[:, 1] = _OTHER, self._numbered(column.to_list())
            return
        if column.kind is Kind.OBJECT:
            self._encode_objects(column, words)
            return
        if column.kind is Kind.STRING:
            words[:, 0], words[:, 1] = _OTHER, self._numbered_codes(column)
        elif column.kind is Kind.FLOAT:
            values = np.where(np.isnan(column.data), np.nan, column.data)
            whole = (np.floor(values) == values) & (values >= -(2.0**63)) & (values < 2.0**63)
            words[:, 0], words[:, 1] = _FRACTION, values.view(np.int64)
            words[whole, 0], words[whole, 1] = _INTEGER, values[whole]
        else:
            words[:, 0], words[:, 1] = _TAGS[column.kind], column.data
        if column.nulls is not None:
            words[column.nulls] = _NULL

    def _encode_objects(self, column: Column, words: Words) -> None:
        values = column.to_list()
        rows_of_type: dict[type, list[int]] = {}
        for row, value in enumerate(values):
            rows_of_type.setdefault(type(value), []).append(row)
        words[rows_of_type.pop(type(None), [])] = _NULL
        for rows in rows_of_type.values():
            alike = Column.of([values[row] for row in rows])
            encoded = np.full((len(rows), 2), _OTHER, np.int64)
            if alike.kind is Kind.OBJECT:
                encoded[:, 1] = self._numbered(alike.to_list())
            else:
                self._encode(alike, encoded)
            words[rows] = encoded

    def _numbered(self, values: list[Any]) -> list[int]:
        others, before = self._others, len(self._others)
        numbers = [others.setdefault(key, len(others)) for key in map(equivalence_key, values)]
        self._reserve((len(others) - before) * _BYTES_OF_A_DICT_ENTRY)
        return numbers

    def _numbered_codes(self, strings: Column) -> Words:
        """Each string is decoded once. The table holds numbers plus one, to start as zero pages."""
        dictionary: Dictionary = strings.source
        if dictionary not in self._number_of_code:
            self._number_of_code[dictionary] = np.zeros(len(dictionary), np.int64)
        table = self._number_of_code[dictionary]
        codes = np.where(strings.null_mask(), 0, strings.data)
        new = np.unique(codes[table[codes] == 0])
        if len(new):
            table[new] = np.array(self._numbered(dictionary.decode(new))) + 1
        return table[codes] - 1
