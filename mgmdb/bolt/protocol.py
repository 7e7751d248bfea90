"""Bolt's vocabulary: its versions, its messages, and the errors that only it raises."""

import enum
from dataclasses import dataclass
from typing import Any

from mgmdb.engine.host import NEO4J_VERSION
from mgmdb.errors import QueryError, QueryTimeoutError

Version = tuple[int, int]

MAGIC = b"\x60\x60\xb0\x17"
HANDSHAKE_SIZE = 20
VERSIONS: tuple[Version, ...] = (*((5, minor) for minor in (8, 7, 6, 4, 3, 2, 1, 0)), (4, 4))
"""Best first. 5.5 had a flaw, and no server speaks it."""

SERVER_AGENT = f"Neo4j/{NEO4J_VERSION}"
"""Drivers refuse any other product, and tools choose their Cypher by the version."""


class Request(enum.IntEnum):
    HELLO = 0x01
    GOODBYE = 0x02
    RESET = 0x0F
    RUN = 0x10
    BEGIN = 0x11
    COMMIT = 0x12
    ROLLBACK = 0x13
    DISCARD = 0x2F
    PULL = 0x3F
    TELEMETRY = 0x54
    ROUTE = 0x66
    LOGON = 0x6A
    LOGOFF = 0x6B


class Reply(enum.IntEnum):
    SUCCESS = 0x70
    RECORD = 0x71
    IGNORED = 0x7E
    FAILURE = 0x7F


@dataclass(frozen=True)
class Dialect:
    """How a connection spells values."""

    element_ids: bool = True
    """From 5.0."""
    utc: bool = True
    """Datetimes count seconds in UTC, not on the local clock: from 5.0, or with 4.4's patch."""


def negotiate(offers: bytes) -> Version | None:
    """The best version within the first of the client's four offers that holds one of ours."""
    for start in range(0, len(offers), 4):
        _, lower_minors, minor, major = offers[start : start + 4]
        for version in VERSIONS:
            if (major, minor - lower_minors) <= version <= (major, minor):
                return version
    return None


def option(options: dict[str, Any], key: str, kind: type) -> Any:
    """An entry of a request's map, which is of this type or else None."""
    value = options.get(key)
    if value is not None and type(value) is not kind:
        raise ProtocolError(f"The value of {key!r} has the wrong type.")
    return value


class ProtocolError(QueryError):
    """The client broke the protocol. The connection ends after this."""

    code = "Neo.ClientError.Request.Invalid"
    gql_status = "08N06"


class MessageTooLongError(QueryError):
    code = ProtocolError.code
    gql_status = ProtocolError.gql_status


class ServerFullError(QueryError):
    """Drivers try again, and on another server if they know one."""

    code = "Neo.TransientError.Request.NoThreadsAvailable"
    gql_status = "51N38"


class ServerTimeoutError(QueryTimeoutError):
    code = "Neo.ClientError.Transaction.TransactionTimedOut"


class UnauthorizedError(QueryError):
    code = "Neo.ClientError.Security.Unauthorized"
    gql_status = "42NFF"


class NoSuchResultError(QueryError):
    code = "Neo.ClientError.Request.InvalidFormat"
    gql_status = "08N06"


class InternalError(QueryError):
    code = "Neo.DatabaseError.General.UnknownError"
