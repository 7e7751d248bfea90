"""The state machine of one connection: bytes in, bytes out, and no I/O.

One thread calls `receive` and then runs through `replies`. While that thread is busy with a query,
another may call `receive`, `watch` and `terminate`: this is how a RESET stops the query.
"""

import dataclasses
import enum
import logging
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mgmdb.bolt import protocol, replies
from mgmdb.bolt.inbox import Inbox
from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect, ProtocolError, Reply, Request, Version
from mgmdb.bolt.service import Service
from mgmdb.bolt.transaction import Transaction
from mgmdb.bolt.unpacker import unpack_message
from mgmdb.engine.host import Client
from mgmdb.errors import (
    CypherArgumentError,
    MgmdbError,
    QueryError,
    QueryMemoryError,
    QueryTerminatedError,
)

log = logging.getLogger("mgmdb.bolt")

# Replies are held back for one write, until they come to this many bytes or seconds.
_ENOUGH_BYTES = 1 << 17
_ENOUGH_SECONDS = 0.05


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


_LOGGED_IN = (State.READY, State.STREAMING, State.TRANSACTION, State.FAILED)


class Session:
    def __init__(
        self,
        service: Service,
        connection_id: str,
        address: str,
        *,
        peer: str = "",
        advertised: str | None = None,
    ) -> None:
        """`address` is the server's own, and `peer` the client's. All three are `host:port`."""
        self.id = connection_id
        self.state = State.HANDSHAKE
        self.version: Version = (0, 0)
        self.transaction: Transaction | None = None
        self._service = service
        self._client = Client(
            connection_id,
            address=peer,
            server_address=advertised or address,
            is_advertised=advertised is not None,
        )
        self._handshake = b""
        self._inbox = Inbox(lambda: self.terminate("The client stopped the query."))
        self._out = Packer(Dialect())

    @property
    def logged_in(self) -> bool:
        return self.state in _LOGGED_IN

    @property
    def has_requests(self) -> bool:
        return bool(self._inbox)

    @property
    def can_read_ahead(self) -> bool:
        """Whether to take in more bytes while earlier requests are still being answered."""
        return self.logged_in and self._inbox.size < self._service.limits.message_bytes

    def receive(self, data: bytes) -> None:
        if self.state is State.HANDSHAKE:
            missing = protocol.HANDSHAKE_SIZE - len(self._handshake)
            self._handshake += data[:missing]
            data = data[missing:]
        limits = self._service.limits
        limit = limits.message_bytes if self.logged_in else limits.message_bytes_before_login
        self._inbox.feed(data, limit)

    def replies(self) -> Iterator[bytes]:
        """Answer all that has been received. Work goes on only as the pieces are taken."""
        if self.state is State.HANDSHAKE:
            yield from self._shake_hands()
        while self._inbox and self.state is not State.CLOSED:
            try:
                yield from self._answer(self._inbox.take()) or ()
            except Exception as error:
                self._fail(error)
            if self._out.size >= _ENOUGH_BYTES:
                yield self._out.take()
        if self._out.size:
            yield self._out.take()

    def terminate(self, reason: str) -> None:
        if (transaction := self.transaction) is not None:
            transaction.terminate(QueryTerminatedError(reason))

    def watch(self) -> None:
        """Stop a transaction that has run past its timeout."""
        if (transaction := self.transaction) is not None:
            transaction.watch()

    def close(self) -> None:
        self._end_transaction(State.CLOSED)

    def _shake_hands(self) -> Iterator[bytes]:
        if not protocol.MAGIC.startswith(self._handshake[:4]):
            self.close()
        elif len(self._handshake) == protocol.HANDSHAKE_SIZE:
            version = protocol.negotiate(self._handshake[4:])
            self.state = State.CONNECTED if version else State.CLOSED
            self.version = major, minor = version or (0, 0)
            self._out.dialect = Dialect(element_ids=major >= 5, utc=major >= 5)
            yield bytes((0, 0, minor, major))

    def _answer(self, message: bytes) -> Iterator[bytes] | None:
        tag = message[1] if len(message) > 1 else 0
        rule = _RULES.get(tag)
        if rule is None or self.version < rule.since:
            raise ProtocolError(f"This version of Bolt has no request with the tag {tag:#04x}.")
        ignoring = self.state is State.FAILED or (self._inbox.interrupted and self.logged_in)
        if ignoring and tag not in (Request.RESET, Request.GOODBYE):
            self._out.message(Reply.IGNORED)
            return None
        if self.state not in rule.states:
            raise ProtocolError(
                f"{Request(tag).name} is not allowed in the state {self.state.name}."
            )
        _, fields = unpack_message(message, self._out.dialect)
        if tuple(map(type, fields)) != rule.fields:
            raise ProtocolError(f"{Request(tag).name} has the wrong fields.")
        return rule.answer(self, *fields)

    def _succeed(self, metadata: dict[str, Any]) -> None:
        self._out.message(Reply.SUCCESS, metadata)

    def _fail(self, cause: Exception) -> None:
        error = self._as_query_error(cause)
        self._out.message(Reply.FAILURE, replies.failure(error, self.version))
        goes_on = self.logged_in and not isinstance(error, ProtocolError)
        self._end_transaction(State.FAILED if goes_on else State.CLOSED)

    def _as_query_error(self, error: Exception) -> QueryError:
        if isinstance(error, QueryError):
            return error
        if isinstance(error, MemoryError):
            return QueryMemoryError("The server has too little memory for this query.")
        if isinstance(error, MgmdbError):
            log.error("%s: %s", self.id, error)
            return QueryError(str(error))
        log.error("%s: internal error", self.id, exc_info=error)
        return protocol.InternalError(
            f"An internal error occurred ({type(error).__name__}). The server's log has more."
        )

    def _begin_transaction(self, options: dict[str, Any], *, explicit: bool) -> Transaction:
        timeout = _option(options, "tx_timeout", int)
        if timeout is not None and timeout < 0:
            raise CypherArgumentError(f"A timeout cannot be negative, and this is {timeout} ms.")
        _option(options, "tx_metadata", dict)
        self.transaction = Transaction(
            self._service,
            _database_name(options),
            timeout,
            explicit=explicit,
            client=self._client,
            options=options,
        )
        self.state = State.TRANSACTION if explicit else State.STREAMING
        if self._inbox.interrupted:  # It came just now, and found no transaction to stop.
            self.terminate("The client stopped the query.")
        return self.transaction

    def _home_database(self, transaction: Transaction, options: dict[str, Any]) -> dict[str, Any]:
        is_news = self.version >= (5, 8) and not options.get("db")
        return {"db": transaction.database} if is_news else {}

    def _end_transaction(self, state: State) -> None:
        transaction, self.transaction, self.state = self.transaction, None, state
        if transaction is not None:
            transaction.close()

    def _authenticate(self, token: dict[str, Any]) -> None:
        login = self._service.login
        if login is not None:
            if not login.accepts(token):
                # Not the user's name: people type their password there.
                log.warning("%s from %s: the login is wrong.", self.id, self._client.address)
                raise protocol.UnauthorizedError("The user or the password is wrong.")
            self._client = dataclasses.replace(self._client, user=token["principal"])
        self.state = State.READY

    def _server_address(self, routing: dict[str, Any]) -> str:
        return self._client.route(_option(routing, "address", str))

    # The requests

    def _hello(self, options: dict[str, Any]) -> None:
        metadata: dict[str, Any] = {"server": protocol.SERVER_AGENT, "connection_id": self.id}
        if self.version < (5, 0) and "utc" in (_option(options, "patch_bolt", list) or ()):
            self._out.dialect = Dialect(element_ids=False, utc=True)
            metadata["patch_bolt"] = ["utc"]
        self._client = dataclasses.replace(
            self._client,
            server_address=self._server_address(_option(options, "routing", dict) or {}),
            notifications=self._client.notifications.updated(options),
        )
        self.state = State.AUTHENTICATION
        if self.version < (5, 1):
            self._authenticate(options)
        self._succeed(metadata)

    def _logon(self, token: dict[str, Any]) -> None:
        self._authenticate(token)
        self._succeed({})

    def _logoff(self) -> None:
        self.state = State.AUTHENTICATION
        self._succeed({})

    def _reset(self) -> None:
        self._end_transaction(State.READY)
        self._succeed({})

    def _telemetry(self, api: int) -> None:
        self._succeed({})

    def _route(
        self, context: dict[str, Any], bookmarks: list[Any], options: dict[str, Any]
    ) -> None:
        asked = _database_name(options)
        proper, _ = self._service.database(asked)
        # A driver files the table under the name that it gets, and seeks it under its own spelling.
        routes = self._service.routes(self._server_address(context))
        self._succeed(replies.routing_table(routes, asked or proper))

    def _begin(self, options: dict[str, Any]) -> None:
        transaction = self._begin_transaction(options, explicit=True)
        self._succeed(self._home_database(transaction, options))

    def _commit(self) -> None:
        assert self.transaction is not None
        self.transaction.check()
        self._end_transaction(State.READY)
        self._succeed({"bookmark": replies.BOOKMARK})

    def _run(self, text: str, parameters: dict[str, Any], options: dict[str, Any]) -> None:
        started = time.monotonic()
        transaction = self.transaction or self._begin_transaction(options, explicit=False)
        cursor = transaction.run(text, parameters)
        if transaction.explicit:
            metadata: dict[str, Any] = {"qid": transaction.latest_id}
        else:
            metadata = self._home_database(transaction, options)
        metadata["fields"] = cursor.execution.columns
        metadata["t_first"] = int(1000 * (time.monotonic() - started))
        self._succeed(metadata)

    def _pull(self, options: dict[str, Any]) -> Iterator[bytes]:
        return self._stream(options, send=True)

    def _discard(self, options: dict[str, Any]) -> Iterator[bytes]:
        return self._stream(options, send=False)

    def _stream(self, options: dict[str, Any], *, send: bool) -> Iterator[bytes]:
        transaction, out = self.transaction, self._out
        assert transaction is not None
        wanted, query_id = _option(options, "n", int), _option(options, "qid", int)
        if wanted is None or (wanted < 1 and wanted != -1):
            raise ProtocolError("PULL and DISCARD need an n that is -1 or at least 1.")
        if query_id is None or query_id == -1:
            query_id = transaction.latest_id
        cursor = transaction.cursor(query_id)
        transaction.check()
        started = sent = time.monotonic()
        # As in Neo4j, discarding all that is left does not compute it, nor meet its errors.
        more = (send or wanted != -1) and cursor.has_more()
        left = sys.maxsize if wanted == -1 else wanted
        while more and left:
            left -= cursor.write(out, left, _ENOUGH_BYTES) if send else cursor.skip(left)
            if out.size >= _ENOUGH_BYTES or (
                out.size and time.monotonic() > sent + _ENOUGH_SECONDS
            ):
                yield out.take()
                sent = time.monotonic()
            more = cursor.has_more()
        cursor.seconds_streaming += time.monotonic() - started
        if more:
            self._succeed({"has_more": True})
            return
        metadata = replies.summary(cursor.execution, cursor.had_rows, self.version)
        metadata["t_last"] = int(1000 * cursor.seconds_streaming)
        metadata["db"] = transaction.database
        transaction.close_cursor(query_id)
        if not transaction.explicit:
            metadata["bookmark"] = replies.BOOKMARK
            self._end_transaction(State.READY)
        self._succeed(metadata)


