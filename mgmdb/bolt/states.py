"""A connection's states, and the requests that each allows."""

import enum
from typing import NamedTuple

from mgmdb.bolt.protocol import Request, Version


class State(enum.Enum):
    HANDSHAKE = enum.auto()
    CONNECTED = enum.auto()
    AUTHENTICATION = enum.auto()
    READY = enum.auto()
    STREAMING = enum.auto()
    """An auto-commit query has its result open."""
    TRANSACTION = enum.auto()
    FAILED = enum.auto()
    CLOSED = enum.auto()


LOGGED_IN = (State.READY, State.STREAMING, State.TRANSACTION, State.FAILED)
_RESULTS_OPEN = (State.STREAMING, State.TRANSACTION)


class Rule(NamedTuple):
    fields: tuple[type, ...]
    states: tuple[State, ...]
    since: Version = (4, 4)


RULES: dict[int, Rule] = {
    Request.HELLO: Rule((dict,), (State.CONNECTED,)),
    Request.LOGON: Rule((dict,), (State.AUTHENTICATION,), since=(5, 1)),
    Request.LOGOFF: Rule((), (State.READY,), since=(5, 1)),
    Request.TELEMETRY: Rule((int,), (State.READY,), since=(5, 4)),
    Request.ROUTE: Rule((dict, list, dict), (State.READY,)),
    Request.BEGIN: Rule((dict,), (State.READY,)),
    Request.RUN: Rule((str, dict, dict), (State.READY, State.TRANSACTION)),
    Request.PULL: Rule((dict,), _RESULTS_OPEN),
    Request.DISCARD: Rule((dict,), _RESULTS_OPEN),
    Request.COMMIT: Rule((), (State.TRANSACTION,)),
    Request.ROLLBACK: Rule((), (State.TRANSACTION,)),
    Request.RESET: Rule((), LOGGED_IN),
    Request.GOODBYE: Rule((), tuple(State)),
}
