"""Reads groups of files into batches for the assembler."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest import columns
from mgmdb.ingest.admin.groups import CsvGroups, Group
from mgmdb.ingest.admin.header import Field, Header, Role
from mgmdb.ingest.assembler import Assembler, Batch, Keys
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.records import Records
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.tables.typed import typed_columns
from mgmdb.storage import PropertyColumn
from mgmdb.storage.arrays import Ids
from mgmdb.storage.workers import in_order

if TYPE_CHECKING:
    from mgmdb.ingest.admin.parquet import ParquetGroups, ParquetRows

    Rows = Records | ParquetRows

DUPLICATE_ADVICE = "give each kind of node its own id space, as in :ID(Person)"
_KEEPS_BLANKS = "keeps its outer blanks; --trim-strings removes them"


class AdminReader:
    """The calling thread splits the files into blocks, and others make batches of those."""

    def __init__(
        self, options: CsvOptions, report: ImportReport, advance: Callable[[int], None]
    ) -> None:
        """`advance` is told of each further number of bytes read."""
        self._options, self._report = options, report
        self._has_integer_keys: dict[str, bool] = {}
        self._groups: CsvGroups | ParquetGroups
        if options.input_type == "parquet":
            from mgmdb.ingest.admin import parquet

            self._groups = parquet.ParquetGroups(options, advance)
        else:
            self._groups = CsvGroups(options, report, advance)
        if options.id_type == "actual":
            report.notices.append("with --id-type=actual, ids link the files but id() will differ")

    def read(
        self, assembler: Assembler, nodes: Sequence[Group], relationships: Sequence[Group]
    ) -> None:
        threads, padded = self._options.threads, None
        for batch in in_order(operator.call, self._node_blocks(nodes), threads):
            labels = (label for labels in batch.names for label in labels)
            padded = padded or next((label for label in labels if label != label.strip()), None)
            assembler.add_nodes(batch)
        if padded:
            self._report.notices.append(f"the label {shown(padded)} {_KEEPS_BLANKS}")
        assembler.read_relationships(self._relationship_blocks(relationships), threads)

    def _opened(
        self, groups: Sequence[Group], *, for_nodes: bool
    ) -> Iterator[tuple[str, Header, Iterable[Rows]]]:
        for group in groups:
            for header, blocks in self._groups.open(group, for_nodes=for_nodes):
                self._report.notices += [
                    f"{header.place}: the property name {shown(field.name)} {_KEEPS_BLANKS}"
                    for field in header.fields
                    if field.name != field.name.strip()
                ]
                yield group.prefix, header, blocks

    def _node_blocks(self, groups: Sequence[Group]) -> Iterator[Callable[[], Batch]]:
        for labels, header, blocks in self._opened(groups, for_nodes=True):
            ids = header.having(Role.ID)
            is_integer = len(ids) == 1 and ids[0].is_integer_id
            if ids and self._has_integer_keys.setdefault(ids[0].space, is_integer) != is_integer:
                raise header.fault(f"{shown(ids[0].cell)} gives its id space a second id type")
            yield from (partial(self._nodes, rows, header, labels.split(":")) for rows in blocks)

    def _relationship_blocks(self, groups: Sequence[Group]) -> Iterator[Callable[[], Batch]]:
        for given, header, blocks in self._opened(groups, for_nodes=False):
            for end in header.ends:
                if end.space not in self._has_integer_keys:
                    known = [f":ID({each})" if each else ":ID" for each in self._has_integer_keys]
                    raise header.fault(
                        f"no node file declares the id space of {shown(end.cell)}; "
                        f"they declare {', '.join(map(shown, known)) or 'no :ID at all'}"
                    )
            if not given and not header.having(Role.TYPE):
                raise header.fault(
                    "there is no type: add a :TYPE column, or use --relationships=TYPE=FILE"
                )
            yield from (partial(self._relationships, rows, header, given) for rows in blocks)

    def _nodes(self, rows: Rows, header: Header, given: list[str]) -> Batch:
        separator, ids = self._options.array_delimiter, header.having(Role.ID)
        texts, codes = _distinct_rows(rows, header.having(Role.LABEL), separator)
        trim = str.strip if self._options.trim_strings else str
        label_sets = [
            tuple(filter(None, (*given, *map(trim, text.split(separator))))) for text in texts
        ]
        keys = (self._keys(rows, ids),) if ids else ()
        return self._batch(rows, header, label_sets, codes, keys)

    def _relationships(self, rows: Rows, header: Header, given: str) -> Batch:
        texts, codes = _distinct_rows(rows, header.having(Role.TYPE), "")
        keys = tuple(self._keys(rows, [end]) for end in header.ends)
        return self._batch(rows, header, [text or given for text in texts], codes, keys)

    def _batch(
        self,
        rows: Rows,
        header: Header,
        names: Sequence[object],
        codes: Ids,
        keys: tuple[Keys, ...],
    ) -> Batch:
        properties = []
        for field in header.fields:
            if field.name:
                with _located(rows, field):
                    properties += self._property(rows, field)
        unit = "line" if isinstance(rows, Records) else "row"
        return Batch(rows.file, rows.lines, names, codes, keys, properties, unit=unit)

    def _keys(self, rows: Rows, fields: list[Field]) -> Keys:
        space = fields[0].space
        if self._has_integer_keys[space]:
            with _located(rows, fields[0]):
                return Keys(space, columns.integer_keys(rows.column(fields[0].index)))
        texts = _joined(rows, fields, "")
        if len(fields) > 1 or self._options.ignore_empty_strings:
            texts = columns.without_empty(texts)
        return Keys(space, texts)

    def _property(self, rows: Rows, field: Field) -> list[PropertyColumn]:
        if not isinstance(rows, Records) and (values := rows.typed(field)) is not None:
            return typed_columns(field.name, values)
        texts = rows.column(field.index)
        if parse := columns.parse_integer if field.is_integer_id else field.parse:
            return columns.parsed_columns(field.name, texts, parse)
        if self._options.ignore_empty_strings:
            texts = columns.without_empty(texts)
        return [columns.string_column(field.name, texts)]


def _joined(rows: Rows, fields: list[Field], separator: str) -> pa.LargeStringArray:
    parts = [rows.column(field.index) for field in fields]
    if len(parts) == 1:
        return parts[0]
    between = pa.scalar(separator, pa.large_string())
    return pc.binary_join_element_wise(*parts, between, null_handling="replace")


def _distinct_rows(rows: Rows, fields: list[Field], separator: str) -> tuple[list[str], Ids]:
    if not fields:
        return [""], np.zeros(len(rows), np.int32)
    return columns.distinct(_joined(rows, fields, separator))


@contextmanager
def _located(rows: Rows, field: Field) -> Iterator[None]:
    try:
        yield
    except columns.BadValueError as error:
        cause = f"the column {shown(field.cell)} cannot take {shown(error.text)}: {error.cause}"
        raise InputError(f"{rows.place(error.row)}: {cause}") from None
