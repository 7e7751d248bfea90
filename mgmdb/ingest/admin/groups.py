"""Opens a group of CSV files: its header, and the blocks of records that hold its data."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from urllib.parse import unquote

from mgmdb.errors import InputError
from mgmdb.ingest.admin.header import Header, Role, looks_like_header
from mgmdb.ingest.files import TextFiles, find_files
from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.records import Records, read_records
from mgmdb.ingest.report import ImportReport, fault_at, shown

_ROWS_BELOW_TITLE = 5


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
        listed = [names] if os.path.exists(names) else _split(names)
        return Group(prefix, [file for name in listed for file in find_files(_local(name))])


def _split(names: str) -> list[str]:
    """At the commas. A name that holds one, such as a pattern, is put in single quotes."""
    return [
        quoted or bare for quoted, bare in re.findall(r"(?:^|,)(?:'(.+?)'(?=,|$)|([^,]*))", names)
    ]


def _local(name: str) -> str:
    if re.match(r"(s3|gs|azb)://", name):
        raise InputError(
            f"{name} is in cloud storage, which mgmdb does not read: download it first"
        )
    return unquote(re.sub(r"^file:(//)?", "", name)) if name.startswith("file:/") else name


class _WatchedFiles(TextFiles):
    ended_within_a_line = False
    """Whether the file now being read has come to its end, and that is not a line break."""

    def decoded(self, path: str) -> Iterator[bytes]:
        self.ended_within_a_line, last = False, b"\n"
        for chunk in super().decoded(path):
            last = chunk[-1:] or last
            yield chunk
        self.ended_within_a_line = last not in b"\r\n"


class CsvGroups:
    def __init__(
        self, options: CsvOptions, report: ImportReport, advance: Callable[[int], None]
    ) -> None:
        self._options, self._report = options, report
        self._files = _WatchedFiles(options.input_encoding, report, advance)

    def open(self, group: Group, *, for_nodes: bool) -> Iterator[tuple[Header, Iterator[Records]]]:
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
        header = Header.parse(first.place(0), first.cells(0), self._options, for_nodes=for_nodes)
        body = self._body(header, chain([(first[1:], False)], blocks), group.files[0])
        yield header, self._whole(body, len(header.fields))

    def _body(
        self, header: Header, blocks: Iterator[tuple[Records, bool]], file: str
    ) -> Iterator[Records]:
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
                self._report.notices.append(f"{file}: {what} left out: {count:,}")

    def _whole(self, blocks: Iterator[Records], width: int) -> Iterator[Records]:
        """A row may be short, but not the only short one and also the unfinished end of a file."""
        full_rows, has_short_rows = 0, False
        for records in blocks:
            short = (records.widths < width).nonzero()[0]
            is_last = self._files.ended_within_a_line and short.tolist() == [len(records) - 1]
            if is_last and full_rows + len(records) > 1 and not has_short_rows:
                cells = records.cells(short[0])
                raise InputError(
                    f"{records.place(short[0])}: the file seems cut off after {shown(cells[-1])}, "
                    f"with {len(cells)} of {width} values; if it is whole, end it with a line break"
                )
            full_rows, has_short_rows = full_rows + len(records), has_short_rows or len(short) > 0
            yield records
