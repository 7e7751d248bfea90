"""Sockets and threads.

Each connection has a thread that reads a request, runs it and writes the reply, so a quick query
passes through no queue. One more thread accepts connections and keeps watch. Many times a second
it checks deadlines, and reads for the busy connections, so that a RESET or a hang-up is heard.
"""

import contextlib
import ipaddress
import itertools
import logging
import selectors
import socket
import threading
import time
from typing import Any, Self

from mgmdb.bolt.service import Service
from mgmdb.bolt.session import Session, State
from mgmdb.errors import InputError

log = logging.getLogger("mgmdb.bolt")

_WATCH_SECONDS = 0.02
_SECONDS_TO_STOP = 5.0
_READ_BYTES = 1 << 16
_READS_IN_A_WATCH = 16


class Server:
    """Listens from when it is made until it is closed."""

    def __init__(self, service: Service, host: str, port: int, *, no_auth: bool = False) -> None:
        if no_auth and service.login is not None:
            raise InputError("A login and --no-auth exclude each other.")
        family, address = _resolve(host, port)
        if service.login is None and not no_auth and not _is_loopback(address[0]):
            raise InputError(
                f"Other machines could reach {host!r}. Set a login with --auth USER:PASSWORD or "
                "MGMDB_AUTH, or pass --no-auth to let anyone in."
            )
        self._service = service
        self._listener = _listen(family, address)
        self.host: str
        self.port: int
        self.host, self.port = self._listener.getsockname()[:2]
        self._connections: set[_Connection] = set()
        self._connection_numbers = itertools.count(1)
        self._alarm, self._alarm_button = socket.socketpair()
        self._thread = threading.Thread(target=self._keep_watch, name="mgmdb-server", daemon=True)
        self._thread.start()

    @property
    def uri(self) -> str:
        """Where a driver on this machine connects. `neo4j://` works there too."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"bolt://{_authority((host, self.port))}"

    @property
    def closed(self) -> bool:
        return not self._thread.is_alive()

    def wait(self) -> None:
        """Block until another thread closes the server, or a signal's handler raises."""
        while not self.closed:
            time.sleep(0.2)

    def close(self) -> None:
        """Stop listening, cancel what is running, and wait for every connection to end."""
        with contextlib.suppress(OSError), self._alarm_button:
            self._alarm_button.send(b"!")
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _keep_watch(self) -> None:
        with self._listener, self._alarm, selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._alarm, selectors.EVENT_READ)
            next_watch = 0.0
            while True:
                ready = selector.select(_WATCH_SECONDS if self._connections else None)
                if any(key.fileobj is self._alarm for key, _ in ready):
                    break
                if ready:
                    self._accept()
                if time.monotonic() >= next_watch:
                    next_watch = time.monotonic() + _WATCH_SECONDS
                    self._watch_connections()
        for connection in self._connections:
            connection.hang_up("The server is shutting down.")
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for connection in self._connections:
            connection.join(max(0, deadline - time.monotonic()))

    def _accept(self) -> None:
        try:
            with contextlib.ExitStack() as on_failure:
                client = on_failure.enter_context(self._listener.accept()[0])
                name = f"bolt-{next(self._connection_numbers)}"
                connection = _Connection(client, self._service, name)
                connection.start()
                self._connections.add(connection)
                on_failure.pop_all()
        except (BlockingIOError, ConnectionError):
            pass  # The client left first.
        except (OSError, RuntimeError) as error:  # Out of descriptors or threads, for now.
            log.warning("cannot accept a connection: %s", error)
            time.sleep(_WATCH_SECONDS)

    def _watch_connections(self) -> None:
        self._connections = {each for each in self._connections if each.is_alive()}
        for connection in self._connections:
            try:
                connection.watch()
            except Exception:
                log.exception("%s: internal error", connection.name)
                connection.hang_up("An internal error occurred.")


class _Connection(threading.Thread):
    def __init__(self, client: socket.socket, service: Service, name: str) -> None:
        super().__init__(name=name, daemon=True)
        client.setblocking(True)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        self._socket = client
        self._session = Session(service, name, _authority(client.getsockname()))
        self._log_in_by: float | None = time.monotonic() + service.limits.seconds_to_log_in
        self._reading = threading.Lock()
        """Held while bytes go from the socket to the session, so that they keep their order."""
        self._hung_up_because: str | None = None

    def run(self) -> None:
        session = self._session
        try:
            while session.state is not State.CLOSED:
                with self._reading:
                    if not session.has_requests:
                        self._read(0)
                if self._hung_up_because is not None:
                    break
                for reply in session.replies():
                    self._socket.sendall(reply)
                if session.logged_in:
                    self._log_in_by = None
        except OSError as error:
            log.debug("%s: %s", self.name, error)
        except Exception:
            log.exception("%s: internal error", self.name)
        finally:
            with self._reading, self._socket:
                session.close()

    def watch(self) -> None:
        """From the watching thread. It never blocks."""
        self._session.watch()
        log_in_by = self._log_in_by
        if self._hung_up_because is not None:
            # Again, in case a request that was already waiting has begun a transaction.
            self._session.terminate(self._hung_up_because)
        elif log_in_by is not None and time.monotonic() > log_in_by and not self._session.logged_in:
            self.hang_up("The client took too long to log in.")
        elif self._reading.acquire(blocking=False):
            try:
                for _ in range(_READS_IN_A_WATCH):
                    if self._session.can_read_ahead and self._hung_up_because is None:
                        self._read(socket.MSG_DONTWAIT)
            except BlockingIOError:
                pass
            except OSError:
                self.hang_up("The connection was lost.")
            finally:
                self._reading.release()

    def hang_up(self, reason: str) -> None:
        """From any thread. The connection's own wakes from any read, write or query, and ends."""
        self._hung_up_because = reason
        self._session.terminate(reason)
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _read(self, flags: int) -> None:
        if data := self._socket.recv(_READ_BYTES, flags):
            self._session.receive(data)
        else:
            self.hang_up("The client closed the connection.")


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    if not 0 <= port <= 65535:
        raise InputError(f"A port is a number from 0 to 65535, not {port}.")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot find the host {host!r}: {error}") from None
    # Where a name such as localhost has both, every client can reach the IPv4 address.
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address


def _is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


def _listen(family: socket.AddressFamily, address: Any) -> socket.socket:
    try:
        listener = socket.create_server(address, family=family, backlog=socket.SOMAXCONN)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"Cannot listen on {_authority(address)}: {reason}.") from None
    listener.setblocking(False)
    return listener


def _authority(address: Any) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
