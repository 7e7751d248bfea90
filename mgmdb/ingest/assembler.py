"""Joins batches of nodes and relationships, which name each other by key, into one graph.

A reader of any format turns its input into these batches, and does nothing else.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from mgmdb.errors import InputError
from mgmdb.ingest.columns import texts_of
from mgmdb.ingest.key_index import DenseIndex, KeyIndex
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.storage import GraphData, PropertyColumn, Texts
from mgmdb.storage.arrays import MAX_COUNT, Array, Ids
from mgmdb.storage.workers import in_order

_EXAMPLES = 5
# Up to this many integers for each key, an array of them all is smaller than a hash table.
_SPARSEST_DENSE = 8


@dataclass(frozen=True, slots=True)
class Keys:
    """A column of node keys, null where there is none."""

    space: str
    """Empty for the global space."""
    values: pa.LargeStringArray | pa.Int64Array
    """Of one type throughout a space."""

    def as_integers(self) -> Array:
        return (self.values.fill_null(0) if self.values.null_count else self.values).to_numpy()

    def as_bytes(self) -> Texts:
        if self.values.type == pa.large_string():
            return texts_of(self.values)
        data = self.as_integers().view(np.uint8)
        return Texts(np.arange(0, len(data) + 1, 8, dtype=np.int64), data)

    def is_present(self) -> Array:
        if not self.values.null_count:
            return np.ones(len(self.values), bool)
        return self.values.is_valid().to_numpy(zero_copy_only=False)

    def describe(self, row: int) -> str:
        space = f" in the id space {shown(self.space)}" if self.space else ""
        return shown(self.values[row].as_py()) + space


@dataclass(frozen=True, slots=True)
class Batch:
    file: str
    lines: Array
    names: Sequence[Any]
    """Label sets for nodes. Types for relationships, where an empty one is missing."""
    codes: Ids
    """For each row, an index into `names`."""
    keys: tuple[Keys, ...]
    """A node's own key, if it has one. A relationship's start and end."""
    properties: Sequence[PropertyColumn]
    """Their owners are rows of this batch."""
    unit: str = field(default="line", kw_only=True)
    """What `lines` counts."""

    def place(self, row: int) -> str:
        return f"{self.file}, {self.unit} {self.lines[row]}"


@dataclass
class _Rows:
    """All the nodes, or all the relationships, so far."""

    count: int = 0
    names: dict[Any, int] = field(default_factory=dict)
    codes: list[Ids] = field(default_factory=list)
    properties: list[PropertyColumn] = field(default_factory=list)

    def add(self, batch: Batch, keep: Array) -> Ids:
        """Add the rows to keep, and return the index that each was given."""
        _require_room(self.count + len(keep))
        keeps_all = keep.all()
        if keeps_all:
            indices = np.arange(self.count, self.count + len(keep), dtype=np.int32)
        else:
            indices = keep.cumsum(dtype=np.int32) + (self.count - 1)
        numbers = [self.names.setdefault(name, len(self.names)) for name in batch.names]
        codes = batch.codes if keeps_all else batch.codes[keep]
        self.codes.append(np.array(numbers, np.int32).take(codes))
        self.count += len(codes)
        for column in batch.properties:
            if not keeps_all:
                kept = keep[column.owners]
                column = replace(column, owners=column.owners[kept], values=column.values[kept])
            is_full = len(column.owners) == len(keep)
            owners = indices if is_full else indices[column.owners]
            self.properties.append(replace(column, owners=owners))
        return indices


class Assembler:
    """Takes all the nodes, and then the relationships."""

    def __init__(
        self,
        report: ImportReport,
        *,
        skip_duplicate_nodes: bool,
        skip_bad_relationships: bool,
        bad_tolerance: int,
        duplicate_advice: str = "",
        report_file: str | None = None,
    ) -> None:
        """`duplicate_advice` is a remedy that the format offers."""
        self._duplicate_advice, self._report_file = duplicate_advice, report_file
        self._log([], "w")
        self._report, self._tolerance = report, bad_tolerance
        self._skips_nodes, self._skips_relationships = skip_duplicate_nodes, skip_bad_relationships
        self._nodes, self._relationships = _Rows(), _Rows()
        self._ends: tuple[list[Ids], list[Ids]] = [], []
        self._spaces: dict[str, tuple[KeyIndex | DenseIndex, Ids]] = {}
        self._pending_nodes: list[Batch] = []

    def add_nodes(self, batch: Batch) -> None:
        self._pending_nodes.append(batch)

    def add_relationships(self, batch: Batch) -> None:
        self._settle_nodes()
        self._link(batch, *map(self._find_nodes, batch.keys))

    def read_relationships(
        self, blocks: Iterable[Callable[[], Batch]], threads: int | None
    ) -> None:
        """`add_relationships` for the batch that each block gives, on several threads."""

        def read(block: Callable[[], Batch]) -> tuple[Batch, Ids, Ids]:
            batch = block()
            return batch, self._find_nodes(batch.keys[0]), self._find_nodes(batch.keys[1])

        self._settle_nodes()
        for batch, sources, targets in in_order(read, blocks, threads):
            self._link(batch, sources, targets)

    def finish(self) -> GraphData:
        self._settle_nodes()
        self._spaces.clear()
        nodes, relationships, report = self._nodes, self._relationships, self._report
        report.nodes, report.relationships = nodes.count, relationships.count
        columns = nodes.properties + relationships.properties
        report.properties = sum(len(column.owners) for column in columns)
        if (unnamed := report.skipped_nodes + report.skipped_relationships - _EXAMPLES) > 0:
            report.notices.append(f"rows skipped besides those named: {unnamed:,}")
        return GraphData(
            list(nodes.names),
            _joined(nodes.codes),
            list(relationships.names),
            _joined(relationships.codes),
            _joined(self._ends[0]),
            _joined(self._ends[1]),
            nodes.properties,
            relationships.properties,
        )

    def _settle_nodes(self) -> None:
        batches, self._pending_nodes = self._pending_nodes, []
        by_space: dict[str, list[int]] = {}
        for number, batch in enumerate(batches):
            for keys in batch.keys:
                by_space.setdefault(keys.space, []).append(number)
        keep = [np.ones(len(batch.codes), bool) for batch in batches]
        indexes = {}
        for space, numbers in by_space.items():
            indexes[space], firsts = self._index([batches[number] for number in numbers])
            for number, is_first in zip(numbers, firsts, strict=True):
                keep[number] = is_first
        indices = [self._nodes.add(*each) for each in zip(batches, keep, strict=True)]
        for space, numbers in by_space.items():
            # The last entry is what an unknown key, at place -1, finds.
            nodes = np.concatenate([*(indices[number] for number in numbers), [np.int32(-1)]])
            self._spaces[space] = indexes[space], nodes

    def _index(self, batches: list[Batch]) -> tuple[KeyIndex | DenseIndex, list[Array]]:
        """Index the nodes of one space, and tell which have a key that no earlier one has."""
        starts = np.cumsum([0, *(len(batch.codes) for batch in batches)]).tolist()
        _require_room(starts[-1])
        key_index = _index_of([batch.keys[0] for batch in batches])
        firsts = key_index.firsts
        is_first = (firsts < 0) | (firsts == np.arange(len(firsts), dtype=np.int32))

        def find(index: int) -> tuple[Batch, int]:
            number = bisect_right(starts, index) - 1
            return batches[number], index - starts[number]

        def word(index: int) -> str:
            (batch, row), (other, other_row) = find(index), find(firsts[index])
            key, first = batch.keys[0].describe(row), other.place(other_row)
            return f"{batch.place(row)}: the id {key} is already used at {first}"

        remedies = self._duplicate_advice, "keep the first with --skip-duplicate-nodes"
        self._report.skipped_nodes += self._skip(
            ~is_first, word, self._skips_nodes, ", or ".join(filter(None, remedies))
        )
        return key_index, np.split(is_first, starts[1:-1])

    def _find_nodes(self, keys: Keys) -> Ids:
        if keys.space not in self._spaces:
            return np.full(len(keys.values), -1, np.int32)
        key_index, nodes = self._spaces[keys.space]
        if isinstance(key_index, DenseIndex):
            places = key_index.find(keys.as_integers(), keys.is_present())
        else:
            places = key_index.find(keys.as_bytes(), keys.is_present())
        # Where a space's nodes came one after another, a sum saves a miss of the cache.
        if (
            len(nodes) > 1
            and nodes[-2] - nodes[0] == len(nodes) - 2
            and not self._report.skipped_nodes
        ):
            return np.add(places, nodes[0], out=places, where=places >= 0)
        return nodes[places]

    def _link(self, batch: Batch, sources: Ids, targets: Ids) -> None:
        def word(row: int) -> str:
            cause = "the relationship has no type"
            if sources[row] < 0 or targets[row] < 0:
                side, keys = (
                    ("start", batch.keys[0]) if sources[row] < 0 else ("end", batch.keys[1])
                )
                cause = f"the relationship has no {side} id"
                if keys.values[row].is_valid:
                    cause = f"no node has the {side} id {keys.describe(row)}"
            return f"{batch.place(row)}: {cause}"

        keep = (sources | targets) >= 0
        if not all(batch.names):
            keep &= np.array([bool(name) for name in batch.names])[batch.codes]
        self._report.skipped_relationships += self._skip(
            ~keep, word, self._skips_relationships, "--skip-bad-relationships leaves out such rows"
        )
        self._relationships.add(batch, keep)
        for ends, nodes in zip(self._ends, (sources, targets), strict=True):
            ends.append(nodes if keep.all() else nodes[keep])

    def _skip(self, is_bad: Array, word: Callable[[int], str], allowed: bool, advice: str) -> int:
        """Refuse or report some bad rows, and return their number."""
        rows = np.flatnonzero(is_bad)
        if len(rows) and not allowed:
            raise InputError(f"{word(rows[0])}; {advice}")
        before = self._report.skipped_nodes + self._report.skipped_relationships
        if len(rows):
            self._log(map(word, rows if self._tolerance < 0 else rows[: self._tolerance - before]))
        if 0 <= self._tolerance < before + len(rows):
            raise InputError(
                f"{word(rows[self._tolerance - before])}; that makes more bad rows than "
                f"--bad-tolerance allows ({self._tolerance:,})"
            )
        examples = rows[: max(0, _EXAMPLES - before)]
        self._report.notices += [f"{word(row)}; skipped" for row in examples]
        return len(rows)

    def _log(self, lines: Iterable[str], mode: str = "a") -> None:
        if self._report_file is None:
            return
        try:
            with open(self._report_file, mode, encoding="utf-8", errors="replace") as file:
                file.writelines(f"{line}\n" for line in lines)
        except OSError as error:
            raise InputError(f"cannot write {self._report_file}: {error.strerror}") from None


def _index_of(columns: list[Keys]) -> KeyIndex | DenseIndex:
    is_present = np.concatenate([keys.is_present() for keys in columns])
    if columns[0].values.type == pa.int64() and is_present.any():
        integers = np.concatenate([keys.as_integers() for keys in columns])
        least, greatest = int(integers[is_present].min()), int(integers[is_present].max())
        if greatest - least < _SPARSEST_DENSE * len(integers):
            return DenseIndex(integers, is_present, range(least, greatest + 1))
    return KeyIndex(Texts.concatenate([keys.as_bytes() for keys in columns]), is_present)


def _require_room(count: int) -> None:
    if count > MAX_COUNT:
        raise InputError(f"a graph holds at most {MAX_COUNT:,} nodes or relationships")


def _joined(pieces: list[Ids]) -> Ids:
    """Join some arrays, and let go of them."""
    whole = np.concatenate([np.empty(0, np.int32), *pieces])
    pieces.clear()
    return whole
