"""mgmdb and Neo4j, each a server in a process of its own, timed through Neo4j's driver."""

from __future__ import annotations

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from bench.datasets import Dataset, drafted
from bench.peers.peer import GRACE_SECONDS, JVM_WARM_UP_SECONDS, Counter, Query, Timing, warm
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
def neo4j_server(dataset: Dataset, **options: Any) -> Iterator[neo4j.Driver]:
    """Neo4j on a copy of its store, with its indexes online and all of it in the page cache."""
    with tempfile.TemporaryDirectory(dir=dataset.folder) as name:
        store = Path(shutil.copytree(neo4j_store(dataset), Path(name, "data")))
        with _neo4j(store, **options) as driver:
            driver.execute_query("CALL db.awaitIndexes(3600)")
            driver.execute_query("MATCH (a)-[r]->(b) WHERE a <> b RETURN count(r)")
            if dataset.indexes:
                driver.execute_query("MATCH (n) RETURN count(properties(n))")
            if dataset.relationship_indexes:
                driver.execute_query("MATCH ()-[r]->() RETURN count(properties(r))")
            yield driver


def _neo4j(
    store: Path, import_flags: Sequence[str] = (), **options: Any
) -> AbstractContextManager[neo4j.Driver]:
    return started_neo4j(
        import_flags,
        java_options=_LOADING_JVM if import_flags else NEO4J_HEAP,
        page_cache="4g",
        settings={"server.directories.data": str(store)},
        orderly=bool(import_flags),
        **options,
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


class Restarting:
    """A server that is killed if it ignores the cut-off, as Neo4j does in some joins."""

    def __init__(self, start: Callable[[ExitStack], tuple[Counter, int]]) -> None:
        """`start` gives a warm server's counter, and the id of its process."""
        self._start, self._stack = start, ExitStack()
        self._running: tuple[Counter, int] | None = None

    def count(self, query: Query, cut_off: float) -> Timing:
        count, process = self._running = self._running or self._start(self._stack)
        killed = threading.Event()

        def kill() -> None:
            killed.set()
            os.kill(process, signal.SIGKILL)

        timer = threading.Timer(cut_off + GRACE_SECONDS, kill)
        timer.start()
        try:
            return count(query, cut_off)
        except DriverError:
            if not killed.is_set():
                raise
            return Timing(cut_off, None)
        finally:
            timer.cancel()
            timer.join()
            if killed.is_set():
                self.close()

    def close(self) -> None:
        self._running = None
        self._stack.close()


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
        def start(stack: ExitStack) -> tuple[Counter, int]:
            processes: list[int] = []
            driver = stack.enter_context(neo4j_server(dataset, on_start=processes.append))
            return stack.enter_context(counter(driver, warm_up)), processes[0]

        with closing(Restarting(start)) as server:
            yield server.count
