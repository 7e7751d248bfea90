"""A graph as tables, kept on disk as Parquet and as the CSV that neo4j-admin and mgmdb import."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from compat.folders import cache_folder

Ids = NDArray[np.int64]

_CSV_TYPES = {
    "bool": "boolean",
    "int64": "long",
    "double": "double",
    "string": "string",
    "date32[day]": "date",
    "timestamp[ms, tz=UTC]": "datetime",
}
_CSV_KEYS = {"id": "id:ID", "source": ":START_ID", "target": ":END_ID"}


@dataclass(frozen=True)
class Nodes:
    """Nodes that have the same labels. Over a graph's tables, `id` runs from 0 with no gap."""

    labels: tuple[str, ...]
    """The first is the node's kind: peers that give a node one table put it in that one."""
    rows: pa.Table
    """`id`, then the properties."""


@dataclass(frozen=True)
class Relationships:
    type: str
    rows: pa.Table
    """`source` and `target`, which are ids, then the properties."""


@dataclass(frozen=True)
class Graph:
    nodes: Sequence[Nodes]
    relationships: Sequence[Relationships]

    @property
    def node_count(self) -> int:
        return sum(len(table.rows) for table in self.nodes)

    @property
    def relationship_count(self) -> int:
        return sum(len(table.rows) for table in self.relationships)

    @cached_property
    def table_of(self) -> Ids:
        """For each id, the place of its table in `nodes`."""
        places = np.empty(self.node_count, np.int64)
        for place, table in enumerate(self.nodes):
            places[table.rows["id"].to_numpy()] = place
        return places


@dataclass(frozen=True)
class Dataset:
    folder: Path
    indexes: tuple[tuple[str, str], ...] = ()
    """The label and key of each property of nodes that a peer should index."""
    relationship_indexes: tuple[tuple[str, str], ...] = ()

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def import_flags(self) -> list[str]:
        """For `mgmdb import` and for `neo4j-admin database import full`."""
        flags = [
            f"--{part}={':'.join(names)}={path.with_suffix('.csv')}"
            for part in ("nodes", "relationships")
            for names, path in self._files(part)
        ]
        return [*flags, "--id-type=integer"]

    def graph(self) -> Graph:
        read = pyarrow.parquet.read_table
        return Graph(
            [Nodes(tuple(labels), read(path)) for labels, path in self._files("nodes")],
            [Relationships(names[0], read(path)) for names, path in self._files("relationships")],
        )

    def _files(self, part: str) -> list[tuple[list[str], Path]]:
        tables = json.loads((self.folder / "tables.json").read_text())[part]
        return [(names, self.folder / f"{part}-{i}.parquet") for i, names in enumerate(tables)]


def cached_dataset(name: str, generate: Callable[[], Graph]) -> Dataset:
    """`name` must hold everything that the graph depends on, the seed included."""
    folder = cache_folder("bench") / name
    if not folder.is_dir():
        with drafted(folder) as draft:
            _write(generate(), draft)
    return Dataset(folder)


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """An empty folder that becomes `folder` if the block ends well, so a cache is never partial."""
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder.parent) as name:
        draft = Path(name, folder.name)
        draft.mkdir()
        yield draft
        if not folder.is_dir():  # Another run may have got there first.
            draft.rename(folder)


def _write(graph: Graph, folder: Path) -> None:
    for i, nodes in enumerate(graph.nodes):
        _write_table(nodes.rows, folder / f"nodes-{i}.parquet")
    for i, relationships in enumerate(graph.relationships):
        _write_table(relationships.rows, folder / f"relationships-{i}.parquet")
    tables = {
        "nodes": [table.labels for table in graph.nodes],
        "relationships": [[table.type] for table in graph.relationships],
    }
    (folder / "tables.json").write_text(json.dumps(tables))


def _write_table(rows: pa.Table, path: Path) -> None:
    rows = rows.combine_chunks()  # The CSV writer garbles a table that has an empty chunk.
    pyarrow.parquet.write_table(rows, path)
    header = [_CSV_KEYS.get(f.name) or f"{f.name}:{_CSV_TYPES[str(f.type)]}" for f in rows.schema]
    texts = pa.table([_as_in_csv(column) for column in rows.columns], rows.column_names)
    with path.with_suffix(".csv").open("wb") as file:
        file.write(",".join(header).encode() + b"\n")
        pyarrow.csv.write_csv(texts, file, pyarrow.csv.WriteOptions(include_header=False))


def _as_in_csv(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    if not pa.types.is_timestamp(column.type):
        return column
    # Arrow writes a space before the time, where Cypher wants a T.
    texts = column.cast(pa.timestamp("ms")).cast(pa.string())
    texts = pa.compute.binary_replace_slice(texts, 10, 11, "T")
    return pa.compute.binary_join_element_wise(texts, "Z", "")
