"""Writes a graph's files, a block of rows at a time."""

from __future__ import annotations

import os
import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from secrets import token_hex
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from mgmdb.context import QueryContext
from mgmdb.engine import Engine
from mgmdb.errors import InputError
from mgmdb.export.cells import Spelling, count_formulas, with_java_floats
from mgmdb.export.tables import Misfits, Tabulator
from mgmdb.ingest.neo4j.exported import SCHEMA, Manifest
from mgmdb.ingest.neo4j.schema import SCHEMA_QUERIES
from mgmdb.ingest.report import shown
from mgmdb.results import Result
from mgmdb.storage import Graph, Ids, PropertyTable
from mgmdb.storage.arrays import starts_of

BLOCK_ROWS = 1 << 16
_ARRAY_DELIMITERS = ";|~^¦\x1f\x1e\x1d\x1c" + "".join(map(chr, range(0xE000, 0xE100)))
"""The format has no escape, so the first that no label or list holds is used."""


@dataclass(frozen=True)
class ExportReport:
    nodes: int
    relationships: int
    notices: list[str]
    """Of the values that the format cannot hold, and that were left out."""
    admin_arguments: list[str]
    """What `neo4j-admin database import full` needs, to read the folder."""
    formulas: int
    """How many texts in the CSV a spreadsheet would run, if it were not told that they are text."""


def export_graph(
    graph: Graph,
    folder: str | os.PathLike[str],
    format: str,
    progress: Callable[[str, int, int], None] | None,
) -> ExportReport:
    if format not in ("csv", "parquet"):
        raise InputError(f"the format is csv or parquet, not {format!r}")
    with _new_folder(folder) as draft:
        spelling = Spelling(format == "parquet", _array_delimiter(graph))
        writer = _Writer(graph, draft, spelling, progress)
        files = writer.nodes(), writer.relationships()
        counts = graph.node_count, graph.relationship_count
        Manifest(format, spelling.array_delimiter, *files, *counts).write(draft)
        if script := "".join(f"{statement};\n" for statement in _schema(graph)):
            (draft / SCHEMA).write_bytes(script.encode())
    arguments = ["--id-type=integer"]
    arguments.append("--input-type=parquet" if spelling.is_parquet else "--multiline-fields=true")
    if spelling.array_delimiter != ";":
        arguments.append(f"--array-delimiter=U+{ord(spelling.array_delimiter):04X}")
    for flag, names in zip(("--nodes", "--relationships"), files, strict=True):
        arguments += [f"{flag}={os.path.join(folder, name)}" for name in names]
    notices = [
        f"values of {shown(key)} left out, as {cause}: {count:,}"
        for (key, cause), count in sorted(writer.misfits.items())
    ]
    return ExportReport(*counts, notices, arguments, writer.formulas)


