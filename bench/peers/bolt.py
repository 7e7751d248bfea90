"""mgmdb and Neo4j, each a server in a process of its own, timed through Neo4j's driver."""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import neo4j
from neo4j.exceptions import Neo4jError

from bench.datasets import Dataset, drafted
from bench.peers.peer import JVM_WARM_UP_SECONDS, Counter, Query, Timing, warm
from compat.neo4j_server import VERSION, connect, free_port, listening, run_tool, started_neo4j

MGMDB = [sys.executable, "-m", "mgmdb"]
NEO4J_HEAP = ("-Xms6g", "-Xmx6g", "-XX:+UseG1GC")
_LOADING_JVM = ("-Xmx3g", "-XX:+UseSerialGC")


@contextmanager
def imported(dataset: Dataset) -> Iterator[Path]:
    """A database file made by the code under test. It is never cached, as the format may change."""
    with tempfile.TemporaryDirectory(dir=dataset.folder) as folder:
        path = Path(folder, "graph.mgm")
        run_tool([*MGMDB, "import", path, *dataset.import_flags], Path.cwd())
        yield path


@contextmanager
def mgmdb_server(path: Path, *flags: str) -> Iterator[tuple[neo4j.Driver, int]]:
    """`mgmdb serve` in a process of its own: a driver for it, and its process id."""
    port = free_port()
    command: list[str | Path] = [*MGMDB, "serve", path, "--port", str(port), *flags]
    with (
        listening(command, port, path.with_suffix(".log")) as process,
        connect(f"bolt://127.0.0.1:{port}") as driver,
    ):
        yield driver, process


def neo4j_store(dataset: Dataset) -> Path:
    """Neo4j's data folder, with the data set's indexes. It is made once."""
    store = dataset.folder / f"neo4j-{VERSION}"
    if not store.is_dir():
        with drafted(store) as draft, _neo4j(draft, dataset.import_flags) as driver:
            for label, key in dataset.indexes:
                driver.execute_query(f"CREATE INDEX FOR (x:`{label}`) ON (x.`{key}`)")
            for type, key in dataset.relationship_indexes:
                driver.execute_query(f"CREATE INDEX FOR ()-[x:`{type}`]-() ON (x.`{key}`)")
            driver.execute_query("CALL db.awaitIndexes(3600)")
            driver.execute_query("CALL db.prepareForReplanning(3600)")
    return store


@contextmanager
def neo4j_server(dataset: Dataset) -> Iterator[neo4j.Driver]:
    """Neo4j on a copy of its store, with its indexes online and all of it in the page cache."""
    with tempfile.TemporaryDirectory(dir=dataset.folder) as name:
        store = Path(shutil.copytree(neo4j_store(dataset), Path(name, "data")))
        with _neo4j(store) as driver:
            driver.execute_query("CALL db.awaitIndexes(3600)")
            driver.execute_query("MATCH (a)-[r]->(b) WHERE a <> b RETURN count(r)")
            if dataset.indexes:
                driver.execute_query("MATCH (n) RETURN count(properties(n))")
            if dataset.relationship_indexes:
                driver.execute_query("MATCH ()-[r]->() RETURN count(properties(r))")
            yield driver


def _neo4j(store: Path, import_flags: Sequence[str] = ()) -> AbstractContextManager[neo4j.Driver]:
    return started_neo4j(
        import_flags,
        java_options=_LOADING_JVM if import_flags else NEO4J_HEAP,
        page_cache="4g",
        settings={"server.directories.data": str(store)},
        orderly=bool(import_flags),
    )


@contextmanager
def counter(driver: neo4j.Driver, warm_up: Sequence[Query] = ()) -> Iterator[Counter]:
    with driver.session(database="neo4j") as session:

        def count(query: Query, cut_off: float) -> Timing:
            request = neo4j.Query(query.cypher, timeout=cut_off)
            start = time.perf_counter()
            try:
                value = session.run(request).single(strict=True)[0]
            except Neo4jError as error:
                late = "TransactionTimedOut" in str(error.code)
                return Timing(cut_off, None, "" if late else str(error.message))
            return Timing(time.perf_counter() - start, value).within(cut_off)

        warm(count, warm_up, JVM_WARM_UP_SECONDS)
        yield count


@dataclass(frozen=True)
class Mgmdb:
    def version(self) -> str:
        return metadata.version("mgmdb")

    def prepare(self, dataset: Dataset) -> None:
        """Its file is made anew for each run."""

    @contextmanager
    def opened(self, dataset: Dataset, warm_up: Sequence[Query]) -> Iterator[Counter]:
        with (
            imported(dataset) as path,
            mgmdb_server(path) as (driver, _),
            counter(driver, warm_up) as count,
        ):
            yield count


@dataclass(frozen=True)
class Neo4j:
    def version(self) -> str:
        return f"{VERSION} Community"

    def prepare(self, dataset: Dataset) -> None:
        neo4j_store(dataset)

    @contextmanager
    def opened(self, dataset: Dataset, warm_up: Sequence[Query]) -> Iterator[Counter]:
        with neo4j_server(dataset) as driver, counter(driver, warm_up) as count:
            yield count
