"""The two sides of a comparison. Each answers a query on a graph, through the official driver."""

from __future__ import annotations

import hashlib
import pickle
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import Any, Protocol

import neo4j
from neo4j.exceptions import DriverError

import mgmdb
from compat.folders import cache_folder
from compat.graphs import AnyGraph, Script, SmallGraph
from compat.neo4j_server import connect, empty_neo4j, require_empty
from mgmdb.compare import Answer, ask
from mgmdb.errors import MgmdbError
from mgmdb.storage import GraphData, write_memory

TIMEOUT_SECONDS = 30
Parameters = Mapping[str, Any] | None


class Side(Protocol):
    def ask(self, graph: AnyGraph, text: str, parameters: Parameters = None) -> Answer: ...


def gave_up(answer: Answer) -> bool:
    """Whether Neo4j ran out of time or memory, or met a bug of its own."""
    if answer.error is None:
        return False
    is_about_query = ".Statement." in answer.error or ".Procedure." in answer.error
    return not is_about_query or "PlannerQuery(" in answer.message


def _ask_or_report(driver: neo4j.Driver, text: str, parameters: Parameters) -> Answer:
    """A server that drops the connection has not answered, and the run goes on."""
    try:
        return ask(driver, text, parameters, timeout=TIMEOUT_SECONDS)
    except DriverError as error:
        return Answer(error=f"Driver.{type(error).__name__}", message=str(error))


class Neo4jSide:
    """Holds one graph at a time, and loads another when it is asked about it."""

    def __init__(self, driver: neo4j.Driver) -> None:
        require_empty(driver)
        self.driver = driver
        self._loaded: tuple[str, ...] = ()

    def ask(self, graph: AnyGraph, text: str, parameters: Parameters = None) -> Answer:
        if graph.statements != self._loaded:
            self.clear()
            self._loaded = graph.statements
            for statement in graph.statements:
                self._run(statement)
        return _ask_or_report(self.driver, text, parameters)

    def clear(self) -> None:
        if self._loaded:
            self._run("MATCH (n) DETACH DELETE n")
        if any("CONSTRAINT" in text or "INDEX" in text for text in self._loaded):
            for (name,) in self._run("SHOW CONSTRAINTS YIELD name"):
                self._run("DROP CONSTRAINT $name", name=name)
            for name, _ in self._run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'"):
                self._run("DROP INDEX $name", name=name)
        self._loaded = ()

    def _run(self, text: str, **parameters: Any) -> list[neo4j.Record]:
        return self.driver.execute_query(text, parameters).records


@contextmanager
def neo4j_side() -> Iterator[Neo4jSide]:
    with empty_neo4j() as driver:
        side = Neo4jSide(driver)
        try:
            yield side
        finally:
            side.clear()


class MgmdbSide:
    """Serves one graph at a time, in this process."""

    def __init__(self) -> None:
        self._loaded: tuple[str, ...] | None = None
        self._open = ExitStack()

    def ask(self, graph: AnyGraph, text: str, parameters: Parameters = None) -> Answer:
        if graph.statements != self._loaded:
            self.close()
            try:
                database = load_into_mgmdb(graph)
            except MgmdbError as error:
                return Answer(error="Import.Failed", message=str(error))
            self._driver = self._open.enter_context(served(database))
            self._loaded = graph.statements
        return _ask_or_report(self._driver, text, parameters)

    def close(self) -> None:
        self._loaded = None
        self._open.close()


def load_into_mgmdb(graph: AnyGraph) -> mgmdb.Database:
    if not graph.statements:
        graph = SmallGraph((), ())
    if isinstance(graph, Script):
        return mgmdb.from_cypher(";\n".join(graph.statements))
    return mgmdb.Database(write_memory(GraphData.from_rows(graph.nodes, graph.relationships))[0])


@contextmanager
def served(database: mgmdb.Database) -> Iterator[neo4j.Driver]:
    with database.serve() as server, connect(server.uri) as driver:
        yield driver


class ReversedNeo4j:
    """Neo4j, with the graph created backwards.

    It takes mgmdb's place to check the suites themselves: a difference from plain Neo4j shows a
    query whose answer is open in a way that the comparison does not allow for.
    """

    def __init__(self, side: Neo4jSide) -> None:
        self._side = side

    def ask(self, graph: AnyGraph, text: str, parameters: Parameters = None) -> Answer:
        if isinstance(graph, SmallGraph):
            graph = graph.reversed()
        return self._side.ask(graph, text, parameters)


class RememberedNeo4j:
    """Neo4j, with its answers kept on disk, so that a second run costs only mgmdb's time."""

    FORMAT = 1

    def __init__(self, side: Neo4jSide) -> None:
        self._side = side
        self._version = side.driver.get_server_info().agent
        self._store = sqlite3.connect(cache_folder() / "answers.sqlite", isolation_level=None)
        self._store.execute("PRAGMA journal_mode = WAL")
        self._store.execute("PRAGMA synchronous = NORMAL")
        self._store.execute("CREATE TABLE IF NOT EXISTS answers (key BLOB PRIMARY KEY, value BLOB)")

    def ask(self, graph: AnyGraph, text: str, parameters: Parameters = None) -> Answer:
        question = repr((self.FORMAT, self._version, graph.statements, text, parameters))
        key = hashlib.sha256(question.encode()).digest()
        for (kept,) in self._store.execute("SELECT value FROM answers WHERE key = ?", [key]):
            return pickle.loads(kept)
        answer = self._side.ask(graph, text, parameters)
        if not gave_up(answer):
            self._store.execute("REPLACE INTO answers VALUES (?, ?)", [key, pickle.dumps(answer)])
        return answer

    def close(self) -> None:
        self._store.close()


@contextmanager
def subject_side(name: str, reference: Neo4jSide) -> Iterator[Side]:
    """The side under test: `mgmdb`, or `neo4j` to check the suites."""
    if name == "neo4j":
        yield ReversedNeo4j(reference)
    else:
        with closing(MgmdbSide()) as side:
            yield side
