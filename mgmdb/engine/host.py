"""What a query can learn of the server around it. In process, that is a server of one caller."""

from __future__ import annotations

import itertools
import time
from collections.abc import Mapping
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


def routes_to(address: str) -> dict[str, Any]:
    # With no writer listed, a driver retries even a read until its time is up.
    servers = [{"role": role, "addresses": [address]} for role in ("WRITE", "READ", "ROUTE")]
    return {"ttl": _ROUTING_SECONDS, "servers": servers}


@dataclass(frozen=True, eq=False)
class Host:
    """What all of a server's callers share."""

    databases: Mapping[str, Engine]
    """By name, in lower case. The first is the default."""
    settings: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """Under Neo4j's names. They go over the defaults in `procedures.server`."""
    callers: dict[int, Caller] = field(default_factory=dict, init=False)
    """The open transactions, by number. Other threads change it, so copy it to loop over it."""
    numbers: itertools.count[int] = field(default_factory=lambda: itertools.count(1), init=False)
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
