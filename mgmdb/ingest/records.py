"""CSV records, a block at a time, from which columns are taken as Arrow arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from mgmdb.ingest.options import CsvOptions
from mgmdb.ingest.report import fault_at, place, shown
from mgmdb.ingest.splitter import FAULTS, Splitter, take_column
from mgmdb.storage.arrays import Array

_UNCLOSED = FAULTS[1]


@dataclass(frozen=True, slots=True)
class Records:
    file: str
    data: Array
    offsets: Array
    quoted: Array
    """Those three hold the fields of all the records."""
    starts: Array
    widths: Array
    lines: Array
    is_blank: Array
    """Which records have only delimiters and blanks."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Array) -> Records:
        return replace(
            self,
            starts=self.starts[rows],
            widths=self.widths[rows],
            lines=self.lines[rows],
            is_blank=self.is_blank[rows],
        )

    def place(self, row: int) -> str:
        return place(self.file, self.lines[row])

    def cells(self, row: int) -> list[str]:
        bounds = self.offsets[self.starts[row] :][: self.widths[row] + 1].tolist()
        return [self.data[start:stop].tobytes().decode() for start, stop in pairwise(bounds)]

    def column(self, index: int) -> pa.LargeStringArray:
        """Null where a record is too short to have it, or it is empty and has no quotes."""
        rows = np.ascontiguousarray(self.starts), np.ascontiguousarray(self.widths)
        offsets, data, is_valid = take_column(self.data, self.offsets, self.quoted, *rows, index)
        valid = None if is_valid.all() else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
        buffers = pa.py_buffer(offsets), pa.py_buffer(data), valid
        return pa.LargeStringArray.from_buffers(len(self), *buffers)

    def rows_wider_than(self, width: int) -> Array:
        """The records that have some text after their first `width` fields."""
        rows = np.flatnonzero(self.widths > width)
        offsets, starts = self.offsets, self.starts[rows]
        return rows[offsets[starts + self.widths[rows]] > offsets[starts + width]]


def read_records(file: str, blocks: Iterable[bytes], options: CsvOptions) -> Iterator[Records]:
    """Never an empty block of records. Empty lines are left out."""
    splitter = Splitter(
        options.delimiter,
        options.quote,
        options.legacy_style_quoting,
        options.multiline_fields,
        options.trim_strings,
    )
    fault, rest = None, b""
    blocks = iter(blocks)
    while more := _at_least(len(rest), blocks):
        text = rest + more
        data, offsets, quoted, starts, lines, is_blank, used, fault = splitter.split(text)
        rest = text[used:]
        if len(lines):
            widths = np.diff(starts)
            yield Records(file, data, offsets, quoted, starts[:-1], widths, lines, is_blank)
        if fault not in (None, _UNCLOSED):
            break
    if fault:
        start = rest[:400].splitlines()[0].decode(errors="ignore")
        raise fault_at(file, splitter.line, f"in {shown(start)}, {fault}")


def _at_least(size: int, blocks: Iterator[bytes]) -> bytes:
    """An unfinished record is split again with what follows, so doubling keeps that linear."""
    taken = []
    for block in blocks:
        taken.append(block)
        if (size := size - len(block)) <= 0:
            break
    return b"".join(taken)
