"""The public API: open a database, query it, serve it."""

import os
import time
from collections.abc import Iterable, Mapping
from typing import Any, Self

from mgmdb.bolt import Login, Server, Service
from mgmdb.context import QueryContext, Shortcut, available_cores
from mgmdb.engine import Engine
from mgmdb.errors import InputError
from mgmdb.results import Result
from mgmdb.storage import Graph, check_destination, write_file, write_memory
from mgmdb.values import from_python


class Database:
    """A graph that answers queries. Any number of threads may share one."""

    def __init__(self, graph: Graph) -> None:
        self._engine: Engine | None = Engine(graph)
        self._servers: list[Server] = []

    @property
    def graph(self) -> Graph:
        return self._open_engine().graph

    def query(
        self,
        text: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        threads: int | None = None,
        disable: Iterable[Shortcut | str] = (),
    ) -> Result:
        """Check and plan a query now. Its rows are computed as the result is read.

        `timeout` is in seconds from now, and covers the reading. `disable` switches shortcuts off,
        which changes a query's time and never its answer.
        """
        if timeout is not None and not timeout > 0:
            raise InputError(f"The timeout must be a positive number of seconds, not {timeout}.")
        context = QueryContext(
            parameters=from_python(dict(parameters), self.graph) if parameters else {},
            threads=_thread_count(threads),
            disabled=_shortcuts(disable),
            deadline=None if timeout is None else time.monotonic() + timeout,
        )
        return Result(self._open_engine().run(text, context))

    def serve(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        *,
        auth: tuple[str, str] | None = None,
        no_auth: bool = False,
        threads: int | None = None,
        disable: Iterable[Shortcut | str] = (),
    ) -> Server:
        """Serve Bolt in the background until the server is closed. Port 0 takes a free one.

        Listening beyond loopback needs a user and password in `auth`, or else `no_auth`.
        """
        service = Service(
            databases={"neo4j": self._open_engine()},
            login=None if auth is None else Login(*auth),
            threads=_thread_count(threads),
            disabled=_shortcuts(disable),
        )
        server = Server(service, host, port, no_auth=no_auth)
        self._servers = [*(other for other in self._servers if not other.closed), server]
        return server

    def close(self) -> None:
        """Stop its servers. The file is unmapped once no result or entity refers to it."""
        self._engine = None
        while self._servers:
            self._servers.pop().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open_engine(self) -> Engine:
        if self._engine is None:
            raise InputError("The database has been closed.")
        return self._engine


def open(path: str | os.PathLike[str]) -> Database:
    """Map a database file. This takes the same short time whatever its size."""
    return Database(Graph.open(path))


def from_cypher(
    text: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Database:
    """The graph that a script of CREATE, MERGE and other statements builds.

    It lives in memory, unless there is a `path` to save it to.
    """
    # A process that only serves has no use for the write clauses.
    from mgmdb.ingest.script import ScriptRunner

    if path is not None:
        check_destination(path, overwrite=overwrite)
    runner = ScriptRunner(from_python(dict(parameters or {})))
    runner.run(text.removeprefix("\ufeff"))
    if path is None:
        return Database(write_memory(runner.finish())[0])
    write_file(runner.finish(), path, overwrite=overwrite)
    return open(path)


def _thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads must be at least 1, not {threads}.")
    return threads or available_cores()


def _shortcuts(names: Iterable[Shortcut | str]) -> frozenset[Shortcut]:
    try:
        return frozenset(map(Shortcut, [names] if isinstance(names, str) else names))
    except ValueError as error:
        raise InputError(f"{error}. The shortcuts are: {', '.join(Shortcut)}.") from None
