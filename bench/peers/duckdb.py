"""DuckDB, where a pattern is a join."""

from __future__ import annotations

import math
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from bench.datasets import Dataset
from bench.patterns import Pattern
from bench.peers.embedded import MEMORY
from bench.peers.layout import node_tables, relationship_tables, table_names
from bench.peers.peer import Query
from mgmdb.context import available_cores

SECONDS_BETWEEN_CHECKS = 0.1


class DuckDb:
    @staticmethod
    def load(dataset: Dataset, store: Path) -> None:
        graph = dataset.graph()
        tables = dict(node_tables(graph))
        tables |= {"_".join(names): rows for names, rows in relationship_tables(graph)}
        with _connect(store, read_only=False) as connection:
            connection.begin()
            for name, rows in tables.items():
                connection.register("arriving", rows)
                connection.execute(f'CREATE TABLE "{name}" AS FROM arriving')
            for label, key in dataset.indexes:
                connection.execute(f'CREATE INDEX "{label}.{key}" ON "{label}" ("{key}")')
            connection.commit()
            connection.execute("ANALYZE; CHECKPOINT")

    def __init__(self, store: Path) -> None:
        self.connection = _connect(store, read_only=True)
        for (name,) in self.connection.execute("SHOW TABLES").fetchall():
            self.connection.execute(f'SELECT max(hash(COLUMNS(*))) FROM "{name}"').fetchall()
        # One thread for all queries, since to start a timer would add to each one's time.
        self.deadline = math.inf
        threading.Thread(target=self._interrupt_when_late, daemon=True).start()

    def text(self, query: Query) -> str:
        return sql(query) if isinstance(query, Pattern) else query.sql

    def count(self, text: str, cut_off: float) -> int | None:
        import duckdb

        self.deadline = time.monotonic() + cut_off
        try:
            return self.connection.execute(text).fetchall()[0][0]
        except duckdb.InterruptException:
            return None
        finally:
            self.deadline = math.inf

    def _interrupt_when_late(self) -> None:
        while True:
            time.sleep(SECONDS_BETWEEN_CHECKS)
            if time.monotonic() > self.deadline:
                self.connection.interrupt()


def _connect(store: Path, read_only: bool) -> Any:
    import duckdb

    config: dict[str, Any] = {
        "threads": available_cores(),
        "memory_limit": f"{MEMORY}B",
        "temp_directory": str(Path(tempfile.gettempdir(), "mgmdb-bench-duckdb")),
        "max_temp_directory_size": f"{MEMORY}B",
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    connection = duckdb.connect(store / "graph.duckdb", read_only=read_only, config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


def sql(pattern: Pattern) -> str:
    """A node's own table is joined only if the pattern tests more of it than its kind."""
    tables = [f'"{name}" r{i}' for i, name in enumerate(table_names(pattern))]
    ids: list[list[str]] = [[] for _ in pattern.labels]
    for i, edge in enumerate(pattern.edges):
        ids[edge.source].append(f"r{i}.source")
        ids[edge.target].append(f"r{i}.target")
    tests = [f'{pattern.variable(c)}."{c.key}" = {_literal(c.value)}' for c in pattern.conditions]
    tested = {condition.place for condition in pattern.conditions if not condition.on_edge}
    for place, (kind, *others) in enumerate(pattern.labels):
        node = pattern.node(place)
        if others or place in tested:
            tables.append(f'"{kind}" {node}')
            ids[place].insert(0, f"{node}.id")
            tests += [f'{node}."{label}"' for label in others]
    tests += [f"{first} = {other}" for first, *rest in ids for other in rest]
    tests += [f"r{i}.rowid <> r{j}.rowid" for i, j in pattern.clashes()]
    return f"SELECT count(*) FROM {', '.join(tables)} WHERE {' AND '.join(tests) or 'true'}"


def _literal(value: int | str) -> str:
    return str(value) if isinstance(value, int) else "'" + value.replace("'", "''") + "'"
