"""One client: a thread that reads a request, runs it and writes the reply, through no queue."""

import contextlib
import logging
import math
import socket
import threading
import time

from mgmdb.bolt.service import Service
from mgmdb.bolt.session import Session, State
from mgmdb.bolt.transport import READ_BYTES, RefusedError, Stream, Transport, authority, open_stream

log = logging.getLogger("mgmdb.bolt")

_READS_IN_A_WATCH = 16
_SECONDS_FOR_GOODBYES = 1.0


class Connection(threading.Thread):
    def __init__(
        self, client: socket.socket, peer: str, service: Service, transport: Transport, name: str
    ) -> None:
        super().__init__(name=name, daemon=True)
        client.setblocking(True)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        self._socket = client
        self._stream: Stream = client
        self._transport = transport
        self._peer = peer
        own = client.getsockname()
        self._session = Session(
            service, name, authority(own), peer=peer, advertised=transport.advertised(own[1])
        )
        self._log_in_by: float | None = time.monotonic() + service.limits.seconds_to_log_in
        """It covers the handshakes of TLS and WebSocket too."""
        self._reading = threading.Lock()
        """Held while bytes go from the stream to the session, so that they keep their order."""
        self._closing = threading.Lock()
        """Or a late shutdown could strike the next connection, which reuses the descriptor."""
        self._stopped_because: str | None = None
        self._hang_up_at = math.inf

    def run(self) -> None:
        try:
            with contextlib.ExitStack() as goodbyes:
                try:
                    self._stream, head = open_stream(self._socket, self._transport, goodbyes)
                    if head:
                        self._session.receive(head)
                        self._converse()
                except RefusedError as error:
                    log.warning("%s from %s: %s.", self.name, self._peer, error)
                finally:
                    self._wind_down("The connection has ended.")
                    with self._reading:
                        self._session.close()
        except OSError as error:
            log.debug("%s: %s", self.name, error)
        except Exception:
            log.exception("%s: internal error", self.name)
        finally:
            with self._closing:
                self._socket.close()

    def _converse(self) -> None:
        session, send = self._session, self._stream.sendall
        while self._stopped_because is None:
            for reply in session.replies():
                send(reply)
            if session.state is State.CLOSED:
                return
            if self._log_in_by is not None and session.logged_in:
                self._log_in_by = None
            with self._reading:
                if not session.has_requests and self._stopped_because is None:
                    self._read(0)

    def watch(self) -> None:
        """From the watching thread. It never blocks."""
        self._session.watch()
        log_in_by = self._log_in_by
        if self._stopped_because is not None:
            # Again, in case a request that was already waiting has begun a transaction.
            self._session.terminate(self._stopped_because)
            if time.monotonic() > self._hang_up_at:
                self.hang_up(self._stopped_because)
        elif log_in_by is not None and time.monotonic() > log_in_by and not self._session.logged_in:
            self.hang_up("The client took too long to log in.")
        elif self._reading.acquire(blocking=False):
            try:
                for _ in range(_READS_IN_A_WATCH):
                    if self._session.can_read_ahead and self._stopped_because is None:
                        self._read(socket.MSG_DONTWAIT)
            except BlockingIOError:
                pass
            except (OSError, RefusedError):
                self.hang_up("The connection was lost.")
            finally:
                self._reading.release()

    def hang_up(self, reason: str) -> None:
        """From any thread. The connection's own wakes from any read, write or query, and ends."""
        self._wind_down(reason)
        with self._closing, contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _wind_down(self, reason: str) -> None:
        """Do no more work, and leave a moment for the layers' goodbyes."""
        self._hang_up_at = min(self._hang_up_at, time.monotonic() + _SECONDS_FOR_GOODBYES)
        self._stopped_because = reason
        self._session.terminate(reason)

    def _read(self, flags: int) -> None:
        if data := self._stream.recv(READ_BYTES, flags):
            self._session.receive(data)
        else:
            self._wind_down("The client closed the connection.")
