"""Ladybug, the successor of Kuzu."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from bench.datasets import Dataset
from bench.patterns import Pattern, cypher_literal
from bench.peers.embedded import MEMORY
from bench.peers.layout import node_tables, relationship_tables, table_names
from bench.peers.peer import Query
from mgmdb.context import available_cores

_TYPES = {
    "bool": "BOOLEAN",
    "int32": "INT32",
    "int64": "INT64",
    "double": "DOUBLE",
    "string": "STRING",
}


class Ladybug:
    @staticmethod
    def load(dataset: Dataset, store: Path) -> None:
        graph = dataset.graph()
        with _open(store, read_only=False) as database, _connect(database) as connection:
            for name, rows in node_tables(graph):
                columns = ", ".join([*_columns(rows), "PRIMARY KEY (id)"])
                connection.execute(f"CREATE NODE TABLE `{name}` ({columns})")
                _copy(connection, name, rows)
            for (source, type, target), rows in relationship_tables(graph):
                name = f"{source}_{type}_{target}"
                columns = ", ".join([f"FROM `{source}` TO `{target}`", *_columns(rows)[2:]])
                connection.execute(f"CREATE REL TABLE `{name}` ({columns})")
                _copy(connection, name, rows)
            for label, key in dataset.indexes:
                index = f"`{label}.{key}` FOR (n:`{label}`) ON (n.`{key}`)"
                connection.execute(f"CREATE ART INDEX {index}")
            connection.execute("ANALYZE")
            connection.execute("CHECKPOINT")

    def __init__(self, store: Path) -> None:
        self.database = _open(store, read_only=True)
        self.connection = _connect(self.database)
        for name, kind in self._rows("CALL show_tables() RETURN name, type"):
            self._scan(name, kind)

    def _scan(self, table: str, kind: str) -> None:
        """It fills the buffer pool. A relationship is stored once for each direction."""
        keys = self._rows(f"CALL table_info({cypher_literal(table)}) RETURN name")
        values = [f"x.`{key}`" for (key,) in keys]
        pattern = f"(x:`{table}`)"
        if kind == "REL":
            pattern, values = f"(a)-[x:`{table}`]-(b)", [*values, "a.id", "b.id"]
        self._rows(f"MATCH {pattern} RETURN {', '.join(f'max({value})' for value in values)}")

    def _rows(self, text: str) -> list[list[Any]]:
        return self.connection.execute(text).get_all()

    def text(self, query: Query) -> str:
        return cypher(query) if isinstance(query, Pattern) else query.ladybug

    def count(self, text: str, cut_off: float) -> int | None:
        self.connection.set_query_timeout(round(cut_off * 1000))
        try:
            return self.connection.execute(text).get_next()[0]
        except RuntimeError as error:
            if "Interrupted" in str(error):
                return None
            raise


def _open(store: Path, read_only: bool) -> Any:
    import ladybug

    return ladybug.Database(
        store / "graph.lbug",
        buffer_pool_size=MEMORY,
        max_num_threads=available_cores(),
        read_only=read_only,
    )


def _connect(database: Any) -> Any:
    import ladybug

    return ladybug.Connection(database, num_threads=available_cores())


def _columns(rows: pa.Table) -> list[str]:
    return [f"`{field.name}` {_TYPES[str(field.type)]}" for field in rows.schema]


def _copy(connection: Any, name: str, rows: pa.Table) -> None:
    with tempfile.NamedTemporaryFile(suffix=".parquet") as file:
        pyarrow.parquet.write_table(rows, file.name)
        connection.execute(f"COPY `{name}` FROM {cypher_literal(file.name)}")


def cypher(pattern: Pattern) -> str:
    """Ladybug lets one relationship serve twice, so that is ruled out wherever it could happen."""
    clashes = list(pattern.clashes())
    named = {c.place for c in pattern.conditions if c.on_edge}.union(*clashes)
    tests: list[str] = []
    late: list[str] = []
    for c in pattern.conditions:
        test = f"{pattern.variable(c)}.`{c.key}` = {cypher_literal(c.value)}"
        (late if c.on_edge else tests).append(test)
    for place, labels in enumerate(pattern.labels):
        tests += [f"{pattern.node(place)}.`{label}`" for label in labels[1:]]
    text = pattern.match(
        [labels[0] for labels in pattern.labels], table_names(pattern), named, tests
    )
    # After the match: Ladybug 0.22 can miscount when it tests a relationship before another hop.
    if late:
        text += f" WITH * WHERE {' AND '.join(late)}"
    if clashes:
        ids = ", ".join(f"id(r{i}) AS id{i}" for i in sorted(set().union(*clashes)))
        text += f" WITH {ids} WHERE {' AND '.join(f'id{i} <> id{j}' for i, j in clashes)}"
    return f"{text} RETURN count(*)"
