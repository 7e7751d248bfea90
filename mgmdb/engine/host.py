"""What a query can learn of the server around it. In process, that is a server of one caller."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from mgmdb.context import QueryContext
from mgmdb.engine.notifications import NotificationFilter
from mgmdb.errors import DatabaseNotFoundError, QueryError

if TYPE_CHECKING:
    from mgmdb.engine.runner import Engine

NEO4J_VERSION = "5.26.0"
"""Tools choose the Cypher that they send by this."""

DEFAULT_DATABASE = "neo4j"
SYSTEM_DATABASE = "system"

_ROUTING_SECONDS = 300


Question = Callable[["Host"], Any]
"""It and its answer may be pickled."""


class Answers(NamedTuple):
    given: list[Any]
    missing: int = 0
    """How many workers did not answer in time."""


def _no_siblings(question: Question, context: QueryContext) -> Answers:
    return Answers([])


def _from_one() -> Iterator[int]:
    return itertools.count(1)


@dataclass(frozen=True, eq=False)
class Host:
    """What all of a server's callers share."""

    databases: Mapping[str, Engine]
    """By name, in lower case. The first is the default."""
    settings: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """Under Neo4j's names. They go over the defaults in `procedures.server`."""
    replicas: Sequence[str] = field(default=(), kw_only=True)
    """Other servers of the same databases, as `host:port`."""
    ask_siblings: Callable[[Question, QueryContext], Answers] = field(
        default=_no_siblings, kw_only=True
    )
    """Puts a question to the other workers, if this server is one of several on its port."""
    callers: dict[int, Caller] = field(default_factory=dict, kw_only=True)
    """The open transactions, by number. Other threads change it, so copy it to loop over it."""
    numbers: Iterator[int] = field(default_factory=_from_one, kw_only=True)
    connection_numbers: Iterator[int] = field(default_factory=_from_one, kw_only=True)
    started_ns: int = field(default_factory=time.time_ns, init=False)

    def database(self, name: str | None) -> tuple[str, Engine]:
        """The proper name and the engine of the database that a client asks for."""
        default = next(iter(self.databases))
        proper = name.lower() if name else default
        if proper in self.databases:
            return proper, self.databases[proper]
        # Drivers and tools count on these two.
        if proper == DEFAULT_DATABASE:
            return proper, self.databases[default]
        if proper == SYSTEM_DATABASE:
            return proper, self.databases[default].emptied
        raise DatabaseNotFoundError(
            f"There is no database {name!r}. This server has: {', '.join(self.databases)}."
        )

    def routes(self, own_address: str) -> dict[str, Any]:
        """The routing table. Drivers send reads to writers too, so every server has every role."""
        addresses = list(dict.fromkeys([own_address, *self.replicas]))
        servers = [{"role": role, "addresses": addresses} for role in ("WRITE", "READ", "ROUTE")]
        return {"ttl": _ROUTING_SECONDS, "servers": servers}

    def ask_everywhere(self, question: Question, context: QueryContext) -> Answers:
        given, missing = self.ask_siblings(question, context)
        return Answers([question(self), *given], missing)


@dataclass(frozen=True)
class Client:
    """Who is at the other end of a connection. Addresses are `host:port`."""

    connection_id: str = ""
    user: str = ""
    """Empty where nobody has to log in."""
    address: str = ""
    server_address: str = ""
    """Where this client reaches the server."""
    is_advertised: bool = False
    """Whether whoever runs the server chose that address."""
    notifications: NotificationFilter = field(default_factory=NotificationFilter)

    def route(self, dialled: str | None) -> str:
        """Where to send it. What it dialled works behind a port mapping, and ours may not."""
        return self.server_address if self.is_advertised else dialled or self.server_address


IN_PROCESS = Client()


class Caller:
    """The transaction that a query runs in. Any thread may read it, and call `terminate`."""

    def __init__(
        self,
        host: Host,
        database: str | None = None,
        client: Client = IN_PROCESS,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        self.host, self.client, self.metadata = host, client, metadata
        self.database, self.engine = host.database(database)
        self.number = next(host.numbers)
        self.started_ns = time.time_ns()
        self.queries: dict[int, tuple[str, QueryContext]] = {}
        """Those whose results are open, oldest first."""
        self.terminated_with: QueryError | None = None
        host.callers[self.number] = self

    def terminate(self, reason: QueryError) -> None:
        self.terminated_with = self.terminated_with or reason
        for _, context in list(self.queries.values()):
            context.cancel(reason)

    def close(self) -> None:
        self.host.callers.pop(self.number, None)


class Whereabouts(NamedTuple):
    """Where a query runs. One that calls a procedure has this in its context's scratch."""

    caller: Caller
    database: str
    """The caller's, unless the query has a USE."""
    engine: Engine
