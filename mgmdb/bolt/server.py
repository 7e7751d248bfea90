"""The listening socket, and the thread that accepts connections and keeps watch.

Many times a second it checks deadlines, and reads for the connections that are busy with a query,
so that a RESET or a hang-up is heard.
"""

import contextlib
import dataclasses
import ipaddress
import itertools
import logging
import selectors
import socket
import threading
import time
from typing import Any, Self

from mgmdb.bolt.connection import Connection
from mgmdb.bolt.service import Service
from mgmdb.bolt.transport import Transport, authority
from mgmdb.errors import InputError

log = logging.getLogger("mgmdb.bolt")

_WATCH_SECONDS = 0.02
_SECONDS_TO_STOP = 5.0


class Server:
    """Listens from when it is made until it is closed."""

    def __init__(
        self,
        service: Service,
        host: str,
        port: int,
        *,
        no_auth: bool = False,
        transport: Transport | None = None,
    ) -> None:
        if no_auth and service.login is not None:
            raise InputError("A login and --no-auth exclude each other.")
        family, address = _resolve(host, port)
        if service.login is None and not no_auth and not _is_loopback(address[0]):
            raise InputError(
                f"Other machines could reach {host!r}. Set a login with --auth USER:PASSWORD or "
                "MGMDB_AUTH, or pass --no-auth to let anyone in."
            )
        self._transport = transport or Transport()
        self._listener = _listen(family, address)
        self.host: str
        self.port: int
        self.host, self.port = self._listener.getsockname()[:2]
        self._service = dataclasses.replace(service, settings=self._settings(service))
        self._connections: set[Connection] = set()
        self._connection_numbers = itertools.count(1)
        self._alarm, self._alarm_button = socket.socketpair()
        self._thread = threading.Thread(target=self._keep_watch, name="mgmdb-server", daemon=True)
        self._thread.start()

    @property
    def uri(self) -> str:
        """Where a driver on this machine connects. `neo4j` works in place of `bolt`."""
        return f"{self._transport.scheme('bolt')}://{self._local_address()}"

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
                client, peer = self._listener.accept()
                on_failure.enter_context(client)
                name = f"bolt-{next(self._connection_numbers)}"
                connection = Connection(
                    client, authority(peer), self._service, self._transport, name
                )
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
        raise InputError(f"Cannot listen on {authority(address)}: {reason}.") from None
    listener.setblocking(False)
    return listener
