"""Reads groups of files into batches for the assembler."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest import columns
from mgmdb.ingest.admin.header import Field, Role, looks_like_header, parse_header
from mgmdb.ingest.assembler import Batch, Keys
from mgmdb.ingest.files import TextFiles, find_files
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.records import Records, read_records
from mgmdb.ingest.report import ImportReport, fault_at, place, shown
from mgmdb.storage import PropertyColumn
from mgmdb.storage.arrays import Ids

_ROWS_BELOW_TITLE = 5
_KEEPS_BLANKS = "keeps its outer blanks; --trim-strings removes them"


@dataclass(frozen=True, slots=True)
class Group:
    """Files that share the header at the top of the first."""

    prefix: str
    """The labels or the type that the flag gives."""
    files: list[str]

    @staticmethod
    def parse(value: str) -> Group:
        prefix, names = "", value
        if "=" in value and not os.path.exists(value.split(",")[0]):
            prefix, names = value.split("=", 1)
        listed = [names] if os.path.exists(names) else names.split(",")
        return Group(prefix, [file for name in listed for file in find_files(name)])


@dataclass(frozen=True, slots=True)
class _Header:
    file: str
    line: int
    fields: list[Field]

    def having(self, role: Role) -> list[Field]:
        return [field for field in self.fields if field.role is role]

    def fault(self, cause: str) -> InputError:
        return fault_at(self.file, self.line, cause)


class AdminReader:
    """Reads every group of nodes, and then those of relationships."""

    def __init__(self, files: TextFiles, options: CsvOptions, report: ImportReport) -> None:
        self._files, self._options, self._report = files, options, report
        self._has_integer_keys: dict[str, bool] = {}
        self._told_of_blanks = False
        if options.id_type == "actual":
            report.notices.append("with --id-type=actual, ids link the files but id() will differ")

    def nodes(self, group: Group) -> Iterator[Batch]:
        header, blocks = self._open(group, for_nodes=True)
        ids = header.having(Role.ID)
        is_integer = len(ids) == 1 and ids[0].is_integer_id
        if ids and self._has_integer_keys.setdefault(ids[0].space, is_integer) != is_integer:
            raise header.fault(f"{shown(ids[0].cell)} gives its id space a second id type")
        given = group.prefix.split(":")
        separator = self._options.array_delimiter
        for records in blocks:
            texts, codes = _distinct_rows(records, header.having(Role.LABEL), separator)
            label_sets = [self._labels(given, text.split(separator)) for text in texts]
            keys = (self._keys(records, ids),) if ids else ()
            properties = self._properties(records, header)
            yield Batch(records.file, records.lines.copy(), label_sets, codes, keys, properties)

    def relationships(self, group: Group) -> Iterator[Batch]:
        header, blocks = self._open(group, for_nodes=False)
        ends = header.having(Role.START_ID) + header.having(Role.END_ID)
        for end in ends:
            if end.space not in self._has_integer_keys:
                known = [f":ID({space})" if space else ":ID" for space in self._has_integer_keys]
                raise header.fault(
                    f"no node file declares the id space of {shown(end.cell)}; "
                    f"they declare {', '.join(map(shown, known)) or 'no :ID at all'}"
                )
        if not group.prefix and not header.having(Role.TYPE):
            raise header.fault(
                "there is no type: add a :TYPE column, or use --relationships=TYPE=FILE"
            )
        for records in blocks:
            texts, codes = _distinct_rows(records, header.having(Role.TYPE), "")
            types = [text or group.prefix for text in texts]
            keys = tuple(self._keys(records, [end]) for end in ends)
            properties = self._properties(records, header)
            yield Batch(records.file, records.lines.copy(), types, codes, keys, properties)

    def _labels(self, given: list[str], own: list[str]) -> tuple[str, ...]:
        if self._options.trim_strings:
            own = [label.strip() for label in own]
        labels = tuple(label for label in (*given, *own) if label)
        for label in labels:
            if label != label.strip() and not self._told_of_blanks:
                self._told_of_blanks = True
                self._report.notices.append(f"the label {shown(label)} {_KEEPS_BLANKS}")
        return labels

    def _open(self, group: Group, *, for_nodes: bool) -> tuple[_Header, Iterator[Records]]:
        blocks = (
            (records, number == 0)
            for file in group.files
            for number, records in enumerate(
                read_records(file, self._files.blocks(file), self._options)
            )
        )
        first = next((records for records, _ in blocks if not records.is_blank.all()), None)
        if first is None:
            raise InputError(f"{group.files[0]} is empty: it needs at least a header")
        first = first[int(first.is_blank.argmin()) :]
        file, line, cells = first.file, first.lines[0], first.cells(0)
        try:
            header = _Header(file, line, parse_header(cells, self._options, for_nodes=for_nodes))
        except ValueError as error:
            raise fault_at(file, line, str(error)) from None
        for field in header.fields:
            if field.name != field.name.strip():
                self._report.notices.append(
                    f"{place(file, line)}: the property name {shown(field.name)} {_KEEPS_BLANKS}"
                )
        return header, self._body(header, chain([(first[1:], False)], blocks))

    def _body(self, header: _Header, blocks: Iterator[tuple[Records, bool]]) -> Iterator[Records]:
        """The records that hold data. With each block comes whether it starts a later file."""
        cells = [field.cell for field in header.fields]
        needs_key = header.having(Role.ID) or header.having(Role.START_ID)
        blank_rows = long_rows = 0
        # A title reads as a header of plain names, and would make data of the real header.
        suspects = 0 if looks_like_header(cells) else _ROWS_BELOW_TITLE
        for records, starts_file in blocks:
            for row in range(min(suspects, len(records))):
                suspects -= 1
                if looks_like_header(records.cells(row)):
                    raise header.fault(
                        f"the header seems to be on line {records.lines[row]}; "
                        "remove what is above it"
                    )
            if starts_file and records.cells(0) == cells:
                if not self._options.auto_skip_subsequent_headers:
                    cause = "the header is repeated; --auto-skip-subsequent-headers passes over it"
                    raise fault_at(records.file, records.lines[0], cause)
                records = records[1:]
            if needs_key and records.is_blank.any():
                blank_rows += int(records.is_blank.sum())
                records = records[~records.is_blank]
            long = records.rows_wider_than(len(cells))
            if len(long) and not self._options.ignore_extra_columns:
                extra = next(filter(None, records.cells(long[0])[len(cells) :]))
                raise fault_at(
                    records.file,
                    records.lines[long[0]],
                    f"the value {shown(extra)} lies beyond the header's last column; quote any "
                    "value that holds the delimiter, or use --ignore-extra-columns",
                )
            long_rows += len(long)
            if len(records):
                yield records
        for count, what in (blank_rows, "rows with no values"), (long_rows, "rows' extra columns"):
            if count:
                self._report.notices.append(f"{header.file}: {what} left out: {count:,}")

    def _keys(self, records: Records, fields: list[Field]) -> Keys:
        space = fields[0].space
        if self._has_integer_keys[space]:
            with _located(records, fields[0]):
                return Keys(space, columns.integer_keys(records.column(fields[0].index)))
        texts = _joined(records, fields, "")
        if len(fields) > 1 or self._options.ignore_empty_strings:
            texts = columns.without_empty(texts)
        return Keys(space, texts)

    def _properties(self, records: Records, header: _Header) -> list[PropertyColumn]:
        found = []
        for field in header.fields:
            if not field.name:
                continue
            texts = records.column(field.index)
            if parse := columns.parse_integer if field.is_integer_id else field.parse:
                with _located(records, field):
                    found += columns.parsed_columns(field.name, texts, parse)
            else:
                if self._options.ignore_empty_strings:
                    texts = columns.without_empty(texts)
                found.append(columns.string_column(field.name, texts))
        return found


def _joined(records: Records, fields: list[Field], separator: str) -> pa.LargeStringArray:
    parts = [records.column(field.index) for field in fields]
    if len(parts) == 1:
        return parts[0]
    between = pa.scalar(separator, pa.large_string())
    return pc.binary_join_element_wise(*parts, between, null_handling="replace")


def _distinct_rows(records: Records, fields: list[Field], separator: str) -> tuple[list[str], Ids]:
    if not fields:
        return [""], np.zeros(len(records), np.int32)
    return columns.distinct(_joined(records, fields, separator))


@contextmanager
def _located(records: Records, field: Field) -> Iterator[None]:
    try:
        yield
    except columns.BadValueError as error:
        cause = f"the column {shown(field.cell)} cannot take {shown(error.text)}: {error.cause}"
        raise fault_at(records.file, records.lines[error.row], cause) from None
