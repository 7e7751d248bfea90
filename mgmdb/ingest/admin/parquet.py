"""Parquet files whose columns are named as the cells of a header are."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest.admin.groups import Group
from mgmdb.ingest.admin.header import Field, Header, Role
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import shown
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables.parquet import read_parquet
from mgmdb.ingest.tables.typed import widened
from mgmdb.storage.arrays import Array


@dataclass(frozen=True, slots=True)
class ParquetRows:
    """Stands in for a block of CSV records."""

    file: str
    columns: list[pa.Array]
    lines: Array
    array_delimiter: str

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.file}, row {self.lines[row]}"

    def column(self, index: int) -> pa.LargeStringArray:
        """As text. A list, such as one of labels, is joined."""
        column = self.columns[index]
        try:
            if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
                separator = pa.scalar(self.array_delimiter, pa.large_string())
                return pc.binary_join(column.cast(pa.large_list(pa.large_string())), separator)
            return column.cast(pa.large_string())
        except pa.ArrowException:
            raise InputError(
                f"{self.file}: column {index + 1} holds {shown(str(column.type))}, "
                "which cannot be read as ids, labels or types"
            ) from None

    def typed(self, field: Field) -> pa.Array | None:
        """A property's values, unless they are text or numbers that the header gives a type."""
        column = self.columns[field.index]
        is_number = column.type in (pa.int64(), pa.float64())
        is_declared = field.parse or field.cell.lower().endswith(":string")
        if field.role is Role.ID or column.type == pa.large_string() or (is_number and is_declared):
            return None
        return column


class ParquetGroups:
    def __init__(self, options: CsvOptions, advance: Callable[[int], None]) -> None:
        self._options, self._advance = options, advance

    def open(self, group: Group, *, for_nodes: bool) -> Iterator[tuple[Header, list[ParquetRows]]]:
        """Each file has a header of its own."""
        for file in group.files:
            table = read_parquet(Source(file, "", False))
            header = Header.parse(file, [*table.headers], self._options, for_nodes=for_nodes)
            columns = [widened(column) for column in table.columns]
            lines = np.arange(1, len(columns[0]) + 1 if columns else 0)
            rows = ParquetRows(file, columns, lines, self._options.array_delimiter)
            self._advance(os.path.getsize(file))
            yield header, [rows] if len(rows) else []
