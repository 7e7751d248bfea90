"""ArcadeDB, with the analytical view that its own LSQB run uses."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from bench.datasets import Dataset, Graph
from bench.peers.embedded import MEMORY
from bench.peers.peer import Query
from compat.folders import SetupError, cache_folder
from mgmdb.context import available_cores

VIEW = "bench"
ROWS_AT_ONCE = 200_000
EDGES_AT_ONCE = 5_000_000
_TYPES = {"int64": "LONG", "double": "DOUBLE", "string": "STRING"}


class ArcadeDb:
    @staticmethod
    def load(dataset: Dataset, store: Path) -> None:
        graph = dataset.graph()
        with _started().create_database(str(store / "graph")) as database:
            _declare(database, graph)
            _insert(database, graph)
            for name, key in (*dataset.indexes, *dataset.relationship_indexes):
                database.command("sql", f"CREATE INDEX ON `{name}` (`{key}`) NOTUNIQUE")
            _build_view(database, graph)

    def __init__(self, store: Path) -> None:
        self.database = _started().open_database(str(store / "graph"))
        self.java = self.database.get_java_database()
        self.timeout = _java("GlobalConfiguration").COMMAND_TIMEOUT
        views = _java("graph.GraphTraversalProviderRegistry")
        views.awaitAll(self.java, 3600, _java_seconds())
        self._require_view()

    def _require_view(self) -> None:
        """Without the view ArcadeDB is far slower, and nothing else would tell."""
        types = list(self.java.getSchema().getTypes())
        label, type = (
            next(t.getName() for t in types if isinstance(t, _java(f"schema.{kind}")))
            for kind in ("VertexType", "EdgeType")
        )
        probe = f"EXPLAIN MATCH (a:`{label}`)-[:`{type}`]->(b:`{label}`) RETURN b"
        plan = str(self.java.query("opencypher", probe).getExecutionPlan().get().prettyPrint(0, 2))
        if f"provider={VIEW}" not in plan:
            raise SetupError(f"ArcadeDB does not use its analytical view:\n{plan}")

    def text(self, query: Query) -> str:
        return query.cypher

    def count(self, text: str, cut_off: float) -> int | None:
        self.java.getConfiguration().setValue(self.timeout, str(round(cut_off * 1000)))
        try:
            with self.java.query("opencypher", text) as rows:
                (count,) = rows.next().toMap().values()
        except _java("exception.TimeoutException"):
            return None
        return int(count)


def _started() -> Any:
    import arcadedb_embedded
    from arcadedb_embedded.jvm import start_jvm

    os.chdir(cache_folder("bench"))  # It writes its log under the working folder.
    start_jvm(f"{MEMORY >> 20}m", common_pool_parallelism=available_cores())
    return arcadedb_embedded


def _java(name: str) -> Any:
    import jpype

    return jpype.JClass(f"com.arcadedb.{name}")


def _java_seconds() -> Any:
    import jpype

    return jpype.JClass("java.util.concurrent.TimeUnit").SECONDS


def _type_of(labels: tuple[str, ...]) -> str:
    """ArcadeDB's own name for the type of a node that has several labels."""
    return "~".join(sorted(labels))


def _declare(database: Any, graph: Graph) -> None:
    statements = []
    for nodes in graph.nodes:
        statements += [f"CREATE VERTEX TYPE `{label}`" for label in nodes.labels]
        if len(nodes.labels) > 1:
            parents = ", ".join(f"`{label}`" for label in nodes.labels)
            statements.append(f"CREATE VERTEX TYPE `{_type_of(nodes.labels)}` EXTENDS {parents}")
        statements += _properties(nodes.labels[0], nodes.rows.drop_columns("id"))
    for links in graph.relationships:
        statements.append(
            f"CREATE EDGE TYPE `{links.type}`{' LIGHTWEIGHT' if _is_bare(graph) else ''}"
        )
        statements += _properties(links.type, links.rows.drop_columns(["source", "target"]))
    for statement in dict.fromkeys(statements):
        database.command("sql", statement)


def _properties(type: str, rows: pa.Table) -> list[str]:
    return [f"CREATE PROPERTY `{type}`.`{f.name}` {_TYPES[str(f.type)]}" for f in rows.schema]


def _insert(database: Any, graph: Graph) -> None:
    records = np.empty(graph.node_count, object)
    light = _is_bare(graph)
    with database.graph_batch(use_wal=False, light_edges=light, batch_size=EDGES_AT_ONCE) as batch:
        for nodes in graph.nodes:
            for rows in nodes.rows.to_batches(ROWS_AT_ONCE):
                wanted = _values(rows.drop_columns("id")) or len(rows)
                records[rows["id"].to_numpy()] = batch.create_vertices(
                    _type_of(nodes.labels), wanted
                )
        for links in graph.relationships:
            for rows in links.rows.to_batches(ROWS_AT_ONCE):
                sources, targets = (records[rows[end].to_numpy()] for end in ("source", "target"))
                values = _values(rows.drop_columns(["source", "target"]))
                batch.new_edges(sources, links.type, targets, values)


def _values(rows: pa.RecordBatch) -> list[dict[str, object]] | None:
    if not rows.num_columns:
        return None
    return [{k: v for k, v in row.items() if v is not None} for row in rows.to_pylist()]


def _build_view(database: Any, graph: Graph) -> None:
    builder = _java("graph.olap.GraphAnalyticalView").builder(database.get_java_database())
    keys = {key for links in graph.relationships for key in links.rows.column_names[2:]}
    if keys:
        builder.withEdgeProperties(*sorted(keys))
    builder.withName(VIEW).build()


def _is_bare(graph: Graph) -> bool:
    """Relationships with no properties can be light edges, which have no record to read."""
    return all(links.rows.num_columns == 2 for links in graph.relationships)