def _option(options: dict[str, Any], key: str, kind: type) -> Any:
    value = options.get(key)
    if value is not None and type(value) is not kind:
        raise ProtocolError(f"The value of {key!r} has the wrong type.")
    return value


def _database_name(options: dict[str, Any]) -> str | None:
    if _option(options, "imp_user", str):
        raise CypherArgumentError("Impersonation is not supported.")
    return _option(options, "db", str)


class _Rule(NamedTuple):
    answer: Callable[..., Iterator[bytes] | None]
    """Puts the reply in the buffer. One that may be long hands it on in pieces."""
    fields: tuple[type, ...]
    states: tuple[State, ...]
    since: Version = (4, 4)


_RESULTS_OPEN = (State.STREAMING, State.TRANSACTION)

_RULES: dict[int, _Rule] = {
    Request.HELLO: _Rule(Session._hello, (dict,), (State.CONNECTED,)),
    Request.LOGON: _Rule(Session._logon, (dict,), (State.AUTHENTICATION,), since=(5, 1)),
    Request.LOGOFF: _Rule(Session._logoff, (), (State.READY,), since=(5, 1)),
    Request.TELEMETRY: _Rule(Session._telemetry, (int,), (State.READY,), since=(5, 4)),
    Request.ROUTE: _Rule(Session._route, (dict, list, dict), (State.READY,)),
    Request.BEGIN: _Rule(Session._begin, (dict,), (State.READY,)),
    Request.RUN: _Rule(Session._run, (str, dict, dict), (State.READY, State.TRANSACTION)),
    Request.PULL: _Rule(Session._pull, (dict,), _RESULTS_OPEN),
    Request.DISCARD: _Rule(Session._discard, (dict,), _RESULTS_OPEN),
    Request.COMMIT: _Rule(Session._commit, (), (State.TRANSACTION,)),
    Request.ROLLBACK: _Rule(Session._reset, (), (State.TRANSACTION,)),
    Request.RESET: _Rule(Session._reset, (), _LOGGED_IN),
    Request.GOODBYE: _Rule(Session.close, (), tuple(State)),
}
