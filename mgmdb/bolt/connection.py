"""One client: a thread that reads a request, runs it and writes the reply, through no queue."""

import contextlib
import logging
import math
import socket
import threading
import time
from collections.abc import Callable

from mgmdb.bolt.access import network_of
from mgmdb.bolt.service import Service
from mgmdb.bolt.session import Session
from mgmdb.bolt.states import State
from mgmdb.bolt.transport import READ_BYTES, RefusedError, Stream, Transport, authority, open_stream
from mgmdb.errors import DatabaseFileError

log = logging.getLogger("mgmdb.bolt")

_SECONDS_OF_READING_AHEAD = 0.002
_SECONDS_FOR_GOODBYES = 1.0
_SECONDS_FOR_A_STOPPED_RECORD = 5.0
_KEEP_ALIVE = {"TCP_KEEPIDLE": 60, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 6}
"""A client whose machine has vanished is noticed in two minutes, not the usual two hours."""


class Connection(threading.Thread):
    def __init__(
        self,
        client: socket.socket,
        peer: str,
        service: Service,
        transport: Transport,
        on_end: Callable[["Connection"], None],
    ) -> None:
        super().__init__(name=f"bolt-{next(service.connection_numbers)}", daemon=True)
        _set_up(client)
        own = client.getsockname()
        self.session = Session(
            service, self.name, authority(own), peer=peer, advertised=transport.advertised(own[1])
        )
        self.network = network_of(peer)
        self.is_resting = False
        """Logged in and waiting for a request, with no transaction: there is nothing to watch."""
        self.is_hung_up = False
        self._socket = client
        self._stream: Stream = client
        self._transport = transport
        self._peer = peer
        self._on_end = on_end
        self._reading = threading.Lock()
        """Held while bytes go from the stream to the session, so that they keep their order."""
        self._working = threading.Lock()
        """Held while the session computes. It is free while the client is waited for."""
        self._closing = threading.Lock()
        """Or a late shutdown could strike the next connection, which reuses the descriptor."""
        self._is_draining = False
        self._hang_up_at = self._give_up_record_at = math.inf

    def run(self) -> None:
        try:
            with contextlib.ExitStack() as goodbyes:
                goodbyes.callback(self._linger)
                try:
                    self._stream, head = open_stream(
                        self._socket, self._transport, goodbyes, self._is_healthy
                    )
                    if head:
                        self.session.receive(head)
                        self._converse()
                except RefusedError as error:
                    log.warning("%s from %s: %s.", self.name, self._peer, error)
                finally:
                    self._wind_down("The connection has ended.")
                    with self._reading, self._working:
                        self.session.close()
        except OSError as error:
            log.debug("%s: %s", self.name, error)
        except Exception:
            log.exception("%s: internal error", self.name)
        finally:
            with self._closing:
                self._socket.close()
            self._on_end(self)

    def _converse(self) -> None:
        session, send = self.session, self._stream.sendall
        while not session.is_stopped:
            replies = session.replies()
            while True:
                with self._working:
                    reply = next(replies, None)
                if reply is None or session.is_stopped:
                    break
                send(reply)
            with self._reading:
                if session.state is State.CLOSED or session.is_stopped:
                    return
                if not session.has_requests:
                    try:
                        # In this order, so that `drain` sees the one or this sees the other.
                        self.is_resting = session.is_resting
                        if self.is_resting and self._is_draining:
                            return
                        self._read(0)
                    finally:
                        self.is_resting = False

    def watch(self) -> bool:
        """From the watching thread. It never blocks, and says whether more may wait to be read."""
        session, now = self.session, time.monotonic()
        if session.is_stopped:
            if now > self._hang_up_at:
                self.hang_up("The connection has ended.")
        elif now > session.log_in_by:
            self.hang_up("The client took too long to log in.")
        else:
            self._watch_transaction(now)
            return session.logged_in and self._read_ahead(now + _SECONDS_OF_READING_AHEAD)
        return False

    def drain(self) -> None:
        """From any thread. The connection ends once it has no transaction open."""
        self._is_draining = True
        if self.is_resting or not self.session.has_seat:
            self.hang_up("The server is shutting down.")

    def hang_up(self, reason: str) -> None:
        """From any thread. The connection's own wakes from any read, write or query, and ends."""
        self.is_hung_up = True
        self._wind_down(reason)
        with self._closing, contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _watch_transaction(self, now: float) -> None:
        if (transaction := self.session.transaction) is not None:
            transaction.watch()
        if transaction is None or transaction.terminated_with is None:
            self._give_up_record_at = math.inf
        elif self._working.locked():
            pass  # Its own thread will see that it has to stop.
        elif transaction.queries:
            # Ending a query waits for its threads, which the watching one must not do.
            threading.Thread(target=self._end_stopped_queries, daemon=True).start()
        elif self.session.holds_large_reply:
            # Bolt cannot take back half a record, so only a hang-up frees it.
            deadline = min(self._give_up_record_at, now + _SECONDS_FOR_A_STOPPED_RECORD)
            self._give_up_record_at = deadline
            if now > deadline:
                self.hang_up("The client did not read a large record.")

    def _end_stopped_queries(self) -> None:
        """Their memory comes back now, and the client learns of it when it next reads or asks."""
        with self._working:
            if (transaction := self.session.transaction) and transaction.terminated_with:
                transaction.end_queries()

    def _read_ahead(self, until: float) -> bool:
        if not self._reading.acquire(blocking=False):
            return False
        try:
            while not self.session.is_stopped:
                self._read(socket.MSG_DONTWAIT)
                if time.monotonic() > until:
                    return True
        except BlockingIOError:
            pass
        except (OSError, RefusedError):
            self.hang_up("The connection was lost.")
        finally:
            self._reading.release()
        return False

    def _wind_down(self, reason: str) -> None:
        """Do no more work, and leave a moment for the layers' goodbyes."""
        self._hang_up_at = min(self._hang_up_at, time.monotonic() + _SECONDS_FOR_GOODBYES)
        self.session.stop(reason)

    def _linger(self) -> None:
        """Closing on unread bytes resets the connection, which can cost the client our refusal."""
        self._socket.shutdown(socket.SHUT_WR)
        while not self.is_hung_up and self._socket.recv(READ_BYTES):
            pass

    def _read(self, flags: int) -> None:
        if data := self._stream.recv(READ_BYTES, flags):
            self.session.receive(data)
        else:
            self._wind_down("The client closed the connection.")

    def _is_healthy(self) -> bool:
        try:
            for engine in self.session.service.databases.values():
                engine.graph.require_unchanged()
        except DatabaseFileError as error:
            log.error("%s: %s", self.name, error)
            return False
        return True


def _set_up(client: socket.socket) -> None:
    client.setblocking(True)
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
    for option, value in _KEEP_ALIVE.items():
        if hasattr(socket, option):
            client.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
