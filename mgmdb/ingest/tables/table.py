"""A whole table as its source gave it, before anything is decided about it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables.numbers import exact_integers
from mgmdb.storage.arrays import Array

Column = Any
"""An Arrow array, or a list of Python values where no one Arrow type would do."""


@dataclass(frozen=True, slots=True)
class Places:
    """Where each row came from."""

    files: Sequence[str]
    starts: Sequence[int]
    """The first row of each file."""
    numbers: Array
    unit: str = "line"

    @staticmethod
    def of_rows(file: str, count: int, first: int) -> Places:
        return Places([file], [0], np.arange(first, first + count), "row")

    def __str__(self) -> str:
        others = len(self.files) - 1
        return f"{self.files[0]} and {others:,} more" if others else self.files[0]

    def of(self, row: int) -> str:
        return f"{self.files[bisect_right(self.starts, row) - 1]}, {self.unit} {self.numbers[row]}"

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.of(row)}: {cause}")


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    """The label or type of its rows, unless a column gives them one."""
    is_named: bool
    """Whether the user gave that name, which then counts beside such a column."""
    headers: Sequence[str]
    columns: Sequence[Column]
    places: Places
    delimiter: str = ""
    """Of a text file, whose columns' types are yet to be decided."""
    types: dict[int, str] = field(default_factory=dict)
    """The types that its header declares."""
    may_lack_types: bool = False
    """Whether an edge with no type is no fault, and takes the table's name."""
    has_global_ids: bool = False
    """Whether its format says that no other table has the same ids."""
    ends: tuple[str, str] | None = None
    """The tables in which its edges start and end, if the user said."""

    def __len__(self) -> int:
        return len(self.places.numbers)


def typed_partitions(sources: Sequence[Source]) -> list[dict[str, str | int]]:
    """A partition holds integers only if it does so in every folder: `month=01` is text."""
    texts: dict[str, list[str]] = {}
    for source in sources:
        for key, text in source.partitions.items():
            texts.setdefault(key, []).append(text)
    are_integers = {
        key: exact_integers(pa.array(each, pa.large_string())) is not None
        for key, each in texts.items()
    }
    return [
        {key: int(text) if are_integers[key] else text for key, text in source.partitions.items()}
        for source in sources
    ]


def with_constants(table: Table, values: Mapping[str, str | int], report: ImportReport) -> Table:
    """Add columns that have one value in every row."""
    headers, columns = list(table.headers), list(table.columns)
    for header, value in values.items():
        if header not in headers:
            kind = pa.int64() if isinstance(value, int) else pa.large_string()
            headers.append(header)
            columns.append(pa.repeat(pa.scalar(value, kind), len(table)))
        elif any(str(each) != str(value) for each in columns[headers.index(header)][:1]):
            report.notices.append(
                f"{table.places} has its own column {shown(header)}, "
                f"so its folder's {shown(value)} was left out"
            )
    return replace(table, headers=headers, columns=columns)


def with_nulls(table: Table, nulls: Sequence[str]) -> Table:
    """Make no value of these texts, in every column."""

    def cleared(column: Column) -> Column:
        if isinstance(column, list):
            return [None if isinstance(item, str) and item in nulls else item for item in column]
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if column.type not in (pa.string(), pa.large_string(), pa.string_view()):
            return column
        texts = column.cast(pa.large_string())
        is_null = pc.is_in(texts, pa.array(nulls, texts.type)).to_numpy(zero_copy_only=False)
        return texts.take(pa.array(np.arange(len(texts)), mask=is_null))

    return replace(table, columns=list(map(cleared, table.columns))) if nulls else table


def join_parts(tables: Iterable[Table]) -> list[Table]:
    """Files with one name and header are one table, so that each column gets one type."""
    groups: dict[Any, list[Table]] = {}
    for table in tables:
        kinds = (id(each) if isinstance(each, list) else each.type for each in table.columns)
        header = *table.headers, *kinds, *table.types.items()
        key = table.name, table.is_named, table.delimiter, header
        groups.setdefault(key, []).append(table)
    return [_joined(parts) if len(parts) > 1 else parts[0] for parts in groups.values()]


def _joined(parts: list[Table]) -> Table:
    places = replace(
        parts[0].places,
        files=[part.places.files[0] for part in parts],
        starts=np.cumsum([0, *map(len, parts[:-1])]).tolist(),
        numbers=np.concatenate([part.places.numbers for part in parts]),
    )
    pieces = zip(*(part.columns for part in parts), strict=True)
    return replace(parts[0], columns=[pa.concat_arrays(each) for each in pieces], places=places)
