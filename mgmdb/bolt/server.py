"""The thread that accepts connections and keeps watch.

Many times a second it checks deadlines, and reads for the connections that are busy with a query,
so that a RESET or a hang-up is heard.
"""

import contextlib
import dataclasses
import gc
import logging
import math
import selectors
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, Self

from mgmdb.bolt.connection import Connection
from mgmdb.bolt.heap import trim_heap
from mgmdb.bolt.service import Service
from mgmdb.bolt.transport import Transport, authority
from mgmdb.engine import Engine

log = logging.getLogger("mgmdb.bolt")

_WATCH_SECONDS = 0.02
_SECONDS_TO_STOP = 3.0
_IDLE_SECONDS_BEFORE_A_TRIM = 1.0
_SECONDS_BETWEEN_COMPLAINTS = 10.0


class Server:
    """Serves from when it is made until it is closed."""

    def __init__(
        self,
        service: Service,
        on: socket.socket | tuple[str, int],
        transport: Transport | None = None,
    ) -> None:
        """`on` is a listening socket, or the address of one whose clients come by `adopt`."""
        self._listener = on if isinstance(on, socket.socket) else None
        self.host: str
        self.port: int
        self.host, self.port = (on.getsockname() if isinstance(on, socket.socket) else on)[:2]
        self._transport = transport or Transport()
        self.service = dataclasses.replace(service, settings=self._settings(service))
        self._connections: dict[Connection, Callable[[], object]] = {}
        """Oldest first, each with what to call at its end."""
        self._retired: list[Service] = []
        """Those that were replaced by a reload, and may still have transactions."""
        self._stop_by = math.inf
        self._lock = threading.Lock()
        """For changes to the four above."""
        self._quiet_until = 0.0
        self._trim_at = math.inf
        self._ended = threading.Event()
        self._alarm, self._alarm_button = socket.socketpair()
        self._alarm_button.setblocking(False)
        self._thread = threading.Thread(target=self._run, name="mgmdb-server", daemon=True)
        self._thread.start()

    @property
    def uri(self) -> str:
        """Where a driver on this machine connects. `neo4j` works in place of `bolt`."""
        return f"{self._transport.scheme('bolt')}://{self._local_address()}"

    @property
    def closed(self) -> bool:
        return not self._thread.is_alive()

    @property
    def connection_count(self) -> int:
        return len(self._connections)

    def wait(self) -> None:
        """Block until another thread closes the server, or a signal's handler raises."""
        while not self.closed:
            time.sleep(0.2)

    def adopt(
        self, client: socket.socket, peer: Any, on_end: Callable[[], object] = lambda: None
    ) -> None:
        """Serve a connection that was accepted elsewhere, or close it. From any thread.

        Either way, `on_end` is called once it is closed.
        """
        with self._lock:
            connection = None if self._stop_by < math.inf else self._started(client, peer)
            if connection is not None:
                self._connections[connection] = on_end
                if len(self._connections) == 1:
                    self._wake()
                return
        client.close()
        on_end()

    def reload(self, engines: Mapping[str, Engine]) -> None:
        """Begin transactions on these from now on. Those that are open stay where they are."""
        with self._lock:
            self._retired.append(self.service)
            self.service = dataclasses.replace(self.service, databases=engines)
            for connection in self._connections:
                connection.session.service = self.service
            self._wake()

    def drain(self, seconds: float) -> None:
        """Take no more work, give open transactions this long to finish, and close."""
        with self._lock:
            self._stop_by = min(self._stop_by, time.monotonic() + min(seconds, 1e9))
            self._wake()
        # Not a bare join: one that Ctrl-C interrupts can take a running thread for ended.
        # In steps, since a signal that comes just as this thread blocks would not wake it.
        while not self._ended.wait(_WATCH_SECONDS):
            pass
        self._thread.join()

    def close(self) -> None:
        """Stop listening, cancel what is running, and wait for every connection to end."""
        self.drain(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _local_address(self) -> str:
        return authority(
            ({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)
        )

    def _settings(self, service: Service) -> dict[str, str]:
        """What SHOW SETTINGS tells of this server, under Neo4j's names."""
        advertised = self._transport.advertised(self.port) or self._local_address()
        return {
            "dbms.security.auth_enabled": "false" if service.login is None else "true",
            "initial.dbms.default_database": next(iter(service.databases)),
            "server.bolt.advertised_address": advertised,
            "server.bolt.listen_address": authority((self.host, self.port)),
            "server.bolt.tls_level": "DISABLED" if self._transport.tls is None else "REQUIRED",
            **service.settings,
        }

    def _wake(self) -> None:
        with contextlib.suppress(OSError):
            self._alarm_button.send(b"!")

    def _started(self, client: socket.socket, peer: Any) -> Connection | None:
        service = self.service
        if len(self._connections) >= service.limits.strangers:
            self._drop_a_stranger(keep=service.limits.strangers - 1)
        try:
            connection = Connection(client, authority(peer), service, self._transport, self._forget)
            connection.start()
        except OSError:
            return None  # The client left first.
        except (RuntimeError, MemoryError) as error:  # Out of threads, for now.
            self._complain(f"cannot take a connection: {error}")
            self._drop_a_stranger(keep=0)
            return None
        return connection

    def _forget(self, connection: Connection) -> None:
        self._trim_at = time.monotonic() + _IDLE_SECONDS_BEFORE_A_TRIM
        with self._lock:
            on_end = self._connections.pop(connection)
        on_end()

    def _run(self) -> None:
        try:
            self._serve()
        finally:
            self._ended.set()

    def _serve(self) -> None:
        with self._alarm, self._alarm_button, selectors.DefaultSelector() as selector:
            selector.register(self._alarm, selectors.EVENT_READ)
            with self._listener or contextlib.nullcontext():
                if self._listener is not None:
                    selector.register(self._listener, selectors.EVENT_READ)
                self._keep_watch(selector, lambda: self._stop_by == math.inf)
                if self._listener is not None:
                    selector.unregister(self._listener)
            for connection in list(self._connections):
                connection.drain()
            self._keep_watch(
                selector, lambda: bool(self._connections) and time.monotonic() < self._stop_by
            )
            self._hang_up_on_all()

    def _keep_watch(self, selector: selectors.BaseSelector, goes_on: Callable[[], bool]) -> None:
        next_watch = 0.0
        while goes_on():
            has_duties = (
                self._connections or self._retired or min(self._stop_by, self._trim_at) < math.inf
            )
            pause = max(0, next_watch - time.monotonic()) if has_duties else None
            for key, _ in selector.select(pause):
                if key.fileobj is self._alarm:
                    self._alarm.recv(4096)
                else:
                    self._accept()
            if time.monotonic() >= next_watch:
                has_more_to_read = self._watch_connections()
                self._release_retired()
                self._trim_when_idle()
                next_watch = time.monotonic() + (0 if has_more_to_read else _WATCH_SECONDS)

    def _accept(self) -> None:
        assert self._listener is not None
        try:
            client, peer = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            pass  # The client left first.
        except OSError as error:  # Out of descriptors, for now.
            self._complain(f"cannot accept a connection: {error}")
            self._drop_a_stranger(keep=0)
            time.sleep(_WATCH_SECONDS)
        else:
            self.adopt(client, peer)

    def _drop_a_stranger(self, keep: int) -> None:
        """The oldest from the network that has most. Refusing the newest would lock users out."""
        strangers = [
            each
            for each in list(self._connections)
            if not (each.session.has_seat or each.is_hung_up)
        ]
        if len(strangers) > keep:
            [(network, _)] = Counter(each.network for each in strangers).most_common(1)
            oldest = next(each for each in strangers if each.network == network)
            oldest.hang_up("Too many connections have not logged in.")
            self._complain(f"dropping connections from {network} that have not logged in")

    def _complain(self, text: str) -> None:
        """Of what a flood of connections would otherwise make a flood of lines."""
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _SECONDS_BETWEEN_COMPLAINTS
            log.warning("%s", text)

    def _watch_connections(self) -> bool:
        has_more_to_read = False
        for connection in [each for each in list(self._connections) if not each.is_resting]:
            try:
                has_more_to_read |= connection.watch()
            except Exception:
                log.exception("%s: internal error", connection.name)
                connection.hang_up("An internal error occurred.")
        return has_more_to_read

    def _release_retired(self) -> None:
        if not self._retired:
            return
        with self._lock:
            before = len(self._retired)
            in_use = {id(caller.host) for caller in list(self.service.callers.values())}
            self._retired = [each for each in self._retired if id(each) in in_use]
            any_released = len(self._retired) < before
        if any_released:
            # An engine holds cycles, and through them its file. The last transaction's thread
            # may need a moment more to let go.
            collection = threading.Timer(10 * _WATCH_SECONDS, gc.collect)
            collection.daemon = True
            with contextlib.suppress(RuntimeError):
                collection.start()

    def _trim_when_idle(self) -> None:
        if any(caller.queries for caller in list(self.service.callers.values())):
            self._trim_at = time.monotonic() + _IDLE_SECONDS_BEFORE_A_TRIM
        elif time.monotonic() > self._trim_at:
            self._trim_at = math.inf
            trim_heap()

    def _hang_up_on_all(self) -> None:
        connections = list(self._connections)
        for connection in connections:
            connection.hang_up("The server is shutting down.")
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for connection in connections:
            connection.join(max(0, deadline - time.monotonic()))
