"""The public API: open a database, query it, serve it."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from mgmdb.bolt import Options, Server
from mgmdb.bolt.options import check_timeout, shortcuts, thread_count
from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine import Engine
from mgmdb.engine.host import DEFAULT_DATABASE, SYSTEM_DATABASE
from mgmdb.errors import InputError
from mgmdb.memory import SMALLEST_POOL, MemoryPool, default_pool
from mgmdb.results import Result
from mgmdb.storage import Graph, GraphData, check_destination, write_file, write_memory
from mgmdb.values import from_python

if TYPE_CHECKING:
    from mgmdb.export import ExportReport


class Database:
    """A graph that answers queries. Any number of threads may share one."""

    def __init__(self, graph: Graph, *, ray: str | None = None) -> None:
        cluster = None
        if ray is not None:
            from mgmdb.cluster import RayCluster, connection_to

            cluster = RayCluster(graph, connection_to(ray))
        self._engine: Engine | None = Engine(graph, cluster=cluster)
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
        max_memory: int | None = None,
        threads: int | None = None,
        disable: Iterable[Shortcut | str] = (),
    ) -> Result:
        """Check and plan a query now. Its rows are computed as the result is read.

        `timeout` is in seconds from now, and covers the reading. `max_memory` is in bytes.
        `disable` switches shortcuts off, which changes a query's time and never its answer.
        """
        engine = self._open_engine()
        check_timeout(timeout)
        context = QueryContext(
            parameters=from_python(dict(parameters), engine.graph) if parameters else {},
            threads=thread_count(threads),
            disabled=shortcuts(disable) if disable else frozenset(),
            deadline=None if timeout is None else time.monotonic() + timeout,
            memory_limit=max_memory,
            pool=_pool_for(max_memory),
        )
        try:
            return Result(engine.run(text, context), context)
        except BaseException:
            context.close()
            raise

    def serve(self, host: str = "127.0.0.1", port: int = 0, **options: Any) -> Server:
        """Serve this database alone, as `neo4j`. The options are those of `mgmdb.serve`."""
        return serve({DEFAULT_DATABASE: self}, host, port, **options)

    def export(
        self,
        folder: str | os.PathLike[str],
        format: str = "csv",
        *,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> "ExportReport":
        """Write the graph into a new folder, as `csv` or `parquet` with neo4j-admin's headers.

        The report's `notices` tell of any value that the format cannot hold.
        """
        from mgmdb.export import export_graph

        return export_graph(self.graph, folder, format, progress)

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


def open(path: str | os.PathLike[str], *, ray: str | None = None) -> Database:
    """Map a database file. This takes the same short time whatever its size.

    With the address of a Ray cluster, HOST:PORT or `auto`, heavy matches run on its workers.
    """
    return Database(Graph.open(path), ray=ray)


def serve(
    databases: Mapping[str, Database], host: str = "127.0.0.1", port: int = 0, **options: Any
) -> Server:
    """Serve Bolt in the background, until the server or one of the databases is closed.

    Each database goes by its key, and the first is the default. Port 0 takes a free one. Listening
    beyond loopback needs a user and password in `auth`, or else `no_auth`. The other options are
    the flags of `mgmdb serve`, as in `timeout=30` or `max_memory=2**30`.
    """
    chosen = Options(**options)
    service, transport = chosen.service(engines_of(databases)), chosen.transport()
    server = Server(service, chosen.listen(host, port), transport)
    for each in databases.values():
        each._servers = [*(other for other in each._servers if not other.closed), server]
    return server


def engines_of(databases: Mapping[str, Database]) -> dict[str, Engine]:
    check_database_names(databases)
    return {name.lower(): each._open_engine() for name, each in databases.items()}


def check_database_names(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if not name or not name.isprintable():
            raise InputError(f"{name!r} cannot be the name of a database.")
        if name.lower() == SYSTEM_DATABASE:
            raise InputError(f"The name {SYSTEM_DATABASE!r} is taken by the server itself.")
        if name.lower() in seen:
            raise InputError(f"Two databases have the name {name.lower()!r}, letter case aside.")
        seen.add(name.lower())
    if not seen:
        raise InputError("There is no database to serve.")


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
    return _built(runner.finish(), path, overwrite)


def from_tables(
    nodes: Any = None,
    relationships: Any = None,
    *,
    path: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Database:
    """The graph in some pandas or Polars data frames, or Arrow tables.

    Each argument is one table, or a dict of them by label or by type. The options are the flags of
    `mgmdb import`, as in `id_column="code"`. It lives in memory, unless there is a `path`.
    """
    from mgmdb.ingest.memory import graph_of_tables

    if path is not None:
        check_destination(path, overwrite=overwrite)
    return _built(graph_of_tables(nodes, relationships, options), path, overwrite)


def from_networkx(
    graph: Any,
    *,
    path: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Database:
    """A networkx graph, whose attributes are read as the columns of `from_tables` are."""
    from mgmdb.ingest.memory import graph_of_networkx

    if path is not None:
        check_destination(path, overwrite=overwrite)
    return _built(graph_of_networkx(graph, options), path, overwrite)


def from_neo4j(
    uri: str,
    *,
    auth: tuple[str, str] | None = None,
    database: str | None = None,
    path: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Database:
    """A copy of a running Neo4j's graph. `auth` is a user and a password."""
    from mgmdb.ingest.importing import ImportReport, graph_of_neo4j

    if path is not None:
        check_destination(path, overwrite=overwrite)
    report = ImportReport()
    data = graph_of_neo4j(uri, auth, database, report)
    for notice in report.notices:
        warnings.warn(notice, stacklevel=2)
    return _built(data, path, overwrite)


def _built(data: GraphData, path: str | os.PathLike[str] | None, overwrite: bool) -> Database:
    if path is None:
        return Database(write_memory(data)[0])
    write_file(data, path, overwrite=overwrite)
    return open(path)


def _pool_for(max_memory: int | None) -> MemoryPool:
    """The one that the process's queries share, unless a query asks for what that cannot give."""
    shared = default_pool()
    if max_memory is None or SMALLEST_POOL <= max_memory <= shared.query_limit:
        return shared
    return MemoryPool(max(2 * max_memory, shared.limit), max_memory)
