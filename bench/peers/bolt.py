"""mgmdb and Neo4j, each a server in a process of its own, timed over Bolt."""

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
from neo4j.exceptions import Neo4jError

from bench.datasets import Dataset, drafted
from bench.peers.peer import GRACE_SECONDS, JVM_WARM_UP_SECONDS, Counter, Query, Timing, warm
from bench.wire import FailureError, wire_to
from compat.folders import SetupError
from compat.neo4j_server import (
    IMPORT_TOOL,
    VERSION,
    connect,
    free_port,
    java_command,
    listening,
    run_tool,
    started_neo4j,
)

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
    """Neo4j's data folder, as its importer leaves it. It is made once."""
    store = dataset.folder / f"neo4j-{VERSION}"
    if not store.is_dir():
        with drafted(store) as draft:
            settings = f"server.directories.data={draft}\ndb.tx_log.preallocate=false\n"
            home = draft.parent
            (home / "neo4j.conf").write_text(settings)
            tool = [*java_command(_LOADING_JVM), *IMPORT_TOOL, *dataset.import_flags]
            run_tool(tool, home, NEO4J_HOME=str(home), NEO4J_CONF=str(home))
    return store


@contextmanager
def neo4j_server(dataset: Dataset, **options: Any) -> Iterator[neo4j.Driver]:
    """Neo4j on a copy of its store, with its indexes online and all of it in the page cache."""
    with tempfile.TemporaryDirectory(dir=dataset.folder) as name:
        store = shutil.copytree(neo4j_store(dataset), Path(name, "data"))
        settings = {"server.directories.data": str(store)}
        with started_neo4j(
            java_options=NEO4J_HEAP, page_cache="4g", settings=settings, **options
        ) as driver:
            _index(driver, dataset)
            driver.execute_query("MATCH (a)-[r]->(b) WHERE a <> b RETURN count(r)")
            if dataset.indexes:
                driver.execute_query("MATCH (n) RETURN count(properties(n))")
            if dataset.relationship_indexes:
                driver.execute_query("MATCH ()-[r]->() RETURN count(properties(r))")
            yield driver


def _index(driver: neo4j.Driver, dataset: Dataset) -> None:
    """In one transaction, so that Neo4j fills them in one scan."""
    indexes = [(f"(x:`{label}`)", key) for label, key in dataset.indexes]
    indexes += [(f"()-[x:`{type}`]-()", key) for type, key in dataset.relationship_indexes]
    with driver.session(database="neo4j") as session, session.begin_transaction() as transaction:
        for pattern, key in indexes:
            transaction.run(f"CREATE INDEX IF NOT EXISTS FOR {pattern} ON (x.`{key}`)").consume()
    driver.execute_query("CALL db.awaitIndexes(3600)")
    driver.execute_query("CALL db.prepareForReplanning(3600)")


@contextmanager
def counter(driver: neo4j.Driver, warm_up: Sequence[Query] = ()) -> Iterator[Counter]:
    """It times the driver's server from a bare socket."""
    with wire_to(driver) as wire:

        def count(query: Query, cut_off: float) -> Timing:
            try:
                answer = wire.run(query.cypher, {}, cut_off)
            except FailureError as error:
                wire.reset()
                return _unanswered(error.code, error.message, cut_off)
            return _answered(answer.rows(), answer.seconds, cut_off)

        warm(count, warm_up, JVM_WARM_UP_SECONDS)
        yield count


@contextmanager
def driver_counter(driver: neo4j.Driver, warm_up: Sequence[Query] = ()) -> Iterator[Counter]:
    """Its times include the driver's own, which a program in Python pays."""
    with driver.session(database="neo4j") as session:

        def count(query: Query, cut_off: float) -> Timing:
            request = neo4j.Query(query.cypher, timeout=cut_off)
            start = time.perf_counter()
            try:
                rows = session.run(request).values()
            except Neo4jError as error:
                return _unanswered(str(error.code), str(error.message), cut_off)
            return _answered(rows, time.perf_counter() - start, cut_off)

        warm(count, warm_up, JVM_WARM_UP_SECONDS)
        yield count


def _answered(rows: list[Any], seconds: float, cut_off: float) -> Timing:
    match rows:
        case [[count]] if type(count) is int:
            return Timing(seconds, count).within(cut_off)
    return Timing(cut_off, None, f"The answer is not one count: {rows[:3]}")


def _unanswered(code: str, message: str, cut_off: float) -> Timing:
    return Timing(cut_off, None, "" if "TransactionTimedOut" in code else message)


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
        except (SetupError, ConnectionError):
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
    client: Callable[[neo4j.Driver, Sequence[Query]], AbstractContextManager[Counter]] = counter

    def version(self) -> str:
        return metadata.version("mgmdb")

    def prepare(self, dataset: Dataset) -> None:
        """Its file is made anew for each run."""

    @contextmanager
    def opened(self, dataset: Dataset, warm_up: Sequence[Query]) -> Iterator[Counter]:
        with (
            imported(dataset) as path,
            mgmdb_server(path) as (driver, _),
            self.client(driver, warm_up) as count,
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