@contextmanager
def _new_folder(name: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft, which takes the name only once it is whole."""
    folder = Path(os.path.realpath(name))
    # One that exists may be a volume of its own, in a parent that cannot be written to.
    draft = (folder if os.path.isdir(folder) else folder.parent) / f".mgmdb-{token_hex(8)}.tmp"
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            held = f": it holds {shown(min(os.listdir(folder)))}" if folder.is_dir() else ""
            raise InputError(f"{name} exists, and is not an empty folder{held}")
        draft.mkdir()
        yield draft
        if folder.exists():  # It keeps its permissions, and may be somebody's working folder.
            for file in sorted(draft.iterdir(), key=lambda file: file.suffix == ".json"):
                file.rename(folder / file.name)
        else:
            draft.rename(folder)
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


class _Writer:
    def __init__(
        self,
        graph: Graph,
        folder: Path,
        spelling: Spelling,
        progress: Callable[[str, int, int], None] | None,
    ) -> None:
        self._graph, self._folder, self._spelling = graph, folder, spelling
        self._progress, self._done = progress, 0
        self._stems: Counter[str] = Counter()
        self.misfits: Misfits = Counter()
        self.formulas = 0

    def nodes(self) -> list[str]:
        graph, files = self._graph, []
        for group, (start, stop) in enumerate(pairwise(graph.label_graph.starts.tolist())):
            labels = [graph.labels[label] for label in graph.label_graph.sets[group]]
            text = self._spelling.array_delimiter.join(labels)
            blocks = (
                (
                    ids,
                    {":ID": ids.astype(np.int64)} | ({":LABEL": [text] * len(ids)} if text else {}),
                )
                for ids in _blocks(start, stop)
            )
            files += self._write(["nodes", *labels], graph.node_table, group, blocks)
        return files

    def relationships(self) -> list[str]:
        graph, files = self._graph, []

        def own(ids: Ids, name: str) -> dict[str, Any]:
            start, end = (ends(ids).astype(np.int64) for ends in (graph.sources, graph.targets))
            return {":START_ID": start, ":END_ID": end, ":TYPE": pa.repeat(name, len(ids))}

        for group, name in enumerate(graph.types):
            blocks = ((ids, own(ids, name)) for ids in _of_type(graph, group))
            files += self._write(["relationships", name], graph.relationship_table, group, blocks)
        return files

    def _write(
        self,
        names: Sequence[str],
        properties: PropertyTable,
        group: int,
        blocks: Iterable[tuple[Ids, dict[str, Any]]],
    ) -> list[str]:
        tabulator = Tabulator(properties, group, self._spelling, self.misfits)
        kinds: dict[object, tuple[str, Callable[[pa.Table], None]]] = {}
        with ExitStack() as stack:
            for ids, own in blocks:
                for kind, table in tabulator.tables(ids, own):
                    if kind not in kinds:
                        file = self._file_name(names)
                        kinds[kind] = file, self._opened(self._folder / file, table, stack)
                    kinds[kind][1](table)
                self._done += len(ids)
                if self._progress:
                    total = self._graph.node_count + self._graph.relationship_count
                    self._progress("Writing", self._done, total)
        return [file for file, _ in kinds.values()]

    def _opened(self, path: Path, first: pa.Table, stack: ExitStack) -> Callable[[pa.Table], None]:
        if self._spelling.is_parquet:
            writer = pyarrow.parquet.ParquetWriter(path, first.schema)
            return stack.enter_context(writer).write_table

        def append(table: pa.Table) -> None:
            self.formulas += count_formulas(table)
            with path.open("ab") as file:
                options = pyarrow.csv.WriteOptions(include_header=not file.tell())
                pyarrow.csv.write_csv(with_java_floats(table), file, options)

        return append

    def _file_name(self, names: Sequence[str]) -> str:
        """Safe on any file system, and on a command line."""
        stem = "-".join(re.sub(r"\W", "_", name, flags=re.ASCII) for name in names)[:100]
        self._stems[stem.lower()] += 1
        number = self._stems[stem.lower()]
        suffix = "parquet" if self._spelling.is_parquet else "csv"
        return f"{stem}.{number}.{suffix}" if number > 1 else f"{stem}.{suffix}"


def _blocks(start: int, stop: int) -> Iterator[Ids]:
    for first in range(start, stop, BLOCK_ROWS):
        yield np.arange(first, min(first + BLOCK_ROWS, stop), dtype=np.int32)


def _of_type(graph: Graph, type_id: int) -> Iterator[Ids]:
    starts = graph.outgoing.run_starts
    runs = np.flatnonzero(graph.outgoing.run_types == type_id)
    before = starts_of(starts[runs + 1] - starts[runs], np.int32)
    for ranks in _blocks(0, int(before[-1])):
        places = before.searchsorted(ranks, "right") - 1
        yield starts[runs[places]] + (ranks - before[places])


def _array_delimiter(graph: Graph) -> str:
    used = set("".join(graph.labels))
    tables = (
        (graph.node_table, len(graph.label_graph.sets)),
        (graph.relationship_table, len(graph.types)),
    )
    holdings = (
        each for table, groups in tables for g in range(groups) for each in table.holdings(g)
    )
    for part in {holding.part for holding in holdings if holding.value_type == "LIST<STRING>"}:
        for positions in _blocks(0, len(part)):
            lists = (value for value in part.decode(positions) if type(value) is list)
            used.update("".join(item for items in lists for item in items if type(item) is str))
    for delimiter in _ARRAY_DELIMITERS:
        if delimiter not in used:
            return delimiter
    raise InputError("the graph's lists and labels leave no character to separate their items")


def _schema(graph: Graph) -> Iterator[str]:
    for query in SCHEMA_QUERIES if graph.schema else ():
        yield from Result(Engine(graph).run(query, QueryContext())).value()
