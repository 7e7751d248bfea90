"""The listening socket."""

import ipaddress
import socket
from typing import Any

from mgmdb.bolt.transport import authority
from mgmdb.errors import InputError


def listen(host: str, port: int, *, beyond_loopback: bool = False) -> socket.socket:
    family, address = _resolve(host, port)
    if not beyond_loopback and not ipaddress.ip_address(address[0]).is_loopback:
        raise InputError(
            f"Other machines could reach {host!r}. Set a login with --auth USER:PASSWORD or "
            "MGMDB_AUTH, or pass --no-auth to let anyone in."
        )
    return _bind(family, address)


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


def _bind(family: socket.AddressFamily, address: Any) -> socket.socket:
    try:
        listener = socket.create_server(address, family=family, backlog=socket.SOMAXCONN)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"Cannot listen on {authority(address)}: {reason}.") from None
    listener.setblocking(False)
    return listener
