"""Cuts a label set's nodes, or a type's relationships, into tables with one type in a column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from mgmdb.export.cells import Spelling
from mgmdb.storage import Ids, Part, PartKind, PropertyTable
from mgmdb.storage.arrays import Array
from mgmdb.storage.packing import packed_type

Misfits = Counter[tuple[str, str]]
"""How many values were left out, by key and cause."""


class _Values(NamedTuple):
    rows: Array
    array: pa.Array

    def joined(self, other: _Values) -> _Values:
        rows = np.concatenate([self.rows, other.rows])
        return _Values(rows, pa.concat_arrays([self.array, other.array]))


class Tabulator:
    """A key that has several types in the group gives a kind of table for each."""

    def __init__(
        self, table: PropertyTable, group: int, spelling: Spelling, misfits: Misfits
    ) -> None:
        self._spelling, self._misfits = spelling, misfits
        self._parts: dict[Part, str] = {}
        self._types: dict[str, list[str]] = {}
        """Of each key, the most frequent first."""
        for part, value_type, count in sorted(table.holdings(group), key=lambda h: -h.owners):
            if fault := spelling.fault_of_type(part.key, value_type):
                misfits[part.key, fault] += count
                continue
            self._parts[part] = value_type
            if value_type not in self._types.setdefault(part.key, []):
                self._types[part.key].append(value_type)
        self._types = dict(sorted(self._types.items()))

    def tables(self, ids: Ids, own: Mapping[str, Any]) -> Iterator[tuple[object, pa.Table]]:
        """Each with what tells its kind. `own` are the columns that come before the properties."""
        found: dict[tuple[str, str], _Values] = {}
        for part in self._parts:
            for name, more in self._values(part, ids):
                # Datetimes with a named zone and those without lie in different parts.
                found[name] = found[name].joined(more) if name in found else more
        mixed = [key for key, types in self._types.items() if len(types) > 1]
        choices = np.zeros((len(ids), len(mixed)), np.int8)
        for (key, value_type), (owners, _) in found.items():
            if key in mixed:
                choices[owners, mixed.index(key)] = self._types[key].index(value_type)
        for choice in np.unique(choices, axis=0).tolist() if mixed else [[]]:
            rows = np.flatnonzero((choices == choice).all(axis=1))
            columns = {header: pa.array(column).take(rows) for header, column in own.items()}
            for key, types in self._types.items():
                value_type = types[choice[mixed.index(key)] if key in mixed else 0]
                column = pa.nulls(len(rows), self._spelling.arrow_type(value_type))
                if values := found.get((key, value_type)):
                    places = np.full(len(ids), -1)
                    places[values.rows] = np.arange(len(values.rows))
                    column = values.array.take(pa.array(places[rows], mask=places[rows] < 0))
                columns[self._spelling.header(key, value_type)] = column
            yield tuple(choice), pa.table(columns)

    def _values(self, part: Part, ids: Ids) -> Iterator[tuple[tuple[str, str], _Values]]:
        positions = part.locate(ids)
        rows = np.flatnonzero(positions >= 0)
        if part.kind is not PartKind.PACKED:
            read = part.decode if part.kind is PartKind.STRING else part.take
            value_type = self._parts[part]
            array = self._spelling.array(read(positions[rows]), value_type)
            yield (part.key, value_type), _Values(rows, array)
            return
        by_type: dict[str, dict[int, Any]] = {}
        for row, value in zip(rows.tolist(), part.decode(positions[rows]), strict=True):
            if (value_type := packed_type(value)) not in self._types[part.key]:
                continue
            if fault := self._spelling.fault_of_value(value):
                self._misfits[part.key, fault] += 1
            else:
                by_type.setdefault(value_type, {})[row] = value
        for value_type, values in by_type.items():
            array = self._spelling.array(list(values.values()), value_type)
            yield (part.key, value_type), _Values(np.array(list(values)), array)
