"""Gathers nodes and relationships that come one at a time into batches for the assembler."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from mgmdb.errors import InputError
from mgmdb.ingest.assembler import Batch, Keys
from mgmdb.storage import PropertyColumn, property_columns

BATCH_SIZE = 16_384


class Row(NamedTuple):
    number: int
    """Its line, or whatever else its input is counted in."""
    name: tuple[str, ...] | str
    """A node's labels, or a relationship's type."""
    keys: tuple[Any, ...]
    """A node's own, or those of a relationship's start and end."""
    properties: Mapping[str, Any]


class Batcher:
    def __init__(self, file: str, unit: str, key_type: pa.DataType) -> None:
        self._file, self._unit, self._key_type = file, unit, key_type
        self._rows: list[Row] = []
        self._batches: list[Batch] = []

    def add(self, row: Row) -> None:
        self._rows.append(row)
        if len(self._rows) == BATCH_SIZE:
            self._flush()

    def batches(self) -> list[Batch]:
        if self._rows:
            self._flush()
        return self._batches

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        names: dict[Any, int] = {}
        codes = np.array([names.setdefault(row.name, len(names)) for row in rows], np.int32)
        ends = zip(*(row.keys for row in rows), strict=True)
        keys = tuple(Keys("", pa.array(each, self._key_type)) for each in ends)
        numbers = np.array([row.number for row in rows])
        self._batches.append(
            Batch(
                self._file, numbers, list(names), codes, keys, self._columns(rows), unit=self._unit
            )
        )

    def _columns(self, rows: list[Row]) -> list[PropertyColumn]:
        by_key: dict[str, dict[int, Any]] = {}
        for owner, row in enumerate(rows):
            for key, value in row.properties.items():
                by_key.setdefault(key, {})[owner] = value
        try:
            return [
                column
                for key, values in by_key.items()
                for column in property_columns(key, values.keys(), values.values())
            ]
        except InputError as error:
            if len(rows) == 1:
                raise InputError(f"{self._file}, {self._unit} {rows[0].number}: {error}") from None
            for row in rows:
                self._columns([row])
            raise
