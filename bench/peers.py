"""The databases that are timed. To add one, add a function to `PEERS`."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import neo4j
from neo4j.exceptions import Neo4jError

from bench.datasets import Dataset
from compat.neo4j_server import connect, free_port, listening, run_tool, started_neo4j

MGMDB = [sys.executable, "-m", "mgmdb"]


@dataclass(frozen=True)
class Timing:
    seconds: float
    count: int | None
    """None when the query was cut off. It then counts as having taken the cut-off."""


Counter = Callable[[str, float], Timing]
"""Runs a counting query, with a cut-off in seconds."""

Peer = Callable[[Dataset], AbstractContextManager[Counter]]


@contextmanager
def _bolt_counter(driver: neo4j.Driver) -> Iterator[Counter]:
    with driver.session(database="neo4j") as session:

        def count(text: str, cut_off: float) -> Timing:
            start = time.perf_counter()
            try:
                value = session.run(neo4j.Query(text, timeout=cut_off)).single(strict=True)[0]
            except Neo4jError as error:
                if "TransactionTimedOut" not in str(error.code):
                    raise
                return Timing(cut_off, None)
            seconds = time.perf_counter() - start
            return Timing(seconds, value) if seconds <= cut_off else Timing(cut_off, None)

        yield count


@contextmanager
def imported(dataset: Dataset) -> Iterator[Path]:
    """A database file made by the code under test. It is never cached, as the format may change."""
    with tempfile.TemporaryDirectory(dir=dataset.folder) as folder:
        path = Path(folder, "graph.mgm")
        run_tool([*MGMDB, "import", path, *dataset.import_flags], Path.cwd())
        yield path


@contextmanager
def mgmdb_server(path: Path) -> Iterator[tuple[neo4j.Driver, int]]:
    """`mgmdb serve` in a process of its own: a driver for it, and its process id."""
    port = free_port()
    command: list[str | Path] = [*MGMDB, "serve", path, "--port", str(port)]
    with (
        listening(command, port, path.with_suffix(".log")) as process,
        connect(f"bolt://127.0.0.1:{port}") as driver,
    ):
        yield driver, process


@contextmanager
def _mgmdb(dataset: Dataset) -> Iterator[Counter]:
    with (
        imported(dataset) as path,
        mgmdb_server(path) as (driver, _),
        _bolt_counter(driver) as count,
    ):
        yield count


@contextmanager
def _neo4j(dataset: Dataset) -> Iterator[Counter]:
    # The page cache holds the whole store, and a scan of it all comes before any timing.
    memory = ["-Xms4g", "-Xmx4g", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch"]
    with started_neo4j(dataset.import_flags, java_options=memory, page_cache="2g") as driver:
        driver.execute_query("CALL db.awaitIndexes()")
        driver.execute_query("MATCH (a)-[r]->(b) WHERE a <> b RETURN count(r)")
        with _bolt_counter(driver) as count:
            yield count


PEERS: dict[str, Peer] = {"mgmdb": _mgmdb, "neo4j": _neo4j}
