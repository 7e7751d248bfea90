"""The state machine of one connection: bytes in, bytes out, and no I/O.

One thread calls `receive` and then runs through `replies`. While that thread is busy with a query,
another may call `receive` and `stop`: this is how a RESET stops the query.
"""

import dataclasses
import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from mgmdb.bolt import protocol, replies
from mgmdb.bolt.account import Account
from mgmdb.bolt.framing import Message
from mgmdb.bolt.inbox import Inbox
from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect, ProtocolError, Reply, Request, Version, option
from mgmdb.bolt.service import Service
from mgmdb.bolt.states import LOGGED_IN, RULES, State
from mgmdb.bolt.transaction import Transaction
from mgmdb.bolt.unpacker import unpack_message
from mgmdb.context import PETTY_BYTES
from mgmdb.engine.host import Client
from mgmdb.errors import CypherArgumentError, QueryError, QueryTerminatedError, QueryTimeoutError

log = logging.getLogger("mgmdb.bolt")

# Replies are held back for one write, until they come to this many bytes or seconds.
_ENOUGH_BYTES = 1 << 17
_ENOUGH_SECONDS = 0.05
_LARGEST_PIECE = 1 << 18

# Every query meets these, and an enum is slow to look into.
_HANDSHAKE, _READY, _STREAMING = State.HANDSHAKE, State.READY, State.STREAMING
_FAILED, _CLOSED, _SUCCESS = State.FAILED, State.CLOSED, Reply.SUCCESS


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
        self.service = service
        """A reload replaces it."""
        self.transaction: Transaction | None = None
        self.has_seat = False
        """Whether it has ever logged in, and so counts against the limit on connections."""
        self.log_in_by = time.monotonic() + service.limits.seconds_to_log_in
        self.is_stopped = False
        self._stopping = threading.Event()
        self._client = Client(
            connection_id,
            address=peer,
            server_address=advertised or address,
            is_advertised=advertised is not None,
        )
        self._handshake = b""
        self._inbox = Inbox(service.pool, service.limits.waiting_bytes, self._terminate)
        self._request = Account(service.pool, "The request")
        self._reply = Account(service.pool, "A record")
        self._out = Packer(Dialect(), self._hold_reply)

    @property
    def logged_in(self) -> bool:
        return self.state in LOGGED_IN

    @property
    def has_requests(self) -> bool:
        return bool(self._inbox.waiting)

    @property
    def is_resting(self) -> bool:
        return self.transaction is None and self.logged_in and not self._inbox.in_a_message

    @property
    def holds_large_reply(self) -> bool:
        return self._reply.size > 0

    def receive(self, data: bytes) -> None:
        if self.state is _HANDSHAKE:
            missing = protocol.HANDSHAKE_SIZE - len(self._handshake)
            self._handshake += data[:missing]
            data = data[missing:]
        limits = self.service.limits
        # Not `logged_in`: drivers send LOGOFF, LOGON and a query at once, and it may be read early.
        limit = limits.message_bytes if self.has_seat else limits.message_bytes_before_login
        self._inbox.feed(data, limit)

    def replies(self) -> Iterator[bytes]:
        """Answer all that has been received. Work goes on only as the pieces are taken."""
        if self.state is _HANDSHAKE:
            yield from self._shake_hands()
        while self._inbox.waiting and self.state is not _CLOSED and not self.is_stopped:
            try:
                yield from self._answer(self._inbox.take()) or ()
            except Exception as error:
                self._fail(error)
            if self._request.size:
                self._request.hold(0)
            if self._out.size >= _ENOUGH_BYTES:
                yield from self._pieces()
        if self._out.size:
            yield self._out.take()

    def stop(self, reason: str) -> None:
        """From any thread. It ends whatever is under way, and no more is begun."""
        self.is_stopped = True
        self._stopping.set()
        self._terminate(QueryTerminatedError(reason))

    def close(self) -> None:
        if self.has_seat:
            self.has_seat = False
            self.service.seats.leave()
        self._inbox.close()
        self._out.clear()
        self._out = Packer(Dialect())  # With no cycle left, it need not wait for the collector.
        self._end_transaction(State.CLOSED)

    def _terminate(self, reason: QueryError) -> None:
        if (transaction := self.transaction) is not None:
            transaction.terminate(reason)

    def _pieces(self) -> Iterator[bytes]:
        """A large record is never copied whole, here or in the layers below."""
        for start in range(0, self._out.size, _LARGEST_PIECE):
            yield self._out.part(start, start + _LARGEST_PIECE)
        self._out.clear()

    def _hold_reply(self, size: int) -> None:
        if size and self.transaction is not None:
            self.transaction.check()
        self._reply.hold(size)

    def _hold_request(self, size: int) -> None:
        if self.is_stopped or (self._inbox.interrupted and self.logged_in):
            raise QueryTerminatedError("The client stopped the query.")
        # Or strangers who wait for their verdicts could hold the whole budget.
        if size > PETTY_BYTES and not self.has_seat:
            raise ProtocolError("A message has too many values for one that precedes the login.")
        if self.transaction is not None:
            self.transaction.check()
        self._request.hold(size)

    def _hand_over_request(self) -> int:
        """What the decoded request takes, for its query or its transaction to account for."""
        if size := self._request.size:
            self._request.hold(0)
        return size

    def _shake_hands(self) -> Iterator[bytes]:
        if not protocol.MAGIC.startswith(self._handshake[:4]):
            self.state = State.CLOSED
        elif len(self._handshake) == protocol.HANDSHAKE_SIZE:
            version = protocol.negotiate(self._handshake[4:])
            self.state = State.CONNECTED if version else State.CLOSED
            self.version = major, minor = version or (0, 0)
            self._out.dialect = Dialect(element_ids=major >= 5, utc=major >= 5)
            yield bytes((0, 0, minor, major))

    def _answer(self, message: Message | QueryError) -> Iterator[bytes] | None:
        """Puts the reply in the buffer. One that may be long is handed on in pieces."""
        ignoring = self.state is _FAILED or (self._inbox.interrupted and self.logged_in)
        if isinstance(message, QueryError):
            if not ignoring or isinstance(message, ProtocolError):
                raise message
            self._out.message(Reply.IGNORED)
            return None
        tag = message[1] if len(message) > 1 else 0
        rule = RULES.get(tag)
        if rule is None or self.version < rule.since:
            raise ProtocolError(f"This version of Bolt has no request with the tag {tag:#04x}.")
        if ignoring and tag not in (Request.RESET, Request.GOODBYE):
            self._out.message(Reply.IGNORED)
            return None
        if self.state not in rule.states:
            raise ProtocolError(
                f"{Request(tag).name} is not allowed in the state {self.state.name}."
            )
        _, fields = unpack_message(message, self._out.dialect, self._hold_request)
        if tuple(map(type, fields)) != rule.fields:
            raise ProtocolError(f"{Request(tag).name} has the wrong fields.")
        return _ANSWERS[tag](self, *fields)

    def _succeed(self, metadata: dict[str, Any]) -> None:
        self._out.message(_SUCCESS, metadata)

    def _fail(self, cause: Exception) -> None:
        error = replies.as_query_error(cause, self.id)
        cause.__traceback__ = None  # A stored error would keep the query's frames.
        if isinstance(error, QueryTimeoutError) and self.transaction is not None:
            error = self.transaction.timeout_error()
        goes_on = self.logged_in and not isinstance(error, ProtocolError)
        self._end_transaction(State.FAILED if goes_on else State.CLOSED, error)
        self._out.message(Reply.FAILURE, replies.failure(error, self.version))

    def _begin_transaction(self, options: dict[str, Any], *, explicit: bool) -> Transaction:
        timeout = option(options, "tx_timeout", int)
        if timeout is not None and timeout < 0:
            raise CypherArgumentError(f"A timeout cannot be negative, and this is {timeout} ms.")
        option(options, "tx_metadata", dict)
        database = _database_name(options)
        self.transaction = Transaction(
            self.service, database, timeout, explicit, self._client, options
        )
        self.state = State.TRANSACTION if explicit else _STREAMING
        # Either may have come just now, and found no transaction to stop.
        if self._inbox.interrupted or self.is_stopped:
            self._terminate(QueryTerminatedError("The client stopped the query."))
        return self.transaction

    def _home_database(self, transaction: Transaction, options: dict[str, Any]) -> dict[str, Any]:
        is_news = self.version >= (5, 8) and not options.get("db")
        return {"db": transaction.database} if is_news else {}

    def _end_transaction(self, state: State, error: QueryError | None = None) -> None:
        transaction, self.transaction, self.state = self.transaction, None, state
        if transaction is not None:
            transaction.close(error)

    def _authenticate(self, token: dict[str, Any]) -> None:
        service, peer = self.service, self._client.address
        if service.login is not None:
            accepted = service.login.accepts(token)
            if not accepted:
                # Not the user's name: people type their password there.
                log.warning("%s from %s: the login is wrong.", self.id, peer)
            wait = service.login.wait_for(peer, accepted=accepted)
            # One that has logged in before knows the password, and has nothing to guess.
            if not self.has_seat and self._stopping.wait(wait):
                raise QueryTerminatedError("The connection has ended.")
            if not accepted:
                raise protocol.UnauthorizedError("The user or the password is wrong.")
            self._client = dataclasses.replace(self._client, user=token["principal"])
        if not self.has_seat and not service.seats.take(service.limits.connections):
            full = f"The server has its limit of {service.limits.connections:,} connections."
            log.warning("%s from %s: %s", self.id, peer, full)
            raise protocol.ServerFullError(full)
        self.has_seat, self.log_in_by, self.state = True, math.inf, State.READY

    def _server_address(self, routing: dict[str, Any]) -> str:
        return self._client.route(option(routing, "address", str))

    # The requests

    def _hello(self, options: dict[str, Any]) -> None:
        metadata: dict[str, Any] = {"server": protocol.SERVER_AGENT, "connection_id": self.id}
        if self.version < (5, 0) and "utc" in (option(options, "patch_bolt", list) or ()):
            self._out.dialect = Dialect(element_ids=False, utc=True)
            metadata["patch_bolt"] = ["utc"]
        if self.version >= (5, 8) and self.service.replicas:
            # Or each session that names no database asks the dialled server, even if it is dead.
            metadata["hints"] = {"ssr.enabled": True}
        self._client = dataclasses.replace(
            self._client,
            server_address=self._server_address(option(options, "routing", dict) or {}),
            notifications=self._client.notifications.updated(options),
        )
        self.state = State.AUTHENTICATION
        if self.version < (5, 1):
            self._authenticate(options)
        self._succeed(metadata)

    def _logon(self, token: dict[str, Any]) -> None:
        self._authenticate(token)
        self._succeed({})

    def _goodbye(self) -> None:
        self._end_transaction(State.CLOSED)

    def _logoff(self) -> None:
        self.log_in_by = time.monotonic() + self.service.limits.seconds_to_log_in
        self.state = State.AUTHENTICATION
        self._succeed({})

    def _reset(self) -> None:
        self._end_transaction(State.READY)
        self._succeed({})

    _rollback = _reset

    def _telemetry(self, api: int) -> None:
        self._succeed({})

    def _route(
        self, context: dict[str, Any], bookmarks: list[Any], options: dict[str, Any]
    ) -> None:
        asked = _database_name(options)
        proper, _ = self.service.database(asked)
        # A driver files the table under the name that it gets, and seeks it under its own spelling.
        routes = self.service.routes(self._server_address(context))
        self._succeed(replies.routing_table(routes, asked or proper))

    def _begin(self, options: dict[str, Any]) -> None:
        transaction = self._begin_transaction(options, explicit=True)
        if size := self._hand_over_request():
            transaction.hold_metadata(size)
        self._succeed(self._home_database(transaction, options))

    def _commit(self) -> None:
        assert self.transaction is not None
        self.transaction.check()
        self._end_transaction(State.READY)
        self._succeed({"bookmark": replies.BOOKMARK})

    def _run(self, text: str, parameters: dict[str, Any], options: dict[str, Any]) -> None:
        started = time.monotonic()
        transaction = self.transaction or self._begin_transaction(options, explicit=False)
        cursor = transaction.run(text, parameters, self._hand_over_request())
        if transaction.explicit:
            metadata: dict[str, Any] = {"qid": transaction.latest_id}
        else:
            metadata = self._home_database(transaction, options)
        metadata["fields"] = cursor.execution.columns
        metadata["t_first"] = int(1000 * (time.monotonic() - started))
        self._succeed(metadata)

    def _discard(self, options: dict[str, Any]) -> Iterator[bytes]:
        return self._pull(options, send=False)

    def _pull(self, options: dict[str, Any], *, send: bool = True) -> Iterator[bytes]:
        transaction, out = self.transaction, self._out
        assert transaction is not None
        wanted, query_id = option(options, "n", int), option(options, "qid", int)
        if wanted is None or (wanted < 1 and wanted != -1):
            raise ProtocolError("PULL and DISCARD need an n that is -1 or at least 1.")
        if query_id is None or query_id == -1:
            query_id = transaction.latest_id
        cursor = transaction.cursor(query_id)
        # The file may have been cut while the client was away, unless RUN is still unanswered.
        if transaction.explicit or cursor.had_rows is not None or not out.size:
            transaction.engine.graph.require_unchanged()
        started = sent = time.monotonic()
        # As in Neo4j, discarding all that is left does not compute it, nor meet its errors.
        more = (send or wanted != -1) and cursor.has_more()
        left = sys.maxsize if wanted == -1 else wanted
        while more and left:
            left -= cursor.write(out, left, _ENOUGH_BYTES) if send else cursor.skip(left)
            if out.size >= _ENOUGH_BYTES or (
                out.size and time.monotonic() > sent + _ENOUGH_SECONDS
            ):
                yield from self._pieces()
                sent = time.monotonic()
            more = cursor.has_more()
        cursor.seconds_streaming += time.monotonic() - started
        if more:
            self._succeed({"has_more": True})
            return
        metadata = replies.summary(cursor.execution, cursor.had_rows, self.version)
        metadata["t_last"] = int(1000 * cursor.seconds_streaming)
        metadata["db"] = transaction.database
        transaction.end_query(query_id)
        if not transaction.explicit:
            metadata["bookmark"] = replies.BOOKMARK
            self._end_transaction(_READY)
        self._succeed(metadata)


def _database_name(options: dict[str, Any]) -> str | None:
    if option(options, "imp_user", str):
        raise CypherArgumentError("Impersonation is not supported.")
    return option(options, "db", str)


_ANSWERS: dict[int, Callable[..., Iterator[bytes] | None]] = {
    request: getattr(Session, f"_{request.name.lower()}") for request in Request
}
